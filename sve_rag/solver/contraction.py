"""Build a contraction hierarchy: remove vertices from the least important up, adding shortcuts."""

from typing import NamedTuple

import numpy as np

from sve_rag.arrays import NONE, Flags, Floats, Ints, Longs, first_of_groups, frozen, inner_kernel, jitable, kernel
from sve_rag.solver.heap import pop, push
from sve_rag.solver.hierarchy import Hierarchy

# Giving up on a witness search adds a needless shortcut, never a wrong one.
_MAX_WITNESS_SETTLED = 60
_WITNESS_CAPACITY = 1 << 16
_MAX_WEIGHT = 2**31 - 1
_OTHER, _WEIGHT, _NEXT = 0, 1, 2


class _Overlay(NamedTuple):
    """The shrinking graph. List 2v holds v's arcs out and list 2v+1 its arcs in; a row is one entry.

    A contracted vertex leaves its neighbours' lists, and its own then are its part of the hierarchy.
    """

    first: Ints
    rows: Ints
    row_count: Longs


class _Witness(NamedTuple):
    distance: Floats
    touched: Ints
    keys: Floats
    items: Ints


def contract(tail: Ints, head: Ints, weight: Ints, vertex_count: int) -> Hierarchy:
    lists, other, weights = _contract(tail, head, weight, vertex_count)
    return Hierarchy(frozen(first_of_groups(lists, 2 * vertex_count)), frozen(other), frozen(weights))


@inner_kernel
def _link(overlay: _Overlay, owner: int, other: int, weight: float) -> None:
    rows, row = overlay.rows, overlay.first[owner]
    while row != NONE and rows[row, _OTHER] != other:
        row = rows[row, _NEXT]
    if row == NONE:
        row = overlay.row_count[0]
        overlay.row_count[0] += 1
        rows[row, _OTHER], rows[row, _WEIGHT], rows[row, _NEXT] = other, _MAX_WEIGHT, overlay.first[owner]
        overlay.first[owner] = row
    rows[row, _WEIGHT] = min(rows[row, _WEIGHT], weight)


@inner_kernel
def _add_arc(overlay: _Overlay, tail: int, head: int, weight: float) -> None:
    _link(overlay, 2 * tail, head, weight)
    _link(overlay, 2 * head + 1, tail, weight)


@inner_kernel
def _unlink(overlay: _Overlay, owner: int, other: int) -> None:
    rows, row, previous = overlay.rows, overlay.first[owner], NONE
    while rows[row, _OTHER] != other:
        previous, row = row, rows[row, _NEXT]
    if previous == NONE:
        overlay.first[owner] = rows[row, _NEXT]
    else:
        rows[previous, _NEXT] = rows[row, _NEXT]


@inner_kernel
def _list_size(overlay: _Overlay, owner: int) -> tuple[int, int]:
    """Return the list's length and its greatest weight."""
    row, length, heaviest = overlay.first[owner], 0, 0
    while row != NONE:
        length, heaviest = length + 1, max(heaviest, overlay.rows[row, _WEIGHT])
        row = overlay.rows[row, _NEXT]
    return length, heaviest


@inner_kernel
def _search_around(overlay: _Overlay, witness: _Witness, start: int, avoided: int, bound: float) -> int:
    distance, touched, keys, items = witness
    distance[start], touched[0] = 0.0, start
    touched_count, size = 1, push(keys, items, 0, 0.0, start)
    for _ in range(_MAX_WITNESS_SETTLED):
        if not size:
            break
        reach, vertex = keys[0], items[0]
        size = pop(keys, items, size)
        row = overlay.first[2 * vertex] if reach == distance[vertex] else NONE
        while row != NONE and touched_count < _WITNESS_CAPACITY:
            other, offer = overlay.rows[row, _OTHER], reach + overlay.rows[row, _WEIGHT]
            if other != avoided and offer <= bound and offer < distance[other]:
                distance[other], touched[touched_count] = offer, other
                touched_count += 1
                size = push(keys, items, size, offer, other)
            row = overlay.rows[row, _NEXT]
    return touched_count


