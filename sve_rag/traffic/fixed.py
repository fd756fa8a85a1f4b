"""`Traffic`: the delays and closures on a network at one moment."""

import operator
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, tzinfo
from typing import Any, Literal

from sve_rag.errors import FeedError, InputError
from sve_rag.files.dates import parse_time, time_zone
from sve_rag.network import RoadNetwork, road_map_of
from sve_rag.text import quoted
from sve_rag.traffic.events import REASONS, Event, Period, Reason, Way
from sve_rag.traffic.feeds import Feed, Source, read_feed
from sve_rag.traffic.placing.claims import place
from sve_rag.traffic.report import TrafficReport
from sve_rag.traffic.snapshot import Snapshot

Direction = Literal["forward", "backward", "both"]


class Traffic:
    """Immutable, and safe to share between threads. `Traffic(network)` is a clear day; `read` loads feeds."""

    def __init__(
        self, network: RoadNetwork, *, at: datetime | str | None = None, timezone: tzinfo | str | None = None
    ) -> None:
        zone = time_zone(timezone)
        self._snapshot = Snapshot(road_map_of(network), _moment(at, zone), zone)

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
        return clear._with(read_feed(source, timezone=clear._snapshot.timezone) for source in sources)

    @property
    def at(self) -> datetime:
        """The moment that this traffic describes."""
        return self._snapshot.at

    @property
    def report(self) -> TrafficReport:
        return self._snapshot.report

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
        periods = (Period(None, None if until is None else _moment(until, self._snapshot.timezone)),)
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
        placed = place(self._snapshot.road_map, Feed("ways", "python", events), self.at)
        if placed.report.skipped:
            raise FeedError(f"Not every way could be changed. {placed.report}. Check the ids against the map.")
        return self._of(self._snapshot.extended([placed]))

    def _with(self, feeds: Iterable[Feed]) -> "Traffic":
        return self._of(self._snapshot.with_feeds(list(feeds)))

    @classmethod
    def _of(cls, snapshot: Snapshot) -> "Traffic":
        traffic = object.__new__(cls)
        traffic._snapshot = snapshot
        return traffic

    def __repr__(self) -> str:
        return f"<Traffic of {self.report.matched:,} records at {self.at:%Y-%m-%d %H:%M %Z}>"

    def __deepcopy__(self, memo: dict[int, Any]) -> "Traffic":
        return self


def traffic_of(snapshot: Snapshot) -> Traffic:
    return Traffic._of(snapshot)


def snapshot_of(traffic: Traffic) -> Snapshot:
    if not isinstance(traffic, Traffic):
        raise InputError(f"Expected a Traffic, not {type(traffic).__name__}. Use Traffic.read(network, path).")
    return traffic._snapshot


def _moment(at: datetime | str | None, zone: tzinfo | None) -> datetime:
    if at is None:
        return datetime.now(zone or UTC)
    if isinstance(at, str):
        return parse_time(at, zone)
    if not isinstance(at, datetime):
        raise InputError(f"Expected a datetime or an ISO 8601 text for the time, not {type(at).__name__}.")
    return at if at.tzinfo else at.replace(tzinfo=zone) if zone else at.astimezone()
