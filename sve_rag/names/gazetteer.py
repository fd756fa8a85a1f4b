"""Find the entries of the name index that a name means, forgiving abbreviations, omissions and a typo."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterator

import numpy as np
from rapidfuzz import fuzz, process
from rapidfuzz.distance import OSA

from sve_rag.arrays import Ints, ranges
from sve_rag.graph.layout import PlaceKind
from sve_rag.graph.road_map import RoadMap
from sve_rag.names.spelling import OPTIONAL_WORDS, name_key, respelled_key

_HOUSE_NUMBER_FIRST = re.compile(r"(\d+(?: [a-d](?= ))?) (.+)")
_ROUTE_NUMBER = re.compile(r"(?:(?:hwy|route|fwy) )?(\d+)")
_MIN_TYPO_CHARS = 5
_TWO_TYPO_CHARS = 14
_MIN_SIMILARITY = 60


class Gazetteer:
    """Keys are numbered in sorted order. An entry is a row of the `places` table."""

    def __init__(self, road_map: RoadMap) -> None:
        self._map = road_map
        self._all_keys: list[str] | None = None

    def keys(self, name: str, kinds: frozenset[int] = frozenset(PlaceKind), *, loosely: bool = True) -> list[int]:
        """Return the keys that fit `name` best and have an entry of one of `kinds`."""
        key = name_key(name)
        forms = [key] if key else []
        if address := _HOUSE_NUMBER_FIRST.fullmatch(key):
            forms.append(f"{address[2]} {address[1]}")
        if route := _ROUTE_NUMBER.fullmatch(key):
            forms.append(route[1])
        searches: list[Callable[[str], Iterator[int]]] = [self._exact]
        if loosely:
            forms += [respelled for form in forms if (respelled := respelled_key(form)) != form]
            searches += [self._completed, self._corrected]
        for search in searches:
            for form in forms:
                if found := [index for index in search(form) if len(self.entries([index], kinds))]:
                    return found
        return []

    def entries(self, keys: list[int], kinds: frozenset[int]) -> list[int]:
        first, kind = self._map.places.first_entry, self._map.places.kind
        return [entry for key in keys for entry in range(first[key], first[key + 1]) if int(kind[entry]) in kinds]

    def similar_keys(self, name: str, limit: int) -> list[int]:
        """Return keys that the user may have meant: those that hold every word, then those spelt alike."""
        key = name_key(name)
        if not key:
            return []
        holding = sorted(self._holding(key), key=lambda index: len(self._keys()[index]))
        alike = process.extract(key, self._keys(), scorer=fuzz.ratio, limit=limit, score_cutoff=_MIN_SIMILARITY)
        return list(dict.fromkeys([*holding[:limit], *(index for _, _, index in alike)]))[:limit]

    def key_text(self, key: int) -> str:
        return self._map.place_keys.at(key)

    def label(self, entry: int, key: int) -> str:
        """Return the entry's name as the map spells it; for a road, the one of its names that has this key."""
        text = int(self._map.places.text[entry])
        if self._map.places.kind[entry] != PlaceKind.ROAD:
            return self._map.place_labels.at(text)
        names, wanted = self._map.signs_at(text).all_names, self.key_text(key)
        return next((name for name in names if name_key(name) == wanted), names[0])

    def road_ways(self, entries: list[int]) -> Ints:
        ways, signs = self._map.ways, self._map.places.text[entries]
        return np.unique(ways.by_signs[ranges(ways.first_by_signs[signs], ways.first_by_signs[signs + 1])])

    def _keys(self) -> list[str]:
        if self._all_keys is None:
            self._all_keys = self._map.place_keys.all()
        return self._all_keys

    def _exact(self, key: str) -> Iterator[int]:
        count = len(self._map.place_keys.first) - 1
        index = bisect_left(range(count), key, key=self.key_text)
        if index < count and self.key_text(index) == key:
            yield index

    def _holding(self, key: str) -> Iterator[int]:
        words = key.split()
        longest = max(words, key=len)
        for index, other in enumerate(self._keys()):
            if longest in other and all(word in (other.split() if word.isascii() else other) for word in words):
                yield index

    def _completed(self, key: str) -> Iterator[int]:
        """Keys that only add words which people leave out: "barbur" for "sw barbur blvd", "520" for "sr 520"."""
        if number := _ROUTE_NUMBER.fullmatch(key):
            ref = re.compile(rf"[a-z]{{1,3}} {number[1]}")
            yield from (index for index in self._holding(number[1]) if ref.fullmatch(self._keys()[index]))
        elif (words := set(key.split())) - OPTIONAL_WORDS:
            yield from (i for i in self._holding(key) if set(self._keys()[i].split()) ^ words <= OPTIONAL_WORDS)

    def _corrected(self, key: str) -> Iterator[int]:
        """The nearest keys in spelling. Another number or abbreviation, as in "NW", "Ct" or "SR", is no typo."""
        if len(key) < _MIN_TYPO_CHARS:
            return
        most = 1 + (len(key) >= _TWO_TYPO_CHARS)
        near = process.extract(key, self._keys(), scorer=OSA.distance, score_cutoff=most, limit=50)
        near = [match for match in near if _fixed_words(match[0]) == _fixed_words(key)]
        yield from (index for _, distance, index in near if distance == near[0][1])


def _fixed_words(key: str) -> list[str]:
    return [word for word in key.split() if word.isdigit() or (len(word) <= 2 and word.isascii())]


def gazetteer(road_map: RoadMap) -> Gazetteer:
    return road_map.helper(Gazetteer)
