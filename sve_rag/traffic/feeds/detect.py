"""Which reader a feed needs, judged by its content."""

from datetime import tzinfo
from xml.etree.ElementTree import Element

from sve_rag.errors import InputError
from sve_rag.files.content import decode
from sve_rag.files.documents import Json, looks_like_json, looks_like_xml, parse_json, parse_xml
from sve_rag.files.points import geojson_features
from sve_rag.files.tables import Table
from sve_rag.files.values import keyword, looks_numeric
from sve_rag.text import quoted
from sve_rag.traffic.events import Event, SpeedRows
from sve_rag.traffic.feeds import datex, here, osrm, own, tomtom, waze, wzdx

Records = list[Event] | SpeedRows

_SUPPORTED = "use OSRM speeds, our own CSV or GeoJSON, WZDx, TomTom incidents, HERE v7, Waze for Cities or DATEX II"
_ROUTE = "this is a route, not traffic; pass it as the route"
_JSON_FORMATS = (
    ("wzdx", wzdx.recognises, wzdx.read),
    ("tomtom", tomtom.recognises, tomtom.read),
    ("here", here.recognises, here.read),
    ("waze", waze.recognises, waze.read),
)
_UNSUPPORTED_KEYS = {
    "flowSegmentData": "TomTom flow",
    "RWS": "HERE Traffic v6",
    "TRAFFIC_ITEMS": "HERE Traffic v6",
    "closure": "an Autobahn API response",
    "roadworks": "an Autobahn API response",
}
_UNSUPPORTED_TAGS = {
    "polyline": "Waze CIFS",
    "open511": "Open511",
    "trafficRegulationOrder": "a DATEX II list of traffic regulations, not of situations",
    "payloadPublication": "a DATEX II publication, but not of situations",
    "payload": "a DATEX II publication, but not of situations",
}


def read_content(data: bytes, timezone: tzinfo | None) -> tuple[str, Records]:
    """Return the name of the format, and the records."""
    if speeds := osrm.read_clean(data):
        return "osrm", speeds
    text = decode(data)
    if looks_like_json(text):
        return read_json(parse_json(text), timezone)
    if looks_like_xml(text):
        return _read_xml(parse_xml(text), timezone)
    return _read_table(text, timezone)


def read_json(document: Json, timezone: tzinfo | None) -> tuple[str, Records]:
    for name, recognises, read in _JSON_FORMATS:
        if recognises(document):
            return name, list(read(document, timezone))
    if _is_route(document):
        raise InputError(_ROUTE)
    if document["features"].is_array or "geometry" in document or "geometry" in document[0]:
        return "geojson", own.read_geojson(document, timezone)
    raise InputError(_what_else(document))


def _is_route(document: Json) -> bool:
    features = geojson_features(document)
    has_directions = bool(features) and "way_points" in features[0]["properties"]
    return has_directions or any(key in document for key in ("routes", "matchings", "trip", "paths", "legs"))


def _what_else(document: Json) -> str:
    kind = next((kind for key, kind in _UNSUPPORTED_KEYS.items() if key in document), None)
    first = document["incidents"][0]
    if "polyline" in first or "polyline" in first["location"]:
        kind = "Waze CIFS"
    elif "geography" in document["events"][0]:
        kind = "Open511"
    if kind:
        return f"this is {kind}, which is not supported; {_SUPPORTED}"
    # The provider's words are not repeated, since they often quote the key that was refused.
    if any(key in document for key in ("error", "errors", "detailedError", "errorText", "message", "title")):
        return "this is an error message from the provider, not traffic; check the address and the key"
    return f"this JSON is in no known traffic format; {_SUPPORTED}"


def _read_xml(root: Element, timezone: tzinfo | None) -> tuple[str, Records]:
    if datex.recognises(root):
        return "datex2", list(datex.read(root, timezone))
    if root.tag == "gpx":
        raise InputError(_ROUTE)
    if root.tag == "osm":
        raise InputError("this is an OpenStreetMap extract, not traffic; pass it as the map")
    for tag, kind in _UNSUPPORTED_TAGS.items():
        if next(root.iter(tag), None) is not None:
            raise InputError(f"this is {kind}, which is not supported; {_SUPPORTED}")
    raise InputError(f"XML with the root {quoted(root.tag)} is in no known traffic format; {_SUPPORTED}")


def _read_table(text: str, timezone: tzinfo | None) -> tuple[str, Records]:
    table = Table(text)
    if any(keyword(cell) == "osmstartnodeid" for row in table.head for cell in row.cells):
        raise InputError("these are Uber Movement speeds for many hours; write one hour as from_node,to_node,speed")
    if layout := osrm.layout_by_header(table, own.COLUMNS):
        return "osrm", osrm.read(text, table, layout)
    header, layout = table.header(own.COLUMNS), osrm.layout_by_numbers(table)
    # A known word as a title, or as a comment beside a speed, does not make a header.
    is_own = header and len(header.cells) > 1 and not any(map(looks_numeric, header.cells))
    if layout and not is_own:
        return "osrm", osrm.read(text, table, layout)
    if header is None:
        raise InputError(
            f"line {table.head[0].line}: neither rows of from_node,to_node,speed nor a header with columns "
            "like way_id, road, closed, speed_kph or delay_min"
        )
    return "csv", own.read_table(table, header, timezone)
