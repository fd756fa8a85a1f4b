"""The car profile: which ways and nodes a car may use, in which direction, and how fast."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from sve_rag.graph.layout import Trait

Tags = Mapping[str, str]

KPH_PER_MPH = 1.609344
SIGNAL_MS = 3_000
RIGHT_ANGLE_TURN_MS = 5_000
U_TURN_MS = 30_000
_SHARE_OF_LIMIT = 0.85
_UNPAVED_KPH = 30.0
_FERRY_KPH = 10.0


class RoadClass(NamedTuple):
    """`rank` 0 is a motorway. A high limit lifts the speed no further than `top_kph`."""

    rank: int
    default_kph: float
    top_kph: float


ROAD_CLASSES = {
    "motorway": RoadClass(0, 95, 120),
    "motorway_link": RoadClass(0, 50, 80),
    "trunk": RoadClass(1, 80, 105),
    "trunk_link": RoadClass(1, 42, 70),
    "primary": RoadClass(2, 60, 90),
    "primary_link": RoadClass(2, 33, 55),
    "secondary": RoadClass(3, 52, 80),
    "secondary_link": RoadClass(3, 28, 50),
    "tertiary": RoadClass(4, 40, 65),
    "tertiary_link": RoadClass(4, 23, 40),
    "unclassified": RoadClass(5, 27, 50),
    "road": RoadClass(5, 22, 40),
    "residential": RoadClass(6, 24, 33),
    "living_street": RoadClass(7, 9, 15),
    "service": RoadClass(8, 14, 22),
    "track": RoadClass(9, 10, 20),
    "ferry": RoadClass(2, _FERRY_KPH, 60),
}


class WayProfile(NamedTuple):
    """A speed of 0 means that cars may not go that way."""

    forward_kph: float
    backward_kph: float
    rank: int
    traits: int


_VEHICLES = ("motorcar", "motor_vehicle", "vehicle")
_ACCESS_KEYS = (*_VEHICLES, "access")
_OPEN = {"yes", "permissive", "designated", "official", "public", "discouraged"}
_LOCAL = {"destination", "private", "delivery", "customers", "customer", "residents", "permit"}
_BARRED = {"no", "agricultural", "forestry", "emergency", "psv", "bus", "taxi", "military", "official_use"}
_LOCAL_SERVICE = {"driveway", "parking_aisle", "parking", "drive-through"}
_UNPAVED = {"unpaved", "compacted", "fine_gravel", "gravel", "pebblestone", "dirt", "earth", "ground", "grass"}
_UNPAVED |= {"mud", "sand", "rock", "woodchips"}
_PASSABLE_BARRIERS = {"no", "gate", "lift_gate", "swing_gate", "sliding_gate", "entrance", "cattle_grid", "kerb"}
_PASSABLE_BARRIERS |= {"toll_booth", "border_control", "sally_port", "height_restrictor", "arch", "bump_gate"}
_ZONE_KPH = {"urban": 50, "rural": 90, "trunk": 100, "motorway": 130, "living_street": 7, "walk": 7, "none": 140}
_ZONE_KPH |= {"bicycle_road": 30, "nsl_single": 96, "nsl_dual": 112, "nsl_restricted": 48}
_ZONE_KPH |= {"de:rural": 100, "at:rural": 100, "ch:rural": 80, "fr:rural": 80, "nl:rural": 80, "dk:rural": 80}
_ZONE_KPH |= {"ru:urban": 60, "ch:motorway": 120, "gb:motorway": 112}
_LIMIT = re.compile(r"(?:([a-z]{2}):(?:zone:?)?)?(\d+(?:\.\d+)?) ?(mph|knots|km/h|kmh|kph)?")
_KPH_PER_UNIT = {"mph": KPH_PER_MPH, "knots": 1.852}
_CLOCK = re.compile(r"(?:(\d+):)?(\d+)(?::(\d+))?")
_ISO_DURATION = re.compile(r"PT(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?")

PROFILE_KEYS = frozenset(
    {"highway", "route", "area", "junction", "service", "surface", "toll", "motorroad", "impassable"}
    | {"oneway", "maxspeed:type", "source:maxspeed", "zone:maxspeed"}
    | {f"{key}:{vehicle}" for key in ("oneway", "toll") for vehicle in _VEHICLES}
    | {key + side for key in (*_ACCESS_KEYS, "maxspeed") for side in ("", ":forward", ":backward")}
)
"""Every tag that `way_profile` reads."""


def way_profile(tags: Tags) -> WayProfile | None:
    """Return how a car drives a way, or None if it cannot."""
    kind = "ferry" if tags.get("route") == "ferry" else tags.get("highway", "")
    if kind not in ROAD_CLASSES or "yes" in (tags.get("area"), tags.get("impassable")):
        return None
    if tags.get("service") == "emergency_access":
        return None
    if kind in ("ferry", "track") and _access(tags, _VEHICLES) not in ("open", "local"):
        return None
    speeds_kph, accesses = [], []
    for side, permitted in zip((":forward", ":backward"), _directions(tags, kind), strict=True):
        access = _access(tags, [key + suffix for key in _ACCESS_KEYS for suffix in (side, "")])
        drivable = permitted and access != "barred"
        speeds_kph.append(_speed_kph(tags, ROAD_CLASSES[kind], side) if drivable else 0.0)
        accesses += [access] * drivable
    if not accesses:
        return None
    traits = {
        Trait.RAMP: kind.endswith("_link"),
        Trait.ROUNDABOUT: tags.get("junction") in ("roundabout", "circular"),
        Trait.TOLL: _first(tags, [*(f"toll:{vehicle}" for vehicle in _VEHICLES), "toll"]) == "yes",
        Trait.MOTORWAY: kind.startswith("motorway"),
        Trait.FERRY: kind == "ferry",
        Trait.UNPAVED: tags.get("surface", "dirt" if kind == "track" else "") in _UNPAVED,
        Trait.NO_THROUGH: set(accesses) == {"local"} or tags.get("service") in _LOCAL_SERVICE,
    }
    held = sum(trait for trait, holds in traits.items() if holds)
    return WayProfile(speeds_kph[0], speeds_kph[1], ROAD_CLASSES[kind].rank, held)


def blocks_cars(node_tags: Tags) -> bool:
    if "barrier" not in node_tags:
        return False
    if access := _access(node_tags, _ACCESS_KEYS):
        return access == "barred"
    return node_tags["barrier"] not in _PASSABLE_BARRIERS and node_tags.get("bollard") != "rising"


def turn_restriction(relation_tags: Tags) -> str | None:
    """Return "no" or "only" if the relation restricts cars at all times."""
    if {name.strip() for name in relation_tags.get("except", "").split(";")} & set(_VEHICLES):
        return None
    value = _first(relation_tags, [*(f"restriction:{vehicle}" for vehicle in _VEHICLES), "restriction"]) or ""
    part_time = "hour_on" in relation_tags or "day_on" in relation_tags
    kind = value.partition("_")[0]
    return kind if kind in ("no", "only") and not value.endswith("_on_red") and not part_time else None


def limit_kph(value: str) -> float | None:
    """Read a maxspeed value: the lowest of a list, and None for junk."""
    limits = []
    for part in re.split(r"[;|]", value.lower()):
        part = part.strip()
        if match := _LIMIT.fullmatch(part):
            unit = match[3] or ("mph" if match[1] in ("gb", "uk", "us") else "")
            limits.append(float(match[2]) * _KPH_PER_UNIT.get(unit, 1))
        else:
            limits.append(_ZONE_KPH.get(part) or _ZONE_KPH.get(part.rpartition(":")[2], 0))
    return min((limit for limit in limits if 3 <= limit <= 200), default=None)


def crossing_s(duration: str) -> int | None:
    """Read a ferry's duration: "mm", "hh:mm", "hh:mm:ss" or ISO 8601."""
    match = _CLOCK.fullmatch(duration.strip()) or _ISO_DURATION.fullmatch(duration.strip())
    hours, minutes, seconds = (int(part or 0) for part in match.groups()) if match else (0, 0, 0)
    return 3600 * hours + 60 * minutes + seconds or None


