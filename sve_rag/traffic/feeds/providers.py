"""Which provider a JSON or XML document comes from."""

from datetime import tzinfo
from xml.etree.ElementTree import Element

from sve_rag.errors import InputError
from sve_rag.files.documents import Json
from sve_rag.files.points import geojson_features
from sve_rag.text import quoted
from sve_rag.traffic.events import Feed
from sve_rag.traffic.feeds import datex, here, tomtom, waze, wzdx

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


def read_json(document: Json, timezone: tzinfo | None) -> Feed | None:
    """Return None if the document is no provider's."""
    for name, recognises, read in _JSON_FORMATS:
        if recognises(document):
            return Feed("", name, list(read(document, timezone)))
    if _is_route(document):
        raise InputError(_ROUTE)
    return None


def _is_route(document: Json) -> bool:
    features = geojson_features(document)
    has_directions = bool(features) and "way_points" in features[0]["properties"]
    return has_directions or any(key in document for key in ("routes", "matchings", "trip", "paths", "legs"))


def what_else(document: Json) -> str:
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


def read_xml(root: Element, timezone: tzinfo | None) -> Feed:
    if datex.recognises(root):
        return Feed("", "datex2", list(datex.read(root, timezone)))
    if root.tag == "gpx":
        raise InputError(_ROUTE)
    if root.tag == "osm":
        raise InputError("this is an OpenStreetMap extract, not traffic; pass it as the map")
    for tag, kind in _UNSUPPORTED_TAGS.items():
        if next(root.iter(tag), None) is not None:
            raise InputError(f"this is {kind}, which is not supported; {_SUPPORTED}")
    raise InputError(f"XML with the root {quoted(root.tag)} is in no known traffic format; {_SUPPORTED}")
