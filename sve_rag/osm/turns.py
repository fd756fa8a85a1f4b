"""Build the turn graph: which segment may follow which, and what the turn costs."""

from typing import NamedTuple

import numpy as np

from sve_rag.arrays import NONE, Flags, Floats, Ints, first_of_groups, ranges
from sve_rag.graph.geometry import coordinates, end_points
from sve_rag.graph.ids import is_backward, link_of, opposite
from sve_rag.graph.layout import Junctions, Links, Trait, Turns, Ways
from sve_rag.graph.signs import Signs
from sve_rag.ground import angle_deg, bearing_deg
from sve_rag.osm.profile import RIGHT_ANGLE_TURN_MS, U_TURN_MS
from sve_rag.osm.restrictions import Ban, copy_via_segments

_STRAIGHT_DEG = 20.0
_UNNAMED_CONTINUES_DEG = 40.0
_NAMED_CONTINUES_DEG = 125.0


class Moves(NamedTuple):
    """Every way of going from one drivable segment to the next, permitted or not, in order of `tail`."""

    tail: Ints
    head: Ints
    angle_deg: Floats


def possible_moves(links: Links, junctions: Junctions, end_junction: Ints, drivable: Flags) -> Moves:
    arriving = np.flatnonzero(drivable).astype(np.int32)
    starts, stops = (junctions.first_leaving[end_junction[arriving] + side] for side in (0, 1))
    tail, head = np.repeat(arriving, stops - starts), junctions.leaving[ranges(starts, stops)]
    tail, head = tail[drivable[head]], head[drivable[head]]
    segments = np.arange(len(drivable))
    last = end_points(links, segments)
    before_last = last + np.where(is_backward(segments), 1, -1)
    arrival_deg = bearing_deg(*coordinates(links, before_last), *coordinates(links, last)).astype(np.float32)
    return Moves(tail, head, angle_deg(arrival_deg[tail], arrival_deg[opposite(head)] + 180))


def build_turns(moves: Moves, bans: set[Ban], blocked: Flags, has_choice: Flags, no_through: Flags) -> Turns:
    """The flags are per segment: a barrier at its end, a side road at its end, and local access only."""
    tail, head, angle = moves
    segment_count = len(blocked)
    u_turn = head == opposite(tail)
    banned_keys = np.array([ban[0] * segment_count + ban[1] for ban in bans if len(ban) == 2], np.int64)
    permitted = (u_turn | ~blocked[tail]) & ~np.isin(tail.astype(np.int64) * segment_count + head, banned_keys)
    has_exit = np.zeros(segment_count, np.bool_)
    has_exit[tail[permitted & ~u_turn & (no_through[tail] | ~no_through[head])]] = True
    permitted &= ~(u_turn & has_exit[tail])

    sharpness = np.maximum(angle - _STRAIGHT_DEG, 0) / (90 - _STRAIGHT_DEG)
    turn_ms = np.where(u_turn, U_TURN_MS, RIGHT_ANGLE_TURN_MS * sharpness * has_choice[tail]).astype(np.uint16)
    first_out = first_of_groups(tail[permitted], segment_count)
    turns = Turns(first_out, head[permitted], turn_ms[permitted], np.empty(0, np.int32))
    return copy_via_segments(turns, {ban for ban in bans if len(ban) > 2})


def chain_roads(moves: Moves, links: Links, ways: Ways, signs: list[Signs]) -> tuple[Ints, Ints]:
    """Pair each segment with the next and the previous one that a driver would call the same road."""
    numbers: dict[str, int] = {"": 0}
    rows = [(sign.name, *sign.refs, "", "")[:3] for sign in signs]
    name, ref, second_ref = np.array([[numbers.setdefault(t, len(numbers)) for t in row] for row in rows], np.int32).T
    same_way = links.way[link_of(moves.tail)] == links.way[link_of(moves.head)]
    forward = (moves.head != opposite(moves.tail)) & (same_way | (moves.angle_deg < _NAMED_CONTINUES_DEG))
    tail, head, angle = (column[forward] for column in moves)
    way, next_way = links.way[link_of(tail)], links.way[link_of(head)]
    here, there = ways.signs[way], ways.signs[next_way]
    same_name = (name[here] > 0) & (name[here] == name[there])
    same_ref = np.zeros(len(tail), np.bool_)
    for own in (ref[here], second_ref[here]):
        same_ref |= (own > 0) & ((own == ref[there]) | (own == second_ref[there]))
    # Off motorways people go by the name, so a ref does not join two streets that are named differently.
    same_ref &= (ways.rank[way] <= 1) | (name[here] == 0) | (name[there] == 0)
    unnamed = (name + ref == 0)[here] & (name + ref == 0)[there] & (ways.rank[way] == ways.rank[next_way])
    differences = ways.traits[way] ^ ways.traits[next_way]
    alike = differences & int(Trait.RAMP | Trait.FERRY) == 0
    circling = ways.traits[way] & ways.traits[next_way] & int(Trait.ROUNDABOUT) > 0
    unnamed &= (angle < _UNNAMED_CONTINUES_DEG) & (differences & int(Trait.ROUNDABOUT) == 0)
    same_road = (way == next_way) | (alike & (same_name | same_ref | unnamed | circling))
    tail, head = tail[same_road], head[same_road]
    misfit = (angle - 360 * (way == next_way) - 30 * same_name - 30 * same_ref)[same_road]

    best_first = np.argsort(misfit, kind="stable")
    tail, head = tail[best_first], head[best_first]
    following, preceding = np.full((2, 2 * len(links.way)), NONE, np.int32)
    following[tail[::-1]], preceding[head[::-1]] = head[::-1], tail[::-1]
    mutual = (following[tail] == head) & (preceding[head] == tail)
    following[:] = preceding[:] = NONE
    following[tail[mutual]], preceding[head[mutual]] = head[mutual], tail[mutual]
    return following, preceding
