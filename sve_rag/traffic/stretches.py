"""Find a named road between two cross streets, exits or places."""

import re

import numpy as np

from sve_rag.arrays import Floats
from sve_rag.errors import PlaceError
from sve_rag.network.geometry import Point, Spans, distance_m, end_coordinates
from sve_rag.network.matching import match_line
from sve_rag.network.named_roads import NamedRoad, crossings, find_road, road_points, road_segments
from sve_rag.network.network import RoadNetwork
from sve_rag.network.places import resolve
from sve_rag.network.spatial import nearby
from sve_rag.network.tables import Tables
from sve_rag.traffic.events import Stretch
from sve_rag.traffic.located import (
    NO_END,
    NO_NAME,
    RADIUS_M,
    Located,
    UnplacedError,
    drivable,
    without_overhangs,
)

_MAX_END_AWAY_M = 500.0
_CARRIAGEWAYS_APART_M = 80.0
_MAX_END_PAIRS = 16
_EXIT = re.compile(r"(?:exit|junction|ausfahrt)\s*(\w+)", re.IGNORECASE)


def locate_stretch(network: RoadNetwork, stretch: Stretch) -> list[Located]:
    tables = network._tables
    try:
        road = find_road(network, stretch.road)
    except PlaceError:
        road = None
    if road is None:
        raise UnplacedError(NO_NAME)
    if stretch.start is None and stretch.end is None:
        return _whole_road(tables, road)
    starts, ends = (np.unique(_meeting_points(network, road, name), axis=0) for name in (stretch.start, stretch.end))
    directions = _along(tables, road, starts, ends)
    return drivable(tables, directions + (_along(tables, road, ends, starts) if stretch.both_directions else []))


def _along(tables: Tables, road: NamedRoad, starts: Floats, ends: Floats) -> list[Spans]:
    """Join the nearest start and end that a drive along the road connects. Each carriageway has its own."""
    gaps_m = distance_m(starts[:, :1], starts[:, 1:], ends[:, 0], ends[:, 1])
    for start, end in zip(*np.unravel_index(gaps_m.argsort(axis=None)[:_MAX_END_PAIRS], gaps_m.shape), strict=True):
        points = np.array([starts[start], ends[end]])
        for spans, *_ in match_line(
            tables, points, radius_m=_CARRIAGEWAYS_APART_M, noise_m=15, preferred_signs=road.signs, other_road_cost=5
        ):
            on_road = np.isin(tables.links.way[spans.segment >> 1], road.ways)
            if spans.length_m[on_road].sum() >= 0.7 * spans.length_m.sum():
                return [without_overhangs(tables, spans.select(on_road))]
    return []


def _whole_road(tables: Tables, road: NamedRoad) -> list[Located]:
    """Two-way links are split by direction. A dual carriageway's sides are told apart by where they head."""
    segments = road_segments(tables, road.ways)
    heads, tails = end_coordinates(tables.links, segments), end_coordinates(tables.links, segments ^ 1)
    axis = int(np.ptp(heads, axis=0).argmax())
    outward = (heads[:, axis] > tails[:, axis]) | ((heads[:, axis] == tails[:, axis]) & (segments & 1 == 0))
    return drivable(tables, [Spans.whole(tables.links, segments[side]) for side in (outward, ~outward)])


def _meeting_points(network: RoadNetwork, road: NamedRoad, name: str | None) -> Floats:
    """Return the points of `road` that `name` could mean: an exit, a cross street, a place or coordinates."""
    tables = network._tables
    if name is None:
        raise UnplacedError(NO_END)
    if (numbered := _EXIT.fullmatch(name.strip())) and len(exits := _exits(tables, road, numbered[1])):
        return exits
    try:
        other = find_road(network, name)
        if other and len(shared := crossings(tables, road, other)):
            return shared
        targets = road_points(tables, other.ways) if other else np.array([_where(network, name)])
    except PlaceError:
        raise UnplacedError(NO_END) from None
    from scipy.spatial import KDTree

    own = road_points(tables, road.ways)
    stretch = np.array([1, np.cos(np.radians(own[0, 0]))])
    gaps, nearest = KDTree(own * stretch).query(targets * stretch)
    target = targets[gaps.argmin()]
    near = nearby(tables.boxes, tables.links, float(target[0]), float(target[1]), _MAX_END_AWAY_M)
    away_m = near.distance_m[np.isin(tables.links.way[near.link], road.ways)]
    if not len(away_m):
        raise UnplacedError(NO_END)
    return np.array([target if away_m.min() < RADIUS_M else own[nearest[gaps.argmin()]]])


def _where(network: RoadNetwork, name: str) -> Point:
    place = resolve(network, name)
    return place.lat, place.lon


def _exits(tables: Tables, road: NamedRoad, number: str) -> Floats:
    """Exit 299 is also 299A and 299B."""
    pattern = re.compile(re.escape(number) + "[a-z]?", re.IGNORECASE)
    numbered = [index for index, text in enumerate(tables.exit_numbers.all()) if pattern.fullmatch(text)]
    segments = road_segments(tables, road.ways)
    at_exit = np.isin(tables.segments.end_junction[segments], tables.junctions.exit_junction[numbered])
    return end_coordinates(tables.links, segments[at_exit])
