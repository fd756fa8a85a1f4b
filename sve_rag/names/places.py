"""Resolve what a user calls a place to one point, or list what it could be."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from sve_rag.arrays import Floats
from sve_rag.errors import PlaceError
from sve_rag.graph.geometry import coordinates, end_coordinates, shape
from sve_rag.graph.ids import link_of
from sve_rag.graph.layout import PlaceKind
from sve_rag.graph.road_map import RoadMap
from sve_rag.ground import distance_m, east_north_m
from sve_rag.names.gazetteer import gazetteer
from sve_rag.names.named_roads import MAX_CANDIDATES, NamedRoad, ambiguous, crossings, find_road, road_segments, unknown
from sve_rag.names.typed_points import as_point, off_map, parse_point
from sve_rag.text import clean, quoted

PlaceLike = str | Sequence[float]
Kind = Literal["point", "town", "district", "road", "address", "landmark", "car_free_road", "stop", "intersection"]

_MAX_QUERY_CHARS = 300
_SAME_PLACE_M = 400.0
_SAME_ROAD_M = 800.0
_SAME_TOWN_M = 3000.0
_MAX_FROM_TOWN_M = 15_000.0
_PINNED = re.compile(r"(.*\S)\s*\((-?\d+\.\d+), ?(-?\d+\.\d+)\)")
_CROSSING = re.compile(r"\s*[&@/]\s*|\s+(?:and|at|und|ecke|x)\s+", re.IGNORECASE)
_NUMBER_FIRST = re.compile(r"\d+[a-zA-Z]?\s")
_TOWNS = frozenset({PlaceKind.TOWN, PlaceKind.DISTRICT})
_ALL_KINDS = frozenset(PlaceKind)


@dataclass(frozen=True)
class Place:
    """What a name or a pair of coordinates resolved to. `name` is the map's spelling, or None for a bare point."""

    name: str | None
    lat: float
    lon: float
    kind: Kind = "point"

    def __str__(self) -> str:
        """A text that resolves to this place again."""
        point = f"{self.lat:.6f},{self.lon:.6f}"
        return f"{self.name} ({point})" if self.name else point


def resolve(road_map: RoadMap, place: PlaceLike | Place) -> Place:
    """Return the one place that `place` means, or raise `PlaceError` with candidates."""
    if isinstance(place, Place):
        return place
    if not isinstance(place, str):
        return _checked(road_map, Place(None, *as_point(place)))
    found = _meanings(road_map, place)
    if len(found) == 1:
        return found[0]
    if found:
        raise ambiguous(place, [str(_with_town(road_map, other)) for other in found[:MAX_CANDIDATES]], len(found))
    raise unknown("place", place, [str(other) for other in _similar(road_map, place, MAX_CANDIDATES)])


def candidates(road_map: RoadMap, query: str, limit: int) -> list[Place]:
    """Return the places that `query` means, or else those with similar names."""
    found = _meanings(road_map, query)
    if len(found) > 1:
        return [_with_town(road_map, place) for place in found[:limit]]
    return found or _similar(road_map, query, limit)


def _checked(road_map: RoadMap, place: Place) -> Place:
    if abs(place.lat) > 90 or abs(place.lon) > 180:
        raise off_map(road_map, (place.lat, place.lon), abs(place.lon) <= 90 and abs(place.lat) <= 180)
    return place


def _meanings(road_map: RoadMap, query: str) -> list[Place]:
    text = clean(query, _MAX_QUERY_CHARS)
    if not text:
        raise PlaceError('The place is empty. Give a name, an address, "A St & B Ave" or "lat,lon".')
    if point := parse_point(text):
        return [_checked(road_map, Place(None, *point))]
    if pinned := _PINNED.fullmatch(text):
        return [_checked(road_map, Place(clean(pinned[1]), float(pinned[2]), float(pinned[3])))]
    parts = [part.strip() for part in text.split(",")][:6]
    for loosely in (False, True):
        for count in range(len(parts), 0, -1):
            if found := _named(road_map, " ".join(parts[:count]), loosely):
                return _in_town(road_map, found, parts[count:])
    return []


def _named(road_map: RoadMap, name: str, loosely: bool) -> list[Place]:
    if keys := gazetteer(road_map).keys(name, loosely=loosely):
        return [_ordered_as(name, place) for place in _places(road_map, keys)]
    names = _CROSSING.split(name)
    if len(names) != 2:
        return []
    one, other = (_roads(road_map, part, loosely) for part in names)
    found = []
    for first, second in ((first, second) for first in one for second in other):
        points = crossings(road_map, first, second)
        for cluster in _clusters(points, _SAME_PLACE_M):
            found.append(Place(f"{first.name} & {second.name}", *_middle(points[cluster]), "intersection"))
    if loosely and one and other and not found:
        raise PlaceError(
            f"{quoted(one[0].name)} and {quoted(other[0].name)} do not meet on the map. "
            "Name another cross street, or one of them alone."
        )
    return found


def _ordered_as(typed: str, place: Place) -> Place:
    """An address is stored with its number last, and is given back the way round that it was typed."""
    if place.kind != "address" or not _NUMBER_FIRST.match(typed):
        return place
    street, _, number = (place.name or "").rpartition(" ")
    return replace(place, name=f"{number} {street}")


def _roads(road_map: RoadMap, name: str, loosely: bool) -> list[NamedRoad]:
    """Every road that the name could mean: the cross street will tell them apart."""
    try:
        found = [find_road(road_map, name, loosely=loosely)]
    except PlaceError as error:
        found = [find_road(road_map, candidate, loosely=False) for candidate in error.candidates]
    return [road for road in found if road]


