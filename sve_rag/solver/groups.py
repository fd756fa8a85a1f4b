"""Reduce groups of raises to a set that is sufficient, and of which none can be spared."""

from typing import NamedTuple

import numpy as np

from sve_rag.arrays import NONE, Flags, Floats, Ints, inline_kernel, inner_kernel, kernel, wide
from sve_rag.solver.corridor import Corridor, shorter_than
from sve_rag.solver.digraph import Digraph, Tree, path_to, search
from sve_rag.solver.heap import pop, push


class _Changes(NamedTuple):
    """A heap of the vertices that came closer, and what they were before, in case it must be undone."""

    keys: Floats
    items: Ints
    vertex: Ints
    distance: Floats
    parent_arc: Ints


@kernel
def irreducible_groups(
    corridor: Corridor, lower: Floats, raises: Floats, group: Ints, group_count: int
) -> tuple[Ints, Ints]:
    """Clear each group in turn, from 0 up, unless that lets a path beat the corridor's length.

    `raises` and `group` have a row for each layer and a column for each arc. An arc weighs `lower` plus its
    raises whose group is not NONE, and all groups together must be sufficient. Returns `first` and `arcs`:
    `arcs[first[g]:first[g + 1]]` is a path that wins without group g, or is empty if g was cleared.
    """
    graph, _, source, target, to_target, length = corridor
    bound, arc_count = shorter_than(length), len(lower)
    active, weights = np.ones(group_count, np.bool_), np.empty(arc_count)
    # No comprehension: numba would inline it, and then drop the stores into `tree` as dead code.
    members = [[0]][:0]
    for _ in range(group_count):
        members.append([0][:0])
    for arc in range(arc_count):
        weights[arc] = _weight(lower, raises, group, active, arc)
        for layer in range(len(group)):
            if group[layer, arc] != NONE:
                members[group[layer, arc]].append(arc)
    tree = search(graph, weights, source, wide(NONE), to_target, bound)
    most = (1 + len(group)) * arc_count + 1
    changes = _Changes(
        np.empty(most), np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most), np.empty(most, np.int32)
    )
    first, witnesses = np.zeros(group_count + 1, np.int32), [np.int32(0)][:0]
    for candidate in range(group_count):
        active[candidate] = False
        cheaper = np.empty(len(members[candidate]), np.int32)
        for index, arc in enumerate(members[candidate]):
            weights[arc], cheaper[index] = _weight(lower, raises, group, active, arc), arc
        change_count = _propagate(graph, weights, to_target, bound, target, tree, cheaper, changes)
        if tree.distance[target] < np.inf:
            for step in path_to(graph.tail, tree.parent_arc, target):
                witnesses.append(step)
            active[candidate] = True
            for arc in members[candidate]:
                weights[arc] = _weight(lower, raises, group, active, arc)
            for change in range(change_count - 1, -1, -1):
                tree.distance[changes.vertex[change]] = changes.distance[change]
                tree.parent_arc[changes.vertex[change]] = changes.parent_arc[change]
        first[candidate + 1] = len(witnesses)
    return first, np.array(witnesses)


@inline_kernel
def _weight(lower: Floats, raises: Floats, group: Ints, active: Flags, arc: int) -> float:
    weight = lower[arc]
    for layer in range(len(group)):
        if group[layer, arc] != NONE and active[group[layer, arc]]:
            weight += raises[layer, arc]
    return float(weight)


@inner_kernel
def _propagate(
    graph: Digraph,
    weights: Floats,
    to_target: Floats,
    bound: float,
    target: int,
    tree: Tree,
    cheaper: Ints,
    changes: _Changes,
) -> int:
    """Update the tree after some arcs became cheaper, touching only the vertices that come closer."""
    distance, keys, items = tree.distance, changes.keys, changes.items
    size = change_count = seed_count = 0
    arc = NONE
    while True:
        if arc != NONE and seed_count > len(cheaper):
            arc = graph.next_out[arc]
        elif seed_count < len(cheaper):
            arc = cheaper[seed_count]
            seed_count += 1
        elif size and items[0] != target:
            key, vertex = keys[0], items[0]
            size, seed_count = pop(keys, items, size), len(cheaper) + 1
            arc = graph.out_list[vertex] if key <= distance[vertex] + to_target[vertex] else NONE
        else:
            return change_count
        if arc == NONE:
            continue
        head, offer = graph.head[arc], distance[graph.tail[arc]] + weights[arc]
        if offer < distance[head] and offer + to_target[head] < bound:
            changes.vertex[change_count], changes.distance[change_count] = head, distance[head]
            changes.parent_arc[change_count] = tree.parent_arc[head]
            change_count += 1
            distance[head], tree.parent_arc[head] = offer, arc
            size = push(keys, items, size, offer + to_target[head], head)
