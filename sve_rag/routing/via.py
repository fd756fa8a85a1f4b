"""Find the best sensible route that really uses some road."""

from typing import NamedTuple

import numpy as np

from sve_rag.arrays import NONE, Flags, Floats, Ints, is_among, kernel
from sve_rag.graph.ids import opposite
from sve_rag.routing.costs import Costs, Path
from sve_rag.routing.rivals import Rivals
from sve_rag.routing.trip import Trip
from sve_rag.solver.digraph import Digraph, path_to, reverse, search

_FIRST_ALLOWANCE_MS = 120_000.0
# A route that takes this many times as long, plus the allowance, is no alternative.
_MAX_STRETCH = 3.0
_MAX_ALLOWANCE_MS = 1_800_000.0
_MAX_TRIES = 300


class Wanted(NamedTuple):
    """The segments of a road, and how far a route must follow it to have used it."""

    segments: Ints
    least_m: float


def best_via(trip: Trip, costs: Costs, wanted: Wanted, usual_ms: float, *, loaded: bool) -> Path | None:
    """Widen the search until it holds such a route, and every route that could beat it."""
    limit_ms = _MAX_STRETCH * usual_ms + _MAX_ALLOWANCE_MS
    bound_ms, final = 1.2 * usual_ms + _FIRST_ALLOWANCE_MS, False
    while True:
        found = trip.rivals(costs, bound_ms)
        path = found and _best_among(trip, costs, found[1], wanted, loaded)
        path_ms = np.inf if path is None else path.now_ms if loaded else float(path.usual_ms.sum())
        if final or path_ms < bound_ms:
            return path
        bound_ms = min(limit_ms, path_ms + 1 if path else 2 * bound_ms - usual_ms)
        final = path is not None or bound_ms == limit_ms


def _best_among(trip: Trip, costs: Costs, rivals: Rivals, wanted: Wanted, loaded: bool) -> Path | None:
    graph, _, source, target, _, _ = rivals.corridor
    on_road = is_among(rivals.spans.segment, wanted.segments)
    if not on_road.any():
        return None
    weight, nothing = (
        rivals.lower + rivals.delay + rivals.surcharge if loaded else rivals.lower,
        np.zeros(len(graph.out_list)),
    )
    forward = search(graph, weight, source, NONE, nothing, np.inf)
    backward = search(reverse(graph), weight, target, NONE, nothing, np.inf)
    roads = trip.road_map.segments
    following = _following(graph, rivals.spans.segment, on_road, roads.next_on_road)
    entries = np.flatnonzero(on_road).astype(np.int32)
    exits, along = _follow(following, weight, rivals.spans.length_m, entries, wanted.least_m)
    totals = forward.distance[graph.tail[entries]] + along + backward.distance[graph.head[exits]]
    for choice in np.argsort(totals, kind="stable")[:_MAX_TRIES].tolist():
        if totals[choice] == np.inf:
            break
        middle = [entries[choice]]
        while middle[-1] != exits[choice]:
            middle.append(following[middle[-1]])
        before = path_to(graph.tail, forward.parent_arc, int(graph.tail[middle[0]]))
        after = path_to(graph.head, backward.parent_arc, int(graph.head[middle[-1]]))[::-1]
        spans = rivals.spans.select(np.concatenate([before, middle, after]))
        spans = spans.select(spans.length_m > 0)
        if not _turns_back(spans.segment, roads.end_junction, wanted.segments):
            return trip.measure(costs, spans)
    return None


def _turns_back(segments: Ints, end_junction: Ints, road: Ints) -> bool:
    """Whether the route comes back, after using the road, to a junction that it passed before."""
    used = np.flatnonzero(is_among(segments, road))
    if not len(used):
        return True
    junctions, middle = end_junction[segments[:-1]], used[len(used) // 2]
    reverses = is_among(opposite(segments[used]), segments).any()
    return bool(reverses or is_among(junctions[:middle], junctions[middle:]).any())


@kernel
def _following(graph: Digraph, segment: Ints, on_road: Flags, next_on_road: Ints) -> Ints:
    """For each arc on the road, the arc that carries on along it, or NONE."""
    following = np.full(len(segment), NONE, np.int32)
    for arc in range(len(segment)):
        other = graph.out_list[graph.head[arc]] if on_road[arc] else NONE
        while other != NONE:
            carries_on = on_road[other] and segment[other] != opposite(segment[arc])
            if carries_on and (following[arc] == NONE or segment[other] == next_on_road[segment[arc]]):
                following[arc] = other
            other = graph.next_out[other]
    return following


@kernel
def _follow(following: Ints, weight: Floats, length_m: Floats, entries: Ints, least_m: float) -> tuple[Ints, Floats]:
    """From each entry, return the arc at which `least_m` is reached and the weight so far, or infinity."""
    exits, along = entries.copy(), np.zeros(len(entries))
    for index in range(len(entries)):
        arc, driven_m = entries[index], 0.0
        while arc != NONE and driven_m < least_m:
            exits[index], driven_m = arc, driven_m + length_m[arc]
            along[index] += weight[arc]
            arc = following[arc]
        if driven_m < least_m:
            along[index] = np.inf
    return exits, along
