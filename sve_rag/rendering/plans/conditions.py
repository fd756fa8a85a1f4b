"""The plan for "what is the traffic on that road?"."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sve_rag.rendering.gist import Gist, Mention, dated
from sve_rag.rendering.plans.causes import MAX_ITEMS, amount, is_closed, item, others, since, trouble, troubles
from sve_rag.rendering.plans.phrases import Line, Phrase, joined
from sve_rag.results.conditions import Direction, RoadConditions
from sve_rag.results.parts import Cause

_AS_USUAL_SHARE = 0.75
_ALIKE_SHARE = 0.8


def headline(result: RoadConditions, gist: Gist, length: str) -> Phrase:
    first, *rest = result.directions
    is_shared = bool(rest) and _are_alike(first, rest[0])
    said = [first] if is_shared else result.directions
    more = _as_well([cause for each in result.directions if each.state == "closed" for cause in each.causes[1:]])
    return joined("clauses", *(_state(result, each, is_shared) for each in said), more, _next(result))


def details(result: RoadConditions, gist: Gist) -> Iterator[Line]:
    # A rule's words have no direction.
    told = [
        one
        for n, one in enumerate(result.causes)
        if not (one.rule and any(_is_twin(one, c) for c in result.causes[:n]))
    ]
    for cause in [each for each in told if not each.since][:MAX_ITEMS]:
        yield Line(item(_mention(result, cause), is_either_way=True), True)
    yield from (Line(_will(result, cause, is_listed=True), True) for cause in [c for c in told if c.since][:MAX_ITEMS])


def _are_alike(one: Direction, other: Direction) -> bool:
    if one.state != other.state or (one.state != "closed" and other.delay_s < _ALIKE_SHARE * one.delay_s):
        return False
    return not one.causes or _is_twin(one.causes[0], other.causes[0])


def _is_twin(one: Cause, other: Cause) -> bool:
    """Whether two causes tell one story, of one spot or of the whole road."""
    story, other_story = ((each.road, each.kind, each.reason, each.since, each.until) for each in (one, other))
    shared_ends = {one.start, one.end} & {other.start, other.end} - {None}
    return story == other_story and bool(one.overlaps(other) or shared_ends or not (one.start or other.start))


def _state(result: RoadConditions, direction: Direction, is_shared: bool) -> Phrase:
    if direction.state == "not_for_cars":
        return Phrase("rule_access", it=result.road)
    heading = Phrase("bound", heading=direction.heading) if direction.heading and not is_shared else None
    where = Phrase("around" if result.is_place else "on_road", it=result.road, heading=heading)
    where = heading if heading and direction is not result.directions[0] else where
    if not direction.causes:
        return Phrase(direction.state, where=where)
    worst, rest = _mention(result, direction.causes[0]), direction.causes[1:]
    if direction.state == "closed":
        return is_closed(worst, _spot(worst, None if result.is_place else heading))
    if result.is_place:
        time = amount(worst.cause.delay_s or 0.0, worst.cause.assumed)
        return joined("clauses", Phrase("expect", time=time, where=where, why=troubles([worst])), _as_well(rest))
    is_usual = (direction.typical_delay_s or 0.0) >= _AS_USUAL_SHARE * direction.delay_s
    return Phrase(
        "expect",
        time=amount(direction.delay_s, any(cause.assumed for cause in direction.causes)),
        where=joined("beside", where, Phrase("each_way") if is_shared else None),
        why=_why(result, worst, rest),
        usual=Phrase("as_ever") if is_usual else None,
    )


def _as_well(rest: Sequence[Cause]) -> Phrase | None:
    return Phrase("as_well", others=others(rest)) if rest else None


def _why(result: RoadConditions, worst: Mention, rest: Sequence[Cause]) -> Phrase:
    here = Phrase("trouble_there", trouble=trouble(worst.cause), where=_spot(worst))
    first = here if worst.cause.label == result.road.label else troubles([worst])
    return Phrase("and_others", troubles=first, others=others(rest)) if rest else first


def _spot(mention: Mention, heading: Phrase | None = None) -> Phrase | None:
    if not mention.located:
        return heading
    extent = Phrase("on_stretch", stretch=mention.cause)
    return joined("beside", heading, extent) if heading else extent


def _next(result: RoadConditions) -> Phrase | None:
    return _will(result, result.upcoming[0]) if result.upcoming else None


def _will(result: RoadConditions, cause: Cause, is_listed: bool = False) -> Phrase:
    has_twin = any(each is not cause and _is_twin(cause, each) for each in result.upcoming)
    is_shared = result.is_place or (has_twin and (not is_listed or cause.rule))
    heading, mention = None if is_shared else Phrase("bound", heading=cause.heading), _mention(result, cause)
    if cause.delay_s is None:
        return is_closed(replace(mention, cause=replace(mention.cause, rule=None)), _spot(mention, heading))
    return Phrase("will_be_slow", why=joined("beside", troubles([mention]), heading), since=since(mention))


def _mention(result: RoadConditions, cause: Cause) -> Mention:
    return dated(cause, result.at, located=True)
