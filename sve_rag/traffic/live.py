"""`LiveTraffic`: feeds that are read again at an interval."""

import logging
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, tzinfo
from os import PathLike
from typing import Any, Self
from urllib.parse import urlsplit

from sve_rag.errors import FeedError, InputError, SveRagError
from sve_rag.files.content import MAX_FILE_BYTES
from sve_rag.files.dates import time_zone
from sve_rag.files.download import fetch, is_url, redacted
from sve_rag.network import RoadNetwork, road_map_of
from sve_rag.traffic.events import SpeedRows
from sve_rag.traffic.feeds import Feed, read_feed
from sve_rag.traffic.fixed import Traffic, snapshot_of, traffic_of
from sve_rag.traffic.snapshot import Snapshot

LiveSource = str | PathLike[str] | tuple[str, Mapping[str, str]]
"""A path, a URL, or a URL with its own headers."""

_log = logging.getLogger("sve_rag")


@dataclass
class _Watched:
    location: str | PathLike[str] = field(repr=False)
    headers: Mapping[str, str] | None = field(repr=False)
    feed: Feed = field(init=False, repr=False)
    read_at: datetime = field(init=False)


class LiveTraffic:
    """Accepted wherever a `Traffic` is. Each query uses the latest snapshot, whole.

    The first read happens at once, and raises if it fails. Later a source that fails keeps its last good
    content, and explanations say how old that is. Call `stop`, or use `with`, to end the refreshing.
    """

    def __init__(
        self,
        network: RoadNetwork,
        *sources: LiveSource,
        interval_s: float = 60,
        headers: Mapping[str, str] | None = None,
        timeout_s: float = 30,
        max_bytes: int = MAX_FILE_BYTES,
        timezone: tzinfo | str | None = None,
    ) -> None:
        if not 0 < interval_s <= threading.TIMEOUT_MAX:
            raise InputError(f"interval_s is {interval_s}: give a positive number of seconds.")
        hosts = {urlsplit(source).netloc for source in sources if isinstance(source, str) and is_url(source)}
        if headers and len(hosts) > 1:
            raise InputError("These headers would go to several hosts. Give each source as (url, headers).")
        self._watched = [_Watched(*s) if isinstance(s, tuple) else _Watched(s, headers) for s in sources]
        self._map, self._timezone = road_map_of(network), time_zone(timezone)
        self._timeout_s, self._max_bytes = timeout_s, max_bytes
        self._refreshing, self._stopped = threading.Lock(), threading.Event()
        self._errors: tuple[str, ...] = ()
        for watched in self._watched:
            self._read(watched)
        self._snapshot = self._placed()
        threading.Thread(target=self._keep_fresh, args=(interval_s,), name="sve-rag-traffic", daemon=True).start()

    @property
    def snapshot(self) -> Traffic:
        return self._snapshot

    @property
    def age_s(self) -> float:
        """How long ago the oldest source was last read successfully."""
        now = datetime.now(UTC)
        return (now - min((watched.read_at for watched in self._watched), default=now)).total_seconds()

    @property
    def errors(self) -> tuple[str, ...]:
        """Why sources failed in the latest refresh."""
        return self._errors

    def refresh(self) -> bool:
        """Read every source now. Return whether all of them could be read."""
        with self._refreshing:
            errors, failed_since = [], []
            for watched in self._watched:
                try:
                    self._read(watched)
                except SveRagError as error:
                    errors.append(str(error))
                    failed_since.append(watched.read_at)
                    _log.warning("Keeping the traffic of %s. %s", f"{watched.read_at:%H:%M:%S} UTC", error)
            # Old content is placed afresh too, so that its events still start and end on time.
            self._snapshot, self._errors = self._placed(min(failed_since, default=None)), tuple(errors)
            return not errors

    def stop(self) -> None:
        self._stopped.set()

    def _read(self, watched: _Watched) -> None:
        location = watched.location
        if isinstance(location, str) and is_url(location):
            try:
                body = fetch(location, headers=watched.headers, timeout_s=self._timeout_s, max_bytes=self._max_bytes)
            except InputError as error:
                raise FeedError(str(error)) from None
            try:
                feed = read_feed(body, name=redacted(location), timezone=self._timezone)
            except FeedError as error:
                raise FeedError(_without_secrets(str(error), location, watched.headers)) from None
        else:
            feed = read_feed(location, timezone=self._timezone)
        # Nothing at all is a valid file of speeds, but from any other source it is a failed transfer.
        is_empty = isinstance(feed.records, SpeedRows) and not len(feed.records.speed_kph)
        if is_empty and hasattr(watched, "feed") and watched.feed.format != feed.format:
            raise FeedError(f"{feed.name}: it is empty, where {watched.feed.format} data was expected")
        watched.feed, watched.read_at = feed, datetime.now(UTC)

    def _placed(self, stale_since: datetime | None = None) -> Traffic:
        clear = Snapshot(self._map, datetime.now(self._timezone or UTC), self._timezone, stale_since=stale_since)
        return traffic_of(clear.with_feeds(watched.feed for watched in self._watched))

    def _keep_fresh(self, interval_s: float) -> None:
        while not self._stopped.wait(interval_s):
            try:
                self.refresh()
            except Exception:
                # The thread must outlive any one failure, and the snapshot must admit its age.
                _log.exception("The traffic could not be refreshed.")
                last = snapshot_of(self._snapshot)
                self._snapshot = traffic_of(replace(last, stale_since=last.stale_since or last.at))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def __repr__(self) -> str:
        return f"<LiveTraffic of {len(self._watched)} sources, {self.age_s:.0f} s old>"

    def __reduce__(self) -> tuple[Any, ...]:
        raise InputError("A LiveTraffic cannot leave its process. Send its .snapshot, or make one in each process.")

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


def _without_secrets(message: str, url: str, headers: Mapping[str, str] | None) -> str:
    """A server may echo the key in its body, which a reader's error then quotes, perhaps cut short."""
    parts = urlsplit(url)
    values = [*(headers or {}).values(), parts.password or "", *parts.path.split("/")]
    values += [pair.partition("=")[2] for pair in parts.query.split("&")]
    starts = [word[:8] for value in values for word in value.split() if len(word) >= 6]
    body = message.removeprefix(redacted(url))
    if any(start.lower() in body.lower() for start in starts):
        return f"{redacted(url)}: the response is not a traffic feed that can be read; check the URL and the key"
    return message


def current(network: RoadNetwork, traffic: Traffic | LiveTraffic | None) -> Snapshot:
    """Return the snapshot that one query is to use."""
    road_map = road_map_of(network)
    if traffic is None:
        return road_map.helper(Snapshot)
    snapshot = snapshot_of(traffic.snapshot if isinstance(traffic, LiveTraffic) else traffic)
    if snapshot.road_map is not road_map and snapshot.road_map.fingerprint != road_map.fingerprint:
        raise InputError("This traffic was read for another network. Read it again with Traffic.read(network, ...).")
    return snapshot
