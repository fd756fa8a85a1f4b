"""Check what an explanation promises with scipy's Dijkstra, sharing no search or delay code with the product."""

import re

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from sve_rag import Cause, RoadNetwork, render
from sve_rag.arrays import Floats, Ints
from sve_rag.graph.ids import link_of
from sve_rag.graph.layout import arc_tails, vertex_segments
from sve_rag.matching.snapping import snap
from sve_rag.network import road_map_of
from sve_rag.results.parts import Route
from tools.planting import Planted
from tools.scenarios import Instance

# The product rounds each segment's delay to a millisecond.
_TOLERANCE_MS = 25.0
_UNSAYABLE = re.compile(r"None|unnamed|\d{6}|  |\s[,.;]|\bon (.+?)(?: near .+)?, take \1 instead")


class Oracle:
    """One trip's whole turn graph, with its two ends as extra vertices."""

    def __init__(self, network: RoadNetwork, origin: tuple[float, float], destination: tuple[float, float]) -> None:
        road_map = road_map_of(network)
        turns, length_m = road_map.turns, road_map.links.length_m
        starts, stops = (
            snap(road_map_of(network), origin, departing=True),
            snap(road_map_of(network), destination, departing=False),
        )
        self._source, self._target = len(turns.first_out) - 1, len(turns.first_out)
        tail, entered = arc_tails(turns), vertex_segments(turns)[turns.head]
        rows = [np.column_stack([tail, turns.head, entered, np.ones(len(tail)), turns.turn_ms])]
        for segment, offset_m in zip(*starts, strict=True):
            rows.append(np.array([[self._source, segment, segment, 1 - offset_m / length_m[link_of(segment)], 0]]))
        for segment, offset_m in zip(*stops, strict=True):
            entering = np.concatenate([rows[0][entered == segment], *(r for r in rows[1:] if r[0, 1] == segment)])
            entering[:, 1], entering[:, 3] = self._target, entering[:, 3] - 1 + offset_m / length_m[link_of(segment)]
            rows += [row[None] for row in entering if row[3] >= -1e-9]
        table = np.concatenate(rows)
        zone = road_map.segments.zone
        own_zones = np.abs(zone[np.append(starts.segment, stops.segment)])
        arc_zone = zone[table[:, 2].astype(int)]
        table = table[(arc_zone <= 0) | np.isin(arc_zone, own_zones)]
        self._tail, self._head, self._segment = table[:, :3].astype(int).T
        self._share, self._turn_ms = np.maximum(table[:, 3], 0), table[:, 4]
        self._time_ms = road_map.segments.time_ms

    def fastest_ms(self, delay_ms: Floats) -> float:
        with np.errstate(invalid="ignore"):
            drive_ms = np.where(self._share > 0, self._share * (self._time_ms + delay_ms)[self._segment], 0)
        weight = self._turn_ms + drive_ms + 1e-9
        # A sparse matrix would add up parallel arcs, and only arcs into the target can be parallel.
        inner, last = (self._head != self._target) & (weight < np.inf), self._head == self._target
        graph = sparse.csr_array((weight[inner], (self._tail[inner], self._head[inner])), shape=(self._target,) * 2)
        return float((dijkstra(graph, indices=self._source)[self._tail[last]] + weight[last]).min(initial=np.inf))

    def instance(self, delay_ms: Floats, route: Route) -> Instance:
        """The whole graph as arguments of `solve`. One more arc, from source to target, stands for the route."""
        lower = self._turn_ms + np.rint(self._share * self._time_ms[self._segment])
        delayed = (self._share > 0) & ~np.isin(self._segment, route.footprint.spans.segment)
        upper = lower + np.rint(self._share * np.where(delayed, delay_ms[self._segment], 0))
        route_ms = round(1000 * route.free_flow_s)
        ends = np.append(self._tail, self._source), np.append(self._head, self._target)
        return Instance(*ends, np.append(lower, route_ms), np.append(upper, route_ms), np.array([len(lower)]))


def broken_promises(network: RoadNetwork, planted: Planted) -> list[str]:
    """Return the names of the promises that the planted trip's explanation breaks."""
    road_map, explanation = road_map_of(network), planted.explanation
    route, usual, causes = explanation.route, explanation.usual_route, explanation.causes
    assert route and usual and route.duration_s is not None
    with np.errstate(divide="ignore", invalid="ignore"):
        usual_ms = np.repeat(road_map.links.length_m, 2) * 3600.0 / road_map.segments.speed_kph
        delay_ms = np.rint(np.where(planted.speed_share < 1, usual_ms * (1 / planted.speed_share - 1), 0))
    oracle, route_ms = Oracle(network, planted.origin, planted.destination), 1000 * route.free_flow_s

    def fastest_with(active: list[Cause]) -> float:
        only = np.zeros(len(delay_ms))
        for cause in active:
            only[_segments(cause)] = delay_ms[_segments(cause)]
        only[route.footprint.spans.segment] = 0
        return oracle.fastest_ms(only)

    def is_true(cause: Cause) -> bool:
        if not cause.on_usual_route:
            return cause.delay_s is None or 0 < 1000 * cause.delay_s <= delay_ms[_segments(cause)].sum() + _TOLERANCE_MS
        met = usual.footprint.spans.select(np.isin(usual.footprint.spans.segment, _segments(cause)))
        real_ms = (delay_ms[met.segment] * met.length_m / road_map.links.length_m[link_of(met.segment)]).sum()
        return bool(np.isclose(np.inf if cause.delay_s is None else 1000 * cause.delay_s, real_ms, 0, _TOLERANCE_MS))

    def is_whole(cause: Cause) -> bool:
        """No stretch that is as badly hit carries on along the road from either end."""
        own = _segments(cause)
        neighbours = np.append(road_map.segments.next_on_road[own], road_map.segments.previous_on_road[own])
        outside = np.setdiff1d(neighbours[neighbours >= 0], own)
        share = planted.speed_share[outside]
        return not (share == 0 if cause.kind == "closure" else cause.heavy & (share > 0) & (share < 0.6)).any()

    kept = {
        "fastest": abs(oracle.fastest_ms(delay_ms) - 1000 * route.duration_s) <= _TOLERANCE_MS,
        "usual": abs(oracle.fastest_ms(np.zeros(len(delay_ms))) - 1000 * usual.free_flow_s) <= _TOLERANCE_MS,
        "sufficient": fastest_with([*causes]) >= route_ms - 2,
        "irreducible": all(fastest_with([c for c in causes if c is not cause]) < route_ms - 0.01 for cause in causes),
        "true": all(map(is_true, causes)),
        "whole": all(map(is_whole, causes)),
        "sayable": not _UNSAYABLE.search(render(explanation)),
    }
    return [promise for promise, holds in kept.items() if not holds]


def _segments(cause: Cause) -> Ints:
    return cause.footprint.spans.segment
