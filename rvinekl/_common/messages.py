"""Messages that name an option, which Python and the shell spell differently.

>>> advice = "drop such rows with " + option("missing", "drop")
>>> print(advice)
drop such rows with missing='drop'
>>> advice.parts
('drop such rows with ', Option(name='missing', value='drop'))
"""

from __future__ import annotations

from typing import Any, Iterable, NamedTuple, SupportsIndex, Union


class Option(NamedTuple):
    """A keyword argument; without a `value`, its name alone."""

    name: str
    value: object = None

    def __str__(self) -> str:
        return self.name if self.value is None else f"{self.name}={self.value!r}"


class Spelling(NamedTuple):
    """For what is no keyword argument, such as a function and its command."""

    python: str
    shell: str

    def __str__(self) -> str:
        return self.python


Part = Union[str, Option, Spelling]


class Message(str):
    """Text as Python spells it, which keeps its `parts`. They survive `+`, `*`, `str()`
    and `joined`, but not an f-string."""

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Message:
        flat = tuple(p for part in parts for p in getattr(part, "parts", [part]))
        message = super().__new__(cls, "".join(map(str, flat)))
        message.parts = flat
        return message

    def __add__(self, other: str) -> Message:
        return Message(self, other)

    def __radd__(self, other: str) -> Message:
        return Message(other, self)

    def __mul__(self, times: SupportsIndex) -> Message:
        return Message(*self.parts * times)

    def __str__(self) -> str:
        return self


def option(name: str, value: object = None) -> Message:
    return Message(Option(name, _short(value)))


def _short(value: Any) -> Any:
    """-999.0 as -999, and numpy's numbers as Python's."""
    if isinstance(value, list):
        return list(map(_short, value))
    value = value.item() if hasattr(value, "item") else value
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
    return int(value) if is_whole else value


def spelt(python: str, shell: str) -> Message:
    return Message(Spelling(python, shell))


def joined(separator: str, texts: Iterable[str]) -> Message:
    return Message(*[part for text in texts for part in (separator, text)][1:])
