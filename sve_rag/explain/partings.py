"""Where two routes of one trip part, and meet again."""

from typing import NamedTuple

import numpy as np

from sve_rag.arrays import Ints, Longs, brief_kernel, is_among
from sve_rag.graph.geometry import Spans

# Routes that touch for less than this, as at a roundabout, have not really met again.
_MIN_SHARED_M = 150.0


class Parting(NamedTuple):
    """The spans that a route has `driven`, and those of the usual route that it has `skipped`. Either may be empty."""

    driven: slice
    skipped: slice


def find_partings(route: Spans, usual: Spans) -> list[Parting]:
    """Return the partings in driving order. A trip with stops may drive one segment twice."""
    partings: list[Parting] = []
    for first, stop, usual_first, usual_stop in _apart(route.segment, usual.segment).tolist():
        if partings and route.length_m[partings[-1].driven.stop : first].sum() < _MIN_SHARED_M:
            first, usual_first = (part.start for part in partings.pop())
        partings.append(Parting(slice(first, stop), slice(usual_first, usual_stop)))
    return partings


@brief_kernel
def _apart(route: Ints, usual: Ints) -> Longs:
    """Return the limits, on each, of the stretches between the segments at which the route meets the usual one next."""
    shared, limits = is_among(route, usual), np.empty((len(route) + 1, 4), np.int64)
    first = usual_first = count = 0
    for index in range(len(route) + 1):
        position = usual_first if index < len(route) and shared[index] else len(usual)
        while position < len(usual) and usual[position] != route[index]:
            position += 1
        if position < len(usual) or index == len(route):
            limits[count, 0], limits[count, 1], limits[count, 2], limits[count, 3] = first, index, usual_first, position
            count += index > first or position > usual_first
            first, usual_first = index + 1, position + 1
    return limits[:count]
