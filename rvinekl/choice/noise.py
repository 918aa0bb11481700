"""How much of a KL between fits is their noise.

On new rows, the truth leads a model by its KL. So where the model that is measured
from is as near the truth as any, the part of the KL beyond its lead is noise.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Mapping

import numpy as np

from .._common.arguments import Seed
from .._common.parallel import Runner
from ..distances import Distance
from ..distances.measure import Measure, distances_from
from ..distances.ranking import Ranking
from ..vine import Vine
from .held_out import Lead, Loss
from .verdict import Verdict


@dataclass(frozen=True)
class KlNoise:
    """A model's KL from the best in cross-validation, and the share of noise in that
    and in its KL from the reference. A share is NaN where it cannot be told."""

    from_best: Distance
    share_from_best: float
    share_from_reference: float


def noise_share(kl: float, lead: float) -> float:
    """The share of a KL that the lead on held-out rows does not bear out."""
    return float(np.clip(1 - lead / kl, 0, 1)) if kl > 0 else math.nan


def noise_in_kls(
    verdict: Verdict,
    ranking: Ranking,
    models: dict[str, Vine],
    measure: Measure,
    seed: Seed,
    runner: Runner,
) -> dict[str, KlNoise]:
    """For a cross-validated verdict, and a ranking by the KL."""
    copulas, reference, leader = ranking.copulas, ranking.reference, verdict.leader
    from_reference = {name: model.distance for name, model in ranking.models.items()}
    from_best = from_reference
    if copulas[leader] != copulas[reference]:
        measured = distances_from(leader, models, measure, seed, runner)
        from_best = {name: measured[name].distance for name in measured}

    def share(
        name: str, origin: str, kl: Distance, leads: Mapping[str, Lead | Loss]
    ) -> float:
        if name not in leads or copulas[name] == copulas[origin]:
            return math.nan
        return noise_share(kl.value, leads[name].value)

    # A reference that is clearly worse cannot stand for the truth.
    losses = verdict.losses
    is_far_off = reference in losses and losses[reference].is_significant
    leads = {} if is_far_off else verdict.reference_leads
    return {
        name: KlNoise(
            from_best=from_best[name],
            share_from_best=share(name, leader, from_best[name], losses),
            share_from_reference=share(name, reference, from_reference[name], leads),
        )
        for name in ranking.models
    }
