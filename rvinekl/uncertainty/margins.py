"""The margins that go with each resample."""

from __future__ import annotations

import copy
from typing import Hashable, Mapping, NamedTuple, Sequence, Union

from .._common.parallel import Runner
from ..errors import InputError
from ..vine.events.fitted_margins import Fitted, Parameters
from ..vine.events.margins import Empirical, Margin, Parametric
from ..vine.events.request import Scale
from .mirroring import mirrored
from .resampling import Table

_MIRRORED_TOGETHER = 100  # refits; matching them takes the cube of that

Refitted = dict[int, Union[Parameters, str]]  # by seed; a text says why there are none


class Scales(NamedTuple):
    """Families are refitted beforehand, and columns are resampled when needed."""

    of_fit: Scale  # to all rows
    refitted: Mapping[int, Refitted]  # by variable

    @classmethod
    def of(
        cls,
        scale: Scale,
        table: Table,
        seeds: Sequence[int],
        mirrors: bool,
        runner: Runner,
        kept: dict[Hashable, Refitted],
    ) -> Scales:
        """`kept` has the refits of earlier questions, and gains the new ones."""
        fits = {
            k: (margin.fitted, margin.label)
            for k, margin in enumerate(scale.margins)
            if isinstance(margin, Parametric) and margin.fitted
        }
        keys = {k: (k, *_identity(fit)) for k, (fit, _) in fits.items()}
        count = -(-len(seeds) // _MIRRORED_TOGETHER)
        new = [k for k in fits if keys[k] not in kept]
        tasks = [
            (k, *fits[k], table, seeds[j::count], mirrors)
            for k in new
            for j in range(count)
        ]
        with runner.bar("margins", len(tasks)) as tick:
            for (k, *_), refitted in zip(tasks, runner.map(_refitted, tasks, tick)):
                kept.setdefault(keys[k], {}).update(refitted)
        return cls(scale, {k: kept[key] for k, key in keys.items()})

    def at(self, table: Table, seed: int) -> Scale:
        scale = copy.copy(self.of_fit)
        scale.margins = [
            self._margin(k, table, seed) for k in range(len(scale.margins))
        ]
        return scale

    def _margin(self, k: int, table: Table, seed: int) -> Margin:
        of_fit = self.of_fit.margins[k]
        if isinstance(of_fit, Empirical):
            return of_fit.resampled(table.drawn_from(of_fit.observed, k, seed))
        if of_fit.fitted is None:
            return of_fit
        if isinstance(parameters := self.refitted[k][seed], str):
            raise InputError(parameters)
        return Parametric(of_fit.fitted.law.dist(**parameters), of_fit.label)


def _identity(fit: Fitted) -> tuple[object, ...]:
    return type(fit.law.dist), str(fit), tuple(fit.fixed), fit.observed.tobytes()


def _refitted(
    k: int, fit: Fitted, label: str, table: Table, seeds: Sequence[int], mirrors: bool
) -> Refitted:
    refits: dict[int, Fitted] = {}
    by_seed: Refitted = {}
    for seed in seeds:
        try:
            refits[seed] = fit.refitted(table.drawn_from(fit.observed, k, seed), label)
        except InputError as error:
            by_seed[seed] = str(error)
    margins = list(refits.values())
    by_seed.update(
        zip(
            refits, mirrored(fit, margins) if mirrors else [x.law.kwds for x in margins]
        )
    )
    return by_seed
