"""The paper's Monte Carlo KL: a plain mean of the log ratio over draws from f."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtri

from ..._common import arguments
from ..._common.arguments import Array, Seed
from ..._common.parallel import Runner
from ...vine import Vine
from ...vine.columns import Columns, edge_count
from ..alignment import aligned
from ..limits import MAX_EVALUATIONS, check_size
from ..log_ratio import plan_for
from ..log_ratio.closed_form import conditioning_warnings
from ..result import Distance, reported, with_reading
from . import count
from .sobol import accumulated
from .tally import Tally, labelled_terms, tallies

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
    r"""Estimate the KL distance by plain Monte Carlo, as the paper does.

    The estimate can be negative for nearly equal vines.

    Parameters
    ----------
    $f_and_g
    n : int, default 1000000
        The number of draws from `f`.
    beta : float, default 1.0
        Draws outside the central cube of this volume count as 0.
    $seed
    $symmetric
    $max_evaluations
    $n_jobs
    $progress

    Returns
    -------
    Distance
        The mean of log(f / g), and its standard error.

    See Also
    --------
    kl : Reaches the same accuracy much sooner.

    Notes
    -----
    For independent draws :math:`u_i` from f,

    .. math:: MCKL = \frac{1}{n} \sum_{i=1}^n \log \frac{f(u_i)}{g(u_i)}.

    References
    ----------
    $killiches

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(2, "gaussian", 1 / 3)
    >>> round(rk.mckl(f, f.truncate(0), n=100_000).value, 2)  # the KL is 0.1438
    0.14
    """
    n = arguments.integer("n", n, 2)
    beta = arguments.number("beta", beta, 0, 1, "(]")
    stream, runner = arguments.generator(seed), Runner(n_jobs, progress)

    def one_way(f: Vine, g: Vine) -> Distance:
        vines = aligned(f, [g])
        d, (g_columns,) = f.dim, vines.gs
        edges = edge_count(vines.f + g_columns)
        check_size(f"MCKL at d = {d}", n, n * max(edges, 1), max_evaluations, "kl")
        # The normal score of the edge of the central cube, whose volume is beta
        within = float(-ndtri((1 - beta ** (1 / d)) / 2))
        size = plan_for(vines.f, vines.gs, None, within).batch_size
        starts = range(0, n, size)
        draws = (stream.standard_normal((1, min(size, n - at), d)) for at in starts)
        tasks = ((vines.f, g_columns, within, z) for z in draws)
        with runner.bar("MCKL", len(starts)) as tick:
            tally = accumulated(None, _tally, tasks, runner, tick)
        value = float(tally.wt.sum() / n)
        variance = max(tally.squares / n - value**2, 0) * n / (n - 1)
        stderr = math.sqrt(variance / n)
        allowed = max(stderr, _ACCURACY * value)
        of_failures = tally.error_bound.warnings(value, allowed, vines.order, divisor=n)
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
            terms=labelled_terms(tally.wt[:, 0] / n, g_columns, vines),
            order=vines.order,
            warnings=of_failures + conditioning_warnings(vines.f, g_columns),
        )
        if beta < 1 or value < 0:
            return distance
        return with_reading(distance, count.from_draws(tally.draws, value), f, g)

    return reported(one_way, f, g, symmetric)


def _tally(f: Columns, g: Columns, within: float, z: Array) -> Tally:
    """The draws `z` are one scrambling, and all have the weight 1."""
    (tally,) = tallies(plan_for(f, (g,), None, within), z, np.ones(z.shape[:2]))
    return tally
