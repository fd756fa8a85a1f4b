"""Distances and directions on the ground, flat over the short spans that roads need."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sve_rag.arrays import Floats, Ints
from sve_rag.network.tables import Links, Places

METRES_PER_DEGREE = 111_195.0
E7 = 1e7
Point = tuple[float, float]


class Spans(NamedTuple):
    """Parts of segments, in metres from where each segment starts."""

    segment: Ints
    start_m: Floats
    end_m: Floats

    @classmethod
    def whole(cls, links: Links, segments: Any) -> "Spans":
        length_m = links.length_m[segments >> 1].astype(np.float64)
        return cls(np.asarray(segments, np.int32), np.zeros(len(segments)), length_m)

    @classmethod
    def joined(cls, parts: "Sequence[Spans]") -> "Spans":
        return cls(*map(np.concatenate, zip(NO_SPANS, *parts, strict=True)))

    @property
    def length_m(self) -> Floats:
        return self.end_m - self.start_m

    def select(self, wanted: Any) -> "Spans":
        return Spans(self.segment[wanted], self.start_m[wanted], self.end_m[wanted])

    def between(self, from_m: float, to_m: float) -> "Spans":
        """Keep what lies between two distances along the spans."""
        origin_m = np.cumsum(self.length_m) - self.end_m
        start_m, end_m = np.maximum(self.start_m, from_m - origin_m), np.minimum(self.end_m, to_m - origin_m)
        return Spans(self.segment, start_m, end_m).select(end_m > start_m)


NO_SPANS = Spans(np.empty(0, np.int32), np.empty(0), np.empty(0))


def east_north_m(lat: Any, lon: Any, to_lat: Any, to_lon: Any) -> tuple[Any, Any]:
    east_deg = (to_lon - lon + 180) % 360 - 180
    return east_deg * np.cos(np.radians((lat + to_lat) / 2)) * METRES_PER_DEGREE, (to_lat - lat) * METRES_PER_DEGREE


def distance_m(lat: Any, lon: Any, to_lat: Any, to_lon: Any) -> Any:
    return np.hypot(*east_north_m(lat, lon, to_lat, to_lon))


def bearing_deg(lat: Any, lon: Any, to_lat: Any, to_lon: Any) -> Any:
    return np.degrees(np.arctan2(*east_north_m(lat, lon, to_lat, to_lon)))


def angle_deg(bearing: Any, other: Any) -> Any:
    """The difference between two bearings, from 0 to 180."""
    return np.abs((other - bearing + 180) % 360 - 180)


def steps_m(points: Floats) -> Floats:
    """The distances between consecutive (lat, lon) points."""
    return np.asarray(distance_m(points[:-1, 0], points[:-1, 1], points[1:, 0], points[1:, 1]))


def coordinates(table: Links | Places, rows: Any) -> tuple[Any, Any]:
    return table.lat_e7[rows] / E7, table.lon_e7[rows] / E7


def end_points(links: Links, segments: Any) -> Any:
    """The point at which each segment ends."""
    link = segments >> 1
    return np.where(segments & 1, links.first_point[link], links.first_point[link + 1] - 1)


def end_coordinates(links: Links, segments: Any) -> Floats:
    """The (lat, lon) at which each segment ends."""
    return np.column_stack(coordinates(links, end_points(links, segments)))


def shape(links: Links, segment: int, start_m: float, end_m: float) -> Floats:
    """Return a span's (lat, lon) points in driving order."""
    link, backward = divmod(segment, 2)
    points = slice(links.first_point[link], links.first_point[link + 1])
    offsets_m = links.offset_m[points]
    low_m, high_m = (offsets_m[-1] - end_m, offsets_m[-1] - start_m) if backward else (start_m, end_m)
    wanted_m = np.concatenate([[low_m], offsets_m[(offsets_m > low_m) & (offsets_m < high_m)], [high_m]])
    line = np.column_stack([np.interp(wanted_m, offsets_m, axis) for axis in coordinates(links, points)])
    return line[::-1] if backward else line
