from math import inf

import numpy as np
import pytest

from sve_rag.names.naming import namer
from sve_rag.network import road_map_of
from sve_rag.traffic import Event, Line, Stretch
from sve_rag.traffic.placing.extents import NO_DIRECTION, NO_ROAD
from sve_rag.traffic.placing.locations import locate
from tests.sketch import STEP_DEG


@pytest.fixture
def dual(sketch, monkeypatch):
    """Carriageways 15 m apart, a cross street at each end of the middle part, and a bridge over it."""
    monkeypatch.setattr("tests.sketch.STEP_DEG", STEP_DEG * 0.15)
    picture = """
              p         u         r
              |         |         |
              |         |         |
              |         |         |
    e---------f---------|---------g---------h
    a---------b---------|---------c---------d
              |         |         |
              |         |         |
              |         |         |
              q         v         s
    """
    carriageways = {way: {"oneway": "yes", "name": "Broadway"} for way in ("ab", "bc", "cd", "hg", "gf", "fe")}
    return sketch(picture, carriageways | {"pfbq": {}, "rgcs": {}, "uv": {"bridge": "yes"}, "pur": {}, "ea": {}})


def closing(place, points, **options):
    return place.clear.with_events([Event(Line(tuple(map(tuple, points)), **options), closed=True)])


@pytest.mark.parametrize("point_count", [2, 3, 12])
@pytest.mark.parametrize("north_m", [-8, 0, 12])
def test_a_line_closes_its_own_carriageway_and_no_cross_street(dual, point_count, north_m):
    points = np.linspace(*dual.line("bc"), point_count) + np.array([north_m, 0]) * STEP_DEG / 100
    assert dual.delays_s(closing(dual, points)) == {"bc": inf}
    assert dual.delays_s(closing(dual, points[::-1])) == {"gf": inf}


def test_a_two_way_line_closes_both_carriageways(dual):
    assert dual.delays_s(closing(dual, dual.line("bc"), both_directions=True)) == {"bc": inf, "gf": inf}


def test_a_bridge_is_not_the_road_below(dual):
    assert dual.delays_s(closing(dual, dual.line("uv"))) == {"uv": inf}


def test_a_point_closes_only_a_known_direction(dual):
    point = [np.mean(dual.line("ab"), axis=0)]
    assert dual.delays_s(closing(dual, point, bearing_deg=270)) == {"fe": inf}
    with pytest.warns(UserWarning, match=NO_DIRECTION):
        closing(dual, point)


def test_a_line_that_only_crosses_a_road_closes_nothing(town):
    place = town()
    lat, lon = np.mean(place.line("mn"), axis=0)
    with pytest.warns(UserWarning, match=NO_ROAD):
        closing(place, [(lat + step * STEP_DEG / 2, lon) for step in range(-3, 4)])


@pytest.mark.parametrize(("start", "end", "heading"), [("299", "302", "north"), ("302", "299", "south")])
def test_a_stretch_between_exits_lies_on_the_carriageway_that_leads_there(real_map, start, end, heading):
    network = real_map("portland")
    ((spans, _),) = locate(road_map_of(network), Stretch("I-5", f"Exit {start}", f"Exit {end}"))
    assert (namer(road_map_of(network)).heading(spans.segment), spans.length_m.sum()) == (
        heading,
        pytest.approx(3850, abs=200),
    )
