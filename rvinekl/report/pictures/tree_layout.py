"""Places the nodes and the edge labels of a tree so that none overlap.

From each node the largest branch runs straight down, and the others fan out to the
right. A branch to the right holds under half of the nodes, so the drawing is at most
log2(nodes) + 1 nodes wide, whether the tree is a path or a star. Lengths are in inches,
and y runs downwards.
"""

from __future__ import annotations

from typing import Hashable, Mapping, NamedTuple, Sequence

Point = tuple[float, float]
Neighbours = Mapping[Hashable, Sequence[Hashable]]

_GAP = 0.1  # between any two boxes
_FAN = 0.3  # the width in which lines spread out to their rows


class NodeSize(NamedTuple):
    width: float
    height: float


class Link(NamedTuple):
    ends: frozenset[Hashable]
    line: list[Point]
    label: Point  # its centre


class TreeLayout(NamedTuple):
    nodes: dict[Hashable, Point]  # their centres
    links: list[Link]
    size: NodeSize


def lay_out(neighbours: Neighbours, node: NodeSize, label: NodeSize) -> TreeLayout:
    """`node` and `label` are the largest boxes of their kind."""
    centres: dict[Hashable, Point] = {}
    links: list[Link] = []
    width, height = max(node.width, label.width), max(node.height, label.height)

    def place(here: Hashable, parent: Hashable, x: float, y: float) -> float:
        """Returns the y of the first free row below this node's branches."""
        centres[here] = x, y
        children = [neighbour for neighbour in neighbours[here] if neighbour != parent]
        children.sort(key=lambda neighbour: -len(_branch(neighbours, neighbour, here)))
        free, rim = y, x + width / 2
        for child in children[1:]:
            across = rim + _FAN + label.width + 2 * _GAP + width / 2
            line = [(x, y), (rim, y), (rim + _FAN, free), (across, free)]
            centre = rim + _FAN + _GAP + label.width / 2, free
            links.append(Link(frozenset([here, child]), line, centre))
            free = place(child, here, across, free)
        if not children:
            return y + height + _GAP
        down = max(free, y + node.height + label.height + 2 * _GAP)
        centre = x, (y + down) / 2
        links.append(Link(frozenset([here, children[0]]), [(x, y), (x, down)], centre))
        return place(children[0], here, x, down)

    end_of_longest_path = _branch(neighbours, next(iter(neighbours)), None)[-1]
    bottom = place(end_of_longest_path, None, width / 2, height / 2)
    right = max(x for x, _ in centres.values()) + width / 2
    return TreeLayout(centres, links, NodeSize(right, bottom - height / 2))


def _branch(neighbours: Neighbours, root: Hashable, parent: Hashable) -> list[Hashable]:
    """The nodes beyond `parent`, the nearest first."""
    nodes = [root]
    for here in nodes:
        nodes += [
            neighbour
            for neighbour in neighbours[here]
            if neighbour != parent and neighbour not in nodes
        ]
    return nodes
