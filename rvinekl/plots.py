"""Pictures of vines and distances. Each takes axes and returns them; none shows."""

from .changes.pictures import change_path, changed_edges, net_distance
from .choice.pictures import held_out, truncation_path
from .report.pictures.differences import along_diagonal, contours, shares
from .report.pictures.pairs import pair_differences
from .report.pictures.rankings import distance_matrix, ranking
from .report.pictures.structure import tree, trees
from .simplifying.pictures import conditional_tau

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
