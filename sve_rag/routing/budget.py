"""The time and memory that one query may use. Searches pause now and then to ask whether they may go on."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from typing import NamedTuple

from sve_rag.errors import BudgetError

_SLOTS_BETWEEN_PAUSES = 200_000
# What a query holds for each vertex that its largest search meets: the search, the corridor and the solver's arrays.
_BYTES_PER_SLOT = 250
UNLIMITED = 2**31
_REMEDY = "Ask about a shorter trip, or have the operator raise"


class Budget(NamedTuple):
    time_s: float = inf
    memory_mb: float = inf


_current: ContextVar[tuple[Budget, float] | None] = ContextVar("budget", default=None)


@contextmanager
def limited(budget: Budget) -> Iterator[None]:
    """Hold the searches that this thread makes within the block to `budget`, from now."""
    token = _current.set((budget, time.monotonic()))
    try:
        yield
    finally:
        _current.reset(token)


def next_pause(slot_count: int) -> int:
    """Return how many slots a search that has used `slot_count` may reach before it asks again, or raise."""
    if (current := _current.get()) is None:
        return UNLIMITED
    budget, started_s = current
    most_slots = budget.memory_mb * 2**20 / _BYTES_PER_SLOT
    if time.monotonic() - started_s > budget.time_s:
        raise BudgetError(f"This question needs more than the {budget.time_s:g} s allowed. {_REMEDY} --max-seconds.")
    if slot_count > most_slots:
        raise BudgetError(
            f"This question needs more than the {budget.memory_mb:g} MB allowed. {_REMEDY} --max-megabytes."
        )
    return int(min(slot_count + _SLOTS_BETWEEN_PAUSES, most_slots))
