"""Tell an OSM file's format. What osmium would refuse or misread is rewritten as plain XML."""

import bz2
import codecs
import gzip
import io
import json
import re
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import Element, ParseError, SubElement, iterparse, tostring

import osmium

from sve_rag.errors import MapError
from sve_rag.text import clean

Source = osmium.io.File | osmium.io.FileBuffer
DAMAGE = (RuntimeError, ValueError, LookupError, TypeError, AttributeError, EOFError, OSError, ParseError, zlib.error)
"""What reading a damaged file may raise."""

_KINDS = ("node", "way", "relation")
_CHUNK_BYTES = 1 << 22
_OVERLAP_BYTES = 200
_ENCODING = re.compile(rb"<\?xml[^>]*encoding=[\"']([\w.-]+)")
_OSMIUM_ENCODINGS = ("utf-8", "iso8859-1", "ascii", "utf-16")
_DELETED = (b'visible="false"', b"visible='false'", b'action="delete"', b"action='delete'")
_PLACED_ND = re.compile(rb"<nd [^>]*lat=")
_FAILURE = re.compile(r"error|timed out|out of memory", re.IGNORECASE)


def open_source(path: Path, *, repeats: bool = False) -> Source:
    """`repeats` says that the file was found to hold a way more than once."""
    with path.open("rb") as file:
        magic = file.read(32)
    if b"OSMHeader" in magic:
        return _pbf(path)
    suffix = ".gz" if magic.startswith(b"\x1f\x8b") else ".bz2" if magic.startswith(b"BZh") else ""
    with {".gz": gzip.open, ".bz2": bz2.open, "": open}[suffix](path, "rb") as file:  # type: ignore[operator]
        start = file.read(1024)
        file.seek(0)
        text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        if text.startswith(b"{"):
            return _rewritten(_from_json(path, json.load(file)))
        if b"<osmChange" in text:
            raise MapError(f"{path.name} is a change file, not a map. Apply it with `osmium apply-changes`.")
        if b"<osm" not in text and not text.startswith(b"<?xml"):
            raise _not_a_map(path, "not OpenStreetMap data or a saved network" if start else "empty")
        encoding = codecs.lookup(declared[1].decode()).name if (declared := _ENCODING.match(start)) else "utf-8"
        if not (repeats or ".osh" in path.suffixes or encoding not in _OSMIUM_ENCODINGS or _is_unusual(file)):
            return osmium.io.File(str(path), "osm" + suffix)
        file.seek(0)
        return _rewritten(_from_xml(path, file if encoding in _OSMIUM_ENCODINGS else io.TextIOWrapper(file, encoding)))


def _pbf(path: Path) -> Source:
    file = osmium.io.File(str(path), "pbf")
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        if reader.header().has_multiple_object_versions:
            raise MapError(f"{path.name} is a history file. Take one moment from it with `osmium time-filter`.")
    return file


def _is_unusual(file: IO[bytes]) -> bool:
    """Whether XML holds a remark from Overpass, deleted objects, or ways that carry their own geometry."""
    chunk = b""
    while more := file.read(_CHUNK_BYTES):
        chunk = chunk[-_OVERLAP_BYTES:] + more
        if b"<remark" in chunk or any(mark in chunk for mark in _DELETED) or _PLACED_ND.search(chunk):
            return True
    return False


def _from_xml(path: Path, file: IO[Any]) -> Iterator[Element]:
    for _, element in iterparse(file):
        if element.tag == "remark":
            _check_remark(path, element.text or "")
        elif element.tag in _KINDS:
            yield element
            element.clear()


def _from_json(path: Path, document: dict[str, Any]) -> Iterator[Element]:
    if not isinstance(document.get("elements"), list):
        raise _not_a_map(path, "GeoJSON, which has no OSM nodes" if "features" in document else "not Overpass JSON")
    _check_remark(path, str(document.get("remark", "")))
    for given in (each for each in document["elements"] if each["type"] in _KINDS):
        element = Element(given["type"], _texts(given, "id", "lat", "lon", "version", "visible"))
        refs = given.get("nodes", [])
        for ref, point in zip(refs, given.get("geometry") or [None] * len(refs), strict=False):
            SubElement(element, "nd", {"ref": str(ref)} | _texts(point or {}, "lat", "lon"))
        for member in given.get("members", []):
            SubElement(element, "member", _texts(member, "type", "ref") | {"role": member.get("role", "")})
        for key, value in given.get("tags", {}).items():
            SubElement(element, "tag", k=clean(key, 255), v=clean(str(value), 255))
        yield element


def _rewritten(elements: Iterable[Element]) -> Source:
    """Keep each object's latest version, unless it is deleted, and add the nodes that only a way places."""
    latest: dict[str, dict[int, tuple[tuple[int, int], bytes]]] = {kind: {} for kind in _KINDS}
    for element in elements:
        for nd in element.iter("nd"):
            if "lat" in nd.attrib and "ref" in nd.attrib:
                node = Element("node", id=nd.attrib["ref"], lat=nd.attrib["lat"], lon=nd.attrib["lon"])
                latest["node"].setdefault(int(nd.attrib["ref"]), ((-1, 0), tostring(node)))
        for member in element.findall("member"):
            member[:] = []
        is_deleted = element.get("visible") == "false" or element.get("action") == "delete"
        # Overpass repeats objects without their tags, and so without a version.
        rank = int(element.get("version", 0)), len(element)
        objects, number = latest[element.tag], int(element.attrib["id"])
        if number not in objects or rank >= objects[number][0]:
            element[:] = [child for child in element if child.tag in ("nd", "member", "tag")]
            element.tail = None
            objects[number] = rank, b"" if is_deleted else tostring(element)
    texts = (text for objects in latest.values() for _, (_, text) in sorted(objects.items()))
    return osmium.io.FileBuffer(b"".join([b'<osm version="0.6">', *texts, b"</osm>"]), "osm")


def _texts(given: dict[str, Any], *keys: str) -> dict[str, str]:
    return {key: str(given[key]).lower() for key in keys if key in given}


def _check_remark(path: Path, remark: str) -> None:
    if _FAILURE.search(remark):
        raise MapError(
            f"{path.name} is incomplete: Overpass cut the download short ({clean(remark, 120)}). "
            "Ask again for a smaller area, or with a larger [timeout:] and [maxsize:]."
        )


def _not_a_map(path: Path, what: str) -> MapError:
    return MapError(
        f"{path.name} is {what}. Give an .osm.pbf, .osm, .osm.gz, .osm.bz2 or Overpass JSON file, "
        "or one that `sve-rag build` wrote."
    )
