"""What the simulation studies share."""

from typing import Any, Callable, Iterable

import numpy as np
from joblib import Parallel, delayed

from tests.trials import quietly


def each(work: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> list[Any]:
    return list(Parallel(-1)(delayed(quietly)(work, *task) for task in tasks))


def over_seeds(
    trial: Callable[..., Any], count: int, *arguments: Any, first: int = 10**6
) -> Any:
    streams = (np.random.default_rng(first + seed) for seed in range(count))
    return np.array(each(trial, ((rng, *arguments) for rng in streams)), dtype=float)
