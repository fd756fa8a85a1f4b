"""WZDx 3 and 4: work zones in North America."""

from collections.abc import Iterator
from datetime import tzinfo

from sve_rag.files.documents import Json
from sve_rag.files.points import geojson_features, geojson_parts
from sve_rag.traffic.events import Event
from sve_rag.traffic.feeds import effects
from sve_rag.traffic.feeds.records import along, dated, described

_KPH_PER_MPH = 1.609344
_ALTERNATING = ("alternating-one-way", "flagging", "temporary-traffic-signal")
_NOT_FOR_DRIVING = ("shoulder", "sidewalk", "bike-lane", "parking", "median")


def recognises(document: Json) -> bool:
    if "feed_info" in document or "road_event_feed_info" in document:
        return True
    properties = geojson_features(document)[0]["properties"] if geojson_features(document) else Json(None)
    return "core_details" in properties or "vehicle_impact" in properties


def read(document: Json, timezone: tzinfo | None) -> Iterator[Event]:
    for feature in geojson_features(document):
        properties = feature["properties"]
        core = properties["core_details"] or properties
        event = _effect(properties, core["event_type"].text.lower())
        if properties["event_status"].text.lower() in ("cancelled", "completed"):
            event = effects.skipped(event, effects.NOT_IN_FORCE)
        is_work = core["event_type"].text.lower() != "restriction"
        event = described(event, "roadworks" if is_work else None, core["description"].text)
        event = dated(event, properties["start_date"].text, properties["end_date"].text, timezone)
        # Names can be as bare as "K" beside "RT K", and the longest says most.
        names = [name.text for name in (*core["road_names"], core["road_name"], core["road_number"])]
        yield from along(event, geojson_parts(feature["geometry"]), road=max(names, key=len))


def _effect(properties: Json, event_type: str) -> Event:
    if event_type == "detour":
        return effects.no_effect(effects.DETOUR)
    impact = properties["vehicle_impact"].text.lower()
    if impact in ("", "unknown"):
        impact = _impact_of_lanes(properties["lanes"])
    restrictions = [(each["type"] or each).text for each in properties["restrictions"]]
    if impact == "all-lanes-closed" or "local-access-only" in restrictions:
        return effects.CLOSED
    if impact in _ALTERNATING:
        return effects.assumed("alternating")
    if impact.startswith("some-lanes-closed"):
        return effects.assumed("lane_closed")
    limit_kph = properties["reduced_speed_limit_kph"].number
    limit_kph = limit_kph or (properties["reduced_speed_limit"].number or 0) * _KPH_PER_MPH
    if limit_kph > 0:
        return effects.speed_limit(limit_kph)
    if impact.startswith("all-lanes-open"):
        return effects.assumed("narrowed") if "shift" in impact else effects.no_effect()
    if event_type == "restriction":
        return effects.no_effect(effects.SOME_VEHICLES)
    is_road_event = event_type or "vehicle_impact" in properties
    return effects.assumed("roadworks") if is_road_event else effects.no_effect(effects.UNKNOWN_EFFECT)


def _impact_of_lanes(lanes: Json) -> str:
    """The list of lanes may be incomplete, so it never shows a full closure."""
    statuses = [lane["status"].text for lane in lanes if not lane["type"].text.endswith(_NOT_FOR_DRIVING)]
    return "some-lanes-closed" if "closed" in statuses else "unknown"
