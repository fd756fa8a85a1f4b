"""Waze for Cities: jams, with the alerts that caused them."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, tzinfo

from sve_rag.files.documents import Json
from sve_rag.files.points import from_objects
from sve_rag.traffic.events import Event, Period, Reason
from sve_rag.traffic.feeds import effects
from sve_rag.traffic.feeds.reasons import reason_in
from sve_rag.traffic.feeds.records import along, described

_BLOCKED_LEVEL, _BLOCKED_DELAY = 5, -1
_MAX_EPOCH_MS = 1e13
_LEVELS: dict[float | None, effects.Condition] = {1: "heavy", 2: "slow", 3: "queuing", 4: "stationary"}
# Words in an alert's type or subtype. ROAD_CLOSED_EVENT is left out, since roadworks arrive as that too.
_REASONS: dict[str, Reason] = {
    "ACCIDENT": "crash",
    "CONSTRUCTION": "roadworks",
    "CAR_STOPPED": "breakdown",
    "ON_ROAD_OBJECT": "obstruction",
    "FLOOD": "flooding",
    "HAZARD_WEATHER": "weather",
}


def recognises(document: Json) -> bool:
    has_items = any(document[key].is_array for key in ("jams", "alerts", "irregularities"))
    return has_items or "startTimeMillis" in document


def read(document: Json, timezone: tzinfo | None) -> Iterator[Event]:
    alerts = {alert["uuid"].text: alert for alert in document["alerts"] if alert["uuid"].text}
    blocking = {jam["blockingAlertUuid"].text for jam in document["jams"]} & alerts.keys()
    for jam in document["jams"]:
        event = _with_cause(_effect(jam), alerts.get(jam["blockingAlertUuid"].text, Json(None)))
        if 0 < (published_ms := jam["pubMillis"].number or 0) < _MAX_EPOCH_MS:
            event = replace(event, periods=(Period(datetime.fromtimestamp(published_ms // 1000, UTC)),))
        yield from along(event, [from_objects(jam["line"], "y", "x")], road=jam["street"].text)
    for alert in document["alerts"]:
        if alert["uuid"].text in blocking:
            event = effects.no_effect(effects.COVERED)
        else:
            event = Event(None, closed=alert["type"].text == "ROAD_CLOSED", skip=effects.NO_EXTENT)
        point = from_objects([alert["location"]], "y", "x")
        yield from along(_with_cause(event, alert), [point], road=alert["street"].text)
    # An irregularity is a jam that Waze found unusual, so it counts only if the jams were not asked for.
    for irregularity in document["irregularities"]:
        line = from_objects(irregularity["line"], "y", "x")
        if "jams" in document:
            event = effects.no_effect(effects.COVERED)
        elif (delay_s := irregularity["delaySeconds"].number or 0) > 0:
            event = Event(None, delay_s=delay_s)
        else:
            event = effects.no_effect(effects.UNKNOWN_EFFECT)
        yield from along(event, [line], road=irregularity["street"].text)


def _effect(jam: Json) -> Event:
    level, delay_s = jam["level"].number, jam["delay"].number
    if level == _BLOCKED_LEVEL or delay_s == _BLOCKED_DELAY:
        return effects.CLOSED
    if delay_s is not None and delay_s >= 0:
        return Event(None, delay_s=delay_s) if delay_s else effects.no_effect()
    speed_kph = jam["speedKMH"].number or (jam["speed"].number or 0) * 3.6
    if speed_kph > 0:
        return Event(None, speed_kph=speed_kph)
    return effects.assumed(_LEVELS[level]) if level in _LEVELS else effects.no_effect(effects.UNKNOWN_EFFECT)


def _with_cause(event: Event, alert: Json) -> Event:
    kind, description = f"{alert['type'].text} {alert['subtype'].text}", alert["reportDescription"].text
    reason = next((reason for word, reason in _REASONS.items() if word in kind), None)
    return described(event, reason or reason_in(description), description)