def _places(road_map: RoadMap, keys: list[int]) -> list[Place]:
    """The earliest kind wins: a town outright, and any other over its namesakes nearby."""
    index, table = gazetteer(road_map), road_map.places
    pending = [(key, entry) for key in keys for entry in index.entries([key], _ALL_KINDS)]
    found: list[Place] = []
    while pending:
        kind = PlaceKind(min(table.kind[entry] for _, entry in pending))
        word: Any = kind.name.lower()
        won = [(key, entry) for key, entry in pending if table.kind[entry] == kind]
        for key in dict(won):
            located = _located(road_map, [entry for own, entry in won if own == key], kind)
            found += [Place(index.label(entry, key), *point, word) for entry, point in located]
        pending = [pair for pair in pending if table.kind[pair[1]] != kind and kind not in _TOWNS]
        if pending:
            lat, lon = _points(road_map, [entry for _, entry in won], kind).T
            pending = [p for p in pending if distance_m(*coordinates(table, p[1]), lat, lon).min() > _SAME_TOWN_M]
    return list(dict.fromkeys(found))


def _points(road_map: RoadMap, entries: list[int], kind: PlaceKind) -> Floats:
    """Where entries lie. A road gives both ends of each of its links."""
    if kind != PlaceKind.ROAD:
        return np.column_stack(coordinates(road_map.places, entries))
    return end_coordinates(road_map.links, road_segments(road_map, gazetteer(road_map).road_ways(entries)))


def _located(road_map: RoadMap, entries: list[int], kind: PlaceKind) -> Iterator[tuple[int, tuple[float, float]]]:
    """Yield an entry and a point for each separate place among entries of one name."""
    if kind != PlaceKind.ROAD:
        points = _points(road_map, entries, kind)
        for cluster in _clusters(points, _SAME_TOWN_M if kind == PlaceKind.TOWN else _SAME_PLACE_M):
            yield entries[cluster[0]], _middle(points[cluster])
        return
    segments = road_segments(road_map, gazetteer(road_map).road_ways(entries))
    points = end_coordinates(road_map.links, segments)
    for cluster in _clusters(points, _SAME_ROAD_M, paired=True):
        segment = int(segments[cluster[_central(points[cluster])]])
        halfway_m = float(road_map.links.length_m[link_of(segment)]) / 2
        yield entries[0], _middle(shape(road_map.links, segment, halfway_m, halfway_m))


def _clusters(points: Floats, gap_m: float, *, paired: bool = False) -> list[Any]:
    """Group points that lie in a chain of gaps below `gap_m`, largest group first. Pairs are (0, 1), (2, 3)..."""
    if len(points) < 2:
        return [np.arange(1)] * len(points)
    from scipy.cluster.hierarchy import DisjointSet
    from scipy.spatial import KDTree

    groups = DisjointSet(range(len(points)))
    # One point stands for each small cell, which bounds the number of near pairs.
    metres = np.column_stack(east_north_m(*points[0], *points.T))
    _, chosen, cell = np.unique(metres // (gap_m / 4), axis=0, return_index=True, return_inverse=True)
    pairs = [*enumerate(chosen[cell.ravel()].tolist())]
    pairs += chosen[KDTree(metres[chosen]).query_pairs(gap_m, output_type="ndarray")].tolist()
    pairs += [(point, point + 1) for point in range(0, len(points) * paired, 2)]
    for one, other in pairs:
        groups.merge(one, other)
    return sorted((np.array(sorted(group)) for group in groups.subsets()), key=lambda group: (-len(group), group[0]))


def _central(points: Floats) -> int:
    return int(distance_m(*points.mean(axis=0), *points.T).argmin())


def _middle(points: Floats) -> tuple[float, float]:
    lat, lon = points[_central(points)].tolist()
    return round(lat, 7), round(lon, 7)


def _in_town(road_map: RoadMap, found: list[Place], qualifiers: list[str]) -> list[Place]:
    """Keep the places in the first town or district named. A state or postcode is not on the map to check."""
    index = gazetteer(road_map)
    for qualifier in qualifiers:
        if keys := index.keys(re.sub(r"\d{4,}", "", qualifier), _TOWNS, loosely=False):
            lat, lon = coordinates(road_map.places, index.entries(keys, _TOWNS))
            away_m = [float(distance_m(place.lat, place.lon, lat, lon).min()) for place in found]
            most_m = min(_MAX_FROM_TOWN_M, 1.5 * min(away_m) + _SAME_PLACE_M)
            return [place for place, gap_m in zip(found, away_m, strict=True) if gap_m <= most_m]
    return found


def _towns(road_map: RoadMap) -> Any:
    return np.flatnonzero(road_map.places.kind <= PlaceKind.DISTRICT)


def _with_town(road_map: RoadMap, place: Place) -> Place:
    towns = road_map.helper(_towns)
    away_m = distance_m(place.lat, place.lon, *coordinates(road_map.places, towns))
    if not len(towns) or away_m.min() > _SAME_TOWN_M:
        return place
    town = road_map.place_labels.at(road_map.places.text[towns[away_m.argmin()]])
    return place if town == place.name else replace(place, name=clean(f"{place.name}, {town}"))


def _similar(road_map: RoadMap, query: str, limit: int) -> list[Place]:
    index, name = gazetteer(road_map), clean(query, _MAX_QUERY_CHARS).split(",")[0]
    # For a house number that the map lacks, the street itself is the best offer.
    street = re.sub(r"^\d+\w?\s+|\s+\d+\s?\w?$", "", name)
    keys = [*(index.keys(street) if street != name else []), *index.similar_keys(name, limit)]
    return list(dict.fromkeys(_ordered_as(name, _places(road_map, [key])[0]) for key in keys))[:limit]
