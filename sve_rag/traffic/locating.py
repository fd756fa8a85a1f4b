"""Find the spans of road that an event's location means."""

import re
from typing import NamedTuple

import numpy as np

from sve_rag.arrays import Floats
from sve_rag.errors import PlaceError
from sve_rag.network.geometry import Point, Spans, angle_deg, coordinates, distance_m, end_points, steps_m
from sve_rag.network.matching import Match, match_line
from sve_rag.network.named_roads import NamedRoad, crossings, find_road, road_points, road_segments
from sve_rag.network.network import RoadNetwork
from sve_rag.network.node_pairs import find_pairs
from sve_rag.network.places import resolve
from sve_rag.network.spatial import nearby
from sve_rag.network.tables import Tables, way_links
from sve_rag.traffic.events import Line, NodePair, Stretch, Way

OFF_MAP = "off the map"
NO_ROAD = "no road on the map follows its line"
NO_WAY = "way not on the map"
NO_PAIR = "node pair not on the map"
WRONG_WAY = "against a one-way road"
NO_NAME = "road name unknown or ambiguous"
NO_DIRECTION = "closure at a point, without a direction"
NO_END = "start or end not found on that road"

_RADIUS_M = 35.0
_NOISE_M = 7.0
_MAX_MISFIT = 60.0
_OVERHANG_M = 15.0
_POINT_REACH_M = 50.0
_MAX_END_AWAY_M = 500.0
_CARRIAGEWAYS_APART_M = 80.0
_MAX_END_PAIRS = 16
_EXIT = re.compile(r"(?:exit|junction|ausfahrt)\s*(\w+)", re.IGNORECASE)


class UnplacedError(Exception):
    """The location is not on the network. The message is the reason that reports count."""


class Located(NamedTuple):
    """One direction of an event. `share` is how much of its length lies on the map."""

    spans: Spans
    share: float = 1.0


def locate(network: RoadNetwork, location: Line | Way | Stretch | NodePair) -> list[Located]:
    """Return each direction that the location covers, or raise `UnplacedError`."""
    tables = network._tables
    if isinstance(location, Line):
        return _line(network, location)
    if isinstance(location, Stretch):
        return _stretch(network, location)
    if isinstance(location, Way):
        links = way_links(tables.ways, location.osm_way_id)
        if not len(links):
            raise UnplacedError(NO_WAY)
        sides = {"forward": [0], "backward": [1], "both": [0, 1]}[location.direction]
        return _drivable(tables, [Spans.whole(tables.links, 2 * links + side) for side in sides])
    ids = (np.array([osm_node_id], np.int64) for osm_node_id in vars(location).values())
    segment, start_m, end_m = find_pairs(tables.node_pairs, tables.links, tables.segments.speed_kph, *ids)
    if segment[0] < 0:
        raise UnplacedError(NO_PAIR)
    return _drivable(tables, [Spans(segment, start_m.astype(float), end_m.astype(float))])


def _drivable(tables: Tables, directions: list[Spans]) -> list[Located]:
    kept = (spans.select(tables.segments.speed_kph[spans.segment] > 0) for spans in directions)
    if not (located := [Located(spans) for spans in kept if len(spans.segment)]):
        raise UnplacedError(WRONG_WAY)
    return located


def _line(network: RoadNetwork, line: Line) -> list[Located]:
    points, (south, west, north, east) = np.array(line.points, np.float64), network.bounds
    (low_lat, low_lon), (high_lat, high_lon), margin = points.min(axis=0), points.max(axis=0), 0.001
    if low_lat > north + margin or high_lat < south - margin or low_lon > east + margin or high_lon < west - margin:
        raise UnplacedError(OFF_MAP)
    road = find_road(network, line.road, loosely=False) if line.road else None
    signs = road.signs if road else []
    length_m = float(steps_m(points).sum())
    if length_m < 1:
        return _point(network._tables, line, signs)
    directions = []
    for backward in (False, True)[: 1 + line.both_directions]:
        ordered = points[::-1] if backward else points
        matches = match_line(network._tables, ordered, radius_m=_RADIUS_M, noise_m=_NOISE_M, preferred_signs=signs)
        part = (1 - line.part[1], 1 - line.part[0]) if backward else line.part
        if believable := [match for match in matches if _is_believable(match, length_m)]:
            directions.append(
                (min(match.misfit for match in believable), _part(network._tables, believable, part, length_m))
            )
    located = [found for _, found in sorted(directions, key=lambda pair: pair[0]) if len(found.spans.segment)]
    if not located:
        raise UnplacedError(NO_ROAD)
    # The way back along a one-way street is some other street, which the event is not on.
    return located if _same_road(network, located[0].spans, located[-1].spans) else located[:1]


def _is_believable(match: Match, line_m: float) -> bool:
    """Refuse a loop round the block, and a brush with a road that the line only crosses."""
    drawn_m, driven_m = match.to_m - match.from_m, float(match.spans.length_m.sum())
    sparse = drawn_m > 150 * (match.point_count - 1)
    longest_m = (2.5 if sparse else 1.3) * drawn_m + 30
    # Between far-apart points a bend in the road is no misfit.
    misfit = match.misfit - sparse * (max(0, driven_m - drawn_m) + driven_m) / match.point_count
    return drawn_m >= min(60, line_m / 2) and 0.4 * drawn_m - 10 <= driven_m <= longest_m and misfit <= _MAX_MISFIT


