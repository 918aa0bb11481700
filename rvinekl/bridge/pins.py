"""Which rpy2 suits which R. Package metadata cannot express this.

It needs the standard library only, so that set-up can run it before anything is
installed: `python pins.py 4.2.2` prints the requirements for pip.
"""

from __future__ import annotations

import re
import sys
from typing import Mapping


def numbers(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in re.findall(r"\d+", version)[:3])


def requirements(r_version: str) -> list[str]:
    """The pip requirements for rpy2 under this R.

    >>> requirements("4.6.0")
    ['rpy2>=3.6.7']
    """
    if numbers(r_version) < (4, 5):
        # Later releases need the symbol R_getVar, which came with R 4.5.
        return ["rpy2>=3.5.9,<3.6.7", "rpy2-rinterface<3.6.6"]
    return ["rpy2>=3.6.7"] if numbers(r_version) >= (4, 6) else ["rpy2>=3.5.9"]


def suits(r_version: str, installed: Mapping[str, str]) -> bool:
    """Whether the installed distributions, by name, meet `requirements`."""
    for requirement in requirements(r_version):
        name = re.split("[<>]", requirement)[0]
        for relation, bound in re.findall(r"(<|>=)([\d.]+)", requirement):
            if name in installed:
                if (numbers(installed[name]) < numbers(bound)) != (relation == "<"):
                    return False
    return True


if __name__ == "__main__":
    print(*requirements(sys.argv[1]), sep="\n")
