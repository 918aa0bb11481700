"""Runs a benchmark's parts, and ends with the status 1 if a target was missed."""

import sys
from typing import Callable, NoReturn, Sequence

_verdicts: list[bool] = []


def flag(is_met: object) -> str:
    """What to print beside a figure that has a target. Call it in the main process,
    since it also keeps the verdict for the exit status."""
    _verdicts.append(bool(is_met))
    return "" if is_met else " (MISS)"


def finish() -> NoReturn:
    missed = _verdicts.count(False)
    sys.exit(f"{missed} of {len(_verdicts)} targets missed" if missed else 0)


def run(
    *parts: Callable[[], object], on_request: Sequence[Callable[[], object]] = ()
) -> NoReturn:
    """The parts that the command line names, or else all but those `on_request`."""
    by_name = {part.__name__: part for part in (*parts, *on_request)}
    if unknown := [name for name in sys.argv[1:] if name not in by_name]:
        sys.exit(f"there is no part {unknown[0]!r}; take some of {', '.join(by_name)}")
    for part in [by_name[name] for name in sys.argv[1:]] or parts:
        part()
    finish()
