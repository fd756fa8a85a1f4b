"""A digraph as arrays, and shortest paths in it. Loops, parallel arcs and zero weights all work."""

from typing import NamedTuple

import numpy as np

from sve_rag.arrays import NONE, Floats, Ints, inner_kernel, kernel, unsigned, wide
from sve_rag.solver.heap import pop, push


class Digraph(NamedTuple):
    """Each vertex's arcs form linked lists, which one pass builds without sorting."""

    tail: Ints
    head: Ints
    out_list: Ints
    next_out: Ints
    in_list: Ints
    next_in: Ints


class Tree(NamedTuple):
    """A search's result. `distance` is exact on `settled` vertices, and infinite on all others."""

    distance: Floats
    parent_arc: Ints
    settled: Ints


@kernel
def digraph(tail: Ints, head: Ints, vertex_count: int) -> Digraph:
    out_list, in_list = np.full(vertex_count, NONE, np.int32), np.full(vertex_count, NONE, np.int32)
    next_out, next_in = np.empty(len(tail), np.int32), np.empty(len(tail), np.int32)
    for arc in range(len(tail) - 1, -1, -1):
        place, start, end = unsigned(arc), unsigned(tail[arc]), unsigned(head[arc])
        next_out[place], out_list[start] = out_list[start], arc
        next_in[place], in_list[end] = in_list[end], arc
    return Digraph(tail, head, out_list, next_out, in_list, next_in)


@kernel
def reverse(graph: Digraph) -> Digraph:
    return Digraph(graph.head, graph.tail, graph.in_list, graph.next_in, graph.out_list, graph.next_out)


@kernel
def search(graph: Digraph, weight: Floats, source: int, target: int, potential: Floats, bound: float) -> Tree:
    """Settle the vertices with `distance + potential < bound`, stopping at `target` unless it is NONE.

    `potential` is a consistent lower bound on the distance that remains.
    """
    vertex_count = len(graph.out_list)
    tree = Tree(np.full(vertex_count, np.inf), np.empty(vertex_count, np.int32), np.empty(vertex_count, np.int32))
    keys, items = np.empty(len(weight) + 1), np.empty(len(weight) + 1, np.int32)
    done = np.zeros(vertex_count, np.bool_)
    size = count = 0
    if potential[source] < bound:
        tree.distance[source], tree.parent_arc[source] = 0.0, NONE
        size = push(keys, items, 0, potential[source], source)
    while size:
        vertex = unsigned(items[0])
        size = pop(keys, items, size)
        if done[vertex]:
            continue
        done[vertex] = True
        tree.settled[count] = vertex
        count += 1
        if wide(vertex) == target:
            break
        arc = graph.out_list[vertex]
        while arc != NONE:
            head, distance = unsigned(graph.head[unsigned(arc)]), tree.distance[vertex] + weight[unsigned(arc)]
            if distance < tree.distance[head] and distance + potential[head] < bound and not done[head]:
                tree.distance[head], tree.parent_arc[head] = distance, arc
                size = push(keys, items, size, distance + potential[head], head)
            arc = graph.next_out[unsigned(arc)]
    for waiting in items[:size]:
        if not done[waiting]:
            tree.distance[waiting] = np.inf
    return Tree(tree.distance, tree.parent_arc, tree.settled[:count])


@inner_kernel
def _depth(tail: Ints, parent_arc: Ints, vertex: int) -> int:
    depth = 0
    while parent_arc[vertex] != NONE:
        vertex = tail[parent_arc[vertex]]
        depth += 1
    return depth


@kernel
def path_to(tail: Ints, parent_arc: Ints, vertex: int) -> Ints:
    """Return the tree's arcs from its root to `vertex`, in order."""
    path = np.empty(_depth(tail, parent_arc, vertex), np.int32)
    for position in range(len(path) - 1, -1, -1):
        path[position] = parent_arc[vertex]
        vertex = tail[path[position]]
    return path
