"""Plans for causes and for amounts of time, which every question shares."""

from collections.abc import Sequence

from sve_rag.rendering.gist import Mention
from sve_rag.rendering.plans.phrases import Phrase, joined
from sve_rag.results.parts import Cause

MINUTE_S = 50.0
"""From here up, a time is said in minutes."""

MAX_ITEMS = 5
_DAYS_FOR_A_MONTH = 300
_DAYS_FOR_A_DATE = 6


def amount(seconds: float, assumed: bool = False) -> Phrase:
    return (
        Phrase("under_a_minute") if seconds < MINUTE_S else Phrase("estimated" if assumed else "about", seconds=seconds)
    )


def stale(stale_s: float | None) -> Phrase | None:
    return None if stale_s is None else Phrase("stale", seconds=stale_s)


def trouble(cause: Cause) -> Phrase:
    return Phrase("trouble", kind=_kind(cause))


def nearby(mention: Mention) -> Phrase | None:
    return Phrase("nearby", cause=mention.cause) if mention.located else None


def troubles(mentions: Sequence[Mention]) -> Phrase:
    """One or two causes, each with its road."""
    first, *rest = (Phrase("trouble_on", trouble=trouble(m.cause), it=m.cause.road, where=nearby(m)) for m in mentions)
    kinds = {_kind(mention.cause) for mention in mentions}
    if rest and kinds in ({"closure"}, {"heavy"}, {"slow"}):
        shared = Phrase("trouble", kind="closures") if "closure" in kinds else trouble(mentions[0].cause)
        return Phrase("trouble_on_both", trouble=shared, first=mentions[0].cause.road, second=mentions[1].cause.road)
    return joined("both", first, *rest)


def is_closed(mention: Mention) -> Phrase:
    cause = mention.cause
    case = "closed_with_story" if cause.reason or cause.until else "closed"
    return Phrase(case, it=cause.road, where=nearby(mention), why=_why(cause), until=until(mention))


def until(mention: Mention) -> Phrase | None:
    end, day, days_left = mention.cause.until, mention.last_day, mention.days_left
    if end is None or day is None or days_left is None:
        return None
    if days_left > _DAYS_FOR_A_DATE:
        return Phrase("until_month" if days_left > _DAYS_FOR_A_MONTH else "until_date", day=day)
    time = Phrase("midnight") if end.day != day.day else Phrase("clock", moment=end)
    case = "until_weekday" if days_left > 1 else "until_tomorrow" if days_left == 1 else "until_today"
    return Phrase(case, time=time, day=day)


def others(causes: Sequence[Cause]) -> Phrase:
    kinds, notable = {cause.kind for cause in causes}, any(cause.notable for cause in causes)
    kind = "mixed" if len(kinds) > 1 else "closure" if "closure" in kinds else "delay" if notable else "small"
    return Phrase("one_other" if len(causes) == 1 else "several_others", kind=kind, count=len(causes))


def item(cause: Cause, ends: Phrase | None = None) -> Phrase:
    """A cause in full, for a list."""
    heading = Phrase("bound", heading=cause.heading) if cause.start else None
    if cause.delay_s is None:
        return Phrase("closure_item", cause=cause, heading=heading, why=_why(cause), until=ends)
    return Phrase(
        "delay_item", kind=_kind(cause), cause=cause, heading=heading, time=amount(cause.delay_s, cause.assumed)
    )


def _kind(cause: Cause) -> str:
    return "closure" if cause.kind == "closure" else cause.reason or ("heavy" if cause.heavy else "slow")


def _why(cause: Cause) -> Phrase | None:
    return Phrase("closed_why", reason=cause.reason) if cause.reason else None
