"""Pictures of a change of dependence."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes

from ..errors import InputError
from ..report import style
from .results import Changes, SampleComparison

MOST_EDGES = 8


def change_path(changes: Changes, *, ax: Axes | None = None) -> Axes:
    """The result of `find_changes`: the evidence over time, with the changes marked."""
    if not isinstance(changes, Changes):
        raise InputError("changes must be what find_changes() returns")
    ax, path, at = style.axes(ax), changes.path, pd.Index(changes.at)
    if isinstance(path.index, pd.PeriodIndex):
        path, at = path.to_timestamp(), pd.Index([p.to_timestamp() for p in at])
    if isinstance(path.index, pd.DatetimeIndex):
        x, marks = dates.date2num(path.index.to_numpy()), dates.date2num(at.to_numpy())
        ax.xaxis.set_major_locator(locator := dates.AutoDateLocator(maxticks=7))
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    elif path.index.dtype.kind in "iuf":
        x, marks = path.index.to_numpy(), at.to_numpy()
        ax.set_xlabel(style.text(path.index.name or "row"))
    else:  # labels with no scale: each change goes to the nearest point after it
        x = np.arange(len(path))
        marks = np.searchsorted(path.index.astype(str), at.astype(str))
        ax.set_xticks(x[::13], [style.text(label, 12) for label in path.index[::13]])
    ax.plot(x, path.to_numpy(), color=style.BLUE)
    ax.axhline(1, color=style.GREY, linestyle="--", label="more than noise")
    for k, mark in enumerate(marks):
        ax.axvline(mark, color=style.VERMILION, label=None if k else "change")
    ax.set(ylabel="evidence for a change", ylim=(0, 1.3 * max(path.max(), 1)))
    ax.legend(
        frameon=False, fontsize=9, ncol=2, loc="lower left", bbox_to_anchor=(0, 1)
    )
    return ax


def net_distance(difference: SampleComparison, *, ax: Axes | None = None) -> Axes:
    """The result of `compare_samples`: the distance of the fits, and net of noise."""
    _check(difference)
    ax, net = style.axes(ax, style.list_height(4)), difference.distance
    low, high = difference.interval
    ax.barh(0, difference.kl, 0.5, color="#D5D9DD", label="fitting noise")
    ax.barh(
        [0, 1], [min(net, difference.kl), net], 0.5, color=style.BLUE, label="the rest"
    )
    ax.errorbar(net, 1, xerr=[[net - low], [high - net]], color="black", capsize=4)
    style.label_rows(ax, ["between the fits", "net of noise"])
    ax.set_xlabel("symmetric KL, with a 95% interval")
    ax.legend(
        frameon=False, fontsize=9, ncol=2, loc="lower left", bbox_to_anchor=(0, 1)
    )
    return ax


def changed_edges(difference: SampleComparison, *, ax: Axes | None = None) -> Axes:
    """The result of `compare_samples`: tau in each sample, for the first edges."""
    _check(difference)
    edges = difference.edges.iloc[:MOST_EDGES]
    ax, rows = style.axes(ax, style.list_height(len(edges) + 1)), np.arange(len(edges))
    a, b = edges["tau_a"].to_numpy(), edges["tau_b"].to_numpy()
    ax.hlines(rows, a, b, color=style.GREY, zorder=1)
    ax.plot(a, rows, "o", color=style.BLUE, label="a, or before")
    ax.plot(b, rows, "D", color=style.VERMILION, label="b, or after")
    marks = np.where(edges["pvalue"] <= 0.05, "* ", "")
    style.label_rows(ax, [mark + label for mark, label in zip(marks, edges.index)])
    ax.set_xlabel("Kendall's \u03c4; * adjusted p \u2264 0.05")
    ax.legend(
        frameon=False, fontsize=9, ncol=2, loc="lower right", bbox_to_anchor=(1, 1)
    )
    return ax


def _check(difference: SampleComparison) -> None:
    if not isinstance(difference, SampleComparison):
        raise InputError("difference must be what compare_samples() returns")
