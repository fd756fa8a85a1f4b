"""`why_not`: why does my route not use that road?"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sve_rag.arrays import NONE, Ints, is_among
from sve_rag.errors import InputError, PlaceError
from sve_rag.explain.describing import common_fields, name_causes, name_route
from sve_rag.explain.findings import Finding, delays_on, find_cut
from sve_rag.graph.geometry import Spans, coordinates, end_points
from sve_rag.graph.ids import link_of, opposite, segment_of
from sve_rag.graph.layout import Trait
from sve_rag.graph.road_map import RoadMap
from sve_rag.graph.spatial import nearby
from sve_rag.ground import east_north_m
from sve_rag.names.named_roads import NamedRoad, find_road, road_links
from sve_rag.names.naming import namer
from sve_rag.names.places import Place, PlaceLike, resolve
from sve_rag.names.roads import Road, names_a_structure
from sve_rag.names.spelling import name_key
from sve_rag.names.typed_points import MAX_SNAP_M
from sve_rag.network import RoadNetwork
from sve_rag.results.alternatives import Verdict, WhyNot
from sve_rag.results.parts import Cause
from sve_rag.routing.costs import Costs, Path
from sve_rag.routing.preferences import Penalties
from sve_rag.routing.query import read_query
from sve_rag.routing.trip import Trip, anchors, place_anchors
from sve_rag.routing.via import Wanted, best_via
from sve_rag.traffic.fixed import Traffic
from sve_rag.traffic.live import LiveTraffic, current
from sve_rag.traffic.snapshot import Snapshot

# To use a road is to follow it for this share of the trip, within limits, or for much of its own length.
_USED_TRIP_SHARE = 0.1
_USED_M = (200.0, 3000.0)
_USED_ROAD_SHARE = 0.4
_NOTICED_M = 500.0
_NOTICED_TRIP_SHARE = 0.05
_PASSING_M = {"town": 600.0, "district": 300.0}
_PASSING_OTHER_M = 60.0
_MIN_DELAY_MS = 10_000
_TIED_MS = 30_000


class _Target(NamedTuple):
    road: Road
    segments: Ints
    is_place: bool


def why_not(
    network: RoadNetwork,
    origin: PlaceLike | Place,
    destination: PlaceLike | Place,
    road: PlaceLike | Place,
    traffic: Traffic | LiveTraffic | None = None,
    *,
    avoid: str | Iterable[str] | None = None,
    penalties: Penalties | None = None,
) -> WhyNot:
    """Return the true reason why today's route does not use `road`: a name, a ref, a bridge or a place."""
    snapshot = current(network, traffic)
    if road is None or isinstance(road, Traffic | LiveTraffic):
        raise InputError("Name the road, bridge or place to ask about, before the traffic.")
    query = read_query(snapshot, origin, destination, avoid=avoid, penalties=penalties)
    road_map, costs, target = query.road_map, query.costs, _target(query.road_map, road)
    with Trip(road_map, *place_anchors(query)) as trip:
        today, usual = trip.best(costs), trip.best(costs, loaded=False)
        answer = WhyNot(
            verdict="no_route",
            road=target.road,
            is_place=target.is_place,
            route=today and name_route(snapshot, today),
            **common_fields(query),
        )
        if today is None or usual is None:
            return replace(answer, causes=name_causes(snapshot, find_cut(trip, costs, usual) if usual else []))
        wanted = _wanted(road_map, target, today)
        if _uses(today, wanted):
            avoided = [f for f in _delays_off(road_map, costs, usual, today) if f.notable and _lies_on(f, target)]
            return replace(answer, verdict="on_route", causes=_named_as_asked(snapshot, avoided, target.road))
        if barred := _barred(trip, target, query.origin, query.destination, usual):
            return replace(answer, verdict=barred)
        usual_ms = float(usual.usual_ms.sum())
        clear_day = best_via(trip, costs, wanted, usual_ms, loaded=False)
        if clear_day is None:
            wanted = wanted._replace(least_m=wanted.least_m / 4)
            clear_day = best_via(trip, costs, wanted, usual_ms, loaded=False)
        if clear_day is None:
            return answer
        loaded = clear_day.delay_ms.any() or query.wishes
        now = best_via(trip, costs, wanted, usual_ms, loaded=True) if loaded else clear_day

    if now and len(against := np.setdiff1d(now.preference[~is_among(now.spans.segment, today.spans.segment)], NONE)):
        met = [(now.spans.select(now.preference == wish), wish) for wish in against.tolist()]
        causes = name_causes(
            snapshot, [Finding(s.segment, s, 0.0, False, False, wish) for s, wish in met], query.wishes
        )
        return replace(answer, verdict="avoided", causes=causes, alternative=name_route(snapshot, now))
    verdict, findings = _compare(road_map, costs, target, today, usual, clear_day, now)
    alternative = clear_day if now is None or verdict == "closed" else now
    return replace(
        answer,
        verdict=verdict,
        causes=_named_as_asked(snapshot, findings, target.road),
        alternative=name_route(snapshot, alternative),
        extra_s=None if verdict == "closed" else max(0.0, alternative.now_ms - today.now_ms) / 1000,
        clear_day_extra_s=max(0.0, float(clear_day.usual_ms.sum()) - usual_ms) / 1000,
    )


