"""Reduce groups of delayed arcs to a set that is sufficient, and of which none can be spared."""

import numpy as np

from sve_rag.arrays import NONE, Flags, Floats, Ints, kernel
from sve_rag.solver.corridor import Corridor, shorter_than
from sve_rag.solver.digraph import path_to, search


@kernel
def irreducible_groups(
    corridor: Corridor, lower: Floats, upper: Floats, group: Ints, group_count: int
) -> tuple[Flags, Floats]:
    """Clear each group in turn, from 0 up, unless that lets a path beat the corridor's length.

    `group` is NONE on arcs that stay clear, and the groups together must be sufficient. Returns which groups
    are kept, and for each of those its delay along a path that wins without it.
    """
    graph, _, source, target, to_target, length = corridor
    bound = shorter_than(length)
    weights = lower.copy()
    first, following = np.full(group_count, NONE, np.int32), np.empty(len(lower), np.int32)
    for arc in range(len(lower)):
        if group[arc] != NONE:
            weights[arc] = upper[arc]
            following[arc], first[group[arc]] = first[group[arc]], arc
    kept, delay = np.zeros(group_count, np.bool_), np.zeros(group_count)
    for candidate in range(group_count):
        _assign(weights, lower, first[candidate], following)
        tree = search(graph, weights, source, target, to_target, bound)
        if tree.distance[target] < np.inf:
            kept[candidate] = True
            _assign(weights, upper, first[candidate], following)
            for arc in path_to(graph.tail, tree.parent_arc, target):
                if group[arc] == candidate:
                    delay[candidate] += upper[arc] - lower[arc]
    return kept, delay


@kernel
def _assign(weights: Floats, values: Floats, arc: int, following: Ints) -> None:
    while arc != NONE:
        weights[arc] = values[arc]
        arc = following[arc]
