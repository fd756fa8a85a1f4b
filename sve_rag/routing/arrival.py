"""The solver needs fixed weights, so each event is frozen as it is when the trip would get there."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np

from sve_rag.arrays import Flags, Floats, is_among
from sve_rag.graph.geometry import end_coordinates
from sve_rag.graph.road_map import RoadMap
from sve_rag.ground import distance_m
from sve_rag.matching.snapping import Anchors
from sve_rag.routing.costs import Costs
from sve_rag.routing.preferences import NO_PREFERENCES
from sve_rag.routing.trip import Trip
from sve_rag.rules.breaches import ACCESS_M
from sve_rag.rules.values import Vehicle
from sve_rag.rules.views import restricted
from sve_rag.traffic.delays import Claims
from sve_rag.traffic.snapshot import Snapshot

# No trip on a map takes longer, and no rival takes longer than this many times the best route, plus the allowance.
_LONGEST_TRIP_S = 86_400.0
_MAX_STRETCH, _ALLOWANCE_S = 1.5, 600.0
_MAX_SEARCHES = 30
_MAX_ENTRIES = 40
_SLOW_M_PER_S = 3.0
# A rule that lies further out of the way than this is taken as it is at the departure.
_RULE_REACH_M, _RULE_REACH_SHARE = 1000.0, 0.5

_NO_CLAIMS = Claims.joined([])

Legs = Sequence[tuple[Anchors, Anchors]]
LegEnds = list[list[Any]]
"""The (lat, lon) of each leg's start and end."""


def as_met(snapshot: Snapshot, depart: datetime, legs: Legs, vehicle: Vehicle | None) -> Snapshot:
    """Return the traffic and the rules that a trip would meet. Stops take no time."""
    at, road_map = snapshot.at, snapshot.road_map
    snapshot = (snapshot.with_past if depart < at else snapshot).with_rules(vehicle, depart.date())
    top_kph, table = vehicle.top_speed_kph if vehicle else None, snapshot.timetable
    met = _frozen(snapshot, depart, legs, restricted(road_map, top_kph, (), ()))
    if table is None:
        return met.on(restricted(road_map, top_kph, (), ()), at)
    held = np.bincount(met.ledger.period_note[met.in_force], minlength=len(met.ledger.notes))[-len(table.notes) :] > 0
    closed, banned, priced = np.split(
        held, np.cumsum([len(held) - len(table.arcs) - len(table.priced), len(table.arcs)])
    )
    arcs, numbers = tuple(table.arcs[banned].tolist()), tuple(table.priced[priced].tolist())
    if met.has_typical and len(weekly := table.weekly_arcs[closed[table.weekly_notes]]):
        # The usual route obeys what holds every week. Where that leaves none, the rule is the answer after all.
        usual_roads = restricted(road_map, top_kph, tuple(np.union1d(table.arcs[banned], weekly).tolist()), numbers)
        if all(_is_connected(met, usual_roads, *leg) for leg in legs):
            return met.on(usual_roads, at)
    return met.on(restricted(road_map, top_kph, arcs, numbers), at)


def _is_connected(snapshot: Snapshot, road_map: RoadMap, origin: Anchors, destination: Anchors) -> bool:
    with Trip(road_map, origin, destination) as trip:
        return trip.best(Costs(snapshot.typical, NO_PREFERENCES.surcharges, False), loaded=False) is not None


def _frozen(snapshot: Snapshot, depart: datetime, legs: Legs, driven: RoadMap) -> Snapshot:
    ledger, depart_s, links = snapshot.ledger, depart.timestamp(), snapshot.road_map.links
    if not ledger.is_timed and not snapshot.timetable:
        return snapshot.view(depart)
    ends = [[end_coordinates(links, anchor.segment[:1])[0].tolist() for anchor in leg] for leg in legs]
    binding = _binding(snapshot, ends)

    def as_at(reach_s: Floats) -> Snapshot:
        return snapshot.view(depart, ledger.in_force(depart_s + reach_s[ledger.period_note]) & binding)

    reach_s = np.zeros(len(ledger.notes))
    if ledger.has_timed_events and (ledger.changing(depart_s, _LONGEST_TRIP_S) & ~ledger.is_rule).any():
        reach_s = _events_reached(as_at(reach_s), depart_s, legs, ends, driven)
    unjudged = _rules_in_reach(snapshot, depart_s, ends) if snapshot.timetable else _NO_CLAIMS
    # A rule that closes sends the trip another way, where it may meet the next.
    while len(unjudged.note):
        before = as_at(reach_s)
        met = _rules_reached(before, unjudged, legs, driven)
        reach_s[list(met)] = list(met.values())
        if as_at(reach_s) is before:
            return before
        unjudged = unjudged.select(~np.isin(unjudged.note, list(met)))
    return as_at(reach_s)


