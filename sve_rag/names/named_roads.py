"""Find a road by its name or ref, and where it meets another."""

import re
from typing import NamedTuple

import numpy as np

from sve_rag.arrays import Floats, Ints, ranges
from sve_rag.errors import PlaceError
from sve_rag.graph.geometry import coordinates, end_coordinates
from sve_rag.graph.ids import both_ways
from sve_rag.graph.layout import PlaceKind
from sve_rag.graph.road_map import RoadMap
from sve_rag.names.gazetteer import gazetteer
from sve_rag.names.spelling import COMPASS_WORDS
from sve_rag.text import quoted

MAX_CANDIDATES = 5
ROADS = frozenset({PlaceKind.ROAD})
_STRUCTURE = re.compile(r"(.+) (bridge|tunnel)", re.IGNORECASE)
_MAIN_STRUCTURE_SHARE = 0.5


class NamedRoad(NamedTuple):
    """Every way of that name. `signs` indexes their signs."""

    name: str
    ways: Ints
    signs: list[int]


def find_road(road_map: RoadMap, name: str, *, loosely: bool = True) -> NamedRoad | None:
    """Return None if no road has the name. "Broadway" means North and South Broadway alike."""
    index = gazetteer(road_map)
    keys = index.keys(name, ROADS, loosely=False)
    if not keys and (described := _STRUCTURE.fullmatch(name.strip())):
        carrier = find_road(road_map, described[1], loosely=False)
        if carrier and (structure := _main_structure(road_map, carrier, described[2].lower())):
            return structure
    if loosely and not (keys := keys or index.keys(name, ROADS)) and described:
        carrier = find_road(road_map, described[1])
        return carrier and _main_structure(road_map, carrier, described[2].lower())
    if not keys:
        return None
    labels = [index.label(index.entries([key], ROADS)[0], key) for key in keys]
    if len({frozenset(index.key_text(key).split()) - COMPASS_WORDS for key in keys}) > 1:
        raise ambiguous(name, labels, len(labels))
    entries = index.entries(keys, ROADS)
    shared_words = [word for word in labels[0].split() if all(word in label.split() for label in labels)]
    signs = road_map.places.text[entries].tolist()
    return NamedRoad(" ".join(shared_words) or labels[0], index.road_ways(entries), signs)


def require_road(road_map: RoadMap, name: str) -> NamedRoad:
    if road := find_road(road_map, name):
        return road
    index = gazetteer(road_map)
    similar = ((key, index.entries([key], ROADS)) for key in index.similar_keys(name, 10 * MAX_CANDIDATES))
    raise unknown("road", name, [index.label(entries[0], key) for key, entries in similar if entries])


def ambiguous(name: str, candidates: list[str], count: int) -> PlaceError:
    shown = candidates[:MAX_CANDIDATES]
    more = " For another, give its full name, or its town after a comma." if count > len(shown) else ""
    return PlaceError(f"{quoted(name)} could be {count} places. Use one of: {_listed(shown)}.{more}", shown)


def unknown(noun: str, name: str, candidates: list[str]) -> PlaceError:
    shown = list(dict.fromkeys(candidates))[:MAX_CANDIDATES]
    other = 'a name as it is signed, such as "I-5"' if noun == "road" else 'a street, "A St & B Ave" or "lat,lon"'
    remedy = f"Did you mean: {_listed(shown)}?" if shown else f"Try {other}."
    return PlaceError(f"The map has no {noun} called {quoted(name)}. {remedy}", shown)


def road_links(road_map: RoadMap, ways: Ints) -> Ints:
    return road_map.ways.links[ranges(road_map.ways.first_link[ways], road_map.ways.first_link[ways + 1])]


def road_segments(road_map: RoadMap, ways: Ints) -> Ints:
    """Both directions of each link, side by side, drivable or not."""
    return both_ways(road_links(road_map, ways))


def road_points(road_map: RoadMap, ways: Ints) -> Floats:
    links = road_links(road_map, ways)
    points = ranges(road_map.links.first_point[links], road_map.links.first_point[links + 1])
    return np.column_stack(coordinates(road_map.links, points))


def crossings(road_map: RoadMap, one: NamedRoad, other: NamedRoad) -> Floats:
    """Return the (lat, lon) of the junctions that two roads share. Where they run together, there are none."""
    own = road_segments(road_map, np.setdiff1d(one.ways, other.ways))
    ends = road_map.segments.end_junction
    shared = own[np.isin(ends[own], ends[road_segments(road_map, other.ways)])]
    return end_coordinates(road_map.links, shared)


def _main_structure(road_map: RoadMap, road: NamedRoad, structure: str) -> NamedRoad | None:
    """The "SR 520 bridge" is that road's long bridge, not each of its overpasses."""
    ways = [
        way for way in road.ways.tolist() if road_map.signs_at(int(road_map.ways.signs[way])).structure == structure
    ]
    if not ways:
        return None
    length_m = np.array([road_map.links.length_m[road_links(road_map, np.array([way]))].sum() for way in ways])
    longest = np.array(ways, np.int32)[length_m >= _MAIN_STRUCTURE_SHARE * length_m.max()]
    return NamedRoad(f"{road.name} {structure}", longest, road_map.ways.signs[longest].tolist())


def _listed(candidates: list[str]) -> str:
    return "; ".join(quoted(candidate, 130) for candidate in candidates)
