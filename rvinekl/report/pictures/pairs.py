"""The picture of how two vines differ, pair by pair."""

from __future__ import annotations

from typing import Sequence

import numpy as np
from matplotlib.axes import Axes

from ..._common import arguments
from ...distances import pair_measures
from ...vine import Vine
from .. import style

TOP = 15  # rows that the picture holds
_LEAST_SPAN = 0.1  # so that the noise of the draws does not fill the picture
_MARKS = {
    "tau": ("\u03c4", "o", "black"),
    "lower": ("lower tail", "v", style.VERMILION),
    "upper": ("upper tail", "^", style.BLUE),
}


def height(rows: int) -> float:
    return style.list_height(rows) + 0.5


def pair_differences(
    f: Vine,
    g: Vine,
    *,
    labels: Sequence[object] = ("f", "g"),
    top: int | None = TOP,
    ax: Axes | None = None,
) -> Axes:
    """Draw how two vines differ in each pair of variables.

    The picture has `f` less `g` in Kendall's tau, and in the probability that one
    variable is in its outer 5% when the other is. The values come from draws, and are
    accurate to 0.02, or to 0.04 from 12 variables on.

    Parameters
    ----------
    f, g : Vine
        The two vines.
    labels : tuple of str, default ("f", "g")
        Their names in the picture.
    top : int or None, default 15
        The number of pairs to show, of those that differ most. None shows all.
    $ax

    Returns
    -------
    $axes

    See Also
    --------
    contours : Shows one pair in full.

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(["a", "b", "c"], "clayton", [[0.2, 0.6]])
    >>> ax = rk.plots.pair_differences(f, f.nearest_gaussian())
    >>> ax.get_yticklabels()[0].get_text()
    'b, c'
    """
    top = None if top is None else arguments.integer("top", top, 1)
    labels = arguments.two_labels(labels)
    table = pair_measures.pair_differences(f, g)
    largest = table.abs().max(axis=1).to_numpy()
    table = table.iloc[np.argsort(-largest, kind="stable")[:top]]
    ax, rows = style.axes(ax, height(len(table))), np.arange(len(table))
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    ax.grid(axis="y", color="#E4E7EA")
    for key, (label, marker, colour) in _MARKS.items():
        ax.plot(table[key].to_numpy(), rows, marker, color=colour, label=label)
    style.label_rows(ax, (f"{first}, {second}" for first, second in table.index))
    span = 1.15 * max(largest.max(), _LEAST_SPAN)
    first, second = (style.text(label, 22) for label in labels)
    ax.set(xlim=(-span, span), xlabel=f"{first} less {second}")
    ax.locator_params(axis="x", nbins=5)
    style.legend_above(ax, *ax.get_legend_handles_labels())
    return ax
