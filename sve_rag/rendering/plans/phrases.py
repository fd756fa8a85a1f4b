"""What a plan is made of."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple


class Phrase:
    """A case, which each language words in a macro of that name. A slot holds a value, a phrase or None."""

    def __init__(self, case: str, /, **slots: Any) -> None:
        self.case, self.slots = case, slots

    def __repr__(self) -> str:
        return f"Phrase({self.case!r}, **{self.slots})"


class Line(NamedTuple):
    phrase: Phrase
    is_item: bool = False


class Plan(NamedTuple):
    """Each part is planned only if a template asks for it. `headline` takes the length of units: long or short."""

    headline: Callable[[str], Phrase]
    details: Callable[[], Iterable[Line]]


def joined(case: str, first: Phrase, *others: Phrase | None) -> Phrase:
    """Join the phrases that are there, by a case with the slots `first` and `second`."""
    for other in filter(None, others):
        first = Phrase(case, first=first, second=other)
    return first
