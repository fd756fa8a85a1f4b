"""What `retrieve` and `why_not` return: immutable, and the variables that templates see."""

from dataclasses import asdict, dataclass, field
from datetime import datetime
from os import PathLike
from typing import Any, Literal

from sve_rag.explain.preferences import Preference
from sve_rag.network.geometry import NO_SPANS, Spans
from sve_rag.network.naming import Heading
from sve_rag.network.places import Place
from sve_rag.network.roads import Road
from sve_rag.traffic.events import Reason
from sve_rag.traffic.snapshot import Traffic

Status = Literal["diverted", "usual", "no_route"]
Verdict = Literal["on_route", "closed", "slower_now", "slower", "one_way", "no_access", "no_route"]


@dataclass(frozen=True)
class Cause:
    """A whole jam or closure on one road, or a preference.

    `delay_s` is the real delay that this trip would meet there: None if closed, and 0 for a preference.
    If `assumed`, the feed gave no figure and it is our estimate. A cause that is not `on_usual_route` spoils
    another alternative. `start` and `end` are the cross streets or exits around it; `start` alone is one nearby.
    """

    kind: Literal["closure", "congestion", "preference"]
    road: Road
    delay_s: float | None
    osm_way_ids: tuple[int, ...]
    length_m: float
    on_usual_route: bool
    notable: bool = True
    heavy: bool = False
    assumed: bool = False
    heading: Heading | None = None
    start: Road | None = None
    end: Road | None = None
    reason: Reason | None = None
    description: str | None = None
    until: datetime | None = None
    source: str | None = None
    preference: Preference | None = None
    _spans: Spans = field(default=NO_SPANS, repr=False, compare=False)
    _names: frozenset[str] = field(default=frozenset(), repr=False, compare=False)

    @property
    def label(self) -> str:
        return self.road.label

    def to_dict(self) -> dict[str, Any]:
        plain = ("label", "kind", "delay_s", "length_m", "on_usual_route", "assumed", "heading", "reason")
        return {name: getattr(self, name) for name in (*plain, "description", "source")} | {
            "start": _label(self.start),
            "end": _label(self.end),
            "until": self.until and self.until.isoformat(),
            "preference": self.preference and self.preference._asdict(),
            "osm_way_ids": list(self.osm_way_ids),
        }


@dataclass(frozen=True)
class Route:
    """`duration_s` is the time now, or None if it is blocked. If `assumed`, some of that is our estimate."""

    duration_s: float | None
    free_flow_s: float
    distance_m: float
    roads: tuple[Road, ...]
    assumed: bool
    _spans: Spans = field(repr=False, compare=False)
    _names: frozenset[str] = field(repr=False, compare=False)

    @property
    def via(self) -> tuple[str, ...]:
        """The labels of its main roads, in driving order."""
        return tuple(road.label for road in self.roads)

    def to_dict(self) -> dict[str, Any]:
        plain = ("duration_s", "free_flow_s", "distance_m", "assumed")
        return {name: getattr(self, name) for name in plain} | {"via": list(self.via)}


@dataclass(frozen=True)
class Detour:
    """A stretch where today's route parts from the usual one, and the `road` that sets it apart.

    It "stays" on `road` where the usual route turns off, or "bypasses" part of the road that it `leaves`
    (at `exit`, if that is known) and comes back to it, or "takes" another way. `road` is None if nothing
    distinct can be named.
    """

    shape: Literal["takes", "stays", "bypasses"]
    road: Road | None
    length_m: float
    leaves: Road | None = None
    exit: Road | None = None

    def to_dict(self) -> dict[str, Any]:
        roads = {name: _label(getattr(self, name)) for name in ("road", "leaves", "exit")}
        return {"shape": self.shape, "length_m": self.length_m} | roads


@dataclass(frozen=True)
class RawSve:
    """The SVE before it is grouped and reduced: for each raised arc, its way and the seconds added to it."""

    osm_way_ids: tuple[int, ...] = ()
    added_s: tuple[float, ...] = ()
    valuation: float = 0.0