@inner_kernel
def _shortcuts(overlay: _Overlay, witness: _Witness, vertex: int, add: bool) -> int:
    """Count the shortcuts that removing `vertex` needs, and add them if asked."""
    rows, count = overlay.rows, 0
    _, heaviest_out = _list_size(overlay, 2 * vertex)
    entering = overlay.first[2 * vertex + 1]
    while entering != NONE:
        tail, weight_in = rows[entering, _OTHER], float(rows[entering, _WEIGHT])
        touched_count = _search_around(overlay, witness, tail, vertex, weight_in + heaviest_out)
        leaving = overlay.first[2 * vertex]
        while leaving != NONE:
            head, through = rows[leaving, _OTHER], weight_in + rows[leaving, _WEIGHT]
            if through < witness.distance[head]:
                count += 1
                if add:
                    _add_arc(overlay, tail, head, through)
            leaving = rows[leaving, _NEXT]
        for index in range(touched_count):
            witness.distance[witness.touched[index]] = np.inf
        entering = rows[entering, _NEXT]
    return count


@inner_kernel
def _importance(overlay: _Overlay, witness: _Witness, level: Ints, vertex: int) -> float:
    degree = _list_size(overlay, 2 * vertex)[0] + _list_size(overlay, 2 * vertex + 1)[0]
    return float(level[vertex] + 8.0 * _shortcuts(overlay, witness, vertex, False) / max(degree, 1))


@kernel
def _contract(tail: Ints, head: Ints, weight: Ints, vertex_count: int) -> tuple[Ints, Ints, Ints]:
    overlay = _Overlay(
        np.full(2 * vertex_count, NONE, np.int32), np.empty((4 * len(tail), 3), np.int32), np.zeros(1, np.int64)
    )
    for arc in range(len(tail)):
        if tail[arc] != head[arc]:
            _add_arc(overlay, tail[arc], head[arc], float(weight[arc]))
    witness = _Witness(
        np.full(vertex_count, np.inf),
        np.empty(_WITNESS_CAPACITY, np.int32),
        np.empty(_WITNESS_CAPACITY),
        np.empty(_WITNESS_CAPACITY, np.int32),
    )
    level, remaining = np.zeros(vertex_count, np.int32), np.arange(vertex_count)
    importance, stale = np.zeros(vertex_count), np.ones(vertex_count, np.bool_)
    # Sweeping the vertices in their stored order, rather than by a global queue, stays within the cache.
    threshold, remaining_count = 0.0, vertex_count
    while remaining_count:
        threshold += 1.0
        swept, remaining_count = remaining_count, 0
        for index in range(swept):
            vertex = remaining[index]
            if stale[vertex] and max(level[vertex], importance[vertex] - 2) <= threshold:
                importance[vertex], stale[vertex] = _importance(overlay, witness, level, vertex), False
            if stale[vertex] or importance[vertex] > threshold:
                remaining[remaining_count] = vertex
                remaining_count += 1
                continue
            most_rows = 2 * _list_size(overlay, 2 * vertex)[0] * _list_size(overlay, 2 * vertex + 1)[0]
            overlay = _reserve(overlay, most_rows)
            _shortcuts(overlay, witness, vertex, True)
            _detach(overlay, level, stale, vertex)
    return _flatten(overlay)


@inner_kernel
def _detach(overlay: _Overlay, level: Ints, stale: Flags, vertex: int) -> None:
    for side in range(2):
        row = overlay.first[2 * vertex + side]
        while row != NONE:
            other = overlay.rows[row, _OTHER]
            _unlink(overlay, 2 * other + 1 - side, vertex)
            level[other], stale[other] = max(level[other], level[vertex] + 1), True
            row = overlay.rows[row, _NEXT]


@jitable
def _reserve(overlay: _Overlay, row_count: int) -> _Overlay:
    if overlay.row_count[0] + row_count <= len(overlay.rows):
        return overlay
    rows = np.empty((2 * len(overlay.rows) + row_count, 3), np.int32)
    for row in range(overlay.row_count[0]):
        for column in range(3):
            rows[row, column] = overlay.rows[row, column]
    return _Overlay(overlay.first, rows, overlay.row_count)


@jitable
def _flatten(overlay: _Overlay) -> tuple[Ints, Ints, Ints]:
    size = overlay.row_count[0]
    lists, other, weight = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int32)
    count = 0
    for owner in range(len(overlay.first)):
        row = overlay.first[owner]
        while row != NONE:
            lists[count], other[count], weight[count] = (owner, overlay.rows[row, _OTHER], overlay.rows[row, _WEIGHT])
            count += 1
            row = overlay.rows[row, _NEXT]
    return lists[:count], other[:count], weight[:count]
