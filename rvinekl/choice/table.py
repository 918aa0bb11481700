"""The frame `Choice.table`, which is built here and nowhere else."""

from __future__ import annotations

import math
from operator import attrgetter
from typing import Any, Collection, Mapping, Sequence

import pandas as pd

from ..distances.ranking import Ranking, ranking_columns, ranking_frame
from ..errors import Held
from .noise import KlNoise
from .verdict import Verdict


def choice_table(
    ranking: Ranking,
    verdict: Verdict,
    complexity: Mapping[str, int],
    noise: Mapping[str, KlNoise],
    warnings: Mapping[object, Sequence[Held]],
    fitted: Collection[str],
) -> pd.DataFrame:
    """A row for each model, with the columns of `compare` and those of `Choice`.

    `noise` is empty unless the distance is the KL. `fitted` leaves out a user's model
    that is judged as it stands.
    """
    names, scores = list(ranking.models), verdict.scores

    def column(
        records: Mapping[str, Any], field: str, missing: object = math.nan
    ) -> list[Any]:
        return [
            attrgetter(field)(records[n]) if n in records else missing for n in names
        ]

    columns = ranking_columns(ranking)
    columns["warnings"] = [
        "; ".join(warning.message for warning in warnings.get(name, ()))
        for name in names
    ]
    complexities = [complexity.get(n, ranking.models[n].parameters) for n in names]
    is_recommended = [name == verdict.recommended for name in names]
    if not verdict.is_cross_validated:
        columns |= {"complexity": complexities, "recommended": is_recommended}
        return ranking_frame(columns, ranking)
    columns |= {
        "heldout": column(scores, "mean_log_pdf"),
        "loss": column(scores, "loss.value"),
        "loss_stderr": column(scores, "loss.stderr"),
        "clearly_worse": column(scores, "loss.is_significant", missing=False),
        "complexity": complexities,
        "lead": column(verdict.reference_leads, "value"),
        "lead_stderr": column(verdict.reference_leads, "stderr"),
        "heldout_rows": column(scores, "rows"),
        "recommended": is_recommended,
        "verdict": [verdict.word_for(name) for name in names],
    }
    if noise:
        columns |= {
            "noise": column(noise, "share_from_reference"),
            "from_best": column(noise, "from_best.value"),
            "from_best_stderr": column(noise, "from_best.stderr"),
            "from_best_noise": column(noise, "share_from_best"),
        }
    columns["refitted"] = [name in scores and name in fitted for name in names]
    return ranking_frame(columns, ranking)
