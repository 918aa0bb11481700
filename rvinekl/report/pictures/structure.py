"""A vine's trees, drawn as outlines: a row per node, so that no labels collide."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple, Sequence

from matplotlib.axes import Axes

from ... import arguments
from ...errors import InputError
from ...vine import Vine
from ...vine import columns as cols
from ...vine import columns_of
from ...vine.model import checked_vine
from .. import style

Node = frozenset[int]
_DEFAULT_TREES = 3


class _Row(NamedTuple):
    node: Node
    depth: int
    parent: int | None  # the row of the node that it hangs from
    link: Any  # the edge table's row for that edge


def tree(vine: Vine, level: int = 1, *, ax: Axes | None = None) -> Axes:
    """One tree. Each row gives the family and tau of the edge to the node it hangs
    from; a wider line is a larger |tau|, and a dashed orange one a negative tau."""
    level = arguments.integer("level", level, 1, checked_vine("vine", vine).dim - 1)
    rows, labels = _outline(vine, level)
    ax = style.axes(ax, tree_height(vine, level))
    indent = min(0.045, 0.3 / max(row.depth for row in rows))
    for y, (node, depth, parent, link) in enumerate(rows):
        x = 0.02 + depth * indent
        ax.plot(x, y, "o", color="black", markersize=5, zorder=3)
        ax.text(x + 0.025, y, style.text(labels[node], 30), va="center", fontsize=9)
        if parent is None:
            continue
        ax.plot(
            [x - indent, x - indent, x],
            [parent, y, y],
            color=style.GREY
            if not link.code
            else style.VERMILION
            if link.tau < 0
            else style.BLUE,
            linestyle=":" if not link.code else "--" if link.tau < 0 else "-",
            linewidth=0.8 + 3 * abs(link.tau),
        )
        ax.text(0.9, y, link.family, ha="right", va="center", fontsize=9)
        ax.text(
            1.0,
            y,
            "varies" if link.varies_with else f"{link.tau:.2f}",
            ha="right",
            va="center",
            fontsize=9,
        )
        if y % 2:
            ax.axhspan(y - 0.5, y + 0.5, color="#F1F3F5", linewidth=0, zorder=0)
    for x, heading in ((0.9, "family"), (1.0, "\u03c4")):
        ax.text(x, 0, heading, ha="right", va="center", fontsize=9, weight="bold")
    ax.set(xlim=(0, 1.01), ylim=(len(rows) - 0.5, -0.5))
    ax.set_title(f"Tree {level}", loc="left")
    ax.set_axis_off()
    return ax


def trees(vine: Vine, *, axes: Sequence[Axes] | None = None) -> list[Axes]:
    """The first trees, one on each of `axes`; by default up to three, side by side.

    >>> len(trees(Vine.dvine(["a", "b", "c"], "frank", 0.4)))
    2
    """
    checked_vine("vine", vine)
    if axes is None:
        import matplotlib.pyplot as plt

        count = len(first_levels(vine))
        size = style.WIDTH * count, tree_height(vine, 1)
        axes = plt.subplots(
            1, count, figsize=size, layout="constrained", squeeze=False
        )[1][0]
    if len(axes) >= vine.dim:
        raise InputError(
            f"the vine has {vine.dim - 1} trees, but there are {len(axes)} axes"
        )
    return [tree(vine, level, ax=ax) for level, ax in enumerate(axes, 1)]


def first_levels(vine: Vine) -> range:
    return range(1, max(min(vine.truncation, _DEFAULT_TREES), 1) + 1)


def tree_height(vine: Vine, level: int) -> float:
    return 0.5 + 0.25 * (vine.dim - level + 1)


def _outline(vine: Vine, level: int) -> tuple[list[_Row], dict[Node, object]]:
    """The tree's nodes, depth first from its centre, and their labels."""
    labels: dict[Node, object] = {
        Node([v]): name for v, name in enumerate(vine.variables)
    }
    links: dict[Node, dict[Node, Any]] = defaultdict(dict)
    for edge, link in zip(cols.edges(columns_of(vine)), vine.edges().itertuples()):
        first, second = (Node([v, *edge.given]) for v in edge[:2])
        labels[first | second] = edge.label(vine.variables)
        if link.tree == level:
            links[first][second] = links[second][first] = link

    def walk(root: Node) -> list[_Row]:
        rows: list[_Row] = []
        pending = [_Row(root, 0, None, None)]
        while pending:
            rows.append(row := pending.pop())
            above = None if row.parent is None else rows[row.parent].node
            # The strongest edge is drawn first, and weaker lines run on below it.
            for node, link in sorted(
                links[row.node].items(), key=lambda item: abs(item[1].tau)
            ):
                if node != above:
                    pending.append(_Row(node, row.depth + 1, len(rows) - 1, link))
        return rows

    return (
        min(map(walk, links), key=lambda rows: max(row.depth for row in rows)),
        labels,
    )
