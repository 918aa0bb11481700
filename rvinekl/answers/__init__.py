"""The calls that answer a user's question about a table, in words and as a report."""

from .changes import Changes, find_changes
from .choice import Choice, choose
from .samples import SampleComparison, compare_samples

__all__ = [
    "Changes",
    "Choice",
    "SampleComparison",
    "choose",
    "compare_samples",
    "find_changes",
]
