"""What is asked of each refit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from .._common.arguments import Array, Seed
from .._common.parallel import Runner
from ..errors import InputError, RvineklError, holding_warnings
from ..vine import Vine, columns_of
from ..vine.events import quantile as quantiles
from ..vine.events.boxes import Box, Event
from ..vine.events.probability import Sampler, raise_warnings
from ..vine.events.request import Given, Scale
from ..vine.events.table import condition_of
from ..vine.labels import Label
from .margins import Scales
from .resampling import Table

_UNSURE = 2  # a bound is, if it may be met this many times as often as the fit says

# From a vine and a scale to the numbers that are asked for.
Question = Callable[[Vine, Scale], Any]


def answers(
    question: Question,
    refits: Iterable[tuple[Vine, int]],
    scales: Scales | None,
    table: Table,
) -> list[Array | str]:
    """For each refit and its seed the answer, or why there is none."""
    by_refit: list[Array | str] = []
    for vine, seed in refits:
        try:
            with holding_warnings():
                scale: Any = scales and scales.at(table, seed)
                answer = np.asarray(question(vine, scale), float)
            by_refit.append("its answer is NaN" if np.isnan(answer).any() else answer)
        except RvineklError as error:
            by_refit.append(str(error))
    return by_refit


@dataclass(frozen=True)
class Chance:
    """The answer has the probability; the share of rows that its return period counts;
    and the lower and the upper ends of its box on the copula scale."""

    asked: tuple[Any, ...] | Event  # as `Scale.event` takes it, or as that gives it
    counts_all_rows: bool  # and not just those that meet the condition
    sampler: Sampler

    def __call__(self, vine: Vine, scale: Scale) -> Array:
        asked, columns = self.asked, columns_of(vine)
        event = asked if isinstance(asked, Event) else scale.event(*asked)
        estimate = self.sampler.estimate(columns, vine.variables, event)
        raise_warnings(estimate, event)
        rate = estimate.value
        if self.counts_all_rows:
            share = self.sampler.estimate(columns, vine.variables, condition_of(event))
            rate *= share.value
        return np.r_[estimate.value, rate, np.ravel(event.box)]

    def loosened(self, event: Event, value: Array, ends: Array) -> Chance | None:
        """With each unsure bound at the far end of its own interval, if there are
        several; `event` and `value` are the fit's, and `ends` are those of all.

        An event that needs several rare values is no likelier than the rarest. So one
        margin that errs low drags the estimate down, whatever the others do, and it
        drags the refits down once more.
        """
        of_fit, (low, high) = Box(*value[2:].reshape(2, -1)), ends[:, 2:].reshape(
            2, 2, -1
        )
        wide = Box(low[0], high[1])
        is_unsure = wide.upper - wide.lower > _UNSURE * (of_fit.upper - of_fit.lower)
        is_unsure &= (of_fit.lower == 0) | (of_fit.upper == 1)
        if is_unsure.sum() < 2:
            return None
        box = Box(*np.where(is_unsure, wide, of_fit))
        return replace(self, asked=event._replace(box=box))


def quantile(
    variable: Label,
    p: float | Sequence[float],
    given: Given | None,
    seed: Seed,
    vine: Vine,
    scale: Scale,
) -> Any:
    return quantiles.quantile(
        columns_of(vine), scale, variable, p, given, seed, Runner()
    )


def labelled_like(
    value: Any, function: Callable[[Vine], Any], vine: Vine, _: Any
) -> Any:
    answer = function(vine)
    if np.shape(answer) != np.shape(value):
        raise InputError("the function's result has another shape than for the vine")
    is_labelled = isinstance(value, (pd.Series, pd.DataFrame))
    return answer.reindex_like(value) if is_labelled else answer
