"""Grow delayed segments into features: the whole jam or closure on one road, in one direction."""

from typing import NamedTuple

import numpy as np

from sve_rag.arrays import NONE, Flags, Ints, inner_kernel, kernel, wide
from sve_rag.graph.ids import link_of
from sve_rag.graph.layout import Segments, Singles
from sve_rag.traffic.delays import Delays

# Traffic is heavy at this ratio of delay to usual time, which is about 60% of the usual speed.
_HEAVY_RATIO = 0.65
_MAX_GAP_M = 60.0
# Mild slowness next to a jam is its tail. Any more of it is background, and a feature of its own.
_MAX_TAIL_M = 1500.0
_CLEAR, _MILD, _HEAVY, _CLOSED = range(4)


class Features(NamedTuple):
    """Feature f is `segments[first[f]:first[f + 1]]`, in driving order. `heavy` is also set on closures."""

    first: Ints
    segments: Ints
    heavy: Flags

    def of(self, feature: int) -> Ints:
        return self.segments[self.first[feature] : self.first[feature + 1]]


@inner_kernel
def _severity(delays: Delays, roads: Segments, segment: int) -> int:
    if delays.delay_ms[segment] == 0:
        return _CLEAR
    if delays.delay_ms[segment] == np.inf:
        return _CLOSED
    piece = delays.first_piece[segment]
    while delays.segment[piece] == segment:
        if delays.pace[piece] >= _HEAVY_RATIO * (3600 / roads.speed_kph[segment] + delays.base_pace[piece]):
            return _HEAVY
        piece += 1
    return _MILD


@inner_kernel
def _neighbour(delays: Delays, roads: Segments, length_m: Singles, along: Ints, segment: int) -> int:
    """Return the next segment of the same jam or closure, or NONE. A jam may have a gap at a junction."""
    closed, gap_m, other = delays.delay_ms[segment] == np.inf, 0.0, along[segment]
    while (
        other != NONE and delays.delay_ms[other] == 0 and not closed and gap_m + length_m[link_of(other)] <= _MAX_GAP_M
    ):
        gap_m, other = gap_m + length_m[link_of(other)], along[other]
    continues = other != NONE and delays.delay_ms[other] > 0 and (delays.delay_ms[other] == np.inf) == closed
    return wide(other) if continues else NONE


@kernel
def grow_features(
    delays: Delays, roads: Segments, length_m: Singles, seeds: Ints, asked: Ints
) -> tuple[Features, Ints]:
    """Return the features along the seeds' roads, and the feature of each `asked` segment or NONE."""
    feature_of = {wide(NONE): NONE}
    first, members, heavy = [np.int32(0)], [np.int32(0)][:0], [False][:0]
    for seed in seeds:
        if delays.delay_ms[seed] == 0 or wide(seed) in feature_of:
            continue
        start = wide(seed)
        while True:
            before = _neighbour(delays, roads, length_m, roads.previous_on_road, start)
            if before == NONE or before == seed:  # noqa: SIM109
                break
            start = before
        run = [start]
        while True:
            after = _neighbour(delays, roads, length_m, roads.next_on_road, run[-1])
            if after == NONE or after == start:  # noqa: SIM109
                break
            run.append(after)
        position, after_background = 0, True
        while position < len(run):
            severity, end, block_m = _severity(delays, roads, run[position]), position, 0.0
            while end < len(run) and _severity(delays, roads, run[end]) == severity:
                block_m, end = block_m + length_m[link_of(run[end])], end + 1
            background = severity == _MILD and block_m > _MAX_TAIL_M
            if background or after_background:
                first.append(first[-1])
                heavy.append(False)
            for segment in run[position:end]:
                feature_of[segment] = len(heavy) - 1
                members.append(np.int32(segment))
            first[-1], heavy[-1] = np.int32(len(members)), heavy[-1] or severity != _MILD
            position, after_background = end, background
    found = np.full(len(asked), NONE, np.int32)
    for index, segment in enumerate(asked):
        if delays.delay_ms[segment] > 0 and wide(segment) in feature_of:
            found[index] = feature_of[wide(segment)]
    return Features(np.array(first), np.array(members), np.array(heavy)), found
