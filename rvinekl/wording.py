"""Numbers as a reader wants them."""

from __future__ import annotations


def rounded_count(count: float) -> str:
    """To two significant digits.

    >>> rounded_count(6.24), rounded_count(1414.2), rounded_count(3.21e15)
    ('6.2', '1,400', '3.2e+15')
    """
    return f"{float(f'{count:.2g}'):,.12g}"
