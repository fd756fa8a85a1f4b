"""Random trips on a network, and the traffic planted on them: closures, an incident, or rush hour."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.random import Generator

from sve_rag import Explanation, RoadNetwork, Traffic, retrieve
from sve_rag.arrays import Ints
from sve_rag.network.geometry import Point, coordinates, distance_m, shape
from sve_rag.network.tables import Singles
from sve_rag.traffic.delays import Claims
from sve_rag.traffic.placing import Note, Placed
from sve_rag.traffic.report import SourceReport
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
    tables = network._tables
    main = np.flatnonzero((tables.segments.zone == 0) & (tables.segments.speed_kph > 0))
    links = tables.links
    while True:
        pairs = rng.choice(main, (2, 20_000))
        lat, lon = coordinates(links, links.first_point[pairs >> 1])
        apart_m = distance_m(lat[0], lon[0], lat[1], lon[1])
        fitting = pairs.T[(apart_m >= least_m) & (apart_m <= most_m)]
        if not len(fitting):
            return
        for pair in fitting.tolist():
            offsets_m = [rng.random() * float(links.length_m[segment >> 1]) for segment in pair]
            origin, destination = (shape(links, s, at_m, at_m)[0] for s, at_m in zip(pair, offsets_m, strict=True))
            yield (origin[0], origin[1]), (destination[0], destination[1])


def slowed(network: RoadNetwork, speed_share: Singles) -> Traffic:
    """Return traffic in which each segment moves at its share of the usual speed."""
    tables = network._tables
    segment = np.flatnonzero((speed_share < 1) & (tables.segments.speed_kph > 0)).astype(np.int32)
    with np.errstate(divide="ignore"):
        pace = (3600 / tables.segments.speed_kph[segment] * (1 / speed_share[segment] - 1)).astype(np.float32)
    zeros = np.zeros(len(segment), np.float32)
    claims = Claims(segment, zeros, tables.links.length_m[segment >> 1], pace, zeros.astype(np.int32))
    placed = Placed(claims, [Note("planted")], SourceReport("planted", "python", len(segment), {}))
    return Traffic(network)._extended([placed])


def background(network: RoadNetwork, kind: Kind, rng: Generator) -> Singles:
    """Rush hour slows every way at random. The paper's nine closures halve all speeds. Otherwise, a few jams."""
    tables = network._tables
    way_count = len(tables.ways.osm_way_id)
    if kind == "rush hour":
        share = rng.uniform(*RUSH_HOUR_SHARES, way_count)
    elif kind == "nine closures":
        share = np.full(way_count, 0.5)
    else:
        share = np.where(rng.random(way_count) < _DECOY_WAY_SHARE, rng.uniform(0.2, 0.8, way_count), 1)
    return np.repeat(share[tables.links.way], 2).astype(np.float32)


def plant(
    network: RoadNetwork, kind: Kind, speed_share: Singles, trip: tuple[Point, Point], rng: Generator
) -> Planted | None:
    """Close or slow part of the route, once or nine times. None unless the trip is then diverted round it."""
    speed_share, planted = speed_share.copy(), []
    explanation = retrieve(network, *trip, slowed(network, speed_share))
    for _ in range(9 if kind == "nine closures" else 1):
        if explanation.route is None or explanation.usual_route is None:
            return None
        driven = explanation.route._spans.segment
        if kind != "nine closures":
            driven = driven[np.isin(driven, explanation.usual_route._spans.segment)]
        if len(driven) < 8:
            return None
        planted.append(_stretch(network, kind, driven, rng))
        speed_share[planted[-1]] = 0 if "closure" in kind else rng.uniform(*INCIDENT_SHARES)
        traffic = slowed(network, speed_share)
        explanation = retrieve(network, *trip, traffic)
    segments = np.concatenate(planted)
    if explanation.route is None or np.isin(explanation.route._spans.segment, segments).any():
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
    links, ways = network._tables.links, network._tables.ways
    way, length_m = links.way[driven >> 1], links.length_m[driven >> 1].astype(np.float64)
    if kind == "nine closures":
        return most_important_stretch(driven, ways.rank[way], length_m)
    middle = slice(len(driven) // 4, len(driven) - len(driven) // 4)
    return driven[way == rng.choice(way[middle], p=length_m[middle] / length_m[middle].sum())]
