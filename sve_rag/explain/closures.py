"""Find the closures that matter one search at a time: shut those met so far, and see which path is left."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from sve_rag.arrays import NO_IDS, Ints, is_among
from sve_rag.explain.findings import Finding, Support, delays_on
from sve_rag.routing.costs import Costs, Path
from sve_rag.routing.rivals import Rivals, with_paths
from sve_rag.routing.trip import Trip
from sve_rag.solver.corridor import shorter_than
from sve_rag.traffic.delays import Delays

Causes = tuple[list[Finding], Support]
Blocked = tuple[Path, list[Finding]]
"""A path, and the closures that it meets."""


class _Need(NamedTuple):
    """A closure, and a path that it alone blocks."""

    closure: Finding
    path: Path


def find_cut(trip: Trip, costs: Costs, usual: Path) -> list[Finding]:
    """Return closures that together block every route, and of which none can be spared."""

    def past(closures: list[Finding]) -> Blocked | None:
        delay_ms = np.zeros(len(costs.delays.delay_ms), np.float32)
        delay_ms[_segments(closures)] = np.inf
        path = trip.best(costs._replace(delays=costs.delays.only(delay_ms)))
        return path and (path, _closures_on(trip, costs, path))

    first = [closure._replace(on_usual_route=True) for closure in _closures_on(trip, costs, usual)]
    assert first, "every route meets a closure, or the trip would have had one"
    return [each.closure for each in _needed((usual, first), past)]


def causes_among_few(
    trip: Trip,
    news: Costs,
    typical: Delays | None,
    route: Path,
    worst: list[Finding],
    solve: Callable[[Rivals | None], Causes],
) -> Causes:
    """Return what `solve` finds among all the rivals of a route, without collecting those that closures bar.

    Some closures are shut, starting with the `worst`. The rivals are then the paths that are left, and for each closure
    one path that needs it. If all that are shut turn out to be causes, no path that was left out can win; any other is
    opened again. Raising a closure is free, so the valuation is exact too. `route` has its baseline weights.
    """
    length, never_shut = float(route.weight.sum()), np.append(route.spans.segment, trip.end_segments)

    def shuttable(closures: Iterable[Finding]) -> Ints:
        segments = _segments(closures)
        return segments[~is_among(segments, never_shut)]

    with trip.shutting(news, typical) as shut:

        def past(closures: list[Finding]) -> Blocked | None:
            path = shut(shuttable([*worst, *closures]))
            if path is None or path.weight.sum() >= shorter_than(length):
                return None
            met = [each for each in _closures_on(trip, news, path) if not is_among(each.met.segment, never_shut).all()]
            return (path, met) if met else None

        needed = _needed(past([]), past)
        while True:
            segments = shuttable([*worst, *(each.closure for each in needed)])
            shut(segments)
            left, paths = trip.rivals(news, length, typical), [each.path for each in needed]
            findings, support = solve(with_paths(trip.road_map, news, left, paths, segments, length) if paths else left)
            blamed = _segments(each for each in findings if each.delay_ms == np.inf)
            unshut = blamed[~is_among(blamed, segments)]
            kept = [
                each
                for each in needed
                if _is_blamed(each.closure, blamed) and not is_among(each.path.spans.segment, unshut).any()
            ]
            if len(kept) == len(needed) and is_among(segments, blamed).all():
                return findings, _with_raised(support, segments, length)
            needed, worst = kept, [each for each in worst if _is_blamed(each, blamed)]


def _needed(blocked: Blocked | None, past: Callable[[list[Finding]], Blocked | None]) -> list[_Need]:
    """Gather closures until no path gets `past`, and clear those that can be spared, the latest first."""
    found: list[_Need] = []
    while blocked:
        found += [_Need(closure, blocked[0]) for closure in blocked[1]]
        blocked = past([each.closure for each in found])
    for index in reversed(range(len(found))):
        need = found.pop(index)
        others = [each.closure for each in found]
        if not is_among(need.path.spans.segment, _segments(others)).any():
            found.insert(index, need)
        elif (blocked := past(others)) and is_among(_segments(blocked[1]), need.closure.segments).any():
            found.insert(index, need._replace(path=blocked[0]))
    return found


def _is_blamed(closure: Finding, blamed: Ints) -> bool:
    return bool(is_among(closure.segments, blamed).all())


def _closures_on(trip: Trip, costs: Costs, path: Path) -> list[Finding]:
    return delays_on(trip.road_map, costs, trip.measure(costs, path.spans), np.inf)


def _segments(findings: Iterable[Finding]) -> Ints:
    return np.concatenate([NO_IDS, *(finding.segments for finding in findings)])


def _with_raised(support: Support, segments: Ints, added: float) -> Support:
    others = ~is_among(support.segment, segments)
    raises = np.append(support.added[others], np.full(len(segments), added))
    return Support(np.append(support.segment[others], segments), raises, support.valuation)
