"""The exit status of a benchmark."""

import pytest

from .support import ROOT, python

SCRIPT = """
from benchmarks.targets import flag, run
def fast(): print("2.1x" + flag(2.1 >= 2))
def slow(): print("1.9x" + flag(1.9 >= 2))
run(slow, fast)
"""


@pytest.mark.parametrize(
    "parts, status, printed",
    [([], 1, "1.9x (MISS)\n2.1x\n"), (["fast"], 0, "2.1x\n"), (["misspelt"], 1, "")],
)
def test_a_missed_target_gives_the_status_1_after_all_parts(parts, status, printed):
    process = python("-c", SCRIPT, *parts, cwd=ROOT)
    assert (process.returncode, process.stdout) == (status, printed)
