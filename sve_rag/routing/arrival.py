"""The solver needs fixed weights, so each event is frozen as it is when the trip would get there."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from sve_rag.graph.geometry import end_coordinates
from sve_rag.ground import distance_m
from sve_rag.matching.snapping import Anchors
from sve_rag.routing.costs import Costs
from sve_rag.routing.preferences import NO_PREFERENCES
from sve_rag.routing.trip import Trip
from sve_rag.traffic.snapshot import Snapshot

# No trip on a map takes longer, and no rival takes longer than this many times the best route, plus the allowance.
_LONGEST_TRIP_S = 86_400.0
_MAX_STRETCH, _ALLOWANCE_S = 1.5, 600.0
_MAX_SEARCHES = 30
_MAX_ENTRIES = 40


def as_met(snapshot: Snapshot, depart: datetime, legs: Sequence[tuple[Anchors, Anchors]]) -> Snapshot:
    """Return the traffic that a trip would meet. Stops take no time.

    Only an event that starts or ends during the trip needs a search. Past `_MAX_SEARCHES` of them, those that lie
    furthest out of the way stay as they are at the departure.
    """
    snapshot = snapshot.with_past if depart < snapshot.at else snapshot
    ledger, depart_s = snapshot.ledger, depart.timestamp()
    leaving = snapshot.view(depart)
    if not ledger.is_timed or not ledger.changing(depart_s, _LONGEST_TRIP_S).any():
        return leaving
    starts_s = np.cumsum([0.0, *(_drive_s(leaving, *leg) for leg in legs)])
    changing = ledger.changing(depart_s, min(_LONGEST_TRIP_S, _MAX_STRETCH * starts_s[-1] + _ALLOWANCE_S))
    claims = ledger.told.select(np.isin(ledger.told.note, ledger.period_note[changing]))
    if not len(claims.note):
        return leaving

    links = snapshot.road_map.links
    lat, lon = end_coordinates(links, claims.segment).T
    ends = [[end_coordinates(links, anchor.segment[:1])[0] for anchor in leg] for leg in legs]
    out_of_the_way_m = np.array(
        [distance_m(a[0], a[1], lat, lon) + distance_m(b[0], b[1], lat, lon) - distance_m(*a, *b) for a, b in ends]
    )
    nearest = np.argsort(out_of_the_way_m.min(axis=0), kind="stable")
    reach_s = np.zeros(len(ledger.notes))
    for note in list(dict.fromkeys(claims.note[nearest].tolist()))[:_MAX_SEARCHES]:
        own = nearest[claims.note[nearest] == note]
        leg, own = int(out_of_the_way_m[:, own[0]].argmin()), own[:: 1 + len(own) // _MAX_ENTRIES]
        entries = Anchors(claims.segment[own], claims.start_m[own].astype(np.float64))
        reach_s[note] = starts_s[leg] + _drive_s(leaving, legs[leg][0], entries)
    return snapshot.view(depart, ledger.in_force(depart_s + reach_s[ledger.period_note]))


def _drive_s(snapshot: Snapshot, origin: Anchors, destination: Anchors) -> float:
    """Where closures bar the way, some may end first, so the time without them is the best guess."""
    costs = Costs(snapshot.delays, NO_PREFERENCES.surcharges, False)
    with Trip(snapshot.road_map, origin, destination) as trip:
        if path := trip.best(costs):
            return path.now_ms / 1000
        clear = trip.best(costs, loaded=False)
    return float(clear.usual_ms.sum()) / 1000 if clear else 0.0
