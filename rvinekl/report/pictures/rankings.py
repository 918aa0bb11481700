"""Pictures of many distances at once."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...distances.result import TITLES
from ...errors import InputError
from .. import style

_MOST_ANNOTATED = 9  # models, beyond which a matrix's cells are too small for numbers


def ranking(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw each model's distance from the reference, with two standard errors.

    Parameters
    ----------
    table : DataFrame
        What `rvinekl.compare` returns. Of a list of distances, the first is drawn.
    $ax

    Returns
    -------
    $axes

    See Also
    --------
    held_out : Draws the losses in cross-validation.

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(["a", "b", "c"], "clayton", [0.5, 0.2])
    >>> table = rk.compare({"full": f, "one tree": f.truncate(1)})
    >>> rk.plots.ranking(table).get_xlabel()
    'KL from full, ± 2 standard errors'
    """
    if (
        isinstance(table, pd.DataFrame)
        and (method := table.attrs.get("method")) in table
    ):
        table = table.rename(columns={method: "distance", f"{method}_stderr": "stderr"})
    if not isinstance(table, pd.DataFrame) or "distance" not in table:
        raise InputError("table must be the frame that compare() returns")
    reference = table.attrs.get("reference")
    models = table[(table.index != reference) & table["distance"].notna()]
    ax = style.axes(ax, style.list_height(len(models)))
    values, rows = models["distance"].to_numpy(), np.arange(len(models))
    bars = (
        2 * models["stderr"].to_numpy() if "stderr" in models else np.zeros(len(rows))
    )
    ax.hlines(rows, 0, values, color="#D5D9DD", zorder=1)
    ax.errorbar(
        values,
        rows,
        xerr=bars,
        fmt="o",
        color=style.BLUE,
        markersize=4,
        capsize=4,
        clip_on=False,
    )
    for row, value, bar in zip(rows, values, bars):
        ax.annotate(
            f"{round(value, 6):.3g}",
            (value + bar, float(row)),
            (6, 0),
            textcoords="offset points",
            va="center",
            fontsize=9,
        )
    style.label_rows(ax, models.index)
    ax.set_xlim(0, 1.25 * np.max(values + bars, initial=0) or 1)
    ax.xaxis.set_major_locator(MaxNLocator(4))
    origin = "the reference" if reference is None else style.text(reference, 18)
    errors = ", \u00b1 2 standard errors" * ("stderr" in models)
    ax.set_xlabel(f"{TITLES[table.attrs.get('method', 'kl')]} from {origin}{errors}")
    return ax


def heat_map(
    matrix: pd.DataFrame, differs: pd.DataFrame | None = None, *, ax: Axes | None = None
) -> Axes:
    """Where `differs` is given, the distances are net of noise, and those that can be
    told from 0 get a star."""
    ax, values = style.axes(ax, style.WIDTH - 0.4), matrix.to_numpy(dtype=float)
    largest, cells = np.nanmax(values) or 1, np.arange(len(values) + 1) - 0.5
    known = np.ma.masked_invalid(values)
    mesh = ax.pcolormesh(cells, cells, known, cmap="Blues", vmin=0, vmax=largest)
    title = TITLES[matrix.attrs.get("method", "kl")]
    if is_large := len(values) > _MOST_ANNOTATED:
        ax.figure.colorbar(mesh, ax=ax, label=title, shrink=0.8)
    digits = 3 if largest < 1 and differs is None else 2 if largest < 10 else 0
    for (row, column), value in np.ndenumerate(values):
        label = f"{value:.{digits}f}".removeprefix("0") if value else "0"
        label = "" if is_large else "-" if np.isnan(value) else label
        if label := label + "*" * bool(
            differs is not None and differs.iat[row, column]
        ):
            colour = "white" if value > 0.6 * largest else "black"
            ax.text(column, row, label, color=colour, ha="center", va="center", size=8)
    if differs is not None:
        title = "Symmetric KL net of noise\n* can be told from 0"
    elif matrix.attrs.get("between_fits"):
        title += " from row to column\nIt includes the noise of the fits"
    else:
        title += " from row to column"
    style.label_rows(ax, matrix.index)
    names = [style.text(name) for name in matrix.columns]
    ax.set_xticks(
        range(len(names)), names, rotation=40, ha="right", rotation_mode="anchor"
    )
    ax.tick_params(labelsize=9, length=0)
    ax.spines[:].set_visible(False)
    ax.set_title(title, loc="left", fontsize=10)
    return ax
