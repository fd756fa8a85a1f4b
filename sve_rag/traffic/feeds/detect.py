"""Which reader a feed needs, judged by its content."""

from datetime import tzinfo

from sve_rag.errors import InputError
from sve_rag.files.content import decode
from sve_rag.files.documents import Json, looks_like_json, looks_like_xml, parse_json, parse_xml
from sve_rag.files.tables import Table
from sve_rag.files.values import keyword, looks_numeric
from sve_rag.traffic.events import Feed
from sve_rag.traffic.feeds import osrm, own, providers


def read_content(data: bytes, timezone: tzinfo | None) -> Feed:
    """The feed has no name yet."""
    if speeds := osrm.read_clean(data):
        return Feed("", "osrm", speeds)
    text = decode(data)
    if looks_like_json(text):
        return read_json(parse_json(text), timezone)
    if looks_like_xml(text):
        return providers.read_xml(parse_xml(text), timezone)
    return _read_table(text, timezone)


def read_json(document: Json, timezone: tzinfo | None) -> Feed:
    if feed := providers.read_json(document, timezone):
        return feed
    if document["features"].is_array or "geometry" in document or "geometry" in document[0]:
        return Feed("", "geojson", own.read_geojson(document, timezone))
    raise InputError(providers.what_else(document))


def _read_table(text: str, timezone: tzinfo | None) -> Feed:
    table = Table(text)
    if any(keyword(cell) == "osmstartnodeid" for row in table.head for cell in row.cells):
        raise InputError("these are Uber Movement speeds for many hours; write one hour as from_node,to_node,speed")
    if layout := osrm.layout_by_header(table, own.COLUMNS):
        return Feed("", "osrm", osrm.read(text, table, layout))
    header, layout = table.header(own.COLUMNS), osrm.layout_by_numbers(table)
    # A known word as a title, or as a comment beside a speed, does not make a header.
    is_own = header and len(header.cells) > 1 and not any(map(looks_numeric, header.cells))
    if layout and not is_own:
        return Feed("", "osrm", osrm.read(text, table, layout))
    if header is None:
        raise InputError(
            f"line {table.head[0].line}: neither rows of from_node,to_node,speed nor a header with columns "
            "like way_id, road, closed, speed_kph or delay_min"
        )
    return Feed("", "csv", own.read_table(table, header, timezone))
