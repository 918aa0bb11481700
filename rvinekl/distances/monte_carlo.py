"""The paper's Monte Carlo KL: a plain mean of the log ratio over draws from f."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtri

from .. import arguments
from ..arguments import Seed
from ..parallel import Runner
from ..vine import Vine
from ..vine.columns import edge_count
from .alignment import aligned
from .gaussian_pair import conditioning_warnings
from .limits import MAX_EVALUATIONS, check_size
from .log_ratio import log_ratios
from .result import Distance, reported, with_reading
from .tally import labelled_terms, summed, tallies

_ACCURACY = 0.01  # the relative error from VineCopula's arithmetic that is let pass


def mckl(
    f: Vine,
    g: Vine,
    *,
    n: int = 1_000_000,
    beta: float = 1.0,
    seed: Seed = 0,
    symmetric: bool = False,
    max_evaluations: float = MAX_EVALUATIONS,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Distance:
    """The mean of log(f / g) over `n` draws from f, for any two vines.

    With `beta` < 1, draws outside the central cube of that volume count as 0. The
    mean can be negative for nearly equal vines. `kl` is as accurate much sooner.

    >>> from rvinekl import Vine
    >>> f = Vine.dvine(2, "gaussian", 1 / 3)  # rho = 1/2
    >>> found = mckl(f, f.truncate(0), n=100_000)
    >>> abs(found.value + math.log(1 - 0.5**2) / 2) < 4 * found.stderr
    True
    """
    n = arguments.integer("n", n, 2)
    beta = arguments.number("beta", beta, 0, 1, "(]")
    stream, runner = arguments.generator(seed), Runner(n_jobs, progress)

    def one_way(f: Vine, g: Vine) -> Distance:
        vines = aligned(f, [g])
        d, (rival,) = f.dim, vines.gs
        edges = edge_count(vines.f + rival)
        check_size(f"MCKL at d = {d}", n, n * max(edges, 1), max_evaluations, "kl")
        within = float(-ndtri((1 - beta ** (1 / d)) / 2))
        size = log_ratios(vines.f, vines.gs, None, within).batch_size
        starts = range(0, n, size)
        draws = (stream.standard_normal((1, min(size, n - at), d)) for at in starts)
        tasks = ((vines.f, vines.gs, z, np.ones(z.shape[:2]), within) for z in draws)
        with runner.bar("MCKL", len(starts)) as tick:
            (tally,) = summed(runner.map(tallies, tasks, tick))
        value = float(tally.sums[0] / n)
        variance = max(tally.squares / n - value**2, 0) * n / (n - 1)
        stderr = math.sqrt(variance / n)
        allowed = max(stderr, _ACCURACY * value)
        doubts = tally.doubt.warnings(value, allowed, vines.order, divisor=n)
        distance = Distance(
            value=value,
            stderr=stderr,
            method="mckl",
            settings={
                "n": n,
                "beta": beta,
                "seed": arguments.recorded(seed),
                "symmetric": False,
            },
            points=n,
            terms=labelled_terms(tally.terms / n, rival, vines),
            order=vines.order,
            warnings=doubts + conditioning_warnings(vines.f, rival),
        )
        return (
            with_reading(distance, variance) if beta == 1 and value >= 0 else distance
        )

    return reported(one_way, f, g, symmetric)
