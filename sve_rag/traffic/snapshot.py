"""`Snapshot`: the sources behind a `Traffic`, placed on a road map and resolved into one moment's delays."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from datetime import UTC, datetime, tzinfo
from typing import Any

import numpy as np

from sve_rag.arrays import Flags
from sve_rag.errors import TrafficWarning
from sve_rag.graph.road_map import RoadMap
from sve_rag.traffic.delays import Claims, Delays, resolve_claims
from sve_rag.traffic.feeds import Feed
from sve_rag.traffic.placing.claims import Note, Placed, place
from sve_rag.traffic.report import TrafficReport


@dataclass(eq=False, repr=False)
class Snapshot:
    """It is never changed once made. `stale_since` is when a live source that now fails was last read."""

    road_map: RoadMap
    at: datetime = field(default_factory=lambda: datetime.now(UTC))
    timezone: tzinfo | None = None
    sources: tuple[Placed, ...] = ()
    stale_since: datetime | None = None

    def __post_init__(self) -> None:
        self.notes: list[Note] = [note for source in self.sources for note in source.notes]
        self.is_assumed: Flags = np.array([note.assumed for note in self.notes], np.bool_)
        self.has_story: Flags = np.array([bool(n.reason or n.until or n.description) for n in self.notes], np.bool_)
        segment_count = len(self.road_map.segments.time_ms)
        self.delays: Delays = resolve_claims(_all_claims(self.sources), self.is_assumed, self.has_story, segment_count)

    def __reduce__(self) -> tuple[Any, ...]:
        """The delays are of the map's size, and quicker to resolve again than to send."""
        return Snapshot, tuple(getattr(self, each.name) for each in fields(self))

    @property
    def report(self) -> TrafficReport:
        return TrafficReport(tuple(source.report for source in self.sources))

    @property
    def stale_s(self) -> float | None:
        return round((datetime.now(UTC) - self.stale_since).total_seconds(), 1) if self.stale_since else None

    def with_feeds(self, feeds: Iterable[Feed]) -> "Snapshot":
        added = [place(self.road_map, feed, self.at) for feed in feeds]
        for _, _, report in added:
            if report.read and not report.matched:
                advice = "Check that it was made for this map, and for this time."
                warnings.warn(f"Nothing matched in {report}. {advice}", TrafficWarning, stacklevel=4)
        return self.extended(added)

    def extended(self, added: Iterable[Placed]) -> "Snapshot":
        return replace(self, sources=(*self.sources, *added))


def _all_claims(sources: tuple[Placed, ...]) -> Claims:
    """The result is always writable, as arrays from another process are not, so one compiled kernel serves."""
    no_ids, no_numbers = np.empty(0, np.int32), np.empty(0, np.float32)
    parts, note_count = [Claims(no_ids, no_numbers, no_numbers, no_numbers, no_ids)], 0
    for claims, notes, _ in sources:
        parts.append(claims._replace(note=claims.note + note_count))
        note_count += len(notes)
    return Claims(*map(np.concatenate, zip(*parts, strict=True)))
