"""The small structured results, for hosts that show a model nothing else."""

from typing import Self

from pydantic import BaseModel

from sve_rag.names.places import Place
from sve_rag.results.alternatives import RouteOptions, WhyNot
from sve_rag.results.answers import Answer, Explanation
from sve_rag.results.parts import Cause, Route
from sve_rag.text import clean

_MAX_CAUSES = 3
_MAX_ANSWER_CHARS = 400
_MAX_LABEL_CHARS = 60


def _bounded(text: str, max_chars: int) -> str:
    """Without the characters that JSON would double."""
    return clean(text.replace('"', "'").replace("\\", "/"), max_chars)


def _seconds(route: Route | None) -> int | None:
    return None if route is None or route.duration_s is None else round(route.duration_s)


def _caveat_kinds(result: Answer) -> list[str]:
    return list(dict.fromkeys(caveat.kind for caveat in result.caveats))


class CauseSummary(BaseModel):
    """`delay_s` is null for a closure. `reason` and `until` are null where the feed gives none."""

    label: str
    kind: str
    delay_s: int | None
    estimated: bool
    reason: str | None
    until: str | None

    @classmethod
    def of(cls, cause: Cause) -> Self:
        delay_s = None if cause.delay_s is None else round(cause.delay_s)
        label = _bounded(cause.label, _MAX_LABEL_CHARS)
        return cls(
            label=label,
            kind=cause.kind,
            delay_s=delay_s,
            estimated=cause.assumed,
            reason=cause.reason,
            until=cause.until.isoformat(timespec="minutes") if cause.until else None,
        )


class TripSummary(BaseModel):
    """`other_duration_s` is the time now on the usual route, or via the road asked about. Null means blocked.

    `baseline` says what "usual" means. `caveats` are the kinds of things that the answer could not see.
    """

    answer: str
    status: str
    origin: str
    destination: str
    duration_s: int | None
    other_duration_s: int | None
    cause_count: int
    causes: list[CauseSummary]
    baseline: str
    caveats: list[str]

    @classmethod
    def of(cls, result: Explanation | WhyNot, sentence: str) -> Self:
        return cls(
            answer=_bounded(sentence, _MAX_ANSWER_CHARS),
            status=result.status if isinstance(result, Explanation) else result.verdict,
            origin=_bounded(result.origin.name or str(result.origin), _MAX_LABEL_CHARS),
            destination=_bounded(result.destination.name or str(result.destination), _MAX_LABEL_CHARS),
            duration_s=_seconds(result.route),
            other_duration_s=_seconds(result.usual_route if isinstance(result, Explanation) else result.alternative),
            cause_count=len(result.causes),
            causes=[CauseSummary.of(cause) for cause in result.causes[:_MAX_CAUSES]],
            baseline=result.baseline,
            caveats=_caveat_kinds(result),
        )


class OptionSummary(BaseModel):
    """`road` sets the route apart from the others. `drawback` is null for the best."""

    road: str | None
    duration_s: int | None
    drawback: str | None


class OptionsSummary(BaseModel):
    answer: str
    routes: list[OptionSummary]
    caveats: list[str]

    @classmethod
    def of(cls, result: RouteOptions, sentence: str) -> Self:
        routes = [
            OptionSummary(
                road=_bounded(option.road.label, _MAX_LABEL_CHARS) if option.road else None,
                duration_s=_seconds(option),
                drawback=option.drawback.kind if option.drawback else None,
            )
            for option in result.routes
        ]
        return cls(answer=_bounded(sentence, 2 * _MAX_ANSWER_CHARS), routes=routes, caveats=_caveat_kinds(result))


class PlacesSummary(BaseModel):
    """Each of `places` is a valid origin or destination as it stands."""

    answer: str
    places: list[str]

    @classmethod
    def of(cls, places: list[Place], sentence: str) -> Self:
        return cls(answer=_bounded(sentence, _MAX_ANSWER_CHARS), places=[_bounded(str(p), 130) for p in places])
