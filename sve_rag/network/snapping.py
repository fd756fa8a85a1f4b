"""Put a point on the nearest road that a trip can start or end on."""

from typing import NamedTuple

import numpy as np

from sve_rag.arrays import Bytes, Flags, Floats, Ints, brief_kernel
from sve_rag.errors import PlaceError
from sve_rag.network.geometry import Point
from sve_rag.network.network import RoadNetwork
from sve_rag.network.profile import Trait
from sve_rag.network.spatial import nearby
from sve_rag.network.tables import Boxes, Links, Singles

MAX_SNAP_M = 3000.0
_RADII_M = (40.0, 200.0, 1000.0, MAX_SNAP_M)
# An island's own road is used once the main network is further away than this.
_PREFER_MAIN_WITHIN_M = 1000.0
_SAME_POINT_M = 0.05
_FERRY = int(Trait.FERRY)
_NO_STOPPING = int(Trait.FERRY | Trait.MOTORWAY | Trait.RAMP)


class Anchors(NamedTuple):
    """The segments that pass through one point, and how far along each it lies."""

    segment: Ints
    offset_m: Floats


def snap(network: RoadNetwork, point: Point, *, departing: bool, parked: bool = False) -> Anchors:
    """`parked` passes over motorways and ramps, which no building is entered from."""
    tables = network._tables
    main = tables.segments.can_depart if departing else tables.segments.can_arrive
    roads = (tables.boxes, tables.links, tables.ways.traits, tables.segments.speed_kph, main)
    segment, offset_m = _snap(*roads, *point, _NO_STOPPING if parked else _FERRY)
    if len(segment):
        return Anchors(segment, offset_m)
    if parked:
        return snap(network, point, departing=departing)
    lat, lon = point
    swapped = abs(lon) <= 90 and len(_snap(*roads, lon, lat, _FERRY)[0]) > 0
    raise off_map(network, point, swapped)


def off_map(network: RoadNetwork, point: Point, swapped: bool) -> PlaceError:
    (lat, lon), (south, west, north, east) = point, network.bounds
    retry = f"{lon:.6f},{lat:.6f}"
    remedy = f"Latitude and longitude look swapped: try {retry}." if swapped else "Give a point on the map."
    return PlaceError(
        f"{lat:g},{lon:g} is more than {MAX_SNAP_M / 1000:g} km from any road on the map, which covers "
        f"latitude {south:.4f} to {north:.4f} and longitude {west:.4f} to {east:.4f}. {remedy}",
        [retry] if swapped else [],
    )


@brief_kernel
def _snap(
    boxes: Boxes,
    links: Links,
    traits: Bytes,
    speed_kph: Singles,
    main: Flags,
    lat: float,
    lon: float,
    shunned: int,
) -> tuple[Ints, Floats]:
    for radius_m in _RADII_M:
        near = nearby(boxes, links, lat, lon, radius_m)
        distance_m, nearest_m = np.full(2 * len(near.link), np.inf), np.inf
        for index in range(len(distance_m)):
            link = near.link[index >> 1]
            segment = 2 * link + (index & 1)
            usable = main[segment] or (radius_m > _PREFER_MAIN_WITHIN_M and speed_kph[segment] > 0)
            if usable and not traits[links.way[link]] & shunned:
                distance_m[index] = near.distance_m[index >> 1]
                nearest_m = min(nearest_m, distance_m[index])
        if nearest_m < np.inf:
            break
    segments, offsets_m, count = np.empty(len(distance_m), np.int32), np.empty(len(distance_m)), 0
    for index in range(len(distance_m)):
        if distance_m[index] < nearest_m + _SAME_POINT_M:
            link, offset_m = near.link[index >> 1], near.offset_m[index >> 1]
            # Rounding must not leave a sliver of road between a point and the junction that it is on.
            if min(offset_m, links.length_m[link] - offset_m) < _SAME_POINT_M:
                offset_m = 0.0 if 2 * offset_m < links.length_m[link] else links.length_m[link]
            segments[count] = 2 * link + (index & 1)
            offsets_m[count] = links.length_m[link] - offset_m if index & 1 else offset_m
            count += 1
    return segments[:count], offsets_m[:count]
