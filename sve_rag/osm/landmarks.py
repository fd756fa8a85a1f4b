"""Collect the named places and addresses of an extract."""

from typing import NamedTuple

from sve_rag.graph.layout import PlaceKind
from sve_rag.osm.profile import Tags
from sve_rag.osm.sign_tags import read_signs
from sve_rag.text import clean


class Landmark(NamedTuple):
    label: str
    kind: PlaceKind
    lat: float
    lon: float
    names: list[str]


class Landmarks(list[Landmark]):
    def add(self, tags: Tags, lat: float, lon: float) -> None:
        street = tags.get("addr:street") or tags.get("addr:place")
        if street and "addr:housenumber" in tags:
            for number in tags["addr:housenumber"].replace(",", ";").split(";"):
                address = clean(f"{street} {number}")
                self.append(Landmark(address, PlaceKind.ADDRESS, lat, lon, [address]))
        if "name" in tags and (kind := _kind(tags)) is not None and (signs := read_signs(tags)).name:
            names = [signs.name, *signs.other_names, *signs.translations.values()]
            self.append(Landmark(signs.name, kind, lat, lon, names))


def _kind(tags: Tags) -> PlaceKind | None:
    if tags.get("place") in ("city", "town", "village"):
        return PlaceKind.TOWN
    if tags.get("place") in ("borough", "suburb", "quarter", "neighbourhood", "hamlet", "municipality", "island"):
        return PlaceKind.DISTRICT
    if "traffic_sign" in tags and "highway" not in tags:
        return PlaceKind.STOP
    if tags.get("highway") in ("bus_stop", "platform", "motorway_junction", "traffic_signals"):
        return PlaceKind.STOP
    if tags.get("railway") in ("station", "halt"):
        return PlaceKind.LANDMARK
    if "public_transport" in tags or tags.get("railway") in ("tram_stop", "stop", "subway_entrance"):
        return PlaceKind.STOP
    if "highway" in tags:
        return PlaceKind.CAR_FREE_ROAD
    # Rivers, tracks and borders are too long to be a destination.
    return None if tags.keys() & {"waterway", "railway", "boundary", "power", "route"} else PlaceKind.LANDMARK
