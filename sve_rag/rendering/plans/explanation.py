"""The plan for "why is my route different?"."""

from collections.abc import Iterator

from sve_rag.rendering.gist import Gist, Mention
from sve_rag.rendering.plans.advice import advice, unmet, wishes
from sve_rag.rendering.plans.causes import MAX_ITEMS, MINUTE_S, amount, is_closed, item, others, stale, troubles, until
from sve_rag.rendering.plans.phrases import Line, Phrase, joined
from sve_rag.results.answers import Explanation

_MIN_PREFERENCE_S = 30.0
_MAX_DELAY_ITEMS = 3


def headline(result: Explanation, gist: Gist, length: str) -> Phrase:
    blocked = gist.delay if gist.delay and gist.delay.cause.kind == "closure" else None
    if result.status == "no_route":
        lead = _no_route(result, gist)
    elif result.status == "usual":
        lead = Phrase("usual_but_closed", closed=is_closed(blocked)) if blocked else _usual(result, gist)
    else:
        lead = _diverted(result, gist, length)
    rider: Phrase | None
    if blocked and result.status == "diverted":
        rider = Phrase("but_closed", closed=is_closed(blocked))
    elif gist.unexplained and result.causes:
        rider = Phrase("partly_unexplained", seconds=result.unexplained_s)
    else:
        rider = unmet(result.unmet[0]) if result.unmet else None
    return joined("clauses", lead, rider, stale(result.stale_s))


def details(result: Explanation, gist: Gist) -> Iterator[Line]:
    for mention in gist.mentions[:MAX_ITEMS]:
        said = item(mention.cause, until(mention))
        yield Line(said if mention.cause.on_usual_route else Phrase("on_another_way", item=said), True)
    if rest := gist.mentions[MAX_ITEMS:]:
        yield Line(Phrase("and_more", others=others([mention.cause for mention in rest])), True)
    if (route := result.route) and route.duration_s is None:
        yield Line(Phrase("todays_length", route=route))
    elif route and route.duration_s is not None:
        lost = Phrase("more_than_clear", seconds=result.lost_s) if (result.lost_s or 0) >= MINUTE_S else None
        yield Line(Phrase("todays_route", route=route, time=amount(route.duration_s, route.assumed), lost=lost))
    yield from (Line(item(cause), True) for cause in result.delays[:_MAX_DELAY_ITEMS])
    if (usual := result.usual_route) and result.status != "usual":
        saved_s = result.saved_s
        saved = (
            Phrase("so_you_save", time=amount(saved_s, gist.assumed)) if saved_s is not None and saved_s >= 0 else None
        )
        time = None if usual.duration_s is None else amount(usual.duration_s, usual.assumed)
        yield Line(Phrase("usual_now" if time else "usual_blocked", route=usual, time=time, saved=saved))
    if gist.off_map:
        yield Line(Phrase("off_map", length_m=result.off_map_m))


def _no_route(result: Explanation, gist: Gist) -> Phrase:
    if not gist.named:
        return Phrase("unconnected")
    to = Phrase("to_place", name=result.destination.name) if result.destination.name else None
    if len(result.causes) == 1:
        return Phrase("cut_off", to=to, closed=is_closed(gist.named[0]))
    return Phrase("cut_off_by_many" if gist.others or gist.also else "cut_off_by", to=to, troubles=troubles(gist.named))


def _usual(result: Explanation, gist: Gist) -> Phrase:
    despite = Phrase("despite", troubles=troubles([gist.delay])) if gist.delay else None
    return Phrase(
        "still_preferred" if result.preference_s > 0 else "still_fastest", route=result.route, despite=despite
    )


def _diverted(result: Explanation, gist: Gist, length: str) -> Phrase:
    if not result.causes:
        way = Phrase("by_way_of", it=gist.detours[0].road) if gist.detours and gist.detours[0].road else None
        return Phrase("unexplained", way=way, time=amount(result.unexplained_s))
    if gist.unavoidable:
        return Phrase("unavoidable")
    if gist.preferences:
        also = troubles(gist.named) if gist.named and gist.named[0].cause.notable else None
        dear = result.preference_s >= _MIN_PREFERENCE_S
        cost = Phrase("longer_by", seconds=result.preference_s, length=length) if dear else None
        case = "preferred_and_due" if also else "preferred"
        return Phrase(case, wishes=wishes(gist.preferences), troubles=also, advice=advice(gist.detours), cost=cost)
    if gist.diffuse:
        saved_s = result.saved_s or 0.0
        time = Phrase("slightly") if gist.close or saved_s <= 0 else amount(saved_s, gist.assumed)
        return Phrase("diffuse", time=time, advice=advice(gist.detours))
    lead = _due(gist)
    lead = Phrase("saves_little", lead=lead) if gist.close and not gist.assumed else lead
    return joined("clauses", lead, _spoiled(gist, gist.also) if gist.also else None)


def _due(gist: Gist) -> Phrase:
    first, alone = gist.named[0].cause, len(gist.named) == 1
    if alone and first.kind == "closure" and (first.reason or first.until):
        return Phrase("closed_so", closed=is_closed(gist.named[0]), advice=advice(gist.detours, "so", gist.topic))
    said = troubles(gist.named)
    if gist.others and not gist.also and not gist.mainly:
        said = Phrase("and_others" if alone else "both_and_others", troubles=said, others=others(gist.others))
    return Phrase(
        "due_mainly" if gist.mainly else "due", troubles=said, advice=advice(gist.detours, "instead", gist.topic)
    )


def _spoiled(gist: Gist, also: Mention) -> Phrase:
    """Why another way round will not do either."""
    it, count, kinds = also.cause.road, len(gist.others), {cause.kind for cause in (also.cause, *gist.others)}
    same = gist.named[0].cause.kind in kinds
    if count:
        which = "many" if not it.name else "two" if count == 1 else "more"
    else:
        which = "unnamed" if it.kind == "unnamed" else "one" if same else "way"
    state = "mixed" if len(kinds) > 1 else "closed" if "closure" in kinds else "slow"
    subject = Phrase("slow_roads" if state == "slow" else "closed_roads", which=which, it=it, count=count)
    return Phrase("also_" + state, roads=subject, too=Phrase("too") if same else None)
