"""`conditional_kl`: the terms of the sdKL, point by point along its diagonal."""

from __future__ import annotations

from typing import Sequence

import numpy as np
import pandas as pd

from ..._common.parallel import Runner
from ...errors import NumericsWarning, warn
from ...vine import Vine
from ...vine.columns import diagonal
from ...vine.labels import Label
from ..alignment import on_one_order
from ..limits import MAX_EVALUATIONS
from .diagonal import heaviest_diagonals
from .integrated import integrated_sum
from .points import OneDiagonal, diagonal_eps, even_line
from .sums import ACCURACY, GridSettings, check_grids, checked_accuracy

_TITLE = "conditional KL"


def conditional_kl(
    f: Vine,
    g: Vine,
    *,
    n: int = 41,
    beta: float = 0.98,
    order: Sequence[Label] | None = None,
    rtol: float = 0.01,
    atol: float | None = None,
    max_evaluations: float = MAX_EVALUATIONS,
    n_jobs: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    r"""Show in which tail two vines differ.

    For each variable, this is the KL between its two conditional distributions, as the
    conditioning variables move along the diagonal that `sdkl` uses.

    Parameters
    ----------
    $f_and_g
    n : int, default 41
        The number of points on the diagonal.
    beta : float, default 0.98
        The share of the diagonal that they span.
    $order
    $grid_accuracy
    $max_evaluations
    $n_jobs
    $progress

    Returns
    -------
    DataFrame
        A column for each variable but the last in the order. The index is the position
        on the diagonal, which is the value of that last variable on the copula scale.
        ``attrs["order"]`` has the order. If `g` cannot take it, ``attrs["stderr"]``
        lists the standard error of each row's sum, and `rtol` applies to each.

    Raises
    ------
    NoCommonOrderError
        If `f` cannot take the `order` that you give.

    See Also
    --------
    plots.along_diagonal : Draws these curves.

    Notes
    -----
    Given the values u of the later variables in the order, the variable j has the
    densities :math:`f_j` and :math:`g_j`, and

    .. math:: \kappa_j(u) = \int_0^1 f_j(x | u)
              \log \frac{f_j(x | u)}{g_j(x | u)} \, dx.

    This is the summand of the paper's three distances. Here u is a point of the
    diagonal, warped by f's inverse Rosenblatt transform. The points are evenly spaced,
    and have no weights.

    References
    ----------
    $killiches

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(["x", "y"], "clayton", 0.5)
    >>> curve = rk.conditional_kl(f, f.nearest_gaussian())["y"]
    >>> bool(curve.iloc[0] > curve.iloc[-1])  # they differ most in the lower tail
    True
    """
    settings = GridSettings.checked("sdkl", n, beta, a=1)  # a curve makes no use of a
    accuracy = checked_accuracy(rtol, atol, max_evaluations)
    runner = Runner(n_jobs, progress)
    vines = on_one_order(f, [g], order)
    check_grids(vines, settings, accuracy, _TITLE)

    # Each diagonal is turned so that the last variable rises along it.
    line = even_line(settings.n, diagonal_eps(settings.beta))
    grids = [
        OneDiagonal(tuple(sign * signs[-1] for sign in signs), line)
        for signs in heaviest_diagonals(vines.f, runner)
    ]
    curves = integrated_sum(
        vines.f, vines.gs[0], grids, accuracy, runner, _TITLE, as_curve=True
    )
    # Only noise can make a KL negative.
    values = np.maximum(curves.terms[:-1].T, 0)
    table = pd.DataFrame(values, pd.Index(line.t, name="t"), list(vines.order[:-1]))

    mean = values.sum(axis=1).mean()
    for message in curves.error_bound.warnings(mean, ACCURACY * mean, vines.order):
        warn(f"as a mean over the diagonal, {message}", NumericsWarning)
    for message in curves.shortfall:
        warn(message, NumericsWarning)
    table.attrs.update(along=vines.order[-1], order=vines.order)
    if diagonal(vines.gs[0]) != diagonal(vines.f):
        table.attrs["stderr"] = curves.stderr.tolist()
    return table
