"""The corridor: just those arcs that lie on some path shorter than the one to explain.

No other arc can matter, so working inside it is exact.
"""

from typing import NamedTuple

import numpy as np

from sve_rag.arrays import NONE, Floats, Ints, brief_kernel, kernel, unsigned, wide
from sve_rag.solver.digraph import Digraph, digraph, reverse, search
from sve_rag.solver.heap import pop, push

RELATIVE_TOLERANCE = 1e-11
"""Paths whose lengths differ by less than this share count as tied. Whole numbers below 1e10 stay exact."""

_CROWDED_SHARE = 0.2


class Corridor(NamedTuple):
    """A compact subgraph, empty if no path is shorter than `length`. `arcs` are its ids in the whole graph."""

    graph: Digraph
    arcs: Ints
    source: int
    target: int
    to_target: Floats
    length: float


@brief_kernel
def shorter_than(length: float) -> float:
    """Return the bound that a path must stay below to beat one of `length`."""
    return length * (1.0 - RELATIVE_TOLERANCE)


@kernel
def narrow(graph: Digraph, lower: Floats, source: int, target: int, from_source: Floats, length: float) -> Corridor:
    """Cut out the corridor, given distances from the source that are exact inside it."""
    bound = shorter_than(length)
    backward = search(reverse(graph), lower, target, wide(NONE), from_source, bound)
    to_target = backward.distance
    # Keeping the vertices in their given order keeps their neighbours close in memory.
    renumbered = np.empty(len(to_target), np.int32)
    potential = np.empty(len(backward.settled))
    arcs = np.empty(len(lower), np.int32)
    vertex_count = arc_count = 0
    for vertex in range(len(to_target)):
        if to_target[vertex] == np.inf:
            continue
        renumbered[vertex], potential[vertex_count] = vertex_count, to_target[vertex]
        vertex_count += 1
        arc = graph.out_list[vertex]
        while arc != NONE:
            arcs[arc_count] = arc
            arc_count += from_source[vertex] + lower[arc] + to_target[graph.head[arc]] < bound
            arc = graph.next_out[arc]
    if to_target[source] == np.inf:
        arc_count = 0
    tail, head = np.empty(arc_count, np.int32), np.empty(arc_count, np.int32)
    for index in range(arc_count):
        tail[index], head[index] = renumbered[graph.tail[arcs[index]]], renumbered[graph.head[arcs[index]]]
    inner = digraph(tail, head, vertex_count)
    return Corridor(inner, arcs[:arc_count], wide(renumbered[source]), wide(renumbered[target]), potential, length)


def enclose_corridor(graph: Digraph, lower: Floats, source: int, target: int, length: float) -> Corridor:
    """Return the corridor, or all of a graph that is little more, which costs less to keep than to cut down.

    Two searches of half the length cover less ground than one whole.
    """
    to_target, is_whole = _to_target(graph, lower, target, length)
    if is_whole and to_target[source] < shorter_than(length):
        return Corridor(graph, np.arange(len(lower), dtype=np.int32), source, target, to_target, length)
    from_source = search(graph, lower, source, NONE, to_target, shorter_than(length)).distance
    return narrow(graph, lower, source, target, from_source, length)


@kernel
def _to_target(graph: Digraph, lower: Floats, target: int, length: float) -> tuple[Floats, bool]:
    """Return the distances up to `length`, and True. If few lie within half of it, those up to there, and False."""
    distance, count = np.full(len(graph.in_list), length), 0
    keys, items = np.empty(len(lower) + 1), np.empty(len(lower) + 1, np.int32)
    distance[target], size = 0.0, push(keys, items, 0, 0.0, target)
    while size and (keys[0] < length / 2 or count >= _CROWDED_SHARE * len(distance)):
        reach, vertex = keys[0], unsigned(items[0])
        size = pop(keys, items, size)
        if reach > distance[vertex]:
            continue
        arc, count = graph.in_list[vertex], count + 1
        while arc != NONE:
            tail, offer = graph.tail[unsigned(arc)], reach + lower[unsigned(arc)]
            if offer < distance[unsigned(tail)]:
                distance[unsigned(tail)], size = offer, push(keys, items, size, offer, tail)
            arc = graph.next_in[unsigned(arc)]
    if size:
        for index in range(len(distance)):
            distance[index] = min(distance[index], length / 2)
    return distance, size == 0 and count >= _CROWDED_SHARE * len(distance)
