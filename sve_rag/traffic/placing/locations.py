"""Find the spans of road that an event's location means."""

import numpy as np

from sve_rag.graph.geometry import Spans
from sve_rag.graph.ids import both_ways, is_backward, link_of, opposite, segment_of
from sve_rag.graph.layout import way_links
from sve_rag.graph.node_pairs import find_pairs
from sve_rag.graph.road_map import RoadMap
from sve_rag.graph.spatial import nearby
from sve_rag.ground import angle_deg, steps_m
from sve_rag.matching.lines import Match, match_line
from sve_rag.names.named_roads import find_road
from sve_rag.traffic.events import Line, NodePair, Stretch, Way
from sve_rag.traffic.placing.extents import (
    NO_PAIR,
    NO_ROAD,
    NO_WAY,
    OFF_MAP,
    RADIUS_M,
    Extent,
    UnplacedError,
    drivable,
    without_overhangs,
)
from sve_rag.traffic.placing.stretches import locate_stretch

_NOISE_M = 7.0
_MAX_MISFIT = 60.0
_POINT_REACH_M = 50.0


def locate(road_map: RoadMap, location: Line | Way | Stretch | NodePair) -> list[Extent]:
    """Return each direction that the location covers, or raise `UnplacedError`."""
    if isinstance(location, Line):
        return _line(road_map, location)
    if isinstance(location, Stretch):
        return locate_stretch(road_map, location)
    if isinstance(location, Way):
        links = way_links(road_map.ways, location.osm_way_id)
        if not len(links):
            raise UnplacedError(NO_WAY)
        sides = {"forward": [0], "backward": [1], "both": [0, 1]}[location.direction]
        return drivable(road_map, [Spans.whole(road_map.links, segment_of(links, side)) for side in sides])
    ids = (np.array([osm_node_id], np.int64) for osm_node_id in vars(location).values())
    segment, start_m, end_m = find_pairs(road_map.node_pairs, road_map.links, road_map.segments.speed_kph, *ids)
    if segment[0] < 0:
        raise UnplacedError(NO_PAIR)
    return drivable(road_map, [Spans(segment, start_m.astype(float), end_m.astype(float))])


def _line(road_map: RoadMap, line: Line) -> list[Extent]:
    points, (south, west, north, east) = np.array(line.points, np.float64), road_map.bounds
    (low_lat, low_lon), (high_lat, high_lon), margin = points.min(axis=0), points.max(axis=0), 0.001
    if low_lat > north + margin or high_lat < south - margin or low_lon > east + margin or high_lon < west - margin:
        raise UnplacedError(OFF_MAP)
    road = find_road(road_map, line.road, loosely=False) if line.road else None
    signs = road.signs if road else []
    length_m = float(steps_m(points).sum())
    if length_m < 1:
        return _point(road_map, line, signs)
    directions = []
    for backward in (False, True)[: 1 + line.both_directions]:
        ordered = points[::-1] if backward else points
        matches = match_line(road_map, ordered, radius_m=RADIUS_M, noise_m=_NOISE_M, preferred_signs=signs)
        part = (1 - line.part[1], 1 - line.part[0]) if backward else line.part
        if believable := [match for match in matches if _is_believable(match, length_m)]:
            directions.append((min(match.misfit for match in believable), _part(road_map, believable, part, length_m)))
    located = [found for _, found in sorted(directions, key=lambda pair: pair[0]) if len(found.spans.segment)]
    if not located:
        raise UnplacedError(NO_ROAD)
    # The way back along a one-way street is some other street, which the event is not on.
    return located if _same_road(road_map, located[0].spans, located[-1].spans) else located[:1]


def _is_believable(match: Match, line_m: float) -> bool:
    """Refuse a loop round the block, and a brush with a road that the line only crosses."""
    drawn_m, driven_m = match.to_m - match.from_m, float(match.spans.length_m.sum())
    sparse = drawn_m > 150 * (match.point_count - 1)
    longest_m = (2.5 if sparse else 1.3) * drawn_m + 30
    # Between far-apart points a bend in the road is no misfit.
    misfit = match.misfit - sparse * (max(0, driven_m - drawn_m) + driven_m) / match.point_count
    return drawn_m >= min(60, line_m / 2) and 0.4 * drawn_m - 10 <= driven_m <= longest_m and misfit <= _MAX_MISFIT


def _part(road_map: RoadMap, matches: list[Match], part: tuple[float, float], line_m: float) -> Extent:
    pieces, covered_m = [], 0.0
    for spans, from_m, to_m, _, _ in matches:
        low_m, high_m = max(part[0] * line_m, from_m), min(part[1] * line_m, to_m)
        if high_m > low_m:
            scale = spans.length_m.sum() / (to_m - from_m)
            piece = spans.between((low_m - from_m) * scale, (high_m - from_m) * scale)
            pieces.append(without_overhangs(road_map, piece))
            covered_m += high_m - low_m
    return Extent(Spans.joined(pieces), min(1.0, covered_m / max((part[1] - part[0]) * line_m, 1e-9)))


def _same_road(road_map: RoadMap, one: Spans, other: Spans) -> bool:
    def names(spans: Spans) -> set[int | str]:
        link = link_of(spans.segment[spans.length_m.argmax()])
        signs = road_map.signs_at(int(road_map.ways.signs[road_map.links.way[link]]))
        return {*signs.all_names}

    return bool(np.isin(opposite(one.segment), other.segment).any() or names(one) & names(other))


def _point(road_map: RoadMap, line: Line, signs: list[int]) -> list[Extent]:
    near = nearby(road_map.boxes, road_map.links, float(line.points[0][0]), float(line.points[0][1]), RADIUS_M)
    way = road_map.links.way[near.link]
    misfit = near.distance_m + road_map.ways.rank[way] - RADIUS_M * np.isin(road_map.ways.signs[way], signs)
    segment, misfit = np.append(segment_of(near.link, 0), segment_of(near.link, 1)), np.tile(misfit, 2)
    usable = road_map.segments.speed_kph[segment] > 0
    if line.bearing_deg is not None:
        usable &= angle_deg(np.append(near.bearing_deg, near.bearing_deg + 180), line.bearing_deg) < 70
    if not usable.any():
        raise UnplacedError(NO_ROAD)
    best = int(np.where(usable, misfit, np.inf).argmin())
    link, offset_m = near.link[best % len(way)], near.offset_m[best % len(way)]
    directed = line.bearing_deg is not None and not line.both_directions
    directions = []
    for chosen in [segment[best]] if directed else both_ways(link):
        at_m = road_map.links.length_m[link] - offset_m if is_backward(chosen) else offset_m
        whole = Spans.whole(road_map.links, np.array([chosen]))
        directions.append(whole.between(at_m - _POINT_REACH_M, at_m + _POINT_REACH_M))
    return drivable(road_map, directions)
