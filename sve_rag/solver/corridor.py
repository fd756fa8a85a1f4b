"""The corridor: just those arcs that lie on some path shorter than the one to explain.

No other arc can matter, so working inside it is exact.
"""

from typing import NamedTuple

import numpy as np

from sve_rag.arrays import NONE, Floats, Ints, brief_kernel, kernel, wide
from sve_rag.solver.digraph import Digraph, digraph, reverse, search

RELATIVE_TOLERANCE = 1e-11
"""Paths whose lengths differ by less than this share count as tied. Whole numbers below 1e10 stay exact."""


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


@kernel
def find_corridor(graph: Digraph, lower: Floats, source: int, target: int, length: float) -> Corridor:
    """Cut out the corridor with two searches of half the length, which cover less ground than one whole."""
    radius = length / 2
    to_target = search(reverse(graph), lower, target, NONE, np.zeros(len(graph.out_list)), radius).distance
    for vertex in range(len(to_target)):
        to_target[vertex] = min(to_target[vertex], radius)
    from_source = search(graph, lower, source, NONE, to_target, shorter_than(length)).distance
    return narrow(graph, lower, source, target, from_source, length)
