"""Find a named road between two cross streets, exits or places."""

import re

import numpy as np

from sve_rag.arrays import Floats
from sve_rag.errors import PlaceError
from sve_rag.graph.geometry import Spans, end_coordinates
from sve_rag.graph.ids import is_backward, link_of, opposite
from sve_rag.graph.road_map import RoadMap
from sve_rag.graph.spatial import nearby
from sve_rag.ground import Point, distance_m
from sve_rag.matching.lines import match_line
from sve_rag.names.named_roads import NamedRoad, crossings, find_road, road_points, road_segments
from sve_rag.names.places import resolve
from sve_rag.traffic.events import Stretch
from sve_rag.traffic.placing.extents import (
    NO_END,
    NO_NAME,
    RADIUS_M,
    Extent,
    UnplacedError,
    drivable,
    without_overhangs,
)

_MAX_END_AWAY_M = 500.0
_CARRIAGEWAYS_APART_M = 80.0
_MAX_END_PAIRS = 16
_EXIT = re.compile(r"(?:exit|junction|ausfahrt)\s*(\w+)", re.IGNORECASE)


def locate_stretch(road_map: RoadMap, stretch: Stretch) -> list[Extent]:
    try:
        road = find_road(road_map, stretch.road)
    except PlaceError:
        road = None
    if road is None:
        raise UnplacedError(NO_NAME)
    if stretch.start is None and stretch.end is None:
        return _whole_road(road_map, road)
    starts, ends = (np.unique(_meeting_points(road_map, road, name), axis=0) for name in (stretch.start, stretch.end))
    directions = _along(road_map, road, starts, ends)
    return drivable(road_map, directions + (_along(road_map, road, ends, starts) if stretch.both_directions else []))


def _along(road_map: RoadMap, road: NamedRoad, starts: Floats, ends: Floats) -> list[Spans]:
    """Join the nearest start and end that a drive along the road connects. Each carriageway has its own."""
    gaps_m = distance_m(starts[:, :1], starts[:, 1:], ends[:, 0], ends[:, 1])
    for start, end in zip(*np.unravel_index(gaps_m.argsort(axis=None)[:_MAX_END_PAIRS], gaps_m.shape), strict=True):
        points = np.array([starts[start], ends[end]])
        for spans, *_ in match_line(
            road_map, points, radius_m=_CARRIAGEWAYS_APART_M, noise_m=15, preferred_signs=road.signs, other_road_cost=5
        ):
            on_road = np.isin(road_map.links.way[link_of(spans.segment)], road.ways)
            if spans.length_m[on_road].sum() >= 0.7 * spans.length_m.sum():
                return [without_overhangs(road_map, spans.select(on_road))]
    return []


def _whole_road(road_map: RoadMap, road: NamedRoad) -> list[Extent]:
    """Two-way links are split by direction. A dual carriageway's sides are told apart by where they head."""
    segments = road_segments(road_map, road.ways)
    heads, tails = end_coordinates(road_map.links, segments), end_coordinates(road_map.links, opposite(segments))
    axis = int(np.ptp(heads, axis=0).argmax())
    outward = (heads[:, axis] > tails[:, axis]) | ((heads[:, axis] == tails[:, axis]) & (is_backward(segments) == 0))
    return drivable(road_map, [Spans.whole(road_map.links, segments[side]) for side in (outward, ~outward)])


def _meeting_points(road_map: RoadMap, road: NamedRoad, name: str | None) -> Floats:
    """Return the points of `road` that `name` could mean: an exit, a cross street, a place or coordinates."""
    if name is None:
        raise UnplacedError(NO_END)
    if (numbered := _EXIT.fullmatch(name.strip())) and len(exits := _exits(road_map, road, numbered[1])):
        return exits
    try:
        other = find_road(road_map, name)
        if other and len(shared := crossings(road_map, road, other)):
            return shared
        targets = road_points(road_map, other.ways) if other else np.array([_where(road_map, name)])
    except PlaceError:
        raise UnplacedError(NO_END) from None
    from scipy.spatial import KDTree

    own = road_points(road_map, road.ways)
    stretch = np.array([1, np.cos(np.radians(own[0, 0]))])
    gaps, nearest = KDTree(own * stretch).query(targets * stretch)
    target = targets[gaps.argmin()]
    near = nearby(road_map.boxes, road_map.links, float(target[0]), float(target[1]), _MAX_END_AWAY_M)
    away_m = near.distance_m[np.isin(road_map.links.way[near.link], road.ways)]
    if not len(away_m):
        raise UnplacedError(NO_END)
    return np.array([target if away_m.min() < RADIUS_M else own[nearest[gaps.argmin()]]])


def _where(road_map: RoadMap, name: str) -> Point:
    place = resolve(road_map, name)
    return place.lat, place.lon


def _exits(road_map: RoadMap, road: NamedRoad, number: str) -> Floats:
    """Exit 299 is also 299A and 299B."""
    pattern = re.compile(re.escape(number) + "[a-z]?", re.IGNORECASE)
    numbered = [index for index, text in enumerate(road_map.exit_numbers.all()) if pattern.fullmatch(text)]
    segments = road_segments(road_map, road.ways)
    at_exit = np.isin(road_map.segments.end_junction[segments], road_map.junctions.exit_junction[numbered])
    return end_coordinates(road_map.links, segments[at_exit])