def _compare(
    road_map: RoadMap, costs: Costs, target: _Target, today: Path, usual: Path, clear_day: Path, now: Path | None
) -> tuple[Verdict, list[Finding]]:
    """Decide whether the road is closed, loses because of traffic, or would lose anyway.

    `clear_day` is the natural way through the road and `now` the best one today. Only delays on the natural way,
    off today's route, can be reasons. The road loses by `extra`, of which `own_extra` is its longer clear-day time
    against today's route. Traffic decides if it would otherwise win, or if the rest of `extra` is a marked share.
    """
    findings = _delays_off(road_map, costs, clear_day, today)
    closures = [finding for finding in findings if finding.delay_ms == np.inf]
    on_road = [closure for closure in closures if _lies_on(closure, target)]
    if now is None or (on_road and not target.is_place):
        return "closed", on_road or closures
    extra_ms, clear_day_ms = now.now_ms - today.now_ms, clear_day.usual_ms.sum()
    marked_ms, clear_day_extra_ms = max(_TIED_MS, extra_ms / 3), clear_day_ms - usual.usual_ms.sum()
    if clear_day_extra_ms >= _TIED_MS and extra_ms - clear_day_extra_ms < marked_ms:
        # What diverted the whole trip is no reason against a road that would have lost anyway.
        findings = [
            f for f in findings if _lies_on(f, target) or not is_among(f.met.segment, usual.spans.segment).any()
        ]
    own_extra_ms = clear_day_ms - today.usual_ms.sum()
    traffic_decides = findings and (own_extra_ms <= 0 or extra_ms - own_extra_ms >= marked_ms)
    return ("slower_now", findings) if traffic_decides else ("slower", [])


def _named_as_asked(snapshot: Snapshot, findings: list[Finding], road: Road) -> tuple[Cause, ...]:
    """One who asks about the Sunset Highway may not know that it is US 26."""
    return tuple(
        replace(cause, road=road)
        if cause.road.kind == road.kind == "road" and road.name in cause.footprint.names
        else cause
        for cause in name_causes(snapshot, findings)
    )


def _delays_off(road_map: RoadMap, costs: Costs, path: Path, today: Path) -> list[Finding]:
    """The delays on a path where today's route does not share it."""
    apart = ~is_among(path.spans.segment, today.spans.segment)
    return delays_on(road_map, costs, path._replace(delay_ms=np.where(apart, path.delay_ms, 0)), _MIN_DELAY_MS)


def _lies_on(finding: Finding, target: _Target) -> bool:
    return bool(is_among(finding.met.segment, target.segments).any())


