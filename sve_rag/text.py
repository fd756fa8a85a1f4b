"""Strangers' text (road names, feed descriptions, user input), made safe to show."""

import json
import unicodedata

MAX_NAME_CHARS = 80
# Persian and Indic scripts need the zero-width joiners to spell correctly.
_JOINERS = "\u200c\u200d"


def clean(text: str, max_chars: int = MAX_NAME_CHARS) -> str:
    """Return `text` as one line of at most `max_chars`, without control or invisible characters."""
    if not text.isprintable():
        text = "".join(
            char for char in text if char.isspace() or char in _JOINERS or unicodedata.category(char)[0] != "C"
        )
    text = " ".join(text.split())
    return text if len(text) <= max_chars else text[: max_chars - 1].rstrip() + "…"


def quoted(value: object, max_chars: int = MAX_NAME_CHARS) -> str:
    """Return `value` cleaned and in double quotes that it cannot break out of."""
    return json.dumps(clean(str(value), max_chars), ensure_ascii=False)
