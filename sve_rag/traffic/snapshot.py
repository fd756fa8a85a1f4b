"""`Traffic`: the delays and closures on a network at one moment."""

import operator
import warnings
from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import replace
from datetime import UTC, datetime, tzinfo
from typing import Any, Literal, NamedTuple

import numpy as np

from sve_rag.errors import FeedError, InputError, TrafficWarning
from sve_rag.files.dates import parse_time, time_zone
from sve_rag.network.network import RoadNetwork
from sve_rag.text import quoted
from sve_rag.traffic.delays import Claims, resolve_claims
from sve_rag.traffic.events import REASONS, Event, Period, Reason, Way
from sve_rag.traffic.feeds import Feed, Source, read_feed
from sve_rag.traffic.placing import Placed, place
from sve_rag.traffic.report import TrafficReport

Direction = Literal["forward", "backward", "both"]


class Traffic:
    """Immutable, and safe to share between threads. `Traffic(network)` is a clear day; `read` loads feeds."""

    def __init__(
        self, network: RoadNetwork, *, at: datetime | str | None = None, timezone: tzinfo | str | None = None
    ) -> None:
        if not isinstance(network, RoadNetwork):
            raise InputError(f"Expected a RoadNetwork, not {type(network).__name__}. Use RoadNetwork.open(path).")
        self._network, self._timezone = network, time_zone(timezone)
        self._at = _moment(at, self._timezone)
        self._stale_since: datetime | None = None
        self._load([])

    @classmethod
    def read(
        cls,
        network: RoadNetwork,
        *sources: Source,
        at: datetime | str | None = None,
        timezone: tzinfo | str | None = None,
    ) -> "Traffic":
        """Read files, bytes or parsed JSON in any known format, keeping the events in force `at` (default: now).

        `timezone` is the map's, such as "Europe/Berlin". It is used for times without an offset, and for
        saying when a closure ends. A source of which nothing matches gives a `TrafficWarning`.
        """
        clear = cls(network, at=at, timezone=timezone)
        return clear._with([read_feed(source, timezone=clear._timezone) for source in sources])

    @property
    def at(self) -> datetime:
        """The moment that this traffic describes."""
        return self._at

    @property
    def report(self) -> TrafficReport:
        return TrafficReport(tuple(placed.report for placed in self._placed))

    def with_events(self, events: Iterable[Event]) -> "Traffic":
        """Return this traffic with `events` added."""
        return self._with([Feed("events", "python", list(events))])

    def with_closure(
        self,
        *osm_way_ids: int,
        direction: Direction = "both",
        reason: Reason | None = None,
        until: datetime | str | None = None,
    ) -> "Traffic":
        """Return this traffic with OSM ways closed. "forward" is the order of a way's nodes."""
        periods = (Period(None, None if until is None else _moment(until, self._timezone)),)
        return self._with_ways(osm_way_ids, direction, closed=True, reason=reason, periods=periods)

    def with_speed(
        self, *osm_way_ids: int, speed_kph: float, direction: Direction = "both", reason: Reason | None = None
    ) -> "Traffic":
        """Return this traffic with OSM ways slowed to `speed_kph`. Where it is already slower, it stays so."""
        return self._with_ways(osm_way_ids, direction, speed_kph=speed_kph, reason=reason)

    def _with_ways(self, osm_way_ids: Sequence[int], direction: Direction, **effect: Any) -> "Traffic":
        if direction not in ("forward", "backward", "both"):
            raise FeedError(f'Unknown direction {quoted(direction)}: use "forward", "backward" or "both".')
        if effect["reason"] not in (None, *REASONS):
            raise FeedError(f"Unknown reason {quoted(effect['reason'])}: use one of {', '.join(REASONS)}.")
        try:
            events = [Event(Way(operator.index(way), direction), **effect) for way in osm_way_ids]
        except TypeError:
            raise FeedError("Give each OSM way id as a whole number, in an argument of its own.") from None
        placed = place(self._network, Feed("ways", "python", events), self._at)
        if placed.report.skipped:
            raise FeedError(f"Not every way could be changed. {placed.report}. Check the ids against the map.")
        return self._extended([placed])

    def _with(self, feeds: Iterable[Feed]) -> "Traffic":
        added = [place(self._network, feed, self._at) for feed in feeds]
        for _, _, report in added:
            if report.read and not report.matched:
                advice = "Check that it was made for this map, and for this time."
                warnings.warn(f"Nothing matched in {report}. {advice}", TrafficWarning, stacklevel=3)
        return self._extended(added)

    def _extended(self, added: list[Placed]) -> "Traffic":
        extended = object.__new__(type(self))
        vars(extended).update(vars(self))
        extended._load([*self._placed, *added])
        return extended

    def _load(self, placed: list[Placed]) -> None:
        self._placed: list[Placed] = placed
        self._notes = [note for source in placed for note in source.notes]
        self._is_assumed = np.array([note.assumed for note in self._notes], np.bool_)
        self._has_story = np.array(
            [bool(note.reason or note.until or note.description) for note in self._notes], np.bool_
        )
        segment_count = len(self._network._tables.segments.time_ms)
        self._delays = resolve_claims(_all_claims(placed), self._is_assumed, self._has_story, segment_count)

    def __repr__(self) -> str:
        return f"<Traffic of {self.report.matched:,} records at {self._at:%Y-%m-%d %H:%M %Z}>"

    def __deepcopy__(self, memo: dict[int, Any]) -> "Traffic":
        return self


class Detached(NamedTuple):
    """Traffic without its network, to send to another process."""

    placed: list[Placed]
    at: datetime
    timezone: tzinfo | None
    stale_since: datetime | None

    @classmethod
    def of(cls, traffic: Traffic) -> "Detached":
        # A report's read-only counts cannot be pickled.
        placed = [p._replace(report=replace(p.report, reasons=dict(p.report.reasons))) for p in traffic._placed]
        return cls(placed, traffic._at, traffic._timezone, traffic._stale_since)

    def attach(self, network: RoadNetwork) -> Traffic:
        # Arrays may arrive read-only, for which the kernels would be compiled again.
        placed = [p._replace(claims=deepcopy(p.claims)) for p in self.placed]
        traffic = Traffic(network, at=self.at, timezone=self.timezone)._extended(placed)
        traffic._stale_since = self.stale_since
        return traffic


def _all_claims(placed: list[Placed]) -> Claims:
    if len(placed) == 1:
        return placed[0].claims
    no_ids, no_numbers = np.empty(0, np.int32), np.empty(0, np.float32)
    parts = [Claims(no_ids, no_numbers, no_numbers, no_numbers, no_ids)]
    note_count = 0
    for claims, notes, _ in placed:
        parts.append(claims._replace(note=claims.note + note_count))
        note_count += len(notes)
    return Claims(*map(np.concatenate, zip(*parts, strict=True)))


def _moment(at: datetime | str | None, zone: tzinfo | None) -> datetime:
    if at is None:
        return datetime.now(zone or UTC)
    if isinstance(at, str):
        return parse_time(at, zone)
    if not isinstance(at, datetime):
        raise InputError(f"Expected a datetime or an ISO 8601 text for the time, not {type(at).__name__}.")
    return at if at.tzinfo else at.replace(tzinfo=zone) if zone else at.astimezone()
