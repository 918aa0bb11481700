"""Pairs whose grid distance is known, though it is computed by integration."""

import numpy as np

import rvinekl as rk
from rvinekl._common.parallel import Runner
from rvinekl.distances.alignment import on_one_order
from rvinekl.distances.grids.integrated import integrated_sum
from rvinekl.distances.grids.paper import default_settings
from rvinekl.distances.grids.sums import GridSettings, checked_accuracy
from rvinekl.vine import columns_of, elliptical, from_columns
from rvinekl.vine.columns import trimmed
from rvinekl.vine.reorder import headed_by

from ..support import relabelled


def clayton_on(structure, theta):
    """The multivariate Clayton copula is a vine on any structure, with the parameter
    theta / (1 + (k - 1) theta) in tree k."""
    d = structure.dim
    below = np.tril(np.ones((d, d)), -1)
    par = theta / (1 + theta * np.arange(d)[::-1, None])
    return rk.Vine(structure.matrix, 3 * below, par * below, names=structure.names)


def t_on(structure, corr, df):
    """So is the t copula. One edge is a hair off, or we would know it for what it is,
    and write it on f's order."""
    columns = elliptical.on_structure(
        columns_of(structure), np.linalg.cholesky(corr), df
    )
    t = from_columns(columns)
    par2 = t.par2.copy()
    par2[1, 0] += 1e-4
    return rk.Vine(t.matrix, t.family, t.par, par2)


def on_order_of(f, g):
    """g with its variables renamed, so that it has f's diagonal."""
    return relabelled(g, np.array(f.order)[np.argsort(g.order)])


def by_integration(method, f, g, rtol=0.01, **settings):
    """The value and its standard error, for a g that can take f's order. It is written
    as near to the reverse of that as it can, so that the least drops out."""
    f_columns, (g_columns,), _ = on_one_order(f, [g])
    reverse = trimmed(headed_by(g_columns, range(f.dim)[::-1]))
    grids = GridSettings.checked(method, **default_settings(method) | settings)
    integral = integrated_sum(
        f_columns,
        reverse,
        grids.grids(f_columns, Runner()),
        checked_accuracy(rtol, None, 2e9),
        Runner(),
        method,
    )
    return integral.terms.sum(), integral.stderr[0]
