"""Encoded polylines, which reveal neither their precision nor whether they carry heights."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sve_rag.errors import InputError
from sve_rag.files.points import Points, as_points, in_degrees, length_m
from sve_rag.ground import distance_m

SCALES = (1e5, 1e6)
_ALPHABET = re.compile(r"[?-~]+")
_MAX_CHUNKS_PER_VALUE = 8


def is_polyline(text: str) -> bool:
    """Whether `text` has only a polyline's characters, which exclude digits, dots, slashes and quotes."""
    return _ALPHABET.fullmatch(text) is not None


def value_count(text: str) -> int:
    return len(_values(text))


def decode(text: str, scale: float, dimension_count: int = 2) -> Points:
    """Decode `text`, leaving out heights. The `polyline` package cannot, and checks nothing."""
    if not text:
        return as_points([])
    values = _values(text)
    if len(values) % dimension_count:
        raise InputError("the polyline is damaged or cut short; copy it again")
    return np.asarray(values.reshape(-1, dimension_count)[:, :2].cumsum(axis=0) / scale)


def likeliest_scale(text: str, near: Points | None = None, stated_m: float | None = None) -> float:
    """Choose the precision that starts the line closest to `near`, or else that makes it `stated_m` long."""
    readings = {scale: decode(text, scale) for scale in SCALES}
    scales = [scale for scale in SCALES if len(readings[scale]) and in_degrees(readings[scale])] or SCALES[:1]
    if len(scales) > 1 and near is not None and in_degrees(near):
        return min(scales, key=lambda scale: float(distance_m(*readings[scale][0], *near)))
    return _closest_in_length({scale: readings[scale] for scale in scales}, stated_m) or scales[0]


def likeliest_dimension_count(text: str, scale: float, last_index: float | None, stated_m: float | None) -> int:
    """Choose between two and three values a point, by the stated number of points or else the length."""
    counts: Sequence[int] = [count for count in (2, 3) if value_count(text) % count == 0] or [2]
    for count in counts:
        if value_count(text) // count - 1 == last_index:
            return count
    readings = {float(count): decode(text, scale, count) for count in counts}
    return int(_closest_in_length(readings, stated_m) or counts[0])


def unescaped(text: str) -> str:
    """Undo the doubling of backslashes in a polyline that was copied out of JSON."""
    single = text.replace("\\\\", "\\")
    all_doubled = "\\" not in text.replace("\\\\", "")
    return single if all_doubled and value_count(single) % 2 == 0 else text


def _closest_in_length(readings: dict[float, Points], stated_m: float | None) -> float | None:
    if not stated_m:
        return None
    return min(readings, key=lambda key: abs(length_m(readings[key]) - stated_m))


def _values(text: str) -> NDArray[np.int64]:
    if not is_polyline(text):
        raise InputError("the geometry is not an encoded polyline, which has only the characters ? to ~")
    chunks = np.frombuffer(text.encode(), np.uint8).astype(np.int64) - 63
    ends = np.flatnonzero(chunks < 32) + 1
    chunk_counts = np.diff(ends, prepend=0)
    if chunks[-1] >= 32 or chunk_counts.max() > _MAX_CHUNKS_PER_VALUE:
        raise InputError("the polyline is damaged or cut short; copy it again")
    starts = ends - chunk_counts
    shifts = 5 * (np.arange(len(chunks)) - np.repeat(starts, chunk_counts))
    zigzag = np.add.reduceat((chunks & 31) << shifts, starts)
    return np.where(zigzag & 1, ~(zigzag >> 1), zigzag >> 1)
