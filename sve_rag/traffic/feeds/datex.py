"""DATEX II v2 and v3 situations: what each record does to traffic, and why."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import tzinfo
from xml.etree.ElementTree import Element

from sve_rag.errors import InputError
from sve_rag.traffic.events import Event, Reason
from sve_rag.traffic.feeds import effects
from sve_rag.traffic.feeds.datex_elements import number, text, texts
from sve_rag.traffic.feeds.datex_locations import place
from sve_rag.traffic.feeds.datex_validity import read_periods
from sve_rag.traffic.feeds.reasons import reason_in
from sve_rag.traffic.feeds.records import described

_EFFECT_TAGS = ("roadOrCarriagewayOrLaneManagementType", "trafficConstrictionType", "abnormalTrafficType")
_CLOSURES = {"roadClosed", "carriagewayClosures", "closedPermanentlyForTheWinter", "iceRoadClosed"}
_CLOSURES |= {"roadBlocked", "carriagewayBlocked"}
_PART_TIME_CLOSURES = {"overnightClosures", "intermittentShortTermClosures"}
_SIZE_LIMITS = {f"{size}RestrictionInOperation" for size in ("weight", "height", "width", "length")}
_CONDITIONS: dict[str, effects.Condition] = {
    "stationaryTraffic": "stationary",
    "queuingTraffic": "queuing",
    "singleAlternateLineTraffic": "alternating",
    "slowTraffic": "slow",
    "laneClosures": "lane_closed",
    "lanesBlocked": "lane_closed",
    "lanesPartiallyObstructed": "lane_closed",
    "carriagewayPartiallyObstructed": "lane_closed",
    "roadPartiallyObstructed": "lane_closed",
    "contraflow": "lane_closed",
    "heavyTraffic": "heavy",
    "narrowLanes": "narrowed",
    "lanesDeviated": "narrowed",
    "newRoadworksLayout": "narrowed",
}
# Record classes, then the values of causeType and of the obstruction types.
_REASONS: dict[str, Reason] = {
    **dict.fromkeys(["Accident", "accident", "earlierAccident"], "crash"),
    **dict.fromkeys(["MaintenanceWorks", "ConstructionWorks", "Roadworks"], "roadworks"),
    **dict.fromkeys(["roadMaintenance", "constructionWork", "roadworks"], "roadworks"),
    **dict.fromkeys(["brokenDownVehicle", "brokenDownHeavyLorry", "brokenDownBus"], "breakdown"),
    **dict.fromkeys(["flooding", "flashFloods"], "flooding"),
    **dict.fromkeys(["GeneralObstruction", "VehicleObstruction", "EnvironmentalObstruction"], "obstruction"),
    **dict.fromkeys(["AnimalPresenceObstruction", "InfrastructureDamageObstruction"], "obstruction"),
    **dict.fromkeys(["obstruction", "vehicleObstruction", "environmentalObstruction"], "obstruction"),
    **dict.fromkeys(["WeatherRelatedRoadConditions", "PoorEnvironmentConditions"], "weather"),
    **dict.fromkeys(["poorWeather", "poorEnvironment", "weatherRelatedRoadConditions"], "weather"),
    **dict.fromkeys(["PublicEvent", "publicEvent"], "event"),
}
_REASON_TAGS = ("vehicleObstructionType", "environmentalObstructionType")
_CARS = {"anyVehicle", "car", "carOrLightVehicle", "passengerCar"}


def recognises(root: Element) -> bool:
    """True of a publication with no situations too, since that is what a quiet day looks like."""
    return any(
        element.tag == "situationRecord" or element.get("type", "").endswith("SituationPublication")
        for element in root.iter()
    ) or (root.tag == "payload" and all(child.tag.startswith(("publication", "feed")) for child in root))


def read(root: Element, timezone: tzinfo | None) -> Iterator[Event]:
    published, country = text(root, "publicationTime"), text(root, "country").lower()
    for situation in root.iter():
        records = situation.findall("situationRecord")
        if not records:
            continue
        stated = [_stated_effect(record) for record in records]
        is_covered = any(effect and not effect.skip for effect in stated)
        shared_reason = next(filter(None, map(_reason, records)), None)
        is_real = text(situation, "informationStatus") in ("", "real")
        for record, effect in zip(records, stated, strict=True):
            event = effect or (effects.no_effect(effects.COVERED) if is_covered else _implied_effect(record))
            event = _in_force(event, record, published, timezone)
            if not is_real:
                event = effects.skipped(event, effects.EXERCISE)
            description = _description(record)
            reason = _reason(record) or shared_reason or reason_in(description)
            yield from place(described(event, reason, description), record, country)


def _record_class(record: Element) -> str:
    """England leaves out the type, and wraps the body in an element named after the class."""
    if declared := record.get("type"):
        return declared.rpartition(":")[2]
    classes = (child.tag[:1].upper() + child.tag[1:] for child in record)
    return next((name for name in classes if name in _REASONS or name.endswith("Management")), "")


def _stated_effect(record: Element) -> Event | None:
    kinds = {kind for tag in _EFFECT_TAGS for kind in texts(record, tag)}
    if _spares_cars(record) or (kinds and kinds <= _SIZE_LIMITS):
        return effects.no_effect(effects.SOME_VEHICLES)
    if _record_class(record) == "ReroutingManagement":
        return effects.no_effect(effects.DETOUR)
    if kinds & _CLOSURES:
        return effects.CLOSED
    if kinds & _PART_TIME_CLOSURES:
        has_hours = record.find(".//validPeriod") is not None
        return effects.CLOSED if has_hours else effects.skipped(effects.CLOSED, effects.NO_HOURS)
    if (delay_s := number(record, "delayTimeValue") or 0) > 0:
        return Event(None, delay_s=delay_s)
    restricted_lane_count = number(record, "numberOfLanesRestricted")
    if restricted_lane_count == 0:
        kinds.discard("laneClosures")  # Only the hard shoulder is closed.
    elif restricted_lane_count:
        kinds.add("laneClosures")
    if condition := next((condition for kind, condition in _CONDITIONS.items() if kind in kinds), None):
        return effects.assumed(condition)
    if (limit_kph := number(record, "temporarySpeedLimit") or 0) > 0:
        return effects.speed_limit(limit_kph)
    return effects.no_effect() if restricted_lane_count == 0 else None


def _implied_effect(record: Element) -> Event:
    kind = _record_class(record)
    if kind == "AbnormalTraffic":
        return effects.assumed("slow")
    if _REASONS.get(kind) == "roadworks":
        return effects.assumed("roadworks")
    if _REASONS.get(kind) in ("crash", "obstruction"):
        return effects.assumed("incident")
    return effects.no_effect(effects.UNKNOWN_EFFECT)


def _spares_cars(record: Element) -> bool:
    groups = list(record.iter("forVehiclesWithCharacteristicsOf"))
    return bool(groups) and not any(map(_includes_cars, groups))


def _includes_cars(group: Element) -> bool:
    vehicle_types = set(texts(group, "vehicleType"))
    if vehicle_types and not vehicle_types & _CARS:
        return False
    # Cars are under any limit on size or weight. Other criteria (fuel, load, usage) pick out a few.
    criteria = [child for child in group if child.tag != "vehicleType"]
    return all(text(criterion, "comparisonOperator").startswith("lessThan") for criterion in criteria)


def _in_force(event: Event, record: Element, published: str, timezone: tzinfo | None) -> Event:
    is_retired = any(flag.text == "true" for tag in ("end", "cancel") for flag in record.iter(tag))
    if is_retired or text(record, "validityStatus") == "suspended":
        event = effects.skipped(event, effects.NOT_IN_FORCE)
    try:
        return replace(event, periods=read_periods(record, published, timezone))
    except InputError:
        return effects.skipped(event, effects.BAD_DATES)


def _reason(record: Element) -> Reason | None:
    words = [*(text(record, tag) for tag in _REASON_TAGS), _record_class(record), text(record, "causeType")]
    in_words = (reason_in(text(each, "value")) for each in record.iter("causeDescription"))
    return next((_REASONS[word] for word in words if word in _REASONS), None) or next(in_words, None)


def _description(record: Element) -> str:
    comments = [
        comment
        for comment in record.iter("generalPublicComment")
        if text(comment, "commentType") not in ("internalNote", "locationDescriptor", "dataProcessingNote")
    ]
    return next((text(each, "value") for each in (*comments, *record.iter("causeDescription"))), "")
