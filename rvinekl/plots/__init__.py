"""Pictures of vines and distances. Each takes axes and returns them; none shows."""

from .changes import change_path, changed_edges, net_distance
from .differences import along_diagonal, contours, shares
from .pairs import pair_differences
from .rankings import distance_matrix, held_out, ranking, truncation_path
from .simplifying import conditional_tau
from .structure import tree, trees

__all__ = [
    "along_diagonal",
    "change_path",
    "changed_edges",
    "conditional_tau",
    "contours",
    "distance_matrix",
    "held_out",
    "net_distance",
    "pair_differences",
    "ranking",
    "shares",
    "tree",
    "trees",
    "truncation_path",
]