@dataclass(frozen=True, kw_only=True)
class _Answer:
    """`stale_s` is the age of the traffic if a live source is failing, and otherwise None."""

    origin: Place
    destination: Place
    route: Route | None
    causes: tuple[Cause, ...] = ()
    stale_s: float | None = None
    _traffic: Traffic = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Return plain JSON types, without infinities or geometry."""
        return {
            "origin": asdict(self.origin),
            "destination": asdict(self.destination),
            "causes": [cause.to_dict() for cause in self.causes],
            "route": self.route and self.route.to_dict(),
            "stale_s": self.stale_s,
        }


@dataclass(frozen=True, kw_only=True)
class Explanation(_Answer):
    """Why today's `route` is not the `usual_route`. `causes` come most important first.

    `delays` are the larger ones on today's route itself. `preference_s` is the time that preferences cost, and
    `unmet` lists those that the route could not fully honour. Of a supplied route, `unexplained_s` is the time
    by which it is slower than our best, and `off_map_m` the length that follows no road of the map.
    """

    status: Status
    usual_route: Route | None
    detours: tuple[Detour, ...] = ()
    delays: tuple[Cause, ...] = ()
    preference_s: float = 0.0
    unmet: tuple[Preference, ...] = ()
    unexplained_s: float = 0.0
    off_map_m: float = 0.0
    sve: RawSve = field(default=RawSve(), repr=False)

    @property
    def saved_s(self) -> float | None:
        """Time saved against the usual route now. None if either is blocked."""
        return (
            _difference(self.usual_route.duration_s, self.route.duration_s) if self.route and self.usual_route else None
        )

    @property
    def lost_s(self) -> float | None:
        """Time lost against the usual route on a clear day."""
        return (
            _difference(self.route.duration_s, self.usual_route.free_flow_s)
            if self.route and self.usual_route
            else None
        )

    def to_dict(self) -> dict[str, Any]:
        plain = ("saved_s", "lost_s", "preference_s", "unexplained_s", "off_map_m")
        return {
            "status": self.status,
            **super().to_dict(),
            "usual_route": self.usual_route and self.usual_route.to_dict(),
            "detours": [detour.to_dict() for detour in self.detours],
            "delays": [delay.to_dict() for delay in self.delays],
            "unmet": [preference._asdict() for preference in self.unmet],
            **{name: getattr(self, name) for name in plain},
        }

    def to_geojson(self) -> dict[str, Any]:
        """Return a FeatureCollection of the ends, the routes and the causes. Each feature has a `role`."""
        from sve_rag.rendering import picture

        return picture.to_geojson(self)

    def to_svg(self, language: str = "en", *, folder: str | PathLike[str] | None = None) -> str:
        """Return a map of this explanation, which needs no other file."""
        from sve_rag.rendering import picture

        return picture.to_svg(self, language, folder)

    def to_html(self, language: str = "en", *, folder: str | PathLike[str] | None = None) -> str:
        """Return a whole page: the map, and the detailed text."""
        from sve_rag.rendering import picture

        return picture.to_html(self, language, folder)

    def _repr_html_(self) -> str:
        return self.to_svg()


@dataclass(frozen=True, kw_only=True)
class WhyNot(_Answer):
    """Why today's `route` does not use `road`, which may stand for a place.

    `alternative` is the best sensible route that does, and `causes` are its closures and delays. It is
    `extra_s` slower now, and on a clear day that road costs `clear_day_extra_s` more than the usual route.
    """

    verdict: Verdict
    road: Road
    is_place: bool = False
    alternative: Route | None = None
    extra_s: float | None = None
    clear_day_extra_s: float | None = None

    def to_dict(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "road": self.road.label,
            **super().to_dict(),
            "alternative": self.alternative and self.alternative.to_dict(),
            "extra_s": self.extra_s,
            "clear_day_extra_s": self.clear_day_extra_s,
        }


def _label(road: Road | None) -> str | None:
    return road.label if road else None


def _difference(one_s: float | None, other_s: float | None) -> float | None:
    return None if one_s is None or other_s is None else round(one_s - other_s, 3)
