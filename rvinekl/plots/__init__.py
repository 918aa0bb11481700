"""Pictures of vines and distances. Each takes axes and returns them; none shows."""

from .differences import along_diagonal, contours, shares
from .rankings import distance_matrix, held_out, ranking, truncation_path
from .structure import tree, trees

__all__ = [
    "along_diagonal",
    "contours",
    "distance_matrix",
    "held_out",
    "ranking",
    "shares",
    "tree",
    "trees",
    "truncation_path",
]
