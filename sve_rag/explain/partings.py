"""Where two routes of one trip part, and meet again."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sve_rag.arrays import is_among
from sve_rag.graph.geometry import Spans

# Routes that touch for less than this, as at a roundabout, have not really met again.
_MIN_SHARED_M = 150.0


class Parting(NamedTuple):
    """The spans that a route has `driven`, and those of the usual route that it has `skipped`. Either may be empty."""

    driven: slice
    skipped: slice


def find_partings(route: Spans, usual: Spans) -> list[Parting]:
    """Return the partings in driving order. A trip with stops may drive one segment twice."""
    positions: dict[int, list[int]] = {}
    for position, segment in enumerate(usual.segment.tolist()):
        positions.setdefault(segment, []).append(position)
    shared = np.flatnonzero(is_among(route.segment, usual.segment))
    meetings = [(-1, -1)]
    for index, segment in zip(shared.tolist(), route.segment[shared].tolist(), strict=True):
        for position in positions[segment]:
            if position > meetings[-1][1]:
                meetings.append((index, position))
                break
    meetings.append((len(route.segment), len(usual.segment)))

    partings: list[Parting] = []
    for (start, usual_start), (end, usual_end) in pairwise(meetings):
        if end - start > 1 or usual_end - usual_start > 1:
            first, usual_first = start + 1, usual_start + 1
            if partings and route.length_m[partings[-1].driven.stop : first].sum() < _MIN_SHARED_M:
                first, usual_first = (part.start for part in partings.pop())
            partings.append(Parting(slice(first, end), slice(usual_first, usual_end)))
    return partings
