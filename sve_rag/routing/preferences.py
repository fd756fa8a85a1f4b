"""What a driver would rather avoid, as surcharges on roads."""

from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

import numpy as np

from sve_rag.errors import InputError, PlaceError
from sve_rag.graph.layout import Trait
from sve_rag.graph.road_map import RoadMap
from sve_rag.names.named_roads import require_road
from sve_rag.routing.costs import Surcharges
from sve_rag.text import clean, quoted

PreferenceKind = Literal["tolls", "motorways", "ferries", "unpaved", "road", "penalty", "shortest"]
Penalties = Mapping[str, Mapping[int, float]]
"""For each label, the factor of at least 1 by which the time on each OSM way is multiplied."""

# Dear enough to be a last resort, yet finite, so that a trip can start or end on an avoided road.
AVOIDED_FACTOR = 100.0
MAX_PENALTY_FACTOR = 10_000.0
_TRAITS: dict[PreferenceKind, Trait] = {
    "tolls": Trait.TOLL,
    "motorways": Trait.MOTORWAY,
    "ferries": Trait.FERRY,
    "unpaved": Trait.UNPAVED,
}
_SPELLINGS: dict[str, PreferenceKind] = {kind: kind for kind in _TRAITS} | {"ferry": "ferries", "toll": "tolls"}
_SPELLINGS |= {"dirt": "unpaved", "gravel": "unpaved"}
_SPELLINGS |= {word + plural: "motorways" for word in ("motorway", "highway", "freeway") for plural in ("", "s")}


class Preference(NamedTuple):
    """`name` is an avoided road's, or a penalty's label."""

    kind: PreferenceKind
    name: str | None = None


class Preferences(NamedTuple):
    wishes: tuple[Preference, ...]
    surcharges: Surcharges


def read_preferences(road_map: RoadMap, avoid: str | Iterable[str] | None, penalties: Penalties | None) -> Preferences:
    if not avoid and not penalties:
        return NO_PREFERENCES
    wishes: dict[Preference, Mapping[int, float]] = {}
    for name in [avoid] if isinstance(avoid, str) or not isinstance(avoid, Iterable | None) else avoid or ():
        if not isinstance(name, str):
            raise InputError(f"avoid takes names, not {quoted(name)}: {', '.join(_TRAITS)}, or a road's.")
        word = name.strip().lower().replace("_", " ").removesuffix(" roads").removesuffix(" road")
        if word in _SPELLINGS:
            wishes[Preference(_SPELLINGS[word])] = {}
            continue
        try:
            road = require_road(road_map, name)
        except PlaceError as error:
            raise PlaceError(f"{error} You can also avoid {', '.join(_TRAITS)}.", error.candidates) from None
        wishes[Preference("road", road.name)] = dict.fromkeys(road.ways.tolist(), AVOIDED_FACTOR)
    for label, factors in (penalties or {}).items():
        wishes[Preference("penalty", clean(str(label)))] = _way_factors(road_map, label, factors)
    return Preferences(tuple(wishes), _surcharges(wishes))


def _way_factors(road_map: RoadMap, label: str, factors: Mapping[int, float]) -> dict[int, float]:
    try:
        ids, values = np.array(list(factors.keys()), np.int64), np.array(list(factors.values()), np.float64)
    except (AttributeError, TypeError, ValueError, OverflowError):
        raise InputError(f"The penalty {quoted(label)} must map OSM way ids to factors, like {{4821: 1.5}}.") from None
    if len(bad := np.flatnonzero(~((values >= 1) & (values <= MAX_PENALTY_FACTOR)))):
        raise InputError(
            f"The penalty {quoted(label)} gives way {ids[bad[0]]} the factor {values[bad[0]]}. Use 1 to "
            f"{MAX_PENALTY_FACTOR:g}: to favour some roads, penalise the others."
        )
    known_ids = road_map.ways.osm_way_id
    ways = np.minimum(known_ids.searchsorted(ids), len(known_ids) - 1)
    if len(missing := ids[known_ids[ways] != ids]):
        raise InputError(
            f"The penalty {quoted(label)} names {len(missing)} ways that are no roads of this map, "
            f"such as {missing[0]}. Leave them out."
        )
    return dict(zip(ways.tolist(), (values - 1).tolist(), strict=True))


def _surcharges(wishes: Mapping[Preference, Mapping[int, float]]) -> Surcharges:
    dearest: dict[int, tuple[float, int]] = {}
    for index, factors in enumerate(wishes.values()):
        for way, factor in factors.items():
            if factor > dearest.get(way, (0.0, index))[0]:
                dearest[way] = factor, index
    ways = sorted(dearest)
    return Surcharges(
        np.array([_TRAITS.get(wish.kind, 0) for wish in wishes], np.int32),
        AVOIDED_FACTOR,
        np.array(ways, np.int32),
        np.array([dearest[way][0] for way in ways], np.float64),
        np.array([dearest[way][1] for way in ways], np.int32),
    )


NO_PREFERENCES = Preferences((), _surcharges({}))
