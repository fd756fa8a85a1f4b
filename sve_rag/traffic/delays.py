"""Delays on the network as arrays: overlapping claims resolved into disjoint pieces of road."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sve_rag.arrays import NONE, Bytes, Flags, Floats, Ints, frozen, inline_kernel, inner_kernel, kernel, leaf_kernel
from sve_rag.graph.layout import Singles


class Standing(IntEnum):
    """How far a claim is believed. Only a `READING` of the speed can show that a road is quicker than typical."""

    TYPICAL = 0
    ASSUMED = 1
    REPORTED = 2
    READING = 3


_TYPICAL, _ASSUMED, _, _READING = map(int, Standing)


class Claims(NamedTuple):
    """What sources say, in their order. `pace` is the delay in ms for each metre, infinite if closed."""

    segment: Ints
    start_m: Singles
    end_m: Singles
    pace: Singles
    note: Ints

    @classmethod
    def joined(cls, parts: "Iterable[Claims]") -> "Claims":
        """The result is always writable, as arrays from another process are not, so one compiled kernel serves."""
        no_ids, no_numbers = np.empty(0, np.int32), np.empty(0, np.float32)
        return cls(*map(np.concatenate, zip((no_ids, no_numbers, no_numbers, no_numbers, no_ids), *parts, strict=True)))

    def select(self, wanted: Flags) -> "Claims":
        return self if wanted.all() else Claims(*(column[wanted] for column in self))  # type: ignore[arg-type]


class Delays(NamedTuple):
    """Per segment: its whole `delay_ms`, and its `first_piece`, which is 0 if it has none. Per piece: the rest.

    A segment's pieces are consecutive. `note` is the winning claim's, and `story` that of the best claim
    with a reason or an end time to tell. `base_pace` is the delay on top of which `pace` comes (see `beyond`).
    `hierarchy_weight`, unless it is empty, bounds times under these delays more tightly than the map's own.
    """

    delay_ms: Singles
    first_piece: Ints
    segment: Ints
    start_m: Singles
    end_m: Singles
    pace: Singles
    note: Ints
    story: Ints
    base_pace: Singles
    hierarchy_weight: Ints = frozen(np.empty(0, np.int32))

    def only(self, delay_ms: Singles) -> "Delays":
        """The same on the segments that `delay_ms` keeps, and none on the others."""
        return Delays(frozen(delay_ms), *self[1:-1])


def resolve_claims(claims: Claims, standing: Bytes, has_story: Flags, segment_count: int) -> Delays:
    """Where claims overlap, a closure beats a measurement, which beats an assumption; of equals, the worst wins.

    Claims with one note come from one file of speeds, whose later lines replace earlier ones. Typical claims must
    come first, so that each is compared only with the winner among the rest. `standing` and `has_story` are per note.
    """
    delays = _blank(segment_count, 2 * len(claims.segment))
    return _trimmed(delays, _resolve(claims, standing, has_story, delays))


def beyond(delays: Delays, base: Delays) -> Delays:
    """Return what `delays` add to `base`, on the segments that they make slower as a whole."""
    excess = _blank(len(delays.delay_ms), len(delays.segment) + 2 * len(base.segment))
    return _trimmed(excess, _subtract(delays, base, excess))


def _blank(segment_count: int, most_pieces: int) -> Delays:
    # Pages of zeros cost nothing until they are written, so light traffic on a large map stays light.
    kinds = (np.int32, np.float32, np.float32, np.float32, np.int32, np.int32, np.float32)
    columns = (np.zeros(most_pieces + 2, kind) for kind in kinds)
    return Delays(np.zeros(segment_count, np.float32), np.zeros(segment_count, np.int32), *columns)  # type: ignore[arg-type]


def _trimmed(delays: Delays, piece_count: int) -> Delays:
    """The first and last pieces lie on no segment, and so end every walk along a segment's pieces."""
    delays.segment[[0, piece_count]] = NONE
    return Delays(*map(frozen, delays[:2]), *(frozen(column[: piece_count + 1]) for column in delays[2:-1]))


@inline_kernel
def span_delay_ms(delays: Delays, segment: int, start_m: float, end_m: float) -> float:
    total, piece = 0.0, delays.first_piece[segment]
    while delays.segment[piece] == segment:
        overlap_m = min(end_m, delays.end_m[piece]) - max(start_m, delays.start_m[piece])
        if overlap_m > 1e-3:
            total += overlap_m * delays.pace[piece]
        piece += 1
    return float(np.rint(total))


@inner_kernel
def _beats(claims: Claims, standing: Bytes, claim: int, other: int) -> bool:
    if other == NONE:
        return True
    own, rival = standing[claims.note[claim]], standing[claims.note[other]]
    if max(claims.pace[claim], claims.pace[other]) < np.inf:
        if own == _TYPICAL and rival == _READING:
            return False
        if own != _TYPICAL and (own == _ASSUMED) != (rival == _ASSUMED):
            return bool(rival == _ASSUMED)
    return bool(claims.pace[claim] > claims.pace[other])


@inner_kernel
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
def _resolve(claims: Claims, standing: Bytes, has_story: Flags, delays: Delays) -> int:
    # Until a segment is resolved, `first_piece` holds the complement of its latest claim.
    earlier = np.empty(len(claims.segment), np.int32)
    for claim in range(len(earlier)):
        earlier[claim] = ~delays.first_piece[claims.segment[claim]]
        delays.first_piece[claims.segment[claim]] = ~claim
    cuts_m = np.empty(2 * len(earlier))
    winner, teller, last_note = np.empty((3, len(cuts_m)), np.int32)
    count = 1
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
                    if _beats(claims, standing, claim, winner[cut]):
                        winner[cut] = claim
                    if has_story[note] and _beats(claims, standing, claim, teller[cut]):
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
    return count


@leaf_kernel
def _subtract(delays: Delays, base: Delays, excess: Delays) -> int:
    count = 1
    for piece in range(1, len(delays.segment) - 1):
        segment, at_m = delays.segment[piece], delays.start_m[piece]
        net_ms, under = delays.delay_ms[segment] - base.delay_ms[segment], base.first_piece[segment]
        while net_ms > 0 and at_m < delays.end_m[piece]:
            while base.segment[under] == segment and base.end_m[under] <= at_m:
                under += 1
            base_pace, until_m = np.float32(0), delays.end_m[piece]
            if base.segment[under] == segment and base.start_m[under] > at_m:
                until_m = min(until_m, base.start_m[under])
            elif base.segment[under] == segment:
                base_pace, until_m = base.pace[under], min(until_m, base.end_m[under])
            if delays.pace[piece] > base_pace:
                if excess.first_piece[segment] == 0:
                    excess.first_piece[segment], excess.delay_ms[segment] = count, net_ms
                excess.segment[count], excess.start_m[count], excess.end_m[count] = segment, at_m, until_m
                excess.pace[count], excess.base_pace[count] = delays.pace[piece] - base_pace, base_pace
                excess.note[count], excess.story[count] = delays.note[piece], delays.story[piece]
                count += 1
            at_m = until_m
    return count
