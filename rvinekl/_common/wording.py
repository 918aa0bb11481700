"""Numbers and names as a reader wants them."""

from __future__ import annotations

from typing import Hashable, Sequence


def rounded_count(count: float) -> str:
    """To two significant digits.

    >>> rounded_count(6.24), rounded_count(1414.2), rounded_count(3.21e15)
    ('6.2', '1,400', '3.2e+15')
    """
    return f"{float(f'{count:.2g}'):,.12g}"


def some(names: Sequence[str], most: int = 4) -> str:
    """
    >>> some(["a", "b", "c"], 2)
    'a, b and 1 more'
    """
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (
        len(names) > most
    )


def moment(label: Hashable) -> str:
    """A row's label.

    >>> moment(1959.0), moment(("north", 3))
    ('1959', 'north, 3')
    """
    if isinstance(label, tuple):
        return ", ".join(map(moment, label))
    return str(label).removesuffix(
        " 00:00:00" if not isinstance(label, float) else ".0"
    )


def residuals_of(filters: Sequence[str]) -> str:
    """
    >>> residuals_of(["season", "arma"])
    'seasonal-ARMA residuals'
    """
    names = ("seasonal" if name == "season" else name.upper() for name in filters)
    return f"{'-'.join(names)} residuals"


def p_equals(p: float) -> str:
    """
    >>> p_equals(0.0345), p_equals(1e-9)
    ('p = 0.035', 'p < 0.001')
    """
    return f"p = {p:.2g}" if p >= 0.001 else "p < 0.001"