def _target(road_map: RoadMap, asked: PlaceLike | Place) -> _Target:
    """An exact name wins over a loose one, and then a road over a place."""
    if isinstance(asked, str) and (named := find_road(road_map, asked, loosely=False)):
        return _road_target(road_map, named)
    if isinstance(asked, str) and name_key(asked) in ("ferry", name_key("Fähre")):
        ways = np.flatnonzero(road_map.ways.traits & int(Trait.FERRY)).astype(np.int32)
        if len(ways):
            return _Target(Road("ferry"), _drivable(road_map, road_links(road_map, ways)), False)
    try:
        place = resolve(road_map, asked)
    except PlaceError:
        if isinstance(asked, str) and (named := find_road(road_map, asked)):
            return _road_target(road_map, named)
        raise
    if place.kind == "road" and (named := find_road(road_map, str(asked)) or find_road(road_map, place.name or "")):
        return _road_target(road_map, named)
    if place.kind == "car_free_road":
        return _Target(Road("road", place.name), np.empty(0, np.int32), False)
    nearest = anchors(road_map, place, departing=False).segment
    near = nearby(road_map.boxes, road_map.links, place.lat, place.lon, MAX_SNAP_M)
    reach_m = near.distance_m[near.link == link_of(nearest[0])].min() + _PASSING_M.get(place.kind, _PASSING_OTHER_M)
    links = near.link[near.distance_m <= reach_m]
    if place.name and names_a_structure(place.name):
        # A bridge's name is often on its outline alone.
        carried = [link for link in links.tolist() if namer(road_map).signed(segment_of(link, 0)).signs.structure]
        if carried:
            return _Target(Road("bridge", place.name), _drivable(road_map, np.array(carried, np.int32)), False)
    spans = Spans.whole(road_map.links, nearest[:1])
    road = Road("road", place.name) if place.name else namer(road_map).describe(spans, namer(road_map).runs(spans))
    return _Target(road, _drivable(road_map, links), True)


def _road_target(road_map: RoadMap, named: NamedRoad) -> _Target:
    segments = _drivable(road_map, road_links(road_map, named.ways))
    runs = namer(road_map).runs(Spans.whole(road_map.links, segments))
    known = (road for run in runs for road in (run.signed.structure, run.signed.road) if road)
    is_ref = any(named.name in run.signed.signs.refs for run in runs)
    road = next((road for road in known if named.name in (road.name, road.label)), Road("road", named.name, is_ref))
    # Ramps often carry the name of the road that they lead to.
    main = np.array([namer(road_map).signed(segment).road is not None for segment in segments.tolist()])
    return _Target(road, segments[main] if main.any() and road.kind == "road" else segments, False)


def _drivable(road_map: RoadMap, links: Ints) -> Ints:
    segments = np.append(segment_of(links, 0), segment_of(links, 1)).astype(np.int32)
    return segments[road_map.segments.speed_kph[segments] > 0]


def _wanted(road_map: RoadMap, target: _Target, today: Path) -> Wanted:
    if target.is_place or not len(target.segments):
        return Wanted(target.segments, 1e-3)
    one_direction_m = road_map.links.length_m[link_of(target.segments)].sum() / 2
    trip_m = float(today.spans.length_m.sum())
    least_m = min(np.clip(_USED_TRIP_SHARE * trip_m, *_USED_M), _USED_ROAD_SHARE * one_direction_m, trip_m / 2)
    return Wanted(target.segments, max(1e-3, float(least_m)))


def _uses(today: Path, wanted: Wanted) -> bool:
    """Less will do than for an alternative: no answer may imply that a road the driver will notice is left out."""
    length_m = today.spans.length_m
    least_m = min(wanted.least_m, _NOTICED_M, max(1e-3, _NOTICED_TRIP_SHARE * length_m.sum()))
    return bool(length_m[is_among(today.spans.segment, wanted.segments)].sum() >= least_m)


def _barred(trip: Trip, target: _Target, start: Place, end: Place, usual: Path) -> Verdict | None:
    road_map, segments = trip.road_map, target.segments
    if is_among(usual.spans.segment, segments).any():
        return None
    if not trip.may_enter(segments).any():
        return None if target.is_place else "no_access"
    tails, heads = (
        coordinates(road_map.links, end_points(road_map.links, ends)) for ends in (opposite(segments), segments)
    )
    steps_m = np.array(east_north_m(*tails, *heads))
    flow, trip_m = steps_m.sum(axis=1), np.array(east_north_m(start.lat, start.lon, end.lat, end.lon))
    one_way = np.hypot(*flow) > 0.7 * np.hypot(*steps_m).sum()
    against = flow @ trip_m < -0.5 * np.hypot(*flow) * np.hypot(*trip_m)
    return "one_way" if one_way and against and not target.is_place else None
