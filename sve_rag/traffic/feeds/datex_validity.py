"""When a DATEX II record is in force."""

from bisect import bisect_right
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from xml.etree.ElementTree import Element

from sve_rag.errors import InputError
from sve_rag.traffic.events import Period
from sve_rag.traffic.feeds.datex_elements import text, texts
from sve_rag.traffic.feeds.records import read_limit

# Recurring hours are written out for this long on each side of the publication time.
RECURRENCE_HORIZON = timedelta(days=366)
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = ["january", "february", "march", "april", "may", "june", "july"]
_MONTHS += ["august", "september", "october", "november", "december"]
_WEEKS = tuple(f"{nth}WeekOfMonth" for nth in ("first", "second", "third", "fourth", "fifth"))
_ALWAYS = (datetime(1900, 1, 1, tzinfo=UTC), datetime(3000, 1, 1, tzinfo=UTC))

# A period whose open ends are those of `_ALWAYS`, so that limits can be compared.
_Span = tuple[datetime, datetime]


def read_periods(record: Element, published: str, timezone: tzinfo | None) -> tuple[Period, ...]:
    """Return the record's periods: the valid ones within the overall limits, less the exceptions."""
    overall = _span(record, "overallStartTime", "overallEndTime", _ALWAYS, timezone)
    anchor = read_limit(published or text(record, "overallStartTime"), timezone) or datetime.now(UTC)

    def spans(tag: str) -> list[_Span]:
        return [span for period in record.iter(tag) for span in _spans(period, overall, anchor, timezone)]

    valid = spans("validPeriod") if record.find(".//validPeriod") is not None else [overall]
    periods = [
        Period(None if start == _ALWAYS[0] else start, None if end == _ALWAYS[1] else end)
        for start, end in _without(_merged(valid), _merged(spans("exceptionPeriod")))
    ]
    # The dated periods stay in front, so that their end is quoted while it holds.
    if text(record, "validityStatus") == "active":
        periods.append(Period())
    elif text(record, "overrunning") == "true" and periods and periods[-1].end:
        periods.append(Period(periods[-1].end))
    return tuple(dict.fromkeys(periods))


def _span(element: Element, start_tag: str, end_tag: str, within: _Span, timezone: tzinfo | None) -> _Span:
    start = read_limit(text(element, start_tag), timezone) or within[0]
    end = read_limit(text(element, end_tag), timezone, is_end=True) or within[1]
    return max(start, within[0]), min(end, within[1])


def _spans(period: Element, overall: _Span, anchor: datetime, timezone: tzinfo | None) -> list[_Span]:
    start, end = _span(period, "startOfPeriod", "endOfPeriod", overall, timezone)
    hours = [
        (_time_of_day(text(each, "startTimeOfPeriod")), _time_of_day(text(each, "endTimeOfPeriod")))
        for each in period.iter("recurringTimePeriodOfDay")
    ]
    calendars = [
        (set(texts(each, "applicableDay")), set(texts(each, "applicableWeek")), set(texts(each, "applicableMonth")))
        for each in period.iter("recurringDayWeekMonthPeriod")
    ]
    if not hours and not calendars:
        return [(start, end)]
    first_day = max(start, anchor - RECURRENCE_HORIZON).date() - timedelta(days=1)
    day_count = (min(end, anchor + RECURRENCE_HORIZON).date() - first_day).days + 2
    spans = []
    for day in (first_day + timedelta(days=offset) for offset in range(day_count)):
        if calendars and not any(_applies(day, *calendar) for calendar in calendars):
            continue
        for opens, closes in hours or [(time(), time())]:
            since, until = _on(day, opens, timezone), _on(day, closes, timezone)
            if until <= since:
                until = _on(day + timedelta(days=1), closes, timezone)
            spans.append((max(since, start), min(until, end)))
    return spans


def _time_of_day(value: str) -> time:
    try:
        return time.fromisoformat(value.replace("24:00:00", "00:00:00") or "00:00")
    except ValueError:
        raise InputError("not a time of day") from None


def _on(day: date, hour: time, timezone: tzinfo | None) -> datetime:
    moment = datetime.combine(day, hour, hour.tzinfo or timezone)
    return moment if moment.tzinfo else moment.astimezone()


def _applies(day: date, days: set[str], weeks: set[str], months: set[str]) -> bool:
    names = (_DAYS[day.weekday()], _WEEKS[(day.day - 1) // 7], _MONTHS[day.month - 1])
    return all(not chosen or name in chosen for name, chosen in zip(names, (days, weeks, months), strict=True))


def _merged(spans: list[_Span]) -> list[_Span]:
    merged: list[_Span] = []
    for start, end in sorted(span for span in spans if span[0] < span[1]):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged


def _without(spans: list[_Span], exceptions: list[_Span]) -> list[_Span]:
    """Both lists are merged, so they are in order and do not overlap themselves."""
    kept = []
    for start, end in spans:
        index = bisect_right(exceptions, start, key=lambda exception: exception[1])
        while index < len(exceptions) and exceptions[index][0] < end:
            kept.append((start, exceptions[index][0]))
            start = exceptions[index][1]
            index += 1
        kept.append((start, end))
    return [(start, end) for start, end in kept if start < end]
