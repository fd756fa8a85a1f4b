"""`Query`: all that any question about a trip is given, read and checked once."""

from collections.abc import Iterable
from typing import NamedTuple

from sve_rag.errors import InputError, RouteError
from sve_rag.graph.road_map import RoadMap
from sve_rag.ground import distance_m
from sve_rag.names.places import Place, PlaceLike, resolve
from sve_rag.routes import SuppliedRoute
from sve_rag.routing.costs import Costs
from sve_rag.routing.preferences import Penalties, Preference, read_preferences
from sve_rag.text import quoted
from sve_rag.traffic.snapshot import Snapshot

_MAX_END_APART_M = 3000.0


class Query(NamedTuple):
    snapshot: Snapshot
    origin: Place
    destination: Place
    wishes: tuple[Preference, ...]
    costs: Costs

    @property
    def road_map(self) -> RoadMap:
        return self.snapshot.road_map


def read_query(
    snapshot: Snapshot,
    origin: PlaceLike | Place | None,
    destination: PlaceLike | Place | None,
    *,
    route: SuppliedRoute | None = None,
    avoid: str | Iterable[str] | None = None,
    penalties: Penalties | None = None,
    shortest: bool = False,
) -> Query:
    """An end that is not given is taken from `route`."""
    road_map = snapshot.road_map
    wishes, surcharges = read_preferences(road_map, avoid, penalties)
    if route:
        start = _end_of_route(road_map, origin, route.legs[0][0].tolist(), "starts")
        end = _end_of_route(road_map, destination, route.legs[-1][-1].tolist(), "ends")
    elif origin is None or destination is None:
        raise InputError("Give an origin and a destination, or a route.")
    else:
        start, end = resolve(road_map, origin), resolve(road_map, destination)
    return Query(snapshot, start, end, wishes, Costs(snapshot.delays, surcharges, bool(shortest)))


def _end_of_route(road_map: RoadMap, given: PlaceLike | Place | None, point: list[float], verb: str) -> Place:
    if given is None:
        return Place(None, point[0], point[1])
    place = resolve(road_map, given)
    if (apart_m := distance_m(place.lat, place.lon, *point)) > _MAX_END_APART_M:
        raise RouteError(
            f"The route {verb} {apart_m / 1000:.1f} km from {quoted(place)}. Check that it is this trip's route, "
            "or leave out the origin and the destination."
        )
    return place
