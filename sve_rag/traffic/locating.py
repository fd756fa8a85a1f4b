"""Find the spans of road that an event's location means."""

import numpy as np

from sve_rag.network.geometry import Spans, angle_deg, steps_m
from sve_rag.network.matching import Match, match_line
from sve_rag.network.named_roads import find_road
from sve_rag.network.network import RoadNetwork
from sve_rag.network.node_pairs import find_pairs
from sve_rag.network.spatial import nearby
from sve_rag.network.tables import Tables, way_links
from sve_rag.traffic.events import Line, NodePair, Stretch, Way
from sve_rag.traffic.located import (
    NO_PAIR,
    NO_ROAD,
    NO_WAY,
    OFF_MAP,
    RADIUS_M,
    Located,
    UnplacedError,
    drivable,
    without_overhangs,
)
from sve_rag.traffic.stretches import locate_stretch

_NOISE_M = 7.0
_MAX_MISFIT = 60.0
_POINT_REACH_M = 50.0


def locate(network: RoadNetwork, location: Line | Way | Stretch | NodePair) -> list[Located]:
    """Return each direction that the location covers, or raise `UnplacedError`."""
    tables = network._tables
    if isinstance(location, Line):
        return _line(network, location)
    if isinstance(location, Stretch):
        return locate_stretch(network, location)
    if isinstance(location, Way):
        links = way_links(tables.ways, location.osm_way_id)
        if not len(links):
            raise UnplacedError(NO_WAY)
        sides = {"forward": [0], "backward": [1], "both": [0, 1]}[location.direction]
        return drivable(tables, [Spans.whole(tables.links, 2 * links + side) for side in sides])
    ids = (np.array([osm_node_id], np.int64) for osm_node_id in vars(location).values())
    segment, start_m, end_m = find_pairs(tables.node_pairs, tables.links, tables.segments.speed_kph, *ids)
    if segment[0] < 0:
        raise UnplacedError(NO_PAIR)
    return drivable(tables, [Spans(segment, start_m.astype(float), end_m.astype(float))])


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
        matches = match_line(network._tables, ordered, radius_m=RADIUS_M, noise_m=_NOISE_M, preferred_signs=signs)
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
            pieces.append(without_overhangs(tables, piece))
            covered_m += high_m - low_m
    return Located(Spans.joined(pieces), min(1.0, covered_m / max((part[1] - part[0]) * line_m, 1e-9)))


def _same_road(network: RoadNetwork, one: Spans, other: Spans) -> bool:
    def names(spans: Spans) -> set[int | str]:
        link = spans.segment[spans.length_m.argmax()] >> 1
        signs = network._signs(int(network._tables.ways.signs[network._tables.links.way[link]]))
        return {*signs.all_names}

    return bool(np.isin(one.segment ^ 1, other.segment).any() or names(one) & names(other))


def _point(tables: Tables, line: Line, signs: list[int]) -> list[Located]:
    near = nearby(tables.boxes, tables.links, float(line.points[0][0]), float(line.points[0][1]), RADIUS_M)
    way = tables.links.way[near.link]
    misfit = near.distance_m + tables.ways.rank[way] - RADIUS_M * np.isin(tables.ways.signs[way], signs)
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
    return drivable(tables, directions)
