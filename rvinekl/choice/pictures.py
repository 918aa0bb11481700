"""Pictures of a verdict and of a truncation."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..errors import InputError
from ..report import style
from .truncation import Truncation
from .verdict import AS_GOOD, RECOMMENDED, WORSE
from .verdict_text import verdict_words


def held_out(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw each model's loss in cross-validation, with two standard errors.

    Parameters
    ----------
    table : DataFrame
        The `table` of a `rvinekl.Choice`.
    $ax

    Returns
    -------
    $axes

    See Also
    --------
    ranking : Draws the distances between the fits.

    Examples
    --------
    >>> import rvinekl as rk
    >>> frame = rk.Vine.dvine(["a", "b"], "clayton", 0.6).sample(200)
    >>> choice = rk.choose(frame, families=["gaussian", "clayton"])
    >>> ax = rk.plots.held_out(choice.table)
    """
    if not isinstance(table, pd.DataFrame) or "loss" not in table:
        raise InputError("table must be that of a choose() with folds")
    table = table.dropna(subset=["loss"]).sort_values(
        ["loss", "complexity"], kind="stable"
    )
    ax = style.axes(ax, style.list_height(len(table)))
    ax.axvline(0, color="#D5D9DD", zorder=1)
    words = verdict_words(table).to_numpy()
    for label, colour, marker in (
        (RECOMMENDED, style.VERMILION, "D"),
        (AS_GOOD, style.BLUE, "o"),
        (WORSE, style.GREY, "s"),
    ):
        has_word = words == label
        if has_word.any():
            loss, stderr = table[["loss", "loss_stderr"]].to_numpy()[has_word].T
            look: dict[str, Any] = {"color": colour, "markersize": 5, "capsize": 3}
            positions = np.flatnonzero(has_word)
            ax.errorbar(
                loss, positions, xerr=2 * stderr, fmt=marker, label=label, **look
            )
    style.label_rows(ax, table.index)
    ax.xaxis.set_major_locator(MaxNLocator(4))
    ax.set_xlabel("loss per row, \u00b1 2 standard errors")
    ax.legend(frameon=False, fontsize=9, loc="upper right")
    return ax


def truncation_path(result: Truncation, *, ax: Axes | None = None) -> Axes:
    """Draw the KL that is lost at each truncation level, and mark the chosen one.

    Parameters
    ----------
    result : Truncation
        What `rvinekl.select_truncation` returns.
    $ax

    Returns
    -------
    $axes

    See Also
    --------
    trees : Draws the trees themselves.

    Examples
    --------
    >>> import rvinekl as rk
    >>> f = rk.Vine.dvine(["a", "b", "c"], "clayton", [0.5, 0.2])
    >>> ax = rk.plots.truncation_path(rk.select_truncation(f))
    """
    if not isinstance(result, Truncation):
        raise InputError("result must be what select_truncation() returns")
    ax, path = style.axes(ax), result.path
    trees, values = path.index.to_numpy(), path["distance"].to_numpy()
    ax.errorbar(
        trees,
        values,
        2 * path["stderr"].to_numpy(),
        fmt="o-",
        color=style.BLUE,
        markersize=4,
    )
    chosen = f"chosen: level {result.level}"
    ax.plot(
        result.level,
        values[result.level],
        "o",
        color=style.VERMILION,
        fillstyle="none",
        markersize=12,
        markeredgewidth=2,
        label=chosen,
        clip_on=False,
    )
    if result.tolerance is not None:
        ax.axhline(
            result.tolerance, color=style.GREY, linestyle="--", label="tolerance"
        )
    # Logarithmic, but linear near the 0 of the full vine.
    linear_below = 10 ** np.floor(np.log10(result.tolerance or 0.01))
    ax.set_yscale("symlog", linthresh=linear_below, linscale=0.5)
    ax.yaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(
        xlabel="trees kept",
        ylabel="KL from the full vine",
        ylim=(0, 2 * max(values.max(), linear_below)),
    )
    ax.legend(frameon=False)
    return ax
