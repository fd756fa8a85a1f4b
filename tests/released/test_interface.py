"""Whatever the first release offered is still there. Additions are free, unless they are required."""

from pathlib import Path

import pytest

from sve_rag import RoadNetwork, Traffic, find_places, render, retrieve, why_not
from tests.released.interface import REQUIRED, facts

RELEASED = set(Path(__file__).with_name("interface.txt").read_text(encoding="utf-8").splitlines())


@pytest.fixture(scope="module")
def today(demo_network):
    return facts(demo_network)


def owner(fact):
    """The function, model, command or tool that a fact is about."""
    words = fact.split()
    return tuple(words[: 1 if words[0].endswith("()") else 2])


def test_nothing_released_is_gone(today):
    assert sorted(fact for fact in RELEASED - today if not fact.endswith(REQUIRED)) == []


def test_nothing_released_requires_more(today):
    owners = set(map(owner, RELEASED))
    assert sorted(fact for fact in today - RELEASED if fact.endswith(REQUIRED) and owner(fact) in owners) == []


def test_a_real_map_that_the_release_saved_answers_every_question(shared, tmp_path):
    network = RoadNetwork.open(shared / "released/harrisburg.format1.network")
    trip = (40.2640, -76.8860), (40.2850, -76.8100)
    usual = retrieve(network, *trip).route
    road = usual.via[0]
    assert road in [place.name for place in find_places(network, road)]
    jam = Traffic.read(network, f"road,speed_kph\n{road},2\n".encode())
    explanation = retrieve(network, *trip, jam)
    assert (explanation.status, explanation.causes[0].label) == ("diverted", road)
    assert render(explanation).startswith("Due ")
    assert "<svg" in explanation.to_html()
    assert why_not(network, *trip, road).verdict == "on_route"
    network.save(tmp_path / "again.network")
    assert retrieve(RoadNetwork.open(tmp_path / "again.network"), *trip).route == usual
