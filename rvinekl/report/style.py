"""What the pictures have in common."""

from __future__ import annotations

from typing import Any, Iterable, Sequence

from matplotlib.axes import Axes

# Okabe and Ito's colours, which readers with any common colour blindness tell apart.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
GREY = "#8A8A8A"

WIDTH = 4.8  # inches: still legible when a phone scales it down
CONTOURS = (0.002, 0.02, 0.07, 0.15)  # of a density on normal scores
_LONGEST = 28  # characters that fit beside an axis


def text(label: object, longest: int = _LONGEST) -> str:
    """A user's name as plain text: matplotlib would read $...$ as mathematics."""
    plain = " ".join("".join(c if c.isprintable() else " " for c in str(label)).split())
    if len(plain) > longest:
        plain = f"{plain[: longest - 9]}\u2026{plain[-8:]}"
    return plain.replace("$", r"\$")


def axes(ax: Axes | None, height: float = 3.2, width: float = WIDTH) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt  # only here, as it picks a window system

        ax = plt.subplots(figsize=(width, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def list_height(rows: int) -> float:
    """Inches for a picture with one row per item."""
    return 1.1 + 0.27 * rows


def label_rows(ax: Axes, labels: Iterable[object]) -> None:
    """Row 0 on top."""
    names = [text(label) for label in labels]
    ax.set_yticks(range(len(names)), names)
    ax.set_ylim(max(len(names), 1) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0, pad=7)


def legend_above(ax: Axes, handles: Sequence[Any], labels: Sequence[str]) -> None:
    ax.legend(
        handles,
        labels,
        frameon=False,
        fontsize=9,
        ncol=len(labels),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        borderaxespad=0,
        columnspacing=1,
    )
