"""`retrieve`: why is my route different today?"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from sve_rag.arrays import NONE, is_among
from sve_rag.explain.describing import common_fields, name_causes, name_route, preference_cause
from sve_rag.explain.detours import find_detours
from sve_rag.explain.findings import Finding, delays_on
from sve_rag.explain.legs import Leg, explain_leg, unexplained_ms
from sve_rag.explain.supplied import leg_ends, match_route
from sve_rag.graph.ids import link_of
from sve_rag.graph.road_map import RoadMap
from sve_rag.names.places import Place, PlaceLike
from sve_rag.network import RoadNetwork
from sve_rag.rendering.picture.page import Canvas
from sve_rag.results.answers import Explanation
from sve_rag.results.parts import Cause, RawSve
from sve_rag.routes import RouteSource, read_route
from sve_rag.routing.costs import Path
from sve_rag.routing.preferences import Penalties, Preference
from sve_rag.routing.query import Query, read_query
from sve_rag.routing.trip import Trip, place_anchors
from sve_rag.traffic.fixed import Traffic
from sve_rag.traffic.live import LiveTraffic, current

_MIN_LISTED_DELAY_MS = 45_000
_MAX_LISTED_DELAYS = 5
# Engines differ by this much over the same trip, with no detour that a driver would notice.
_SAME_ROUTE_S = 30.0


def retrieve(
    network: RoadNetwork,
    origin: PlaceLike | Place | None = None,
    destination: PlaceLike | Place | None = None,
    traffic: Traffic | LiveTraffic | None = None,
    *,
    route: RouteSource | None = None,
    avoid: str | Iterable[str] | None = None,
    penalties: Penalties | None = None,
    shortest: bool = False,
) -> Explanation:
    """Return the few causes that make today's route differ from the usual one.

    A place is (lat, lon), "lat,lon" or a name. `route` is another engine's route to explain, in place of our
    own; the places may then be left out. `avoid` takes "tolls", "motorways", "ferries", "unpaved" and names of
    roads. `penalties` maps a label to factors on the time of OSM ways. `shortest` minimises distance.
    """
    snapshot = current(network, traffic)
    road_map, off_map_m, legs = snapshot.road_map, 0.0, []
    supplied = None if route is None else read_route(route, near=road_map.bounds.centre)
    if supplied:
        matched, off_map_m = match_route(road_map, supplied)
    query = read_query(
        snapshot, origin, destination, route=supplied, avoid=avoid, penalties=penalties, shortest=shortest
    )
    wishes, costs = query.wishes, query.costs
    for spans in matched if supplied else [None]:
        ends = place_anchors(query) if spans is None else leg_ends(road_map, spans)
        with Trip(road_map, *ends) as trip:
            legs.append(explain_leg(trip, costs, spans))

    causes = name_causes(snapshot, [finding for leg in legs for finding in leg.findings], wishes)
    today, usual = _joined(leg.route for leg in legs), _joined(leg.usual for leg in legs)
    usual_route = usual and name_route(snapshot, usual)
    common: dict[str, Any] = common_fields(query) | {"_painter": Canvas(snapshot)}
    if today is None or usual is None:
        return Explanation(status="no_route", route=None, usual_route=usual_route, causes=causes, **common)

    preference_s = sum(leg.best.now_ms - leg.fastest.now_ms for leg in legs if leg.best and leg.fastest) / 1000
    if shortest:
        causes = (*_shortest_cause(road_map, today, usual, causes), *causes)
    unexplained_s = sum(map(unexplained_ms, legs)) / 1000 if route is not None else 0.0
    diverted = bool(causes) or unexplained_s >= _SAME_ROUTE_S
    detours = (
        find_detours(road_map, today.spans, usual.spans, causes, only_caused=route is not None) if diverted else ()
    )
    return Explanation(
        status="diverted" if diverted else "usual",
        route=usual_route if today is usual else name_route(snapshot, today),
        usual_route=usual_route,
        causes=causes,
        detours=detours,
        delays=_delays(query, today, usual),
        preference_s=preference_s,
        unmet=tuple(wish for index, wish in enumerate(wishes) if wish.kind != "penalty" and index in today.preference),
        unexplained_s=unexplained_s,
        off_map_m=round(off_map_m, 1),
        sve=_raw_sve(road_map, legs),
        **common,
    )


def _joined(paths: Iterable[Path | None]) -> Path | None:
    found = [path for path in paths if path is not None]
    return Path.joined(found) if found else None


def _shortest_cause(road_map: RoadMap, today: Path, usual: Path, causes: tuple[Cause, ...]) -> list[Cause]:
    """Wanting the shortest route is a cause unless the usual route is no longer, and so had to be spoiled."""
    skipped = usual.spans.select(~is_among(usual.spans.segment, today.spans.segment))
    if not len(skipped.segment) or (causes and usual.spans.length_m.sum() <= today.spans.length_m.sum()):
        return []
    return [
        preference_cause(road_map, Finding(skipped.segment, skipped, 0.0, False, True, NONE), Preference("shortest"))
    ]


def _delays(query: Query, today: Path, usual: Path) -> tuple[Cause, ...]:
    findings = sorted(
        delays_on(query.road_map, query.costs, today, _MIN_LISTED_DELAY_MS), key=lambda f: f.importance, reverse=True
    )
    listed = [
        finding._replace(on_usual_route=bool(is_among(finding.met.segment, usual.spans.segment).any()))
        for finding in findings[:_MAX_LISTED_DELAYS]
    ]
    return name_causes(query.snapshot, listed)


def _raw_sve(road_map: RoadMap, legs: list[Leg]) -> RawSve:
    segments, added, valuations = zip(*(leg.support for leg in legs), strict=True)
    ways = road_map.links.way[link_of(np.concatenate(segments))]
    added_s = np.concatenate(added) / 1000
    return RawSve(tuple(road_map.ways.osm_way_id[ways].tolist()), tuple(added_s.tolist()), sum(valuations))
