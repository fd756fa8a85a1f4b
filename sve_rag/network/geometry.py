"""Distances and directions on the ground, flat over the short spans that roads need."""

from typing import Any, NamedTuple

import numpy as np

from sve_rag.arrays import Floats
from sve_rag.network.tables import Links

METRES_PER_DEGREE = 111_195.0
E7 = 1e7
Point = tuple[float, float]


class Span(NamedTuple):
    """Part of a segment, in metres from where the segment starts."""

    segment: int
    start_m: float
    end_m: float


def east_north_m(lat: Any, lon: Any, to_lat: Any, to_lon: Any) -> tuple[Any, Any]:
    east_deg = (to_lon - lon + 180) % 360 - 180
    return east_deg * np.cos(np.radians((lat + to_lat) / 2)) * METRES_PER_DEGREE, (
        to_lat - lat
    ) * METRES_PER_DEGREE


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


def coordinates(links: Links, points: Any) -> tuple[Any, Any]:
    return links.lat_e7[points] / E7, links.lon_e7[points] / E7


def end_points(links: Links, segments: Any) -> Any:
    """The point at which each segment ends."""
    link = segments >> 1
    return np.where(segments & 1, links.first_point[link], links.first_point[link + 1] - 1)


def shape(links: Links, span: Span) -> Floats:
    """Return a span's (lat, lon) points in driving order."""
    link, backward = divmod(span.segment, 2)
    points = slice(links.first_point[link], links.first_point[link + 1])
    offsets_m = links.offset_m[points]
    low_m, high_m = (offsets_m[-1] - span.end_m, offsets_m[-1] - span.start_m) if backward else span[1:]
    wanted_m = np.concatenate([[low_m], offsets_m[(offsets_m > low_m) & (offsets_m < high_m)], [high_m]])
    line = np.column_stack([np.interp(wanted_m, offsets_m, axis) for axis in coordinates(links, points)])
    return line[::-1] if backward else line
