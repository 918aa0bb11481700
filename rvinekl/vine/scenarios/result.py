"""What `Vine.probability` returns."""

from __future__ import annotations

from dataclasses import dataclass

from ...wording import rounded_count


@dataclass(frozen=True)
class Probability:
    """The probability of a box. `float()` gives its value.

    value, stderr: `stderr` is that of the integration, and 0 if none was needed.
    points: how many draws it took.
    warnings: every reason to distrust the value; each was also raised.
    """

    value: float
    stderr: float
    points: int = 0
    warnings: tuple[str, ...] = ()

    def __float__(self) -> float:
        return self.value

    @property
    def reading(self) -> str:
        """How often the event comes, in words."""
        if self.value == 0:
            return "too rare to compute" if self.warnings else "never"
        if self.value > 0.2:
            return f"in {self.value:.1%} of the rows"
        return f"once in {rounded_count(1 / self.value)} rows"

    def __repr__(self) -> str:
        error = f"standard error {self.stderr:.2g}" if self.points else "exact"
        text = f"probability = {self.value:.4g} ({error}): {self.reading}"
        return "\nwarning: ".join([text, *self.warnings])
