"""The rivals of a route: every path that would beat it at the baseline, as a small graph of their own."""

from typing import NamedTuple

import numpy as np

from sve_rag.arrays import NONE, Floats, Ints, inline_kernel, kernel, wide
from sve_rag.graph.geometry import Spans
from sve_rag.graph.ids import link_of
from sve_rag.routing.astar import SOURCE, TARGET, Ends, Workspace, may_enter, offset_on
from sve_rag.routing.costs import Costs, Graph, preference_against, span_costs, vertex_segment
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
        graph, _, source, target, _, _ = self.corridor
        lower = self.lower - by
        from_source = search(graph, lower, source, NONE, np.zeros(len(graph.out_list)), length).distance
        corridor = narrow(graph, lower, source, target, from_source, length)
        columns = (column[corridor.arcs] for column in (lower, self.delay, self.surcharge, self.preference))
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
    rivals = Rivals(corridor, spans, np.empty(count), np.empty(count), np.empty(count), np.empty(count, np.int32))
    for index, arc in enumerate(corridor.arcs):
        segment = wide(segments[arc])
        start_m, end_m = _extent_m(graph, ends, segment, tail[arc] == SOURCE, head[arc] == TARGET)
        spans.segment[index], spans.start_m[index], spans.end_m[index] = segment, start_m, end_m
        rivals.lower[index] = lower[arc]
        _, rivals.delay[index], rivals.surcharge[index] = span_costs(graph, costs, segment, start_m, end_m)
        rivals.preference[index] = preference_against(graph, costs.surcharges, segment)[0]
    return rivals


@inline_kernel
def _extent_m(graph: Graph, ends: Ends, segment: int, departing: bool, arriving: bool) -> tuple[float, float]:
    start_m = offset_on(ends.origin, segment) if departing else 0.0
    return start_m, offset_on(ends.destination, segment) if arriving else float(graph.length_m[link_of(segment)])
