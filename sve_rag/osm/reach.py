"""Tell the main network from islands, clipped ends and roads closed to through traffic."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from sve_rag.arrays import Flags, Ints
from sve_rag.graph.layout import Turns, arc_tails, vertex_segments

_MIN_MAIN_VERTICES = 1000


class Reach(NamedTuple):
    zone: Ints
    can_depart: Flags
    can_arrive: Flags


def find_reach(turns: Turns, drivable: Flags, no_through: Flags) -> Reach:
    segment, tail, head = vertex_segments(turns), arc_tails(turns), turns.head
    vertex_count, local = len(segment), no_through[segment]

    def components(among: Flags, connection: str) -> Any:
        arcs = among[tail] & among[head]
        return connected_components(_matrix(tail[arcs], head[arcs], vertex_count), connection=connection)[1]

    whole, public = components(drivable[segment], "strong"), components(~local, "strong")
    size = np.bincount(public)[public] * (drivable[segment] & ~local)
    # A large gated estate is not main: its only way out is closed to through traffic.
    largest = np.zeros(vertex_count, size.dtype)
    np.maximum.at(largest, whole, size)
    main = (size == largest[whole]) & (size >= max(1, min(_MIN_MAIN_VERTICES, size.max() / 2)))

    zone = (components(~main, "weak") + 1) * np.where(local, 1, -1) * ~main
    can_arrive = np.zeros(len(drivable), np.bool_)
    can_arrive[segment[_reached(tail, head, main)]] = True
    return Reach(zone[: len(drivable)].astype(np.int32), _reached(head, tail, main)[: len(drivable)], can_arrive)


def _reached(tail: Ints, head: Ints, starts: Flags) -> Flags:
    outside = ~starts[head]
    root, tail, head = len(starts), tail[outside], head[outside]
    graph = _matrix(np.where(starts[tail], root, tail), head, root + 1)
    reached = starts.copy()
    reached[breadth_first_order(graph, root, return_predecessors=False)[1:]] = True
    return reached


def _matrix(tail: Ints, head: Ints, vertex_count: int) -> Any:
    return sparse.csr_array((np.ones(len(tail)), (tail, head)), shape=(vertex_count, vertex_count))
