"""Turn restrictions as banned sequences of segments, and the copied vertices that enforce the long ones."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sve_rag.arrays import Flags, Ints, Longs
from sve_rag.graph.ids import both_ways, opposite
from sve_rag.graph.layout import Junctions, Turns, Ways, way_links
from sve_rag.osm.extract import Restriction

Ban = tuple[int, ...]


@dataclass(frozen=True)
class Topology:
    """Enough of a network to find the segments that a restriction means."""

    ways: Ways
    junctions: Junctions
    end_junction: Ints
    junction_osm_node_id: Longs
    drivable: Flags

    def bans(self, restriction: Restriction) -> Iterator[Ban]:
        """A restriction whose members are off the map, or do not meet, bans nothing."""
        to_segments = self._segments(restriction.to_ways)
        for approach in self._approaches(restriction):
            exits = [segment for segment in self._leaving(approach[-1]) if segment in to_segments]
            if restriction.from_ways == restriction.to_ways and opposite(approach[-1]) in exits:
                exits = [opposite(approach[-1])]
            if not restriction.only:
                yield from ((*approach, segment) for segment in exits)
            elif exits:
                for step in range(1, len(approach) + 1):
                    allowed = approach[step : step + 1] or exits
                    others = (other for other in self._leaving(approach[step - 1]) if other not in allowed)
                    yield from ((*approach[:step], other) for other in others)

    def _approaches(self, restriction: Restriction) -> Iterator[Ban]:
        """Yield each sequence of a `from` segment and the via segments after it."""
        via_segments = self._segments(restriction.via_ways)
        via_ways = [self._segments([way]) for way in restriction.via_ways]
        for segment in sorted(self._segments(restriction.from_ways)):
            if restriction.via_node is not None:
                if self.junction_osm_node_id[self.end_junction[segment]] == restriction.via_node:
                    yield (segment,)
                continue
            approach: Ban = (segment,)
            unused = set(via_segments)
            while onward := [other for other in self._leaving(approach[-1]) if other in unused]:
                approach += (onward[0],)
                unused -= {onward[0], opposite(onward[0])}
                if all(way.intersection(approach) for way in via_ways):
                    yield approach

    def _segments(self, osm_way_ids: list[int]) -> set[int]:
        links = [link for osm_way_id in osm_way_ids for link in way_links(self.ways, osm_way_id).tolist()]
        return {segment for segment in both_ways(np.array(links, np.int32)).tolist() if self.drivable[segment]}

    def _leaving(self, segment: int) -> list[int]:
        first, junction = self.junctions.first_leaving, self.end_junction[segment]
        return list(self.junctions.leaving[first[junction] : first[junction + 1]].tolist())


def copy_via_segments(turns: Turns, bans: set[Ban]) -> Turns:
    """Add a vertex for each proper prefix of a ban, so that the graph holds no banned sequence.

    A car is at the vertex for the longest such prefix that it has just driven, as in Aho-Corasick matching.
    That keeps overlapping restrictions right.
    """
    prefixes = sorted({ban[:length] for ban in bans for length in range(2, len(ban))})
    segment_count = len(turns.first_out) - 1
    vertex_of = {prefix: segment_count + index for index, prefix in enumerate(prefixes)}
    head, new_heads, new_arcs, new_first_out = turns.head.copy(), [], [], []
    for prefix in prefixes:
        if len(prefix) == 2:
            arcs = slice(turns.first_out[prefix[0]], turns.first_out[prefix[0] + 1])
            head[arcs][turns.head[arcs] == prefix[1]] = vertex_of[prefix]
        for arc in range(turns.first_out[prefix[-1]], turns.first_out[prefix[-1] + 1]):
            driven = (*prefix, int(turns.head[arc]))
            suffixes = [driven[start:] for start in range(len(prefix))]
            if bans.isdisjoint(suffixes):
                new_heads.append(next((vertex_of[s] for s in suffixes if s in vertex_of), driven[-1]))
                new_arcs.append(arc)
        new_first_out.append(len(head) + len(new_arcs))
    return Turns(
        np.append(turns.first_out, np.array(new_first_out, np.int32)),
        np.append(head, np.array(new_heads, np.int32)),
        np.append(turns.turn_ms, turns.turn_ms[new_arcs]),
        np.array([prefix[-1] for prefix in prefixes], np.int32),
    )
