"""The calls that answer a user's question about a table, in words and as a report."""

from .choice import Choice, choose

__all__ = ["Choice", "choose"]
