"""A contraction hierarchy, used only for lower bounds (CH-Potentials, by Strasser and Zeitz).

Delays only add to weights, so the bounds hold under any traffic and never need a rebuild.
"""

from typing import NamedTuple

import numpy as np

from sve_rag.arrays import NONE, Floats, Ints, inline_kernel, leaf_kernel
from sve_rag.solver.heap import pop, push


class Hierarchy(NamedTuple):
    """Vertex v's arcs to higher vertices are `first[2v]` to `first[2v+1]`; those from them follow."""

    first: Ints
    other: Ints
    weight: Ints


class Potentials(NamedTuple):
    """Distances to one query's targets, worked out on demand.

    `stamp[v]` is `epoch[0]` while `distance[v]` counts downward arcs only, and one more once it is final.
    Older stamps mean nothing is known, so a new query resets nothing.
    """

    distance: Floats
    stamp: Ints
    stack: Ints
    epoch: Ints


def new_potentials(hierarchy: Hierarchy) -> Potentials:
    vertex_count = len(hierarchy.first) // 2
    stack = np.empty(len(hierarchy.other) + 1, np.int32)
    return Potentials(np.empty(vertex_count), np.zeros(vertex_count, np.int32), stack, np.zeros(1, np.int32))


@leaf_kernel
def aim(
    hierarchy: Hierarchy, potentials: Potentials, targets: Ints, offsets: Floats, keys: Floats, items: Ints
) -> None:
    """Start a query whose goal is `offsets[i]` beyond the nearest of the `targets[i]`."""
    distance, stamp = potentials.distance, potentials.stamp
    if potentials.epoch[0] > 2**31 - 8:
        potentials.epoch[0] = 0
        for vertex in range(len(stamp)):
            stamp[vertex] = 0
    potentials.epoch[0] += 2
    epoch = potentials.epoch[0]
    size = 0
    for index in range(len(targets)):
        vertex = targets[index]
        if stamp[vertex] != epoch or offsets[index] < distance[vertex]:
            stamp[vertex], distance[vertex] = epoch, offsets[index]
            size = push(keys, items, size, offsets[index], vertex)
    while size:
        reach, vertex = keys[0], items[0]
        size = pop(keys, items, size)
        if reach > distance[vertex]:
            continue
        for arc in range(hierarchy.first[2 * vertex + 1], hierarchy.first[2 * vertex + 2]):
            higher, offer = hierarchy.other[arc], reach + hierarchy.weight[arc]
            if stamp[higher] != epoch or offer < distance[higher]:
                stamp[higher], distance[higher] = epoch, offer
                size = push(keys, items, size, offer, higher)


@inline_kernel
def potential(hierarchy: Hierarchy, potentials: Potentials, start: int) -> float:
    """Return the exact distance from `start` to the goal, remembering it for every vertex on the way."""
    distance, stamp, stack = potentials.distance, potentials.stamp, potentials.stack
    final = potentials.epoch[0] + 1
    stack[0] = start
    depth = 0 if stamp[start] == final else 1
    while depth:
        vertex = stack[depth - 1]
        best = distance[vertex] if stamp[vertex] >= final - 1 else np.inf
        missing = NONE
        for arc in range(hierarchy.first[2 * vertex], hierarchy.first[2 * vertex + 1]):
            higher = hierarchy.other[arc]
            if stamp[higher] == final:
                best = min(best, distance[higher] + hierarchy.weight[arc])
            else:
                stack[depth] = missing = higher
                depth += 1
        if missing == NONE:
            stamp[vertex], distance[vertex] = final, best
            depth -= 1
    return float(distance[start])
