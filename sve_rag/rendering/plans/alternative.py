"""The plan for "why not that road?"."""

from collections.abc import Iterator

from sve_rag.rendering.gist import Gist
from sve_rag.rendering.plans.advice import wishes
from sve_rag.rendering.plans.causes import (
    MAX_ITEMS,
    MINUTE_S,
    amount,
    is_closed,
    item,
    nearby,
    stale,
    trouble,
    troubles,
    until,
)
from sve_rag.rendering.plans.phrases import Line, Phrase, joined
from sve_rag.results.alternatives import WhyNot

_SAME_EXTRA_S = 45.0
_MIN_CLEAR_DAY_S = 90.0


def headline(result: WhyNot, gist: Gist, length: str) -> Phrase:
    return joined("clauses", _verdict(result, gist), stale(result.stale_s))


def details(result: WhyNot, gist: Gist) -> Iterator[Line]:
    yield from (Line(item(mention.cause, until(mention)), True) for mention in gist.mentions[:MAX_ITEMS])
    for case, route in (("todays_time", result.route), ("the_other", result.alternative)):
        if route and route.duration_s is not None:
            yield Line(Phrase(case, route=route, time=amount(route.duration_s, route.assumed)))


def _verdict(result: WhyNot, gist: Gist) -> Phrase:
    first, verdict, is_place = next(iter(gist.named), None), result.verdict, result.is_place
    it = Phrase("the_place" if is_place else "the_road", it=result.road)
    on_it = first is not None and first.cause.label == result.road.label
    if verdict == "on_route":
        case = "avoids" if not on_it else "avoids_near" if first and first.cause.start else "avoids_on_it"
        but = first and Phrase(case, trouble=trouble(first.cause), cause=first.cause, troubles=troubles([first]))
        return Phrase("passes" if is_place else "uses", it=it, but=but)
    if verdict in ("one_way", "no_access"):
        return Phrase(verdict, it=result.road)
    if verdict == "no_route" and result.route:
        return Phrase("none_passes" if is_place else "none_uses", it=it)
    if verdict == "no_route":
        return Phrase("none_because", closed=is_closed(first)) if first else Phrase("none_at_all")
    if verdict == "avoided":
        return Phrase("left_out", wishes=wishes(gist.preferences), it=it)
    if first and verdict == "closed":
        return is_closed(first) if on_it else Phrase("no_way_through", it=it, closed=is_closed(first))
    extra_s, clear_s = result.extra_s or 0.0, result.clear_day_extra_s or 0.0
    slots = {"going": Phrase("going_by" if is_place else "taking", it=it), "time": amount(extra_s, gist.assumed)}
    if first and verdict == "slower_now":
        here = Phrase("trouble_there", trouble=trouble(first.cause), where=nearby(first) or Phrase("there"))
        anyway = extra_s > clear_s >= max(_MIN_CLEAR_DAY_S, extra_s / 4)
        why = here if on_it and len(gist.named) == 1 else troubles(gist.named)
        return Phrase("slower_now", **slots, why=why, anyway=Phrase("anyway", seconds=clear_s) if anyway else None)
    case = "nearly" if extra_s < MINUTE_S else "slower" if abs(extra_s - clear_s) < _SAME_EXTRA_S else "slower_both"
    return Phrase(case, **slots, clear_time=amount(clear_s))