def _events_reached(leaving: Snapshot, depart_s: float, legs: Legs, ends: LegEnds, driven: RoadMap) -> Floats:
    """Return the time to each note's event. Only what starts or ends during the trip needs a search.

    Past `_MAX_SEARCHES` of them, those that lie furthest out of the way stay as they are at the departure.
    """
    ledger, reach_s = leaving.ledger, np.zeros(len(leaving.ledger.notes))
    starts_s = np.cumsum([0.0, *(_drive_s(leaving, driven, *leg) for leg in legs)])
    changing = ledger.changing(depart_s, min(_LONGEST_TRIP_S, _MAX_STRETCH * starts_s[-1] + _ALLOWANCE_S))
    claims = ledger.told.select(is_among(ledger.told.note, ledger.period_note[changing & ~ledger.is_rule]))
    out_of_the_way_m = _out_of_the_way_m(driven, claims, ends)
    nearest = np.argsort(out_of_the_way_m.min(axis=0), kind="stable")
    for note in list(dict.fromkeys(claims.note[nearest].tolist()))[:_MAX_SEARCHES]:
        own = nearest[claims.note[nearest] == note]
        leg, own = int(out_of_the_way_m[:, own[0]].argmin()), own[:: 1 + len(own) // _MAX_ENTRIES]
        entries = Anchors(claims.segment[own], claims.start_m[own].astype(np.float64))
        reach_s[note] = starts_s[leg] + _drive_s(leaving, driven, legs[leg][0], entries)
    return reach_s


def _rules_in_reach(snapshot: Snapshot, depart_s: float, ends: LegEnds) -> Claims:
    """Some rule changes in most hours, so only those near the trip count, within a generous guess at its time."""
    ledger, direct_m = snapshot.ledger, sum(float(distance_m(*a, *b)) for a, b in ends)
    changing = ledger.changing(depart_s, _ALLOWANCE_S + direct_m / _SLOW_M_PER_S) & ledger.is_rule
    if not changing.any():
        return _NO_CLAIMS
    claims = ledger.told.select(is_among(ledger.told.note, ledger.period_note[changing]))
    out_of_the_way_m = _out_of_the_way_m(snapshot.road_map, claims, ends).min(axis=0)
    return claims.select(out_of_the_way_m < _RULE_REACH_M + direct_m * _RULE_REACH_SHARE)


def _rules_reached(snapshot: Snapshot, claims: Claims, legs: Legs, driven: RoadMap) -> dict[int, float]:
    """Return the time to each rule on the best route, and to each closed one on the best without closures."""
    costs, start_s, reach_s = Costs(snapshot.delays, NO_PREFERENCES.surcharges, False), 0.0, dict[int, float]()
    may_open = bool(np.isinf(snapshot.delays.delay_ms[claims.segment]).any())
    for leg in legs:
        with Trip(driven, *leg) as trip:
            paths = [trip.best(costs), trip.best(costs, loaded=False) if may_open else None]
        elapsed_s = np.zeros(1)
        for path in filter(None, reversed(paths)):
            elapsed_s = np.append(0, np.cumsum(path.usual_ms + np.nan_to_num(path.delay_ms, posinf=0))) / 1000
            for index in np.flatnonzero(is_among(path.spans.segment, claims.segment))[::-1].tolist():
                notes = claims.note[claims.segment == path.spans.segment[index]].tolist()
                reach_s |= dict.fromkeys(notes, start_s + elapsed_s[index])
        start_s += elapsed_s[-1]
    return reach_s


def _out_of_the_way_m(road_map: RoadMap, claims: Claims, ends: LegEnds) -> Floats:
    """For each leg, and each claim."""
    lat, lon = end_coordinates(road_map.links, claims.segment).T
    return np.array(
        [distance_m(a[0], a[1], lat, lon) + distance_m(b[0], b[1], lat, lon) - distance_m(*a, *b) for a, b in ends]
    )


def _binding(snapshot: Snapshot, ends: LegEnds) -> Flags:
    """Which of the ledger's periods bind this trip: all but the rules that spare those who start or stop nearby."""
    ledger, table = snapshot.ledger, snapshot.timetable
    binds = np.ones(len(ledger.notes), np.bool_)
    if table and len(table.local_notes):
        lat, lon = np.concatenate(ends).T[:, :, None]
        near = (distance_m(lat, lon, *table.local_points.T) < ACCESS_M).any(axis=0)
        binds[table.local_notes[near] - len(table.notes)] = False
    return binds[ledger.period_note]


def _drive_s(snapshot: Snapshot, driven: RoadMap, origin: Anchors, destination: Anchors) -> float:
    """Where closures bar the way, some may end first, so the time without them is the best guess."""
    costs = Costs(snapshot.delays, NO_PREFERENCES.surcharges, False)
    with Trip(driven, origin, destination) as trip:
        if path := trip.best(costs):
            return path.now_ms / 1000
        clear = trip.best(costs, loaded=False)
    return float(clear.usual_ms.sum()) / 1000 if clear else 0.0