def _part(tables: Tables, matches: list[Match], part: tuple[float, float], line_m: float) -> Located:
    pieces, covered_m = [], 0.0
    for spans, from_m, to_m, _, _ in matches:
        low_m, high_m = max(part[0] * line_m, from_m), min(part[1] * line_m, to_m)
        if high_m > low_m:
            scale = spans.length_m.sum() / (to_m - from_m)
            piece = spans.between((low_m - from_m) * scale, (high_m - from_m) * scale)
            pieces.append(_without_overhangs(tables, piece))
            covered_m += high_m - low_m
    return Located(Spans.joined(pieces), min(1.0, covered_m / max((part[1] - part[0]) * line_m, 1e-9)))


def _without_overhangs(tables: Tables, spans: Spans) -> Spans:
    """A line's end that lies a little past a junction, or beside it, closes neither the road beyond nor across."""
    length_m, count = spans.length_m, len(spans.segment)
    turns_off = np.flatnonzero(tables.segments.next_on_road[spans.segment[:-1]] != spans.segment[1:]) + 1
    before_m, most_m = np.append(0, np.cumsum(length_m)), min(_RADIUS_M, length_m.sum() / 4)
    first = turns_off[before_m[turns_off] < most_m].max(initial=0)
    last = turns_off[before_m[-1] - before_m[turns_off] < most_m].min(initial=count)
    least_m = min(_OVERHANG_M, length_m[first:last].max(initial=0) / 2)
    if last - first > 1:
        first, last = max(first, length_m[0] < least_m), min(last, count - (length_m[-1] < least_m))
    return spans.select(slice(int(first), int(last)))


def _same_road(network: RoadNetwork, one: Spans, other: Spans) -> bool:
    def names(spans: Spans) -> set[int | str]:
        link = spans.segment[spans.length_m.argmax()] >> 1
        signs = network._signs(int(network._tables.ways.signs[network._tables.links.way[link]]))
        return {*signs.all_names}

    return bool(np.isin(one.segment ^ 1, other.segment).any() or names(one) & names(other))


def _point(tables: Tables, line: Line, signs: list[int]) -> list[Located]:
    near = nearby(tables.boxes, tables.links, float(line.points[0][0]), float(line.points[0][1]), _RADIUS_M)
    way = tables.links.way[near.link]
    misfit = near.distance_m + tables.ways.rank[way] - _RADIUS_M * np.isin(tables.ways.signs[way], signs)
    segment, misfit = np.append(2 * near.link, 2 * near.link + 1), np.tile(misfit, 2)
    usable = tables.segments.speed_kph[segment] > 0
    if line.bearing_deg is not None:
        usable &= angle_deg(np.append(near.bearing_deg, near.bearing_deg + 180), line.bearing_deg) < 70
    if not usable.any():
        raise UnplacedError(NO_ROAD)
    best = int(np.where(usable, misfit, np.inf).argmin())
    link, offset_m = near.link[best % len(way)], near.offset_m[best % len(way)]
    directed = line.bearing_deg is not None and not line.both_directions
    directions = []
    for chosen in [segment[best]] if directed else [2 * link, 2 * link + 1]:
        at_m = tables.links.length_m[link] - offset_m if chosen & 1 else offset_m
        whole = Spans.whole(tables.links, np.array([chosen]))
        directions.append(whole.between(at_m - _POINT_REACH_M, at_m + _POINT_REACH_M))
    return _drivable(tables, directions)


def _stretch(network: RoadNetwork, stretch: Stretch) -> list[Located]:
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
    return _drivable(tables, directions + (_along(tables, road, ends, starts) if stretch.both_directions else []))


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
                return [_without_overhangs(tables, spans.select(on_road))]
    return []


def _whole_road(tables: Tables, road: NamedRoad) -> list[Located]:
    """Two-way links are split by direction. A dual carriageway's sides are told apart by where they head."""
    segments = road_segments(tables, road.ways)
    heads, tails = (
        np.column_stack(coordinates(tables.links, end_points(tables.links, s))) for s in (segments, segments ^ 1)
    )
    axis = int(np.ptp(heads, axis=0).argmax())
    outward = (heads[:, axis] > tails[:, axis]) | ((heads[:, axis] == tails[:, axis]) & (segments & 1 == 0))
    return _drivable(tables, [Spans.whole(tables.links, segments[side]) for side in (outward, ~outward)])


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
    return np.array([target if away_m.min() < _RADIUS_M else own[nearest[gaps.argmin()]]])


def _where(network: RoadNetwork, name: str) -> Point:
    place = resolve(network, name)
    return place.lat, place.lon


def _exits(tables: Tables, road: NamedRoad, number: str) -> Floats:
    """Exit 299 is also 299A and 299B."""
    pattern = re.compile(re.escape(number) + "[a-z]?", re.IGNORECASE)
    numbered = [index for index, text in enumerate(tables.exit_numbers.all()) if pattern.fullmatch(text)]
    segments = road_segments(tables, road.ways)
    at_exit = np.isin(tables.segments.end_junction[segments], tables.junctions.exit_junction[numbered])
    return np.column_stack(coordinates(tables.links, end_points(tables.links, segments[at_exit])))
