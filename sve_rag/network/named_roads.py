"""Find a road by its name or ref, and where it meets another."""

import re
from typing import NamedTuple

import numpy as np

from sve_rag.arrays import Floats, Ints, ranges
from sve_rag.errors import PlaceError
from sve_rag.network.gazetteer import gazetteer
from sve_rag.network.geometry import coordinates, end_coordinates
from sve_rag.network.landmarks import PlaceKind
from sve_rag.network.network import RoadNetwork
from sve_rag.network.spelling import COMPASS_WORDS
from sve_rag.network.tables import Tables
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


def find_road(network: RoadNetwork, name: str, *, loosely: bool = True) -> NamedRoad | None:
    """Return None if no road has the name. "Broadway" means North and South Broadway alike."""
    index = gazetteer(network)
    keys = index.keys(name, ROADS, loosely=False)
    if not keys and (described := _STRUCTURE.fullmatch(name.strip())):
        carrier = find_road(network, described[1], loosely=False)
        if carrier and (structure := _main_structure(network, carrier, described[2].lower())):
            return structure
    if loosely and not (keys := keys or index.keys(name, ROADS)) and described:
        carrier = find_road(network, described[1])
        return carrier and _main_structure(network, carrier, described[2].lower())
    if not keys:
        return None
    labels = [index.label(index.entries([key], ROADS)[0], key) for key in keys]
    if len({frozenset(index.key_text(key).split()) - COMPASS_WORDS for key in keys}) > 1:
        raise ambiguous(name, labels, len(labels))
    entries = index.entries(keys, ROADS)
    shared_words = [word for word in labels[0].split() if all(word in label.split() for label in labels)]
    signs = network._tables.places.text[entries].tolist()
    return NamedRoad(" ".join(shared_words) or labels[0], index.road_ways(entries), signs)


def require_road(network: RoadNetwork, name: str) -> NamedRoad:
    if road := find_road(network, name):
        return road
    index = gazetteer(network)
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


def road_links(tables: Tables, ways: Ints) -> Ints:
    return tables.ways.links[ranges(tables.ways.first_link[ways], tables.ways.first_link[ways + 1])]


def road_segments(tables: Tables, ways: Ints) -> Ints:
    """Both directions of each link, side by side, drivable or not."""
    return np.add.outer(2 * road_links(tables, ways), [0, 1]).ravel().astype(np.int32)


def road_points(tables: Tables, ways: Ints) -> Floats:
    links = road_links(tables, ways)
    points = ranges(tables.links.first_point[links], tables.links.first_point[links + 1])
    return np.column_stack(coordinates(tables.links, points))


def crossings(tables: Tables, one: NamedRoad, other: NamedRoad) -> Floats:
    """Return the (lat, lon) of the junctions that two roads share. Where they run together, there are none."""
    own = road_segments(tables, np.setdiff1d(one.ways, other.ways))
    ends = tables.segments.end_junction
    shared = own[np.isin(ends[own], ends[road_segments(tables, other.ways)])]
    return end_coordinates(tables.links, shared)


def _main_structure(network: RoadNetwork, road: NamedRoad, structure: str) -> NamedRoad | None:
    """The "SR 520 bridge" is that road's long bridge, not each of its overpasses."""
    tables = network._tables
    ways = [way for way in road.ways.tolist() if network._signs(int(tables.ways.signs[way])).structure == structure]
    if not ways:
        return None
    length_m = np.array([tables.links.length_m[road_links(tables, np.array([way]))].sum() for way in ways])
    longest = np.array(ways, np.int32)[length_m >= _MAIN_STRUCTURE_SHARE * length_m.max()]
    return NamedRoad(f"{road.name} {structure}", longest, tables.ways.signs[longest].tolist())


def _listed(candidates: list[str]) -> str:
    return "; ".join(quoted(candidate, 130) for candidate in candidates)
