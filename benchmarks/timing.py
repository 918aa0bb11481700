"""What the timed benchmarks share."""

import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import Callable, Iterator, TypeVar

from tests.trials import forget

from .targets import flag

Result = TypeVar("Result")
HEADING = """\
| work | baseline | its time | ours | ratio | target |
|---|---|--:|--:|--:|--:|"""


def on_one_core() -> None:
    """BLAS reads its thread count as it loads, so start again with it set."""
    single = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    if not single.items() <= os.environ.items():
        os.execve(
            sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | single
        )


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The median seconds of the work, and its result."""
    seconds = []
    for _ in range(repeats):
        forget()
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return sorted(seconds)[repeats // 2], result


def row(work: str, baseline: str, theirs: float, ours: float, target: float) -> None:
    ratio = theirs / ours
    verdict = flag(ratio >= target)
    print(
        f"| {work} | {baseline} | {theirs:.3g} s | {ours:.3g} s "
        f"| {ratio:,.{0 if ratio > 20 else 2}f}x{verdict} | {target:.3g}x |",
        flush=True,
    )


@contextmanager
def checkout(commit: str) -> Iterator[str]:
    """A folder with the project as it was at that commit."""
    with tempfile.TemporaryDirectory() as folder:
        command, root = ["git", "archive", commit], Path(__file__).parents[1]
        tree = subprocess.check_output(command, cwd=root)
        subprocess.run(["tar", "-x", "-C", folder], input=tree, check=True)
        yield folder


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    names = (
        re.findall(r"model name\s*: (.*)", info.read_text()) if info.exists() else []
    )
    return f"{(names or [platform.machine()])[0]}, {os.cpu_count()} cores"
