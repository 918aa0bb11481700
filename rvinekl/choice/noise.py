"""How much of a KL between fits is their noise.

On new rows, the truth leads a rival by its KL. So where the model that is measured
from is as near the truth as any, the part of the KL beyond its lead is noise.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._common.arguments import Seed
from .._common.parallel import Runner
from ..distances.measure import Measure, distances_from
from ..vine import Vine
from .verdict import Verdict


class Measured(NamedTuple):
    """By rival: the KL from the `origin`, and its lead on held-out rows."""

    origin: str
    kl: pd.Series
    lead: pd.Series
    stderr: pd.Series  # of the lead

    @classmethod
    def from_reference(cls, verdict: Verdict) -> Measured:
        table, origin = verdict.ranking.table, verdict.ranking.reference
        lead = table["lead"] * (np.nan if table["clearly_worse"][origin] else 1)
        return cls(
            origin,
            table["distance"],
            _apart(verdict, origin, lead),
            table["lead_stderr"],
        )

    @classmethod
    def from_leader(cls, verdict: Verdict) -> Measured:
        table, origin = verdict.ranking.table, verdict.leader
        lead = _apart(verdict, origin, table["loss"])
        return cls(origin, table["from_best"], lead, table["loss_stderr"])

    def noise(self, errors: float = 0) -> pd.Series:
        """The share, for a lead that is moved by so many standard errors."""
        lead = self.lead + errors * self.stderr
        return (1 - lead / self.kl.where(self.kl > 0)).clip(0, 1)


def _apart(verdict: Verdict, origin: str, lead: pd.Series) -> pd.Series:
    """The origin and its twins have no noise to speak of."""
    copula = pd.Series(verdict.ranking.copulas)
    return lead.where(copula != copula[origin])


def add_noise(
    verdict: Verdict,
    models: dict[str, Vine],
    measure: Measure,
    seed: Seed,
    runner: Runner,
) -> None:
    """Adds the KLs from the best model to the table, and the noise in both KLs."""
    table, copula = verdict.ranking.table, verdict.ranking.copulas
    table["noise"] = Measured.from_reference(verdict).noise()
    if copula[verdict.leader] == copula[verdict.ranking.reference]:
        values, errors = table["distance"], table["stderr"]
    else:
        found = distances_from(verdict.leader, models, measure, seed, runner)
        values = pd.Series({name: one.distance.value for name, one in found.items()})
        errors = pd.Series({name: one.distance.stderr for name, one in found.items()})
    table["from_best"], table["from_best_stderr"] = values, errors
    table["from_best_noise"] = Measured.from_leader(verdict).noise()
