"""Pictures of vines and of results.

Each function returns its axes, and leaves it to you to show or save the figure.
"""

from __future__ import annotations

import pandas as pd
from matplotlib.axes import Axes

from ._common import docstrings
from .changes import Changes, DistanceMatrix, SampleComparison, pictures as _changes
from .choice.pictures import held_out, truncation_path
from .errors import InputError
from .goodness import FitCheck
from .goodness.pictures import over_contours
from .report.pictures.differences import along_diagonal, contours, shares
from .report.pictures.pairs import pair_differences
from .report.pictures.rankings import heat_map, ranking
from .report.pictures.structure import tree, trees
from .simplifying import SimplifyingTest, pictures as _simplifying
from .vine.labels import Label

__all__ = [
    "along_diagonal",
    "change_path",
    "changed_edges",
    "conditional_tau",
    "contours",
    "distance_matrix",
    "fit_check",
    "held_out",
    "net_distance",
    "pair_differences",
    "ranking",
    "shares",
    "tree",
    "trees",
    "truncation_path",
]


def distance_matrix(
    matrix: pd.DataFrame | DistanceMatrix, *, ax: Axes | None = None
) -> Axes:
    """Draw the distances between any two vines or tables, as a heat map.

    Tables stand in their order in time or, if they have none, similar ones together. A
    distance between tables that can be told from 0 has a star.

    Parameters
    ----------
    matrix : DataFrame or DistanceMatrix
        What `rvinekl.distance_matrix` returns.
    $ax

    Returns
    -------
    $axes

    See Also
    --------
    ranking : Draws the distances from one model.

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(["a", "b", "c"], "clayton", [0.5, 0.2])
    >>> matrix = rk.distance_matrix({"f": f, "g": f.truncate(1)}, method="dkl")
    >>> ax = rk.plots.distance_matrix(matrix)
    """
    if isinstance(matrix, DistanceMatrix):
        return heat_map(*matrix._in_order(), ax=ax)
    if not isinstance(matrix, pd.DataFrame) or matrix.shape[0] != matrix.shape[1]:
        raise InputError("matrix must be what distance_matrix() returns")
    return heat_map(matrix, ax=ax)


def change_path(changes: Changes, *, ax: Axes | None = None) -> Axes:
    """Draw the evidence for a change over time, and mark the change points.

    Parameters
    ----------
    changes : Changes
        What `rvinekl.find_changes` returns.
    $ax

    Returns
    -------
    $axes

    See Also
    --------
    changed_edges : Shows what changed.

    Examples
    --------
    >>> import rvinekl as rk
    >>> import numpy as np
    >>> parts = [rk.Vine.dvine(2, "frank", tau).sample(200) for tau in (0.1, 0.7)]
    >>> found = rk.find_changes(np.vstack(parts), families="frank")
    >>> ax = rk.plots.change_path(found)
    """
    _check("changes", changes, Changes, "find_changes")
    return _changes.change_path(changes.path, changes.at, changes._course, ax=ax)


def net_distance(difference: SampleComparison, *, ax: Axes | None = None) -> Axes:
    """Draw the distance between two tables, with and without the noise of the fits.

    Parameters
    ----------
    difference : SampleComparison
        What `rvinekl.compare_samples` returns.
    $ax

    Returns
    -------
    $axes

    See Also
    --------
    changed_edges : Shows where they differ.

    Examples
    --------
    >>> import rvinekl as rk
    >>> a, b = (rk.Vine.dvine(["x", "y"], "frank", t).sample(200) for t in (0.2, 0.6))
    >>> found = rk.compare_samples(a, b, families="frank")
    >>> ax = rk.plots.net_distance(found)
    """
    _check("difference", difference, SampleComparison, "compare_samples")
    sizes = difference.kl, difference.distance, difference.interval
    return _changes.net_distance(*sizes, ax=ax)


def changed_edges(difference: SampleComparison, *, ax: Axes | None = None) -> Axes:
    """Draw Kendall's tau in each of two tables, for the edges that differ most.

    Parameters
    ----------
    difference : SampleComparison
        What `rvinekl.compare_samples` returns.
    $ax

    Returns
    -------
    $axes

    See Also
    --------
    net_distance : Shows the size of the whole difference.

    Examples
    --------
    >>> import rvinekl as rk
    >>> a, b = (rk.Vine.dvine(["x", "y"], "frank", t).sample(200) for t in (0.2, 0.6))
    >>> found = rk.compare_samples(a, b, families="frank")
    >>> ax = rk.plots.changed_edges(found)
    """
    _check("difference", difference, SampleComparison, "compare_samples")
    return _changes.changed_edges(
        difference.edges, difference._tau, difference._names, ax=ax
    )


def conditional_tau(
    test: SimplifyingTest,
    edge: str | tuple[Label, Label] | None = None,
    by: Label | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw an edge's tau along one of its conditioning variables.

    The picture has the fitted curve with a 95% band, and the data's own tau in bins.

    Parameters
    ----------
    test : SimplifyingTest
        What `rvinekl.simplifying_test` returns.
    edge : str or tuple, optional
        A label in the test's `edges`, or the edge's pair of variables. By default
        it is the edge with the strongest evidence.
    by : str or int, optional
        The conditioning variable; by default that with the strongest evidence.
    $ax

    Returns
    -------
    $axes

    See Also
    --------
    rvinekl.SimplifyingTest.curve : The numbers behind the picture.

    Examples
    --------
    >>> import rvinekl as rk
    >>> frame = rk.Vine.dvine(["a", "b", "c"], "frank", [0.6, 0.1]).sample(100)
    >>> found = rk.simplifying_test(frame, families="frank")
    >>> ax = rk.plots.conditional_tau(found)
    """
    _check("test", test, SimplifyingTest, "simplifying_test")
    return _simplifying.conditional_tau(test.curve(edge, by), ax=ax)


def fit_check(
    check: FitCheck, edge: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the data of one edge over the contours of its copula.

    Parameters
    ----------
    check : FitCheck
        What `rvinekl.check_fit` returns.
    edge : str, optional
        A label in its `pairs`. By default it is the edge that fits worst.
    $ax

    Returns
    -------
    $axes

    See Also
    --------
    contours : Draws the contours alone.

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(["a", "b", "c"], "clayton", [0.5, 0.2])
    >>> ax = rk.plots.fit_check(rk.check_fit(f.nearest_gaussian(), f.sample(500)))
    """
    _check("check", check, FitCheck, "check_fit")
    label = check.pairs.index[0] if edge is None else edge
    return over_contours(check._vine, check._u, label, ax=ax)


def _check(name: str, value: object, kind: type, function: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be what {function}() returns")


docstrings.fill_in(globals()[name] for name in __all__)
