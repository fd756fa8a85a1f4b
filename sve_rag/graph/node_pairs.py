"""Find the piece of road between two neighbouring OSM nodes."""

import numpy as np

from sve_rag.arrays import NONE, Ints, Longs, inner_kernel, kernel, wide
from sve_rag.graph.ids import segment_of
from sve_rag.graph.layout import Links, NodePairs, Singles

_POINT, _LINK = 0, 1


@inner_kernel
def _slot(one: int, other: int, slot_count: int) -> int:
    """Hash an unordered pair. Near ids land near each other, since feeds list a road's pairs in order."""
    low, high = np.uint64(min(one, other)), np.uint64(max(one, other))
    mixed = ((low >> np.uint64(2)) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(32)
    return wide((mixed * np.uint64(slot_count - 8) >> np.uint64(32)) + ((low + high) & np.uint64(7)))


@kernel
def build_slots(links: Links) -> Ints:
    slots = np.full((2 * (len(links.osm_node_id) - len(links.way)) + 16, 2), NONE, np.int32)
    for link in range(len(links.way)):
        for point in range(links.first_point[link], links.first_point[link + 1] - 1):
            slot = _slot(links.osm_node_id[point], links.osm_node_id[point + 1], len(slots))
            while slots[slot, _POINT] != NONE:
                slot = (slot + 1) % len(slots)
            slots[slot, _POINT], slots[slot, _LINK] = point, link
    return slots


@kernel
def find_pairs(
    pairs: NodePairs, links: Links, speed_kph: Singles, from_ids: Longs, to_ids: Longs
) -> tuple[Ints, Singles, Singles]:
    """Return each pair's segment, or NONE, with its start and end in metres.

    Where two ways share a pair, one that cars may drive in that direction wins.
    """
    segments = np.full(len(from_ids), NONE, np.int32)
    start_m, end_m = np.zeros(len(from_ids), np.float32), np.zeros(len(from_ids), np.float32)
    slots, ids = pairs.slots, links.osm_node_id
    for row in range(len(from_ids)):
        slot = _slot(from_ids[row], to_ids[row], len(slots))
        while slots[slot, _POINT] != NONE:
            point, link = slots[slot, _POINT], slots[slot, _LINK]
            slot = slot + 1 if slot + 1 < len(slots) else 0
            if ids[point] == from_ids[row] and ids[point + 1] == to_ids[row]:
                segments[row], start_m[row], end_m[row] = (
                    segment_of(link, 0),
                    links.offset_m[point],
                    links.offset_m[point + 1],
                )
            elif ids[point] == to_ids[row] and ids[point + 1] == from_ids[row]:
                segments[row] = segment_of(link, 1)
                start_m[row] = links.length_m[link] - links.offset_m[point + 1]
                end_m[row] = links.length_m[link] - links.offset_m[point]
            else:
                continue
            if speed_kph[segments[row]] > 0:
                break
    return segments, start_m, end_m
