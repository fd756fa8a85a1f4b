"""What a network knows of its places besides their names. A network of format 1 has none of it."""

from typing import NamedTuple

import numpy as np

from sve_rag.arrays import Bytes, Flags, Ints

_EMPTY = np.empty(0, np.int32)


class PlaceFacts(NamedTuple):
    """One row for each entry of `Places`. `category` indexes `place_labels`: "hospital", "village" or ""."""

    category: Ints = _EMPTY
    radius_m: Ints = _EMPTY
    is_major: Flags = np.empty(0, np.bool_)


class PlaceWords(NamedTuple):
    """The words of `place_keys`, a line each, by length and then by spelling, and the sorted keys that hold each."""

    lines: Bytes = np.empty(0, np.uint8)
    first_key: Ints = _EMPTY
    keys: Ints = _EMPTY


NO_FACTS, NO_WORDS = PlaceFacts(), PlaceWords()
