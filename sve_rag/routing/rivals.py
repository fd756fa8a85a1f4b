"""The rivals of a route: every path that would beat it at the baseline, as a small graph of their own."""

from typing import NamedTuple

import numpy as np

from sve_rag.arrays import NO_IDS, NONE, Floats, Ints, inline_kernel, is_among, kernel, wide
from sve_rag.graph.geometry import Spans
from sve_rag.graph.ids import link_of
from sve_rag.graph.road_map import RoadMap
from sve_rag.routing.astar import SOURCE, TARGET, Ends, Workspace, may_enter, offset_on
from sve_rag.routing.costs import Costs, Graph, Path, preference_against, search_graph, span_costs, vertex_segment
from sve_rag.solver.corridor import Corridor, narrow
from sve_rag.solver.digraph import digraph, search


class Rivals(NamedTuple):
    """A corridor, and for each of its arcs the span that it drives and what that costs."""

    corridor: Corridor
    spans: Spans
    lower: Floats
    delay: Floats
    surcharge: Floats
    preference: Ints

    @property
    def upper(self) -> Floats:
        return self.lower + self.delay + self.surcharge

    def least(self, weights: Floats) -> float:
        """The weight of the best rival, given weights no less than `lower`. Infinite if none beats the route."""
        graph, _, source, target, to_target, length = self.corridor
        return float(search(graph, weights, source, target, to_target, length).distance[target])

    def lowered(self, by: Floats, length: float) -> "Rivals | None":
        """The rivals that weigh less than `length` once some arcs are cheaper than their baseline, if there are any."""
        return self._replace(lower=self.lower - by)._below(length, np.zeros(len(self.corridor.to_target)))

    def still_winning(self) -> "Rivals | None":
        """The rivals that win with all their delays and surcharges, which become part of their baseline."""
        nothing = np.zeros(len(self.lower))
        raised = self._replace(lower=self.upper, delay=nothing, surcharge=nothing)
        return raised._below(self.corridor.length, self.corridor.to_target)

    def _below(self, length: float, potential: Floats) -> "Rivals | None":
        graph, _, source, target, _, _ = self.corridor
        from_source = search(graph, self.lower, source, NONE, potential, length).distance
        corridor = narrow(graph, self.lower, source, target, from_source, length)
        columns = (column[corridor.arcs] for column in (self.lower, self.delay, self.surcharge, self.preference))
        return Rivals(corridor, self.spans.select(corridor.arcs), *columns) if len(corridor.arcs) else None  # type: ignore[arg-type]


@kernel
def collect_rivals(
    graph: Graph,
    costs: Costs,
    baseline: Costs,
    loaded: bool,
    ends: Ends,
    work: Workspace,
    slot_count: int,
    length: float,
) -> Rivals:
    """Gather what an `explore` of the `baseline`, `loaded` or not and bounded by `length`, has just settled."""
    most = 2 * len(ends.origin.segment)
    for slot in range(TARGET + 1, slot_count):
        most += 2 * (graph.first_out[work.vertex[slot] + 1] - graph.first_out[work.vertex[slot]])
    tail, head, segments = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most, np.int32)
    lower, count = np.empty(most), 0
    for slot in range(slot_count):
        if slot == TARGET or not work.settled[slot]:
            continue
        first, last = 0, len(ends.origin.segment)
        if slot != SOURCE:
            first, last = graph.first_out[work.vertex[slot]], graph.first_out[work.vertex[slot] + 1]
        for arc in range(first, last):
            vertex = ends.origin.segment[arc] if slot == SOURCE else graph.head[arc]
            segment = vertex_segment(graph, vertex)
            if not may_enter(graph, ends, segment):
                continue
            turn = 0 if slot == SOURCE or costs.by_distance else graph.turn_ms[arc]
            for other in (np.int32(TARGET), work.slot[vertex]):
                start_m, end_m = _extent_m(graph, ends, segment, slot == SOURCE, other == TARGET)
                if end_m >= start_m and work.settled[other]:
                    tail[count], head[count], segments[count] = slot, other, segment
                    usual, delay, _ = span_costs(graph, baseline, segment, start_m, end_m)
                    lower[count] = turn + usual + (delay if loaded else 0.0)
                    count += 1
    local = digraph(tail[:count], head[:count], slot_count)
    corridor = narrow(local, lower[:count], wide(SOURCE), wide(TARGET), work.distance[:slot_count], length)

    count = len(corridor.arcs)
    spans = Spans(np.empty(count, np.int32), np.empty(count), np.empty(count))
    inner_lower = np.empty(count)
    for index, arc in enumerate(corridor.arcs):
        start_m, end_m = _extent_m(graph, ends, wide(segments[arc]), tail[arc] == SOURCE, head[arc] == TARGET)
        spans.segment[index], spans.start_m[index], spans.end_m[index] = segments[arc], start_m, end_m
        inner_lower[index] = lower[arc]
    return _priced(graph, costs, corridor, spans, inner_lower)


