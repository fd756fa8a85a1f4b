"""TomTom Incident Details, version 5."""

from collections.abc import Iterator
from datetime import tzinfo

from sve_rag.files.documents import Json
from sve_rag.files.points import geojson_parts
from sve_rag.traffic.events import Event, Reason
from sve_rag.traffic.feeds import effects
from sve_rag.traffic.feeds.records import along, dated, described

_JAM, _LANE_CLOSED, _ROAD_CLOSED, _ROADWORKS = 6, 7, 8, 9
_REASONS: dict[float | None, Reason] = {
    1: "crash",
    2: "weather",
    4: "weather",
    5: "weather",
    9: "roadworks",
    10: "weather",
    11: "flooding",
    14: "breakdown",
}
_MAGNITUDES: dict[float | None, effects.Condition] = {1: "slow", 2: "queuing", 3: "stationary"}


def recognises(document: Json) -> bool:
    incidents = document["incidents"]
    return incidents.is_array and all("properties" in each or "geometry" in each for each in incidents if each)


def read(document: Json, timezone: tzinfo | None) -> Iterator[Event]:
    for incident in document["incidents"]:
        properties = incident["properties"]
        categories = [each["iconCategory"].number for each in (properties, *properties["events"])]
        reason = next((_REASONS[category] for category in categories if category in _REASONS), None)
        event = _effect(properties, categories, reason)
        if properties["timeValidity"].text == "future" and not properties["startTime"].text:
            event = effects.skipped(event, effects.NOT_IN_FORCE)
        words = filter(None, (each["description"].text for each in properties["events"]))
        event = described(event, reason, ", ".join(words))
        event = dated(event, properties["startTime"].text, properties["endTime"].text, timezone)
        yield from along(event, geojson_parts(incident["geometry"]), road=properties["roadNumbers"][0].text)


def _effect(properties: Json, categories: list[float | None], reason: Reason | None) -> Event:
    # The main category alone decides a closure, unless the caller did not ask for that field.
    if categories[0] == _ROAD_CLOSED or (categories[0] is None and _ROAD_CLOSED in categories):
        return effects.CLOSED
    delay_s = properties["delay"].number
    if delay_s is not None and delay_s > 0:
        return Event(None, delay_s=delay_s)
    if condition := _MAGNITUDES.get(properties["magnitudeOfDelay"].number):
        return effects.assumed(condition)
    if _JAM in categories:
        return effects.assumed("slow")
    if _LANE_CLOSED in categories:
        return effects.assumed("lane_closed")
    if _ROADWORKS in categories:
        return effects.assumed("roadworks")
    if reason in ("crash", "breakdown", "flooding"):
        return effects.assumed("incident")
    return effects.no_effect(effects.UNKNOWN_EFFECT)
