"""When a timed rule holds. Times are read as the clock on the road shows them, whatever their zone."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from sve_rag.ground import Point
from sve_rag.rules.values import Rule

_NEEDS_PLACE = re.compile(r"PH|sun(rise|set)|dawn|dusk")
_HORIZON_DAYS = 400
_MAX_CHANGES = 50


def is_readable(hours: str) -> bool:
    from opening_hours import validate

    return validate(hours)


def in_force(rule: Rule, when: datetime, near: Point | None = None) -> bool:
    """`near` decides the public holidays and the sun's times. For an unread rule, this is whether it may hold."""
    if rule.hours and not _holds(rule.hours, when, near):
        return False
    return not any(_holds(hours, when, near) for hours in rule.unless)


def next_change(rule: Rule, when: datetime, near: Point | None = None) -> datetime | None:
    """Return when the rule next starts or stops holding, in `when`'s zone. None if that is over a year away."""
    schedules = [_schedule(hours, near) for hours in (rule.hours, *rule.unless) if hours]
    moment, holds = when.replace(tzinfo=None), in_force(rule, when, near)
    horizon = moment + min(timedelta(days=_HORIZON_DAYS), datetime.max - moment)  # noqa: DTZ901
    for _ in range(_MAX_CHANGES):
        changes = filter(None, (schedule.next_change(moment) for schedule in schedules))
        moment = min((change.replace(tzinfo=None) for change in changes), default=horizon)
        if moment >= horizon:
            break
        if in_force(rule, moment, near) != holds:
            return moment.replace(tzinfo=when.tzinfo)
    return None


def _holds(hours: str, when: datetime, near: Point | None) -> bool:
    return not _schedule(hours, near).is_closed(when.replace(tzinfo=None))


@lru_cache(8192)
def _schedule(hours: str, near: Point | None) -> Any:
    from opening_hours import OpeningHours

    # Finding a place's country and time zone loads large tables.
    return OpeningHours(hours, coords=near if _NEEDS_PLACE.search(hours) else None, max_interval_days=_HORIZON_DAYS)


def periods(rule: Rule, start: datetime, end: datetime, near: Point) -> list[tuple[datetime | None, datetime | None]]:
    """Return the times in which a rule holds that touch a span. None is before the span, or over a year away."""
    found: list[tuple[datetime | None, datetime | None]] = []
    moment, holds = start, in_force(rule, start, near)
    while moment < end:
        change = next_change(rule, moment, near)
        if holds:
            found.append((moment if moment > start else None, change))
        moment, holds = change or end, not holds
    return found
