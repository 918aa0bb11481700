"""What the simulation studies share."""

import warnings
from typing import Any, Callable

import numpy as np
from joblib import Parallel, delayed

import rvinekl as rk


def over_seeds(trial: Callable[..., Any], count: int, *arguments: Any) -> Any:
    jobs = (delayed(quietly)(trial, seed, *arguments) for seed in range(count))
    return np.array(Parallel(-1)(jobs), dtype=float)


def quietly(trial: Callable[..., Any], seed: int, *arguments: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rk.RvineklWarning)
        return trial(np.random.default_rng(10**6 + seed), *arguments)
