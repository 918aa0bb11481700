"""The options of the commands that give intervals, and their refits."""

from __future__ import annotations

from typing import Any

import pandas as pd

from .._common.parallel import Runner
from ..uncertainty import Refits, bootstrap
from ..uncertainty.intervals import METHODS
from ..vine import Vine
from . import options

resampling_options = options.group(
    "resampling",
    method=dict(
        flag="--interval-method",
        type=options.one_of(METHODS),
        default="adjusted",
        help="The kind of interval.",
    ),
    n_resamples=dict(default=99, help="The number of resamples."),
    block=dict(
        type=int,
        metavar="ROWS",
        help="The number of consecutive rows to draw together. By default it is "
        "chosen from their serial dependence.",
    ),
    alpha=dict(default=0.05, help="The confidence level is 1 - alpha."),
    weights=dict(metavar="COLUMN", help="The column of weights that the fit had."),
)


def table_for(
    vine: Vine, path: str, reading: dict[str, Any], resampling: dict[str, Any]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table, and the options of `bootstrap` with its weights taken out of it."""
    if (column := resampling.get("weights")) is None:
        return options.data_for(vine, path, reading), resampling
    frame = options.table_from(path, reading)
    return frame, {
        **resampling,
        "weights": options.weights_from(frame, column, reading),
    }


def refits_of(
    vine: Vine, frame: pd.DataFrame, seed: int, runner: Runner, settings: dict[str, Any]
) -> Refits:
    return bootstrap(vine, frame, seed=seed, **settings, **runner.keywords)
