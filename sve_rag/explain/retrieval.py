"""`retrieve`: why is my route different today?"""

from collections.abc import Iterable

import numpy as np

from sve_rag.arrays import NONE, is_among
from sve_rag.errors import InputError, RouteError
from sve_rag.explain.costs import Costs, Path
from sve_rag.explain.describing import name_causes, name_route, preference_cause, stale_s
from sve_rag.explain.detours import find_detours
from sve_rag.explain.findings import Finding, delays_on
from sve_rag.explain.legs import Leg, explain_leg, unexplained_ms
from sve_rag.explain.preferences import Penalties, Preference, read_preferences
from sve_rag.explain.results import Cause, Explanation, RawSve
from sve_rag.explain.supplied import leg_ends, match_route
from sve_rag.explain.trip import Trip
from sve_rag.network.geometry import distance_m
from sve_rag.network.network import RoadNetwork
from sve_rag.network.places import Place, PlaceLike, resolve
from sve_rag.routes import RouteSource, read_route
from sve_rag.text import quoted
from sve_rag.traffic.live import LiveTraffic, current
from sve_rag.traffic.snapshot import Traffic

_MIN_LISTED_DELAY_MS = 45_000
_MAX_LISTED_DELAYS = 5
# Engines differ by this much over the same trip, with no detour that a driver would notice.
_SAME_ROUTE_S = 30.0
_MAX_END_APART_M = 3000.0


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
    wishes, surcharges = read_preferences(network, avoid, penalties)
    costs, off_map_m = Costs(snapshot._delays, surcharges, bool(shortest)), 0.0
    if route is None:
        if origin is None or destination is None:
            raise InputError("Give an origin and a destination, or a route.")
        start, end = resolve(network, origin), resolve(network, destination)
        with Trip.between(network, start, end) as trip:
            legs = [explain_leg(trip, costs)]
    else:
        supplied = read_route(route, near=network.bounds.centre)
        matched, off_map_m = match_route(network, supplied)
        start = _end_of_route(network, origin, supplied.legs[0][0].tolist(), "starts")
        end = _end_of_route(network, destination, supplied.legs[-1][-1].tolist(), "ends")
        legs = []
        for spans in matched:
            with Trip(network, *leg_ends(network, spans)) as trip:
                legs.append(explain_leg(trip, costs, spans))

    causes = name_causes(network, snapshot, [finding for leg in legs for finding in leg.findings], wishes)
    today, usual = _joined(leg.route for leg in legs), _joined(leg.usual for leg in legs)
    usual_route = usual and name_route(network, snapshot, usual)
    common = {"origin": start, "destination": end, "stale_s": stale_s(snapshot), "_traffic": snapshot}
    if today is None or usual is None:
        return Explanation(status="no_route", route=None, usual_route=usual_route, causes=causes, **common)  # type: ignore[arg-type]

    preference_s = sum(leg.best.now_ms - leg.fastest.now_ms for leg in legs if leg.best and leg.fastest) / 1000
    if shortest:
        causes = (*_shortest_cause(network, today, usual, causes), *causes)
    unexplained_s = sum(map(unexplained_ms, legs)) / 1000 if route is not None else 0.0
    diverted = bool(causes) or unexplained_s >= _SAME_ROUTE_S
    detours = find_detours(network, today.spans, usual.spans, causes, only_caused=route is not None) if diverted else ()
    return Explanation(
        status="diverted" if diverted else "usual",
        route=usual_route if today is usual else name_route(network, snapshot, today),
        usual_route=usual_route,
        causes=causes,
        detours=detours,
        delays=_delays(network, snapshot, costs, today, usual),
        preference_s=preference_s,
        unmet=tuple(wish for index, wish in enumerate(wishes) if wish.kind != "penalty" and index in today.preference),
        unexplained_s=unexplained_s,
        off_map_m=round(off_map_m, 1),
        sve=_raw_sve(network, legs),
        **common,  # type: ignore[arg-type]
    )


def _joined(paths: Iterable[Path | None]) -> Path | None:
    found = [path for path in paths if path is not None]
    return Path.joined(found) if found else None


def _end_of_route(network: RoadNetwork, given: PlaceLike | Place | None, point: list[float], verb: str) -> Place:
    if given is None:
        return Place(None, *point)  # type: ignore[arg-type]
    place = resolve(network, given)
    if (apart_m := distance_m(place.lat, place.lon, *point)) > _MAX_END_APART_M:
        raise RouteError(
            f"The route {verb} {apart_m / 1000:.1f} km from {quoted(place)}. Check that it is this trip's route, "
            "or leave out the origin and the destination."
        )
    return place


def _shortest_cause(network: RoadNetwork, today: Path, usual: Path, causes: tuple[Cause, ...]) -> list[Cause]:
    """Wanting the shortest route is a cause unless the usual route is no longer, and so had to be spoiled."""
    skipped = usual.spans.select(~is_among(usual.spans.segment, today.spans.segment))
    if not len(skipped.segment) or (causes and usual.spans.length_m.sum() <= today.spans.length_m.sum()):
        return []
    return [
        preference_cause(network, Finding(skipped.segment, skipped, 0.0, False, True, NONE), Preference("shortest"))
    ]


def _delays(network: RoadNetwork, traffic: Traffic, costs: Costs, today: Path, usual: Path) -> tuple[Cause, ...]:
    findings = sorted(delays_on(network, costs, today, _MIN_LISTED_DELAY_MS), key=lambda f: f.importance, reverse=True)
    listed = [
        finding._replace(on_usual_route=bool(is_among(finding.met.segment, usual.spans.segment).any()))
        for finding in findings[:_MAX_LISTED_DELAYS]
    ]
    return name_causes(network, traffic, listed)


def _raw_sve(network: RoadNetwork, legs: list[Leg]) -> RawSve:
    segments, added, valuations = zip(*(leg.support for leg in legs), strict=True)
    ways = network._tables.links.way[np.concatenate(segments) >> 1]
    added_s = np.concatenate(added) / 1000
    return RawSve(tuple(network._tables.ways.osm_way_id[ways].tolist()), tuple(added_s.tolist()), sum(valuations))
