"""Where a DATEX II record applies."""

import re
from xml.etree.ElementTree import Element

from sve_rag.files.points import Points, as_points, joined
from sve_rag.traffic.events import Event
from sve_rag.traffic.feeds import effects
from sve_rag.traffic.feeds.datex_elements import as_number, number, text, texts
from sve_rag.traffic.feeds.records import along

_LOCATION_TAGS = ("groupOfLocations", "locationReference")
# A diversion's geometry, and the spot where a map would put a label.
_NOT_THE_PLACE = ("alternativeRoute", "destination", "locationForDisplay", "coordinatesForDisplay")
_DIRECTION_TAGS = (
    "tpegDirection",
    "tpegDirectionRoad",
    "directionRelativeOnLinearSection",
    "directionRelativeAtPoint",
    "directionOnLinearSection",
    "alertCDirectionCoded",
    "alertCAffectedDirection",
)
_BOTH_DIRECTIONS = ("bothWays", "both", "allDirections")
_BEARINGS_DEG = {
    f"{name}Bound": 45.0 * eighth
    for eighth, name in enumerate(
        ["north", "northEast", "east", "southEast", "south", "southWest", "west", "northWest"]
    )
}
# The ends of a line, in the order of travel. A document lists `to` before `from`.
_LINE_TAGS = (("from", "to"), ("start", "intermediate", "end"))
_SWEDEN_MIN_LAT = 55


def place(event: Event, record: Element, country: str) -> list[Event]:
    """Return `event` on each of the record's lines, or else at its points."""
    location = next((each for tag in _LOCATION_TAGS for each in _find(record, tag)), None)
    if location is None:
        return [effects.skipped(event, effects.NO_COORDINATES)]
    parts = _gml_lines(location, country) or _lines_by_points(location)
    parts = parts or [_point(each) for each in _find(location, "pointCoordinates")]
    if not parts:
        has_codes = any(child.tag not in _NOT_THE_PLACE for child in location)
        return [effects.skipped(event, effects.CODES_ONLY if has_codes else effects.NO_COORDINATES)]
    directions = [word for tag in _DIRECTION_TAGS for word in texts(location, tag)]
    is_undirected = text(location, "directed") == "false"
    bearing_deg = number(location, "bearing")
    if bearing_deg is None:
        bearing_deg = _BEARINGS_DEG.get(text(location, "tpegDirection"))
    return along(
        event,
        parts,
        road=_road(location),
        both_directions=is_undirected or any(word in _BOTH_DIRECTIONS for word in directions),
        bearing_deg=bearing_deg,
    )


def _find(element: Element, tag: str) -> list[Element]:
    """Return the descendants with `tag`, in itinerary order, leaving out diversions and OpenLR codes."""
    found = []
    for child in sorted(element, key=lambda child: as_number(child.get("index", "")) or 0):
        if child.tag == tag:
            found.append(child)
        elif child.tag not in _NOT_THE_PLACE and not child.tag.startswith("openlr"):
            found += _find(child, tag)
    return found


def _gml_lines(location: Element, country: str) -> list[Points]:
    lines = []
    for line in _find(location, "gmlLineString"):
        values = [as_number(word) for word in re.findall(r"[^\s,]+", text(line, "posList"))]
        step = 3 if any(each.get("srsDimension") == "3" for each in line.iter()) else 2
        if len(values) % step:
            values = [None] * step
        points = as_points(zip(values[::step], values[1::step], strict=True))
        is_swapped_swedish = country == "se" and (points[:, 0] < _SWEDEN_MIN_LAT).all()
        is_lon_first = "CRS84" in line.get("srsName", "") or is_swapped_swedish
        if len(points):
            lines.append(points[:, ::-1] if is_lon_first else points)
    return lines


def _lines_by_points(location: Element) -> list[Points]:
    lines = []
    for linear in _find(location, "linearByCoordinates") or _find(location, "tpegLinearLocation"):
        points = [_point(each) for tags in _LINE_TAGS for tag in tags for each in _find(linear, tag)]
        lines.append(joined(points))
    return [line for line in lines if len(line)]


def _point(element: Element) -> Points:
    if not text(element, "latitude"):
        return as_points([])
    return as_points([(number(element, "latitude"), number(element, "longitude"))])


def _road(location: Element) -> str:
    # The French write N0020 for the N20.
    road_number = re.sub(r"(?<=^[A-Z])0+(?=\d)", "", text(location, "roadNumber"))
    names = (text(name, "value") or text(name, "roadName") for name in location.iter("roadName"))
    return road_number or next(names, "")
