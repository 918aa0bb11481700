"""Lets a result stand for its value in formats, comparisons and arithmetic.

It is no subclass of float, which pandas and numpy would strip of its attributes when
they store it.
"""

from __future__ import annotations

import operator
from numbers import Real
from typing import Any, Callable


def _plain(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(_plain, value))
    return float(value) if isinstance(value, ActsAsNumber) else value


def _forward(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *operands: function(*map(_plain, operands))


def _reflected(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, other: function(_plain(other), float(self))


class ActsAsNumber:
    """For a class with `__float__`. Arithmetic gives plain floats. Unlike a float, the
    result is true even at 0, so that `if result:` asks whether there is one."""

    def __float__(self) -> float:
        raise NotImplementedError

    def __format__(self, specification: str) -> str:
        return format(float(self), specification) if specification else str(self)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, (Real, ActsAsNumber)):
            return float(self) == float(other)
        return NotImplemented

    def __hash__(self) -> int:
        return hash(float(self))

    def __array_ufunc__(
        self, ufunc: Any, method: str, *inputs: Any, **more: Any
    ) -> Any:
        return getattr(ufunc, method)(*map(_plain, inputs), **more)

    def __array_function__(self, function: Any, _: Any, args: Any, kwargs: Any) -> Any:
        return function(*map(_plain, args), **{k: _plain(x) for k, x in kwargs.items()})

    __lt__, __le__ = _forward(operator.lt), _forward(operator.le)
    __gt__, __ge__ = _forward(operator.gt), _forward(operator.ge)
    __neg__, __pos__ = _forward(operator.neg), _forward(operator.pos)
    __abs__, __round__, __int__ = _forward(abs), _forward(round), _forward(int)
    __add__, __radd__ = _forward(operator.add), _reflected(operator.add)
    __sub__, __rsub__ = _forward(operator.sub), _reflected(operator.sub)
    __mul__, __rmul__ = _forward(operator.mul), _reflected(operator.mul)
    __pow__, __rpow__ = _forward(operator.pow), _reflected(operator.pow)
    __truediv__, __rtruediv__ = _forward(operator.truediv), _reflected(operator.truediv)
