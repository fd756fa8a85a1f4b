"""The reason for an event, where free text states it clearly."""

import re

from sve_rag.traffic.events import Reason

_MAX_SEARCHED_CHARS = 1000
# The first match wins, so "crash in the roadworks" is a crash. Words that are common in street names
# (Snow Road, Market Street, Race Street) count only in phrases, or as the whole text.
_PATTERNS: dict[Reason, str] = {
    "crash": r"crash(es)?|accidente?s?|collision|wreck|pile-?up|\w*unfall|ongeval|aanrijding|acidente",
    "breakdown": r"break ?down|broken[- ]down|(stalled|disabled) (vehicle|car|truck|bus)|panne|pechgeval",
    "roadworks": r"road ?works?|(re)?construction|maintenance|(re)?paving|resurfacing|repairs?|work ?zone"
    r"|(bridge|utility|gas|water|sewer) works?|^works?$|baustelle|bauarbeiten|travaux|chantier"
    r"|(weg)?werkzaamheden|obras?|lavori",
    "flooding": r"flood(ing|ed|s)|^flood$|high water|hochwasser|überschwemmung|inondation",
    "obstruction": r"obstruction|debris|fallen trees?|trees? down|landslide|rock ?fall|mudslide|spill(age)?",
    "weather": r"weather|^(snow|ice|fog|storm|wind)$|snowfall|(heavy|drifting) (snow|rain)|black ice|icy"
    r"|snow and ice|dense fog|high winds?|blizzard",
    "event": r"^event$|(special|public|sports?|sporting) event|marathon|festival|concert|demonstration"
    r"|protest|(?<!\w )parade|(street|block) (fair|party)|veranstaltung",
}
_COMPILED = {reason: re.compile(rf"\b({pattern})\b", re.IGNORECASE) for reason, pattern in _PATTERNS.items()}


def reason_in(text: str) -> Reason | None:
    """Return the reason that `text` names, if any."""
    text = text[:_MAX_SEARCHED_CHARS].strip()
    return next((reason for reason, pattern in _COMPILED.items() if pattern.search(text)), None)
