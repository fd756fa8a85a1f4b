"""The paper's baseline: put every delay of the shortest path in place, and repeat."""

import numpy as np
from numpy.typing import ArrayLike

from sve_rag.solver.corridor import shorter_than
from sve_rag.solver.digraph import path_to, search
from sve_rag.solver.problem import WeightedExplanation, pose


def penalty_explanation(
    tail: ArrayLike, head: ArrayLike, lower: ArrayLike, upper: ArrayLike, path: ArrayLike
) -> WeightedExplanation:
    """Return the penalty-based explanation of `path`: valid, but seldom simple. Arguments as for `solve`."""
    problem = pose(tail, head, lower, upper, path)
    graph, arcs, source, target, to_target, length = problem.corridor
    weights = problem.lower.copy()
    while len(arcs):
        tree = search(graph, weights, source, target, to_target, shorter_than(length))
        if tree.distance[target] == np.inf:
            break
        rival = path_to(graph.tail, tree.parent_arc, target)
        if np.array_equal(weights[rival], problem.upper[rival]):
            raise problem.infeasible()
        weights[rival] = problem.upper[rival]
    return WeightedExplanation(*problem.expand(weights))
