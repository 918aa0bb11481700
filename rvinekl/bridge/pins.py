"""Which rpy2 suits which R. Package metadata cannot express this.

It needs the standard library only, so that set-up can run it before anything is
installed: `python pins.py 4.2.2` prints the requirements for pip.
"""

from __future__ import annotations

import re
import sys
from typing import Mapping

# rpy2 3.5 is one distribution. From 3.6 on, the other two ship the same modules.
DISTRIBUTIONS = ("rpy2", "rpy2-rinterface", "rpy2-robjects")


def numbers(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in re.findall(r"\d+", version)[:3])


def requirements(r_version: str) -> list[str]:
    """What to ask pip for under this R. It never names a part of rpy2 beside the
    whole, so it leaves an installed rpy2 3.5 as it is.

    >>> requirements("4.2.2"), requirements("4.6.0")
    (['rpy2>=3.5.9,<3.6'], ['rpy2>=3.6.7'])
    """
    if numbers(r_version) < (4, 5):
        return ["rpy2>=3.5.9,<3.6"]
    return ["rpy2>=3.6.7"] if numbers(r_version) >= (4, 6) else ["rpy2>=3.5.9"]


def suits(r_version: str, installed: Mapping[str, str]) -> bool:
    """Whether the installed distributions, by name, can load this R."""
    r, rpy2 = numbers(r_version), numbers(installed["rpy2"])
    if r < (4, 5):
        # Later releases need the symbol R_getVar, which came with R 4.5.
        core = numbers(installed.get("rpy2-rinterface", "0"))
        return (3, 5, 9) <= rpy2 < (3, 6, 7) and core < (3, 6, 6)
    return rpy2 >= ((3, 6, 7) if r >= (4, 6) else (3, 5, 9))


def is_mixture(installed: Mapping[str, str]) -> bool:
    return numbers(installed.get("rpy2", "9")) < (3, 6) and len(installed) > 1


if __name__ == "__main__":
    print(*requirements(sys.argv[1]), sep="\n")
