"""`RoadNetwork`: open, cache and save a map."""

import logging
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

from sve_rag.errors import MapError
from sve_rag.network.geometry import E7
from sve_rag.network.signs import Signs
from sve_rag.network.storage import (
    FORMAT_VERSION,
    cache_folder,
    file_state,
    is_saved_network,
    open_tables,
    path_key,
    save_tables,
)
from sve_rag.network.tables import Tables

PROFILE_VERSION = 1
"""Raise this when the same extract would build a different network, so that caches are rebuilt."""

_CACHED_SIGNS = 50_000
Helper = TypeVar("Helper")


class Bounds(NamedTuple):
    south: float
    west: float
    north: float
    east: float

    @property
    def centre(self) -> tuple[float, float]:
        return (self.south + self.north) / 2, (self.west + self.east) / 2


class RoadNetwork:
    """A road map for cars. It is immutable, and safe to share between threads. Get one from `open`."""

    def __init__(self, tables: Tables, path: Path | None = None) -> None:
        self._tables = tables
        self._path = path
        self._signs = lru_cache(_CACHED_SIGNS)(lambda index: Signs.from_json(tables.signs.at(index)))
        self._helpers: dict[Any, Any] = {}

    @classmethod
    def open(
        cls,
        path: str | os.PathLike[str],
        *,
        cache: bool = True,
        progress: Callable[[str], None] | None = None,
    ) -> "RoadNetwork":
        """Open a saved network, or an OSM extract (.osm.pbf, .osm, .osm.gz, .osm.bz2).

        An extract is built once and cached until it changes, in `SVE_RAG_CACHE` or the user's cache folder.
        `progress` is told each step of a build.
        """
        source = Path(path).expanduser()
        try:
            if is_saved_network(source):
                return cls(open_tables(source), source.resolve())
            state = file_state(source.stat())
        except OSError as error:
            raise MapError(f"Cannot read the map {source}: {error.strerror}. Check the path.") from error
        cached = cache_folder() / f"{path_key(source)}-{state}-{FORMAT_VERSION}.{PROFILE_VERSION}.network"
        if cache:
            with suppress(OSError, ValueError):
                return cls(open_tables(cached), cached)

        from sve_rag.network.build import build_tables

        tables = build_tables(source, progress or (lambda step: None))
        if cache:
            try:
                cached.parent.mkdir(parents=True, exist_ok=True)
                for outdated in cached.parent.glob(f"{path_key(source)}-*.network"):
                    outdated.unlink(missing_ok=True)
                save_tables(tables, cached)
                return cls(tables, cached)
            except OSError as error:
                message = "Could not cache the network (%s). Set SVE_RAG_CACHE to a writable folder."
                logging.getLogger("sve_rag").warning(message, error)
        return cls(tables)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the network to one file, atomically."""
        try:
            save_tables(self._tables, Path(path).expanduser())
        except OSError as error:
            raise MapError(f"Cannot write {path}: {error.strerror}. Choose a writable folder.") from error

    @property
    def bounds(self) -> Bounds:
        """The box around all roads, in degrees."""
        return Bounds(*(self._tables.boxes.box_e7[-1] / E7).tolist())

    @property
    def segment_count(self) -> int:
        """The number of directed road segments that cars may drive."""
        return int((self._tables.segments.speed_kph > 0).sum())

    def _helper(self, make: "Callable[[RoadNetwork], Helper]") -> Helper:
        """Return `make(self)`, made once: an index or pool that lives as long as the network."""
        if make not in self._helpers:
            self._helpers.setdefault(make, make(self))
        return cast(Helper, self._helpers[make])

    def _is_same(self, other: "RoadNetwork") -> bool:
        return other is self or other._helper(fingerprint) == self._helper(fingerprint)

    def __repr__(self) -> str:
        return f"<RoadNetwork of {len(self._tables.ways.osm_way_id):,} ways>"

    def __deepcopy__(self, memo: dict[int, Any]) -> "RoadNetwork":
        return self


def fingerprint(network: RoadNetwork) -> tuple[int, ...]:
    tables = network._tables
    return tuple(zlib.crc32(array.data) for array in (tables.links.osm_node_id, tables.segments.time_ms))
