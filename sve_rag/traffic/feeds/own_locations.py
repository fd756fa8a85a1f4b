"""Where a row of our own format applies: a way, a node pair, coordinates or a named road."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

from sve_rag.errors import InputError
from sve_rag.files.points import Points, as_points, in_degrees
from sve_rag.files.tables import located
from sve_rag.files.values import LAT_LON, keyword, looks_numeric, parse_id, parse_number
from sve_rag.text import clean, quoted
from sve_rag.traffic.events import Event, NodePair, Stretch, Way
from sve_rag.traffic.feeds.records import along

Direction = Literal["forward", "backward", "both"]

_DIRECTIONS: dict[str, Direction] = {
    **dict.fromkeys(["forward", "forwards", "fwd", "oneway"], "forward"),
    **dict.fromkeys(["backward", "backwards", "reverse"], "backward"),
    **dict.fromkeys(["both", "bothways", "bothdirections", "twoway", "all"], "both"),
}
_BEARINGS_DEG = {
    spelling: 90.0 * quarter
    for quarter, name in enumerate(["north", "east", "south", "west"])
    for spelling in (name, f"{name}bound", name[0], f"{name[0]}b")
}
_DATE_OR_TIME = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{2}|\d\d?:\d\d")


def place(event: Event, values: Mapping[str, str], parts: Sequence[Points]) -> list[Event]:
    """Return `event` at the most exact location that the row gives."""
    word = keyword(values.get("direction", ""))
    direction, bearing_deg = _DIRECTIONS.get(word), _BEARINGS_DEG.get(word)
    if "direction" in values and direction is None and bearing_deg is None:
        raise InputError(f"the direction {quoted(values['direction'])} is unknown; use forward, backward or both")
    for name in ("from", "to"):
        if _DATE_OR_TIME.match(values.get(name, "")):
            raise InputError(f"{name} is for a place, not {quoted(values[name])}; put times under start and end")

    if "way_id" in values:
        if bearing_deg is not None:
            raise InputError("a way has no compass direction; use forward (the order of its nodes) or backward")
        way_ids = _way_ids(values["way_id"])
        delay_s = event.delay_s and event.delay_s / len(way_ids)
        return [replace(event, location=Way(way_id, direction or "both"), delay_s=delay_s) for way_id in way_ids]
    if nodes := _together(values, "from_node", "to_node"):
        first, second = map(parse_id, nodes)
        forward, backward = NodePair(first, second), NodePair(second, first)
        pairs = {"forward": [forward], "backward": [backward], "both": [forward, backward]}
        return [replace(event, location=pair) for pair in pairs[direction or "forward"]]
    if parts := parts or _typed_line(values):
        return _on_lines(event, parts, values.get("road", ""), direction, bearing_deg)
    if "road" in values:
        return [replace(event, location=_stretch(values, direction, bearing_deg))]
    raise InputError("nothing says where; give way_id, or road with from and to, or coordinates")


def _way_ids(text: str) -> list[int]:
    texts = [text] if looks_numeric(text) and not re.search(r"\d{4} ", text) else re.split(r"[;|\s]+", text)
    return [parse_id(re.sub(r"(?i)^(.*way/|w(?=\d))", "", each)) for each in texts]


def _together(values: Mapping[str, str], *names: str) -> list[str]:
    """Return the values of columns that make sense only as a set, or nothing if all are empty."""
    missing = [name for name in names if name not in values]
    if 0 < len(missing) < len(names):
        raise InputError(f"{missing[0]} is missing; give all of {', '.join(names)}")
    return [] if missing else [values[name] for name in names]


def _typed_line(values: Mapping[str, str]) -> list[Points]:
    texts = _together(values, "from_lat", "from_lon", "to_lat", "to_lon")
    ends = [LAT_LON.fullmatch(values.get(name, "")) for name in ("from", "to")]
    if not texts and all(ends) and "road" not in values:
        texts = [text for end in ends if end for text in end.groups()]
    if not texts and not ("road" in values and "from" in values):
        texts = _together(values, "lat", "lon")
    with located("coordinates"):
        degrees = [parse_number(text, largest=180) for text in texts]
    return [as_points(zip(degrees[::2], degrees[1::2], strict=True))] if degrees else []


def _on_lines(
    event: Event, parts: Sequence[Points], road: str, direction: Direction | None, bearing_deg: float | None
) -> list[Event]:
    if not all(len(part) and in_degrees(part) for part in parts):
        raise InputError(
            "the coordinates are not latitudes and longitudes; use WGS 84 degrees, with longitude first in GeoJSON"
        )
    is_point = all(len(part) == 1 for part in parts)
    if is_point and direction in ("forward", "backward"):
        raise InputError("a single point has no forward or backward; use both, or a direction like northbound")
    if direction == "backward":
        parts = [part[::-1] for part in reversed(parts)]
    both_directions = direction == "both" or (is_point and bearing_deg is None)
    return along(event, parts, road=road, both_directions=both_directions, bearing_deg=bearing_deg)


def _stretch(values: Mapping[str, str], direction: Direction | None, bearing_deg: float | None) -> Stretch:
    road = clean(values["road"])
    ends = [clean(text) for text in _together(values, "from", "to")]
    if not ends:
        if direction not in (None, "both") or bearing_deg is not None:
            raise InputError("one direction of a road needs from and to, in the direction of travel")
        return Stretch(road, both_directions=True)
    start, end = reversed(ends) if direction == "backward" else ends
    return Stretch(road, start, end, both_directions=direction == "both")