def _first(tags: Tags, keys: list[str]) -> str | None:
    return next((tags[key] for key in keys if key in tags), None)


def _access(tags: Tags, keys: list[str] | tuple[str, ...]) -> str | None:
    """The most specific key with a known value decides; of several values, the most generous."""
    for key in keys:
        if key in tags:
            values = {value.strip() for value in tags[key].split(";")}
            for access, known in (("open", _OPEN), ("local", _LOCAL), ("barred", _BARRED)):
                if values & known:
                    return access
    return None


def _directions(tags: Tags, kind: str) -> tuple[bool, bool]:
    oneway = _first(tags, [*(f"oneway:{vehicle}" for vehicle in _VEHICLES), "oneway"])
    if oneway in ("yes", "true", "1"):
        return True, False
    if oneway in ("-1", "reverse"):
        return False, True
    if oneway == "reversible":
        # Its direction depends on the hour, so no route can count on it.
        return False, False
    implied = kind == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return True, not implied or oneway in ("no", "false", "0", "alternating")


def _speed_kph(tags: Tags, road_class: RoadClass, side: str) -> float:
    keys = ("maxspeed" + side, "maxspeed", "maxspeed:type", "zone:maxspeed", "source:maxspeed")
    limit = next(filter(None, (limit_kph(tags[key]) for key in keys if key in tags)), None)
    speed_kph = min(limit * _SHARE_OF_LIMIT, road_class.top_kph) if limit else road_class.default_kph
    return min(speed_kph, _UNPAVED_KPH) if tags.get("surface") in _UNPAVED else speed_kph
