"""An explanation's geometry, as GeoJSON."""

from typing import Any

import numpy as np

from sve_rag.arrays import Floats
from sve_rag.explain.results import Explanation
from sve_rag.network.geometry import Spans, distance_m, shape
from sve_rag.network.tables import Links

_JOINED_M = 0.5


def to_geojson(explanation: Explanation) -> dict[str, Any]:
    links, features = explanation._traffic._network._tables.links, []

    def add(role: str, geometry: dict[str, Any] | None, properties: dict[str, Any]) -> None:
        features.append({"type": "Feature", "geometry": geometry, "properties": {"role": role} | properties})

    for role, route in (("usual_route", explanation.usual_route), ("route", explanation.route)):
        if route:
            add(role, _geometry(lines(links, route._spans)), route.to_dict())
    for role, causes in (("cause", explanation.causes), ("delay", explanation.delays)):
        for rank, cause in enumerate(causes, 1):
            add(role, _geometry(lines(links, cause._spans)), {"rank": rank} | cause.to_dict())
    for role, place in (("origin", explanation.origin), ("destination", explanation.destination)):
        add(role, {"type": "Point", "coordinates": [place.lon, place.lat]}, {"name": place.name})
    return {"type": "FeatureCollection", "attribution": "© OpenStreetMap contributors", "features": features}


def lines(links: Links, spans: Spans) -> list[Floats]:
    """Return the spans as unbroken lines of (lat, lon)."""
    joined: list[list[Floats]] = []
    for segment, start_m, end_m in zip(*(column.tolist() for column in spans), strict=True):
        points = shape(links, segment, start_m, end_m)
        if joined and distance_m(*joined[-1][-1][-1], *points[0]) < _JOINED_M:
            joined[-1].append(points[1:])
        else:
            joined.append([points])
    return [np.concatenate(parts) for parts in joined]


def _geometry(found: list[Floats]) -> dict[str, Any] | None:
    coordinates = [line[:, ::-1].round(7).tolist() for line in found]
    if len(coordinates) == 1:
        return {"type": "LineString", "coordinates": coordinates[0]}
    return {"type": "MultiLineString", "coordinates": coordinates} if coordinates else None
