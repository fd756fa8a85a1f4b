"""Read an OSM file into flat arrays: drivable ways, restrictions, and the nodes that matter."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import osmium
from osmium.filter import IdFilter, KeyFilter
from osmium.geom import WKBFactory, use_nodes
from osmium.osm import NODE, RELATION, WAY

from sve_rag.errors import MapError
from sve_rag.graph.signs import Signs
from sve_rag.osm.landmarks import LANDMARK_KEYS, Landmarks
from sve_rag.osm.profile import PROFILE_KEYS, WayProfile, blocks_cars, crossing_s, turn_restriction, way_profile
from sve_rag.osm.sign_tags import is_sign_key, read_signs
from sve_rag.osm.sources import DAMAGE, Source, open_source
from sve_rag.text import clean

_WKB_HEADER_DIGITS = 18
_WAYS_PER_REPORT = 20_000


class Restriction(NamedTuple):
    only: bool
    from_ways: list[int]
    via_node: int | None
    via_ways: list[int]
    to_ways: list[int]


def _longs() -> "array[int]":
    return array("q")


@dataclass
class Extract:
    """A way's nodes run on from the previous way's. `lon_lat` is NaN where the file lacks the node."""

    osm_way_id: "array[int]" = field(default_factory=_longs)
    node_count: "array[int]" = field(default_factory=_longs)
    way_profile: "array[int]" = field(default_factory=_longs)
    way_signs: "array[int]" = field(default_factory=_longs)
    osm_node_id: "array[int]" = field(default_factory=_longs)
    lon_lat: "array[float]" = field(default_factory=lambda: array("d"))
    profiles: list[WayProfile] = field(default_factory=list)
    signs: dict[Signs, int] = field(default_factory=dict)
    crossings_s: dict[int, int] = field(default_factory=dict)
    barriers: list[int] = field(default_factory=list)
    signals: list[int] = field(default_factory=list)
    exits: dict[int, str] = field(default_factory=dict)
    restrictions: list[Restriction] = field(default_factory=list)
    landmarks: Landmarks = field(default_factory=Landmarks)


def read_osm(path: Path, progress: Callable[[str], None]) -> Extract:
    try:
        extract = _read(source := open_source(path), progress)
        if len(set(extract.osm_way_id)) < len(extract.osm_way_id) and isinstance(source, osmium.io.File):
            return _read(open_source(path, repeats=True), progress)
    except MapError:
        raise
    except (*DAMAGE, osmium.InvalidLocationError) as error:
        raise MapError(
            f"{path.name} is cut short, damaged or not OpenStreetMap data ({clean(str(error), 120)}). "
            "Download the extract again."
        ) from error
    return extract


def _read(source: Source, progress: Callable[[str], None]) -> Extract:
    reader = _Reader(source, progress)
    reader.read()
    return reader.extract


class _Reader:
    """Nodes are read in a pass of their own, so the order of the file does not matter."""

    def __init__(self, file: Source, progress: Callable[[str], None]) -> None:
        self.extract = Extract()
        self._file, self._progress = file, progress
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locations.ignore_errors()
        self._wkb = WKBFactory()
        self._outlined: dict[int, dict[str, str]] = {}
        # Most ways repeat another's tags, so each distinct set is interpreted once.
        self._profile_index = cache(self._add_profile)
        self._signs_index = cache(self._add_signs)
        self._is_sign_key = cache(is_sign_key)
        self._new_nodes = cache(self._read_new_nodes)

    def read(self) -> None:
        self._progress("Reading nodes")
        keys = KeyFilter("barrier", "highway", *LANDMARK_KEYS, "type")
        self._apply(NODE | RELATION, keys, node=self._node, relation=self._relation)
        self._progress("Reading roads")
        self._apply(WAY, KeyFilter("highway", "route", *LANDMARK_KEYS), way=self._way)
        if self._outlined:
            self._apply(WAY, IdFilter(self._outlined), way=self._outline)

    def _apply(self, entities: Any, keep: Any, **callbacks: Any) -> None:
        with osmium.io.Reader(self._file, entities) as reader:
            osmium.apply(reader, self._locations, keep, osmium.make_simple_handler(**callbacks))

    def _node(self, node: Any) -> None:
        tags, extract = _tags(node), self.extract
        if blocks_cars(tags):
            extract.barriers.append(node.id)
        if tags.get("highway") == "traffic_signals":
            extract.signals.append(node.id)
        if tags.get("highway") == "motorway_junction" and "ref" in tags:
            extract.exits[node.id] = clean(tags["ref"].split(";")[0], 12)
        if not tags.keys().isdisjoint(LANDMARK_KEYS) and node.location.valid():
            extract.landmarks.add(tags, node.location.lat, node.location.lon)

    def _relation(self, relation: Any) -> None:
        tags = _tags(relation)
        kind = turn_restriction(tags) if tags.get("type", "").startswith("restriction") else None
        if not kind and not (tags.get("type") == "multipolygon" and "name" in tags):
            return
        members: dict[tuple[str, str], list[int]] = {}
        for member in relation.members:
            members.setdefault((member.type, member.role), []).append(member.ref)
        if kind:
            from_ways, via_ways, to_ways = (members.get(("w", role), []) for role in ("from", "via", "to"))
            via_node = next(iter(members.get(("n", "via"), [])), None)
            self.extract.restrictions.append(Restriction(kind == "only", from_ways, via_node, via_ways, to_ways))
        elif outer := [way for way in members.get(("w", "outer"), []) if way > 0]:
            self._outlined[outer[0]] = tags

    def _way(self, way: Any) -> None:
        tags, extract = _tags(way), self.extract
        profile = self._profile_index(tuple([item for item in tags.items() if item[0] in PROFILE_KEYS]))
        if profile is None:
            if not tags.keys().isdisjoint(LANDMARK_KEYS):
                self._add_landmark(tags, way)
            return
        osm_node_ids = [node.ref for node in way.nodes]
        extract.osm_way_id.append(way.id)
        extract.node_count.append(len(osm_node_ids))
        extract.way_profile.append(profile)
        extract.way_signs.append(self._signs_index(tuple([i for i in tags.items() if self._is_sign_key(i[0])])))
        extract.osm_node_id.extend(osm_node_ids)
        extract.lon_lat.extend(self._lon_lat(way))
        if tags.get("route") == "ferry" and (duration_s := crossing_s(tags.get("duration", ""))):
            extract.crossings_s[len(extract.osm_way_id) - 1] = duration_s
        if len(extract.osm_way_id) % _WAYS_PER_REPORT == 0:
            self._progress(f"Reading roads: {len(extract.osm_way_id):,}")

    def _outline(self, way: Any) -> None:
        self._add_landmark(self._outlined[way.id], way)

    def _add_landmark(self, tags: dict[str, str], way: Any) -> None:
        self.extract.landmarks.add_outline(tags, self._lon_lat(way))

    def _lon_lat(self, way: Any) -> "array[float]":
        try:
            return array("d", bytes.fromhex(self._wkb.create_linestring(way, use_nodes.ALL)[_WKB_HEADER_DIGITS:]))
        except (osmium.InvalidLocationError, RuntimeError):
            return array("d", [value for node in way.nodes for value in self._node_lon_lat(node)])

    def _node_lon_lat(self, node: Any) -> tuple[float, float]:
        if node.location.valid():
            return node.lon, node.lat
        missing = (float("nan"), float("nan"))
        return self._new_nodes().get(node.ref, missing) if node.ref < 0 else missing

    def _read_new_nodes(self) -> dict[int, tuple[float, float]]:
        """Editors give new nodes negative ids, which osmium's location index leaves out."""
        nodes: Any = osmium.FileProcessor(self._file, NODE)
        return {node.id: (node.lon, node.lat) for node in nodes if node.id < 0 and node.location.valid()}

    def _add_profile(self, tags: tuple[tuple[str, str], ...]) -> int | None:
        if (profile := way_profile(dict(tags))) is None:
            return None
        self.extract.profiles.append(profile)
        return len(self.extract.profiles) - 1

    def _add_signs(self, tags: tuple[tuple[str, str], ...]) -> int:
        return self.extract.signs.setdefault(read_signs(dict(tags)), len(self.extract.signs))


def _tags(entity: Any) -> dict[str, str]:
    return {tag.k: tag.v for tag in entity.tags}