def with_paths(
    road_map: RoadMap, costs: Costs, rivals: Rivals | None, paths: list[Path], closed: Ints, length: float
) -> Rivals:
    """Add paths, with their baseline weights, to some rivals. Each is a chain of its own from source to target.

    On those chains, only the segments `closed` count as closed.
    """
    unconnected = Corridor(digraph(NO_IDS, NO_IDS, 2), NO_IDS, SOURCE, TARGET, np.array([np.inf, 0]), length)
    corridor = rivals.corridor if rivals else unconnected
    tails, heads, to_target = [corridor.graph.tail], [corridor.graph.head], corridor.to_target.copy()
    weights = [path.weight for path in paths]
    for weight in weights:
        inner, ahead = len(to_target) + np.arange(len(weight) - 1), np.cumsum(weight[::-1])[::-1]
        tails.append(np.append(corridor.source, inner).astype(np.int32))
        heads.append(np.append(inner, corridor.target).astype(np.int32))
        to_target[corridor.source] = min(to_target[corridor.source], ahead[0])
        to_target = np.append(to_target, ahead[1:])
    graph = digraph(np.concatenate(tails), np.concatenate(heads), len(to_target))
    corridor = corridor._replace(graph=graph, arcs=np.arange(len(graph.tail), dtype=np.int32), to_target=to_target)
    spans = Spans.joined([*([rivals.spans] if rivals else []), *(path.spans for path in paths)])
    lower = np.concatenate([*([rivals.lower] if rivals else []), *weights])
    joined = _priced(road_map.own_helper(search_graph), costs, corridor, spans, lower)
    on_chains = slice(len(rivals.lower) if rivals else 0, None)
    delay = joined.delay[on_chains]
    delay[(delay == np.inf) & ~is_among(spans.segment[on_chains], closed)] = 0
    return joined


@kernel
def _priced(graph: Graph, costs: Costs, corridor: Corridor, spans: Spans, lower: Floats) -> Rivals:
    count = len(lower)
    rivals = Rivals(corridor, spans, lower, np.empty(count), np.empty(count), np.empty(count, np.int32))
    for arc in range(count):
        segment, start_m, end_m = wide(spans.segment[arc]), spans.start_m[arc], spans.end_m[arc]
        _, rivals.delay[arc], rivals.surcharge[arc] = span_costs(graph, costs, segment, start_m, end_m)
        rivals.preference[arc] = preference_against(graph, costs.surcharges, segment)[0]
    return rivals


@inline_kernel
def _extent_m(graph: Graph, ends: Ends, segment: int, departing: bool, arriving: bool) -> tuple[float, float]:
    start_m = offset_on(ends.origin, segment) if departing else 0.0
    return start_m, offset_on(ends.destination, segment) if arriving else float(graph.length_m[link_of(segment)])
