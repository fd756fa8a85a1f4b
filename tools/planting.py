"""Random trips on a network, and the traffic planted on them: closures, an incident, or rush hour."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.random import Generator

from sve_rag import Explanation, RoadNetwork, Traffic, retrieve
from sve_rag.arrays import Ints
from sve_rag.graph.geometry import coordinates, shape
from sve_rag.graph.ids import link_of
from sve_rag.graph.layout import Singles
from sve_rag.ground import Point, distance_m
from sve_rag.network import road_map_of
from sve_rag.traffic.delays import Claims
from sve_rag.traffic.fixed import traffic_of
from sve_rag.traffic.placing.claims import Note, Placed
from sve_rag.traffic.report import SourceReport
from sve_rag.traffic.snapshot import Snapshot
from tools.scenarios import most_important_stretch

Kind = Literal["closure", "nine closures", "incident", "rush hour"]

KINDS: tuple[Kind, ...] = ("closure", "nine closures", "incident", "rush hour")
RUSH_HOUR_SHARES = (0.65, 1.0)
INCIDENT_SHARES = (0.03, 0.15)
_MAX_FAILURES = 300
_DECOY_WAY_SHARE = 0.01


class Planted(NamedTuple):
    """`speed_share` is each segment's, 0 if closed. `segments` are those of the closures or the incident."""

    origin: Point
    destination: Point
    traffic: Traffic
    speed_share: Singles
    segments: Ints
    explanation: Explanation


def random_trips(network: RoadNetwork, rng: Generator, least_m: float, most_m: float) -> Iterator[tuple[Point, Point]]:
    """Yield pairs of points on the main network, that far apart as the crow flies."""
    road_map = road_map_of(network)
    main = np.flatnonzero((road_map.segments.zone == 0) & (road_map.segments.speed_kph > 0))
    links = road_map.links
    while True:
        pairs = rng.choice(main, (2, 20_000))
        lat, lon = coordinates(links, links.first_point[link_of(pairs)])
        apart_m = distance_m(lat[0], lon[0], lat[1], lon[1])
        fitting = pairs.T[(apart_m >= least_m) & (apart_m <= most_m)]
        if not len(fitting):
            return
        for pair in fitting.tolist():
            offsets_m = [rng.random() * float(links.length_m[link_of(segment)]) for segment in pair]
            origin, destination = (shape(links, s, at_m, at_m)[0] for s, at_m in zip(pair, offsets_m, strict=True))
            yield (origin[0], origin[1]), (destination[0], destination[1])


def slowed(network: RoadNetwork, speed_share: Singles) -> Traffic:
    """Return traffic in which each segment moves at its share of the usual speed."""
    road_map = road_map_of(network)
    segment = np.flatnonzero((speed_share < 1) & (road_map.segments.speed_kph > 0)).astype(np.int32)
    with np.errstate(divide="ignore"):
        pace = (3600 / road_map.segments.speed_kph[segment] * (1 / speed_share[segment] - 1)).astype(np.float32)
    zeros = np.zeros(len(segment), np.float32)
    claims = Claims(segment, zeros, road_map.links.length_m[link_of(segment)], pace, zeros.astype(np.int32))
    placed = Placed(claims, [Note("planted")], SourceReport("planted", "python", len(segment), {}))
    return traffic_of(Snapshot(road_map, sources=(placed,)))


def background(network: RoadNetwork, kind: Kind, rng: Generator) -> Singles:
    """Rush hour slows every way at random. The paper's nine closures halve all speeds. Otherwise, a few jams."""
    road_map = road_map_of(network)
    way_count = len(road_map.ways.osm_way_id)
    if kind == "rush hour":
        share = rng.uniform(*RUSH_HOUR_SHARES, way_count)
    elif kind == "nine closures":
        share = np.full(way_count, 0.5)
    else:
        share = np.where(rng.random(way_count) < _DECOY_WAY_SHARE, rng.uniform(0.2, 0.8, way_count), 1)
    return np.repeat(share[road_map.links.way], 2).astype(np.float32)


def plant(
    network: RoadNetwork, kind: Kind, speed_share: Singles, trip: tuple[Point, Point], rng: Generator
) -> Planted | None:
    """Close or slow part of the route, once or nine times. None unless the trip is then diverted round it."""
    speed_share, planted = speed_share.copy(), []
    explanation = retrieve(network, *trip, slowed(network, speed_share))
    for _ in range(9 if kind == "nine closures" else 1):
        if explanation.route is None or explanation.usual_route is None:
            return None
        driven = explanation.route.footprint.spans.segment
        if kind != "nine closures":
            driven = driven[np.isin(driven, explanation.usual_route.footprint.spans.segment)]
        if len(driven) < 8:
            return None
        planted.append(_stretch(network, kind, driven, rng))
        speed_share[planted[-1]] = 0 if "closure" in kind else rng.uniform(*INCIDENT_SHARES)
        traffic = slowed(network, speed_share)
        explanation = retrieve(network, *trip, traffic)
    segments = np.concatenate(planted)
    if explanation.route is None or np.isin(explanation.route.footprint.spans.segment, segments).any():
        return None
    return Planted(*trip, traffic, speed_share, segments, explanation)


def planted_trips(
    network: RoadNetwork, kind: Kind, seed: int, least_m: float = 1600, most_m: float = 32_000
) -> Iterator[Planted]:
    """Yield diverted trips, until the map proves too small for this kind of traffic."""
    rng = np.random.default_rng(seed)
    speed_share = background(network, kind, rng)
    failures = 0
    for trip in random_trips(network, rng, least_m, most_m):
        if planted := plant(network, kind, speed_share, trip, rng):
            failures = 0
            yield planted
        elif (failures := failures + 1) == _MAX_FAILURES:
            return


def _stretch(network: RoadNetwork, kind: Kind, driven: Ints, rng: Generator) -> Ints:
    """In the middle half of the drive: the paper's eleven segments, or the way at a random distance along it."""
    links, ways = road_map_of(network).links, road_map_of(network).ways
    way, length_m = links.way[link_of(driven)], links.length_m[link_of(driven)].astype(np.float64)
    if kind == "nine closures":
        return most_important_stretch(driven, ways.rank[way], length_m)
    middle = slice(len(driven) // 4, len(driven) - len(driven) // 4)
    return driven[way == rng.choice(way[middle], p=length_m[middle] / length_m[middle].sum())]
