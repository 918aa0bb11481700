"""Pictures of a change of dependence."""

from __future__ import annotations

from typing import Hashable, Sequence

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes

from .._common.arguments import Array
from .._common.wording import moment
from ..report import style
from ..series.order import days
from .course import ChangedEdge, Course

MOST_EDGES = 8  # rows that the picture holds
_TAU = "\u03c4"


def change_path(
    path: pd.Series,
    at: Sequence[Hashable],
    course: Course | None,
    *,
    ax: Axes | None = None,
) -> Axes:
    ax = style.axes(ax)
    if course:
        x = _time_axis(ax, course.sample.labels)
        tried, marks = x[course.tried], x[course.cuts]
    else:  # an old result, which has only the rows that were tried
        tried = _time_axis(ax, path.index)
        marks = tried[path.index.searchsorted(list(at)).clip(max=len(path) - 1)]
    ax.plot(tried, path.to_numpy(), color=style.BLUE)
    ax.axhline(1, color=style.GREY, linestyle="--", label="more than noise")
    for k, mark in enumerate(marks):
        ax.axvline(mark, color=style.VERMILION, label=None if k else "change")
    ax.set(ylabel="evidence for a change", ylim=(0, 1.3 * max(path.max(), 1)))
    style.legend_above(ax, *ax.get_legend_handles_labels())
    return ax


def rolling_tau(
    course: Course,
    changed: Sequence[ChangedEdge],
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draws the edges that changed, each with its tau in each stretch."""
    ax = style.axes(ax)
    x, handles = _time_axis(ax, course.sample.labels), []
    lines = course.rolling_taus(changed)
    for line, colour in zip(lines.values(), (style.BLUE, style.VERMILION, style.GREEN)):
        ax.plot(
            x[line.rolling.index],
            line.rolling.to_numpy(),
            color=colour,
            linewidth=0.8,
            alpha=0.7,
        )
        first_row, last_row, tau = map(np.array, zip(*line.stretches))
        start, end = x[first_row], x[last_row]
        handles.append(ax.hlines(tau, start, end, color=colour, linewidth=2))
    for mark in x[course.cuts]:
        ax.axvline(mark, color=style.GREY, linestyle=":")
    ax.set_ylabel(f"{course.tau.replace('tau', _TAU)} over {course.window} rows")
    style.legend_above(ax, handles, [f" {style.text(name, 16)}" for name in lines])
    return ax


def _time_axis(ax: Axes, index: pd.Index) -> Array:
    """Sets the axis up, and gives each row's place on it."""
    if index.dtype.kind in "iuf" and index.is_monotonic_increasing:
        ax.set_xlabel(style.text(index.name or "row"))
        return np.asarray(index.to_numpy())
    if (since := days(index)) is not None:
        ax.xaxis.set_major_locator(locator := dates.AutoDateLocator(maxticks=7))
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
        return np.asarray(since + dates.date2num(np.datetime64("1970-01-01")))
    ticks = np.linspace(0, len(index) - 1, 4).astype(int)
    ax.set_xticks(ticks, [style.text(moment(label), 12) for label in index[ticks]])
    return np.arange(len(index))


def net_distance(
    kl: float, net: float, interval: tuple[float, float], *, ax: Axes | None = None
) -> Axes:
    ax, (low, high) = style.axes(ax, style.list_height(4)), interval
    ax.barh(0, kl, 0.5, color="#D5D9DD", label="fitting noise")
    ax.barh([0, 1], [min(net, kl), net], 0.5, color=style.BLUE, label="the rest")
    ax.errorbar(net, 1, xerr=[[net - low], [high - net]], color="black", capsize=4)
    style.label_rows(ax, ["between the fits", "net of noise"])
    ax.set_xlabel("symmetric KL, with a 95% interval")
    ax.legend(
        frameon=False, fontsize=9, ncol=2, loc="lower left", bbox_to_anchor=(0, 1)
    )
    return ax


def changed_edges(
    edges: pd.DataFrame, tau: str, names: Sequence[str], *, ax: Axes | None = None
) -> Axes:
    """`tau` is what to call it, and the `names` are those of the two tables."""
    edges = edges.iloc[:MOST_EDGES]
    ax, rows = style.axes(ax, style.list_height(len(edges) + 1)), np.arange(len(edges))
    a, b = edges["tau_a"].to_numpy(), edges["tau_b"].to_numpy()
    ax.hlines(rows, a, b, color=style.GREY, zorder=1)
    ax.plot(a, rows, "o", color=style.BLUE, label=f" {style.text(names[0], 20)}")
    ax.plot(b, rows, "D", color=style.VERMILION, label=f" {style.text(names[1], 20)}")
    marks = np.where(edges["pvalue"] <= 0.05, "* ", "")
    style.label_rows(ax, [mark + label for mark, label in zip(marks, edges.index)])
    ax.set_xlabel(f"{tau.replace('tau', _TAU)}; * adjusted p \u2264 0.05")
    ax.legend(
        frameon=False, fontsize=9, ncol=2, loc="lower right", bbox_to_anchor=(1, 1)
    )
    return ax
