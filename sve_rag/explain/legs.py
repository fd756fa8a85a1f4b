"""Explain one leg of a trip: find today's path, the usual one, and what comes between them."""

from typing import NamedTuple

import numpy as np

from sve_rag.explain.findings import NO_SUPPORT, Finding, Support, find_causes, find_cut, off_route
from sve_rag.explain.supplied import explainable_causes
from sve_rag.graph.geometry import Spans
from sve_rag.routing.costs import Costs, Path
from sve_rag.routing.preferences import NO_PREFERENCES
from sve_rag.routing.trip import Trip

_ROUNDING_MS = 100


class Leg(NamedTuple):
    """`best` is our choice under today's costs, and `fastest` what it would be without preferences."""

    route: Path | None
    usual: Path | None
    best: Path | None
    fastest: Path | None
    findings: list[Finding]
    support: Support = NO_SUPPORT


def explain_leg(trip: Trip, costs: Costs, supplied: Spans | None = None) -> Leg:
    by_time = Costs(costs.delays, NO_PREFERENCES.surcharges, False)
    has_preferences = costs.by_distance or len(costs.surcharges.shunned_traits) > 0
    best = trip.best(costs)
    route = best if supplied is None else trip.measure(costs, supplied)
    if route is None:
        usual = trip.best(by_time, loaded=False)
        return Leg(None, usual, None, None, find_cut(trip, by_time, usual) if usual else [])
    fastest = trip.best(by_time) if has_preferences else best
    findings: list[Finding] = []
    usual, support = route, NO_SUPPORT
    if found := trip.rivals(costs, float(route.weight.sum())):
        usual, rivals = found[0], off_route(found[1], route)
        if supplied is not None:
            findings, support = explainable_causes(trip.road_map, costs, rivals, usual, route)
        elif not has_preferences and usual.now_ms <= route.now_ms:
            route = best = fastest = usual
        else:
            findings, support = find_causes(trip.road_map, costs, rivals, usual)
    if costs.by_distance:
        usual = trip.best(by_time, loaded=False) or usual
    return Leg(route, usual, best, fastest, findings, support)


def unexplained_ms(leg: Leg) -> float:
    """By how much a supplied path is slower than ours. Its engine may know that a closure has ended."""
    if leg.route is None or leg.best is None:
        return 0.0
    route_ms = leg.route.usual_ms.sum() + leg.route.delay_ms[leg.route.delay_ms < np.inf].sum()
    slower_ms = float(route_ms - leg.best.now_ms)
    return slower_ms if slower_ms >= _ROUNDING_MS else 0.0
