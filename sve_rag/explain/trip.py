"""`Trip`: the searches between one origin and one destination, in a workspace of their own."""

from collections import deque
from typing import Self

import numpy as np

from sve_rag.arrays import Flags, Ints
from sve_rag.explain.astar import TARGET, Ends, Workspace, best_spans, explore, is_cut_off
from sve_rag.explain.costs import Costs, Path, measure, search_graph
from sve_rag.explain.rivals import Rivals, collect_rivals
from sve_rag.network.geometry import Spans, shape
from sve_rag.network.network import RoadNetwork
from sve_rag.network.places import Place
from sve_rag.network.snapping import Anchors, snap
from sve_rag.solver.corridor import shorter_than
from sve_rag.solver.hierarchy import aim, new_potentials

_SLOTS_BEFORE_DOUBT = 100_000
_UNLIMITED = 2**31
_ON_ROADS = ("point", "road", "intersection")


class Trip:
    """Use it in a `with` block, which lends it a workspace. Workspaces are reused, one for each thread at work."""

    def __init__(self, network: RoadNetwork, origin: Anchors, destination: Anchors) -> None:
        self.network, self._tables, self._graph = network, network._tables, network._helper(search_graph)
        zones = np.abs(self._graph.zone[np.concatenate([origin.segment, destination.segment])])
        self._ends = Ends(origin, destination, zones, 0.0, 0.0)

    @classmethod
    def between(cls, network: RoadNetwork, origin: Place, destination: Place) -> Self:
        return cls(network, anchors(network, origin, departing=True), anchors(network, destination, departing=False))

    def __enter__(self) -> Self:
        try:
            self._work = self.network._helper(_idle_workspaces).pop()
        except IndexError:
            self._work = _new_workspace(self.network)
        graph, work, (segment, offset_m) = self._graph, self._work, self._ends.destination
        last_ms = np.rint(offset_m / graph.length_m[segment >> 1] * graph.time_ms[segment])
        aim(
            self._tables.hierarchy,
            work.potentials,
            graph.end_junction[segment ^ 1],
            last_ms,
            work.keys,
            work.items,
        )
        return self

    def __exit__(self, *_: object) -> None:
        self.network._helper(_idle_workspaces).append(self._work)

    def best(self, costs: Costs, *, loaded: bool = True) -> Path | None:
        """Return the cheapest path, with its delays and surcharges or on a clear day. None if there is none."""
        slot_count, pending = self._explore(costs, loaded, np.inf, _SLOTS_BEFORE_DOUBT if loaded else _UNLIMITED)
        if pending:
            if is_cut_off(self._graph, self._tables.junctions, self._tables.segments.speed_kph, costs, self._ends):
                return None
            self._explore(costs, loaded, np.inf, _UNLIMITED, (slot_count, pending))
        return self._found(costs)

    def rivals(self, costs: Costs, length: float) -> tuple[Path, Rivals] | None:
        """Return the best clear-day path and all those that weigh less than `length`, if any does."""
        slot_count, _ = self._explore(costs, False, shorter_than(length), _UNLIMITED)
        if (best := self._found(costs)) is None:
            return None
        return best, collect_rivals(self._graph, costs, self._ends, self._work, slot_count, length)

    def may_enter(self, segments: Ints) -> Flags:
        zone = self._graph.zone[segments]
        return (zone <= 0) | np.isin(zone, self._ends.zones)

    def measure(self, costs: Costs, spans: Spans) -> Path:
        return measure(self._graph, costs, spans)

    def _explore(
        self, costs: Costs, loaded: bool, bound: float, most_slots: int, paused: tuple[int, int] = (0, 0)
    ) -> tuple[int, int]:
        tables, ends = self._tables, self._ends
        if costs.by_distance:
            segment, offset_m = (column[0].item() for column in ends.destination)
            lat, lon = shape(tables.links, segment, offset_m, offset_m)[0].tolist()
            ends = ends._replace(destination_lat=lat, destination_lon=lon)
        return explore(
            self._graph, tables.links, tables.hierarchy, costs, ends, self._work, loaded, bound, most_slots, *paused
        )

    def _found(self, costs: Costs) -> Path | None:
        if not self._work.settled[TARGET]:
            return None
        return self.measure(costs, best_spans(self._graph, self._ends, self._work))


def anchors(network: RoadNetwork, place: Place, *, departing: bool) -> Anchors:
    return snap(network, (place.lat, place.lon), departing=departing, parked=place.kind not in _ON_ROADS)


def _idle_workspaces(network: RoadNetwork) -> deque[Workspace]:
    return deque()


def _new_workspace(network: RoadNetwork) -> Workspace:
    """The arrays could hold the whole map, but the system backs only the pages that a search touches."""
    turns, hierarchy = network._tables.turns, network._tables.hierarchy
    slot_count = len(turns.first_out) + 1
    heap_size = 2 * (len(turns.head) + slot_count) + len(hierarchy.other)
    return Workspace(
        np.zeros(slot_count, np.int32),
        np.empty(slot_count, np.int32),
        np.empty(slot_count),
        np.empty(slot_count),
        np.empty(slot_count, np.int32),
        np.empty(slot_count, np.bool_),
        np.empty(heap_size),
        np.empty(heap_size, np.int32),
        new_potentials(hierarchy),
    )
