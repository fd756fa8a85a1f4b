"""What `why_not` returns."""

from dataclasses import dataclass
from typing import Any, Literal

from sve_rag.names.roads import Road
from sve_rag.results.answers import Answer
from sve_rag.results.parts import Route

Verdict = Literal["on_route", "closed", "slower_now", "slower", "one_way", "no_access", "no_route", "avoided"]


@dataclass(frozen=True, kw_only=True)
class WhyNot(Answer):
    """Why today's `route` does not use `road`, which may stand for a place.

    `alternative` is the best sensible route that does, and `causes` are its closures and delays. It is
    `extra_s` slower now, and on a clear day that road costs `clear_day_extra_s` more than the usual route.
    """

    verdict: Verdict
    road: Road
    is_place: bool = False
    alternative: Route | None = None
    extra_s: float | None = None
    clear_day_extra_s: float | None = None

    def to_dict(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "road": self.road.label,
            **super().to_dict(),
            "alternative": self.alternative and self.alternative.to_dict(),
            "extra_s": self.extra_s,
            "clear_day_extra_s": self.clear_day_extra_s,
        }
