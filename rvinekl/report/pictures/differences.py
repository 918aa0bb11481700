"""Pictures of where two vines differ."""

from __future__ import annotations

from typing import Any, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..._common import arguments
from ...distances import Distance, conditional_kl, kl_by_variable
from ...distances.by_variable import NO_SUM
from ...distances.pair_densities import pair_densities
from ...distances.result import TITLES
from ...errors import InputError
from ...vine import Vine
from ...vine.model import Label
from .. import style

# Where g cannot take f's order: about what the eye can tell on a curve, and the KL of a
# correlation of 0.05.
_CURVE_RTOL, _CURVE_ATOL = 0.03, 1e-3
_LINES: tuple[tuple[str, Any], ...] = (
    (style.BLUE, "-"),
    (style.VERMILION, "--"),
    (style.GREEN, "-."),
    (style.PURPLE, ":"),
)


def shares(distance: Distance | pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw each variable's share of a distance.

    For a distance with `terms`, a share is the variable's conditional KL given those
    below it, so it depends on their order. For any other, it is what `kl_by_variable`
    gives: the part of the KL that goes if the variable is dropped.

    Parameters
    ----------
    distance : Distance or DataFrame
        A distance, a result of `kl_by_variable`, or the `by_variable` of
        `compare_samples`.
    $ax

    Returns
    -------
    $axes

    See Also
    --------
    along_diagonal : Shows in which tail the vines differ.

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(["a", "b", "c"], "clayton", [0.5, 0.2])
    >>> ax = rk.plots.shares(rk.dkl(f, f.truncate(0)))
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['c', 'b', 'a']
    """
    if isinstance(distance, pd.DataFrame) and "value" in distance:
        return _by_variable(distance, ax)
    if isinstance(distance, Distance) and distance._vines:
        table = kl_by_variable(*distance._vines, symmetric=bool(distance.directions))
        return _by_variable(table, ax)
    if not isinstance(distance, Distance) or distance.terms is None:
        raise InputError("distance has no shares; pass kl_by_variable(f, g) instead")
    terms = distance.terms.to_numpy()
    ax = style.axes(ax, style.list_height(len(terms)))
    bars = ax.barh(range(len(terms)), terms, color=style.BLUE, height=0.65)
    percent = np.round(100 * terms / (distance.value or 1)).astype(int)
    ax.bar_label(bars, [f"{share}%" for share in percent], padding=3, fontsize=9)
    style.label_rows(ax, distance.terms.index)
    ax.margins(x=0.15)
    ax.locator_params(axis="x", nbins=5)
    ax.set_xlabel(f"{TITLES[distance.method]} term, given the variables below")
    return ax


def _by_variable(table: pd.DataFrame, ax: Axes | None) -> Axes:
    ax, values = (
        style.axes(ax, style.list_height(len(table))),
        table["value"].to_numpy(),
    )
    if "low" in table:
        bars, what = abs(table[["low", "high"]].to_numpy().T - values), "95% intervals"
    else:
        bars, what = 2 * table["stderr"].to_numpy(), "\u00b1 2 integration errors"
    ax.barh(range(len(table)), values, xerr=bars, color=style.BLUE, height=0.65)
    style.label_rows(ax, table.index)
    ax.locator_params(axis="x", nbins=5)
    ax.set_xlim(left=0)
    ax.set_xlabel(f"KL that goes with the variable, {what}\n(these {NO_SUM})")
    return ax


def along_diagonal(
    f: Vine, g: Vine, *, order: Sequence[Label] | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the conditional KL from the lower tail to the upper one.

    The picture has the sum over all variables, and the variables that add most to it.

    Parameters
    ----------
    $f_and_g
    $order
    $ax

    Returns
    -------
    $axes

    See Also
    --------
    rvinekl.conditional_kl : The numbers behind the picture.

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(["a", "b", "c"], "clayton", [0.5, 0.2])
    >>> ax = rk.plots.along_diagonal(f, f.nearest_gaussian())
    """
    curves = conditional_kl(f, g, order=order, rtol=_CURVE_RTOL, atol=_CURVE_ATOL)
    ax, t = style.axes(ax), curves.index.to_numpy()
    lines = ax.plot(t, curves.sum(axis=1).to_numpy(), color="black", linewidth=2)
    largest = curves.mean().nlargest(len(_LINES)).index if curves.shape[1] > 1 else []
    for name, (colour, dashes) in zip(largest, _LINES):
        lines += ax.plot(t, curves[name].to_numpy(), color=colour, linestyle=dashes)
    # A leading space, since a legend drops a label that starts with an underscore.
    labels = [f" {style.text(name, 20)}" for name in ["all variables", *largest]]
    ax.legend(lines, labels, frameon=False, fontsize=9)
    ax.set_xticks(
        [0, 0.25, 0.5, 0.75, 1],
        ["0\nlower tail", "0.25", "0.5", "0.75", "1\nupper tail"],
    )
    along = style.text(curves.attrs["along"], 16)
    ax.set_xlabel(f"position on the diagonal (quantile of {along})")
    ax.set(ylabel="conditional KL", ylim=(0, None))
    return ax


def contours(
    f: Vine,
    g: Vine | None = None,
    pair: Sequence[Label] | None = None,
    *,
    labels: Sequence[object] = ("f", "g"),
    ax: Axes | None = None,
) -> Axes:
    """Draw the density of a pair of variables on normal scores, for one vine or two.

    The density is exact if each vine is Gaussian or has the pair in its first tree.
    Otherwise it is smoothed from draws, and the picture says so.

    Parameters
    ----------
    f : Vine
        The vine.
    g : Vine, optional
        A second vine, whose contours are dashed.
    pair : tuple of str or int, optional
        The two variables. By default they are the strongest edge of the first tree.
    labels : tuple of str, default ("f", "g")
        The names of two vines in the legend.
    $ax

    Returns
    -------
    $axes

    See Also
    --------
    fit_check : Draws the data over such contours.

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(["a", "b", "c"], "clayton", [0.5, 0.2])
    >>> rk.plots.contours(f, pair=("a", "b")).get_xlabel()
    'a (normal score)'
    """
    labels = arguments.two_labels(labels)
    if g is None:
        arguments.warn_of_idle("on one vine", contours, labels=labels)
    densities = pair_densities(f, g, pair)
    ax, handles = style.axes(ax, style.WIDTH - 0.6), []
    for density, (colour, dashes) in zip(densities.densities, _LINES):
        ax.contour(
            densities.z,
            densities.z,
            density.T,
            style.CONTOURS,
            colors=colour,
            linestyles=dashes,
        )
        handles.append(Line2D([], [], color=colour, linestyle=dashes))
    if g is not None:
        style.legend_above(ax, handles, [f" {style.text(label)}" for label in labels])
    x, y = (f"{style.text(name)} (normal score)" for name in densities.pair)
    ax.set(xlabel=x, ylabel=y, aspect="equal")
    if densities.smoothed:
        ax.set_title("smoothed from draws", loc="left", fontsize=9, pad=22)
    return ax
