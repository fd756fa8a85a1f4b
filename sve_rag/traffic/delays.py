"""Delays on the network as arrays: overlapping claims resolved into disjoint pieces of road."""

from typing import NamedTuple

import numpy as np

from sve_rag.arrays import NONE, Flags, Floats, Ints, frozen, inline_kernel, kernel, leaf_kernel
from sve_rag.graph.layout import Singles


class Claims(NamedTuple):
    """What sources say, in their order. `pace` is the delay in ms for each metre, infinite if closed."""

    segment: Ints
    start_m: Singles
    end_m: Singles
    pace: Singles
    note: Ints


class Delays(NamedTuple):
    """Per segment: its whole `delay_ms`, and its `first_piece`, which is 0 if it has none. Per piece: the rest.

    A segment's pieces are consecutive. `note` is the winning claim's, and `story` that of the best claim
    with a reason or an end time to tell.
    """

    delay_ms: Singles
    first_piece: Ints
    segment: Ints
    start_m: Singles
    end_m: Singles
    pace: Singles
    note: Ints
    story: Ints


def resolve_claims(claims: Claims, is_assumed: Flags, has_story: Flags, segment_count: int) -> Delays:
    """Where claims overlap, a closure beats a measurement, which beats an assumption; of equals, the worst wins.

    Claims with one note come from one file of speeds, whose later lines replace earlier ones.
    The flags are per note.
    """
    # Pages of zeros cost nothing until they are written, so light traffic on a large map stays light.
    delay_ms, first_piece = np.zeros(segment_count, np.float32), np.zeros(segment_count, np.int32)
    most = 2 * len(claims.segment) + 2
    columns = (np.empty(most, kind) for kind in (np.int32, np.float32, np.float32, np.float32, np.int32, np.int32))
    delays = Delays(delay_ms, first_piece, *columns)  # type: ignore[arg-type]
    count = _resolve(claims, is_assumed, has_story, delays)
    return Delays(frozen(delay_ms), frozen(first_piece), *(frozen(column[:count]) for column in delays[2:]))


@inline_kernel
def span_delay_ms(delays: Delays, segment: int, start_m: float, end_m: float) -> float:
    total, piece = 0.0, delays.first_piece[segment]
    while delays.segment[piece] == segment:
        overlap_m = min(end_m, delays.end_m[piece]) - max(start_m, delays.start_m[piece])
        if overlap_m > 1e-3:
            total += overlap_m * delays.pace[piece]
        piece += 1
    return float(np.rint(total))


@leaf_kernel
def _beats(claims: Claims, is_assumed: Flags, claim: int, other: int) -> bool:
    if other == NONE:
        return True
    assumed, other_assumed = is_assumed[claims.note[claim]], is_assumed[claims.note[other]]
    if assumed != other_assumed and max(claims.pace[claim], claims.pace[other]) < np.inf:
        return bool(other_assumed)
    return bool(claims.pace[claim] > claims.pace[other])


@leaf_kernel
def _insert(cuts_m: Floats, count: int, cut_m: float) -> int:
    position = count
    while position and cuts_m[position - 1] > cut_m:
        position -= 1
    if position and cuts_m[position - 1] == cut_m:
        return count
    for later in range(count, position, -1):
        cuts_m[later] = cuts_m[later - 1]
    cuts_m[position] = cut_m
    return count + 1


@kernel
def _resolve(claims: Claims, is_assumed: Flags, has_story: Flags, delays: Delays) -> int:
    # Until a segment is resolved, `first_piece` holds the complement of its latest claim.
    earlier = np.empty(len(claims.segment), np.int32)
    for claim in range(len(earlier)):
        earlier[claim] = ~delays.first_piece[claims.segment[claim]]
        delays.first_piece[claims.segment[claim]] = ~claim
    cuts_m = np.empty(2 * len(earlier))
    winner, teller, last_note = np.empty((3, len(cuts_m)), np.int32)
    delays.segment[0], count = NONE, 1
    for segment in claims.segment:
        latest = ~delays.first_piece[segment]
        if latest < 0:
            continue
        claim, cut_count = latest, 0
        while claim != NONE:
            cut_count = _insert(cuts_m, _insert(cuts_m, cut_count, claims.start_m[claim]), claims.end_m[claim])
            claim = earlier[claim]
        for cut in range(cut_count):
            winner[cut] = teller[cut] = last_note[cut] = NONE
        claim = latest
        while claim != NONE:
            note = claims.note[claim]
            for cut in range(cut_count - 1):
                if claims.start_m[claim] <= cuts_m[cut] < claims.end_m[claim] and last_note[cut] != note:
                    last_note[cut] = note
                    if _beats(claims, is_assumed, claim, winner[cut]):
                        winner[cut] = claim
                    if has_story[note] and _beats(claims, is_assumed, claim, teller[cut]):
                        teller[cut] = claim
            claim = earlier[claim]
        first, total_ms = count, 0.0
        for cut in range(cut_count - 1):
            if winner[cut] != NONE and claims.pace[winner[cut]] > 0:
                delays.segment[count], delays.pace[count] = segment, claims.pace[winner[cut]]
                delays.start_m[count], delays.end_m[count] = cuts_m[cut], cuts_m[cut + 1]
                delays.note[count] = claims.note[winner[cut]]
                # A jam's reason is not a closure's.
                fits = teller[cut] != NONE and (claims.pace[teller[cut]] == np.inf) == (delays.pace[count] == np.inf)
                delays.story[count] = claims.note[teller[cut]] if fits else delays.note[count]
                total_ms += (cuts_m[cut + 1] - cuts_m[cut]) * delays.pace[count]
                count += 1
        delays.first_piece[segment], delays.delay_ms[segment] = (first if count > first else 0, np.rint(total_ms))
    delays.segment[count] = NONE
    return count + 1
