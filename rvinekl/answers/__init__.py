"""The calls that answer a user's question about a table, in words and as a report."""

from .changes import Changes, find_changes
from .choice import Choice, choose
from .samples import SampleComparison, compare_samples
from .simplifying import SimplifyingTest, simplifying_test

__all__ = [
    "Changes",
    "Choice",
    "SampleComparison",
    "SimplifyingTest",
    "choose",
    "compare_samples",
    "find_changes",
    "simplifying_test",
]
