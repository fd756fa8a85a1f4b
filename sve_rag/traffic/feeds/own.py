"""Our own CSV and GeoJSON, in which an operator types where, what, why and when."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo
from functools import lru_cache

from sve_rag.errors import InputError
from sve_rag.files.dates import is_day_first
from sve_rag.files.documents import Json
from sve_rag.files.points import Points, geojson_features, geojson_parts
from sve_rag.files.tables import Columns, Row, Table, located
from sve_rag.files.values import keyword, parse_number
from sve_rag.text import quoted
from sve_rag.traffic.events import Event, Period
from sve_rag.traffic.feeds import effects
from sve_rag.traffic.feeds.osrm import MAX_SPEED_KPH
from sve_rag.traffic.feeds.own_locations import place
from sve_rag.traffic.feeds.reasons import reason_in
from sve_rag.traffic.feeds.records import described, read_limit

COLUMNS = Columns(
    {
        "way_id": ["way", "osm_way_id", "osm_way", "osm_id", "way_ids", "osm_way_ids"],
        "road": ["street", "road_name", "street_name"],
        "from": ["from_street", "from_place"],
        "to": ["to_street", "to_place"],
        "lat": ["latitude"],
        "lon": ["lng", "long", "longitude"],
        "from_lat": ["start_lat"],
        "from_lon": ["from_lng", "start_lon", "start_lng"],
        "to_lat": ["end_lat"],
        "to_lon": ["to_lng", "end_lon", "end_lng"],
        "from_node": ["from_node_id", "from_osm_id", "from_osm_node_id"],
        "to_node": ["to_node_id", "to_osm_id", "to_osm_node_id"],
        "direction": ["dir", "directions"],
        "both_directions": ["both_ways", "bidirectional"],
        "closed": ["closure", "is_closed", "road_closed", "blocked"],
        "status": ["effect", "impact"],
        "speed": [],
        "speed_kph": ["speed_kmh", "kph", "kmh"],
        "speed_mph": ["mph"],
        "delay": [],
        "delay_min": ["delay_mins", "delay_minutes", "minutes"],
        "delay_s": ["delay_sec", "delay_secs", "delay_seconds"],
        "reason": ["cause", "why"],
        "description": ["details"],
        "start": ["starts", "start_time", "start_date", "starts_at", "begin", "since", "valid_from", "from_date"],
        "end": ["ends", "end_time", "end_date", "ends_at", "until", "expires", "valid_to", "valid_until", "to_date"],
    }
)

_KPH_PER_UNIT = {"kph": 1.0, "kmh": 1.0, "mph": 1.609344}
_SECONDS_PER_UNIT = dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0)
_SECONDS_PER_UNIT |= dict.fromkeys(["min", "mins", "minute", "minutes"], 60.0)
_SECONDS_PER_UNIT |= dict.fromkeys(["h", "hr", "hour", "hours"], 3600.0)
_MAX_DELAY_S = 86_400
_YES = ("yes", "y", "true", "t", "1", "x", "closed", "ja", "oui", "si", "wahr", "vrai")
_NO = ("no", "n", "false", "f", "0", "open", "nein", "non", "falsch", "faux")
_STATUSES = {
    **dict.fromkeys(["closed", "closure", "roadclosed", "blocked"], effects.CLOSED),
    **dict.fromkeys(["open", "reopened", "clear", "cleared"], effects.no_effect()),
    **dict.fromkeys(["laneclosed", "lanesclosed", "laneclosure"], effects.assumed("lane_closed")),
    **dict.fromkeys(["slow", "slowed", "delay", "delayed", "congested", "congestion"], effects.assumed("slow")),
    **dict.fromkeys(["queuing", "queue", "jam"], effects.assumed("queuing")),
    "stationary": effects.assumed("stationary"),
    "heavy": effects.assumed("heavy"),
    "alternating": effects.assumed("alternating"),
    "narrowed": effects.assumed("narrowed"),
    "detour": effects.no_effect(effects.DETOUR),
}
_ABSENT = ("", "-", "–", "n/a", "na", "#n/a", "null", "none")

Values = Mapping[str, str]


def read_table(table: Table, header: Row, timezone: tzinfo | None) -> list[Event]:
    entries = [(f"line {line}", values, ()) for line, values in table.records(header, COLUMNS)]
    return _read(entries, timezone, table.decimal_comma)


def read_geojson(document: Json, timezone: tzinfo | None) -> list[Event]:
    entries = []
    for number, feature in enumerate(geojson_features(document), 1):
        where = f"feature {number}"
        with located(where):
            parts = geojson_parts(feature["geometry"])
            if feature["geometry"] and not parts:
                kind = quoted(feature["geometry"]["type"].text)
                raise InputError(f"a geometry of type {kind} marks no road; draw a LineString along it")
            entries.append((where, _values(feature["properties"]), parts))
    return _read(entries, timezone, decimal_comma=False)


@lru_cache(maxsize=32)
def _standard_names(keys: tuple[str, ...]) -> tuple[str | None, ...]:
    """Features mostly have the same keys, and the search for typos is slow."""
    return tuple(COLUMNS.resolve(keys))


def _values(properties: Json) -> Values:
    keys = [key for key in properties.value if isinstance(key, str)] if properties.is_object else []
    values = {}
    for key, name in zip(keys, _standard_names(tuple(keys)), strict=True):
        value = properties[key]
        if name is None:
            continue
        if isinstance(value.value, bool):
            values[name] = "yes" if value.value else "no"
        elif name == "way_id" and value.is_array:
            values[name] = ";".join(each.text or "?" for each in value)
        elif value.is_array or value.is_object:
            raise InputError(f"{quoted(key)} must be one word or number")
        else:
            values[name] = value.text
    return values


def _read(
    entries: Sequence[tuple[str, Values, Sequence[Points]]], timezone: tzinfo | None, decimal_comma: bool
) -> list[Event]:
    day_first = is_day_first(values.get(name, "") for _, values, _ in entries for name in ("start", "end"))
    events = []
    for where, cells, parts in entries:
        values = {name: cell for name, cell in cells.items() if cell.lower() not in _ABSENT}
        with located(where):
            words = [values[name] for name in ("reason", "description") if name in values]
            reason = next(filter(None, map(reason_in, words)), None)
            event = described(_effect(values, decimal_comma), reason, ": ".join(words))
            event = replace(event, periods=(_period(values, timezone, day_first),))
            if "both_directions" in values:
                values["direction"] = _direction(values)
            events += place(event, values, parts)
    return events


def _direction(values: Values) -> str:
    return "both" if _is_yes(values, "both_directions") else values.get("direction", "forward")


def _effect(values: Values, decimal_comma: bool) -> Event:
    speed_kph = _quantity(values, "speed", ("kph", "mph"), _KPH_PER_UNIT, MAX_SPEED_KPH, decimal_comma)
    delay_s = _quantity(values, "delay", ("min", "s"), _SECONDS_PER_UNIT, _MAX_DELAY_S, decimal_comma)
    status = _STATUSES.get(keyword(values.get("status", "")))
    if "status" in values and status is None:
        raise InputError(
            f"the status {quoted(values['status'])} is unknown; use closed, open, lane closed, alternating, "
            "narrowed, heavy, slow, queuing, stationary or detour"
        )
    closed = _is_yes(values, "closed") if "closed" in values else None
    if status and closed is not None and closed != status.closed:
        raise InputError(f"closed is {quoted(values['closed'])} but status is {quoted(values['status'])}")
    if status and (status.closed or status.skip == effects.DETOUR):
        return status
    if closed or speed_kph == 0:
        return effects.CLOSED
    if delay_s or speed_kph:
        return Event(None, delay_s=delay_s or None, speed_kph=speed_kph)
    if status is None and closed is None and delay_s is None:
        raise InputError("nothing says what happens there; give closed, status, speed_kph or delay_min")
    return status or effects.no_effect()


def _is_yes(values: Values, name: str) -> bool:
    word = keyword(re.sub(r"[.,]0+$", "", values[name]))
    if word not in _YES + _NO:
        raise InputError(f"{name} is {quoted(values[name])}; write yes or no")
    return word in _YES


def _quantity(
    values: Values,
    stem: str,
    column_units: tuple[str, str],
    factors: Mapping[str, float],
    largest: float,
    decimal_comma: bool,
) -> float | None:
    """Read a speed or a delay, whose unit is in the cell or else in the name of its column."""
    names = [name for name in (stem, *(f"{stem}_{unit}" for unit in column_units)) if name in values]
    if not names:
        return None
    if len(names) > 1:
        raise InputError(f"both {names[0]} and {names[1]} are given; keep one")
    name, text = names[0], values[names[0]]
    number = re.split(r"(?i)(?!e[+-]?\d)[a-z]", text, maxsplit=1)[0]
    unit = text[len(number) :]
    with located(name):
        if not number or (unit and (keyword(unit) not in factors)):
            raise InputError(f"{quoted(text)} is not a number of {' or '.join(column_units)}")
        factor = factors.get(keyword(unit or name.removeprefix(stem)))
        if factor is None:
            choices = " or ".join(f"{stem}_{unit}" for unit in column_units)
            raise InputError(f"{quoted(text)} has no unit; add one, or name the column {choices}")
        value = parse_number(number, decimal_comma=decimal_comma, largest=largest / factor) * factor
        if not 0 <= value <= largest:
            raise InputError(f"{quoted(text)} is not between 0 and {largest / factor:.0f}")
    return value


def _period(values: Values, timezone: tzinfo | None, day_first: bool | None) -> Period:
    start = read_limit(values.get("start", ""), timezone, day_first=day_first)
    end = read_limit(values.get("end", ""), timezone, is_end=True, day_first=day_first)
    if start and end and end <= start:
        raise InputError(f"the end {quoted(values['end'])} is not after the start {quoted(values['start'])}")
    return Period(start, end)
