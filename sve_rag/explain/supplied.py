"""Another engine's route: lay it on the map, and find how much of its detour traffic accounts for."""

from typing import NamedTuple

import numpy as np

from sve_rag.arrays import NONE, Floats, is_among
from sve_rag.errors import RouteError
from sve_rag.explain.costs import Costs, Path
from sve_rag.explain.findings import NO_SUPPORT, Finding, Support, find_causes
from sve_rag.explain.rivals import Rivals
from sve_rag.network.geometry import Spans, distance_m, steps_m
from sve_rag.network.matching import match_line
from sve_rag.network.network import RoadNetwork
from sve_rag.network.snapping import Anchors
from sve_rag.routes import SuppliedRoute
from sve_rag.solver.digraph import search

_RADIUS_M = 50.0
_MIN_LEG_M = 100.0
# Engines disagree about times, so a delay explains a detour if it covers this share of it by ours.
_MIN_EXPLAINED_SHARE = 0.5
_ROUND_TRIP_SHARE = 0.1


class MatchedRoute(NamedTuple):
    """A leg ends at each via point, and wherever the route leaves the map's roads."""

    legs: list[Spans]
    off_map_m: float


def match_route(network: RoadNetwork, route: SuppliedRoute) -> MatchedRoute:
    legs, off_map_m = [], 0.0
    for points in (half for leg in route.legs for half in _out_and_back(leg)):
        line_m = float(steps_m(points).sum())
        matches = match_line(network._tables, points, radius_m=_RADIUS_M)
        matches = [match for match in matches if match.to_m - match.from_m >= min(_MIN_LEG_M, line_m / 2)]
        legs += [match.spans for match in matches]
        off_map_m += line_m - sum(match.to_m - match.from_m for match in matches)
    if not legs:
        (lat, lon), (south, west, north, east) = route.legs[0][0], network.bounds
        swapped = south <= lon <= north and west <= lat <= east
        remedy = "Its latitudes and longitudes look swapped." if swapped else "Use a map of the route's area."
        raise RouteError(
            f"The route, which starts at {lat:.5f},{lon:.5f}, follows no road of the map (latitude {south:.4f} "
            f"to {north:.4f}, longitude {west:.4f} to {east:.4f}). {remedy}"
        )
    return MatchedRoute(legs, max(0.0, float(off_map_m)))


def leg_ends(network: RoadNetwork, leg: Spans) -> tuple[Anchors, Anchors]:
    """A rival may set off, and arrive, in any direction."""
    return _anchors(network, int(leg.segment[0]), leg.start_m[0]), _anchors(
        network, int(leg.segment[-1]), leg.end_m[-1]
    )


def explainable_causes(
    network: RoadNetwork, costs: Costs, rivals: Rivals, usual: Path, route: Path
) -> tuple[list[Finding], Support]:
    """Lift the rivals as far as traffic can, but with no delay that is too small to explain the route.

    The best rival under today's weights sets the length to explain. A finding that then spoils its rival by
    too little is a bystander: it is cleared, and the rest are found again.
    """
    graph, _, source, target, to_target, route_length = rivals.corridor
    while True:
        upper = rivals.lower + rivals.delay + rivals.surcharge
        length = min(route_length, search(graph, upper, source, target, to_target, np.inf).distance[target])
        if length <= to_target[source]:
            return [], NO_SUPPORT
        reachable = rivals._replace(corridor=rivals.corridor._replace(length=float(length)))
        findings, support = find_causes(network, costs, reachable, usual)
        bystanders = [finding for finding in findings if _is_bystander(finding, rivals, upper, route)]
        if not bystanders:
            return findings, support
        delay, surcharge = rivals.delay.copy(), rivals.surcharge.copy()
        for finding in bystanders:
            (delay if finding.preference == NONE else surcharge)[is_among(rivals.spans.segment, finding.segments)] = 0
        rivals = rivals._replace(delay=delay, surcharge=surcharge)


def _is_bystander(finding: Finding, rivals: Rivals, upper: Floats, route: Path) -> bool:
    """Compare the finding's rival with the route, over each stretch where they part and the finding lies."""
    assert finding.rival is not None
    segments = rivals.spans.segment[finding.rival]
    lower, extra = rivals.lower[finding.rival], (upper - rivals.lower)[finding.rival]
    blamed = is_among(segments, finding.segments) & (extra > 0)
    position = {segment: index for index, segment in enumerate(route.spans.segment.tolist())}
    start = route_start = 0
    for index, segment in enumerate([*segments.tolist(), NONE]):
        route_index = len(route.weight) if segment == NONE else position.get(segment, NONE)
        if route_index < route_start:
            continue
        if blamed[start:index].any():
            gap = route.weight[route_start : route_index + 1].sum() - lower[start : index + 1].sum()
            if extra[start:index].sum() >= _MIN_EXPLAINED_SHARE * gap:
                return False
        start, route_start = index + 1, route_index + 1
    return True


def _anchors(network: RoadNetwork, segment: int, offset_m: float) -> Anchors:
    tables = network._tables
    length_m = float(tables.links.length_m[segment >> 1])
    segments, offsets_m = (
        np.array([segment, segment ^ 1], np.int32),
        np.array([offset_m, length_m - offset_m]),
    )
    if offset_m in (0, length_m):
        junction = tables.segments.end_junction[segment if offset_m else segment ^ 1]
        leaving = tables.junctions.leaving[slice(*tables.junctions.first_leaving[junction : junction + 2])]
        segments = np.append(leaving, leaving ^ 1)
        offsets_m = np.append(np.zeros(len(leaving)), tables.links.length_m[leaving >> 1])
    drivable = tables.segments.speed_kph[segments] > 0
    return Anchors(segments[drivable], offsets_m[drivable])


def _out_and_back(points: Floats) -> list[Floats]:
    """A round trip has no rival but staying at home, so its furthest point is taken for a via point."""
    away_m = distance_m(*points[0], *points.T)
    turn = int(away_m.argmax())
    return [points[: turn + 1], points[turn:]] if away_m[-1] < _ROUND_TRIP_SHARE * away_m[turn] else [points]
