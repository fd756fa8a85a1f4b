"""Networks, traffic and results cross a process boundary, and answer the same on the other side."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import pytest

from sve_rag import Explanation, RoadNetwork, Traffic, render, retrieve, why_not
from sve_rag.bundled import DEMO
from sve_rag.errors import MapError, PlaceError
from tests.released.answers import varied_answers

TRIP = ("Seattle", "Redmond")


def copied(value):
    return pickle.loads(pickle.dumps(value))


def test_every_kind_of_result_survives_without_its_network(demo_network):
    for answer in varied_answers(demo_network):
        again = copied(answer)
        assert again == answer
        assert (again.to_dict(), render(again, "detailed")) == (answer.to_dict(), render(answer, "detailed"))
        assert not isinstance(answer, Explanation) or again.to_geojson() == answer.to_geojson()
        assert b"sve_rag.graph.storage" not in pickle.dumps(answer)


def test_a_pickled_result_draws_the_streets_of_the_network_that_it_is_given(demo_network, demo_traffic):
    again, main_roads = copied(retrieve(demo_network, *TRIP, demo_traffic)), '<path class="main"'
    assert main_roads in again.to_svg(network=demo_network)
    assert main_roads not in again.to_svg()
    assert '<path class="route"' in again.to_svg()


@pytest.mark.parametrize("cache", [True, False])
def test_a_network_and_its_traffic_survive(demo_network, demo_traffic, cache):
    network = RoadNetwork.open(DEMO / "lake-washington.osm", cache=cache)
    traffic = Traffic.read(network, DEMO / "traffic.csv")
    expected = retrieve(demo_network, *TRIP, demo_traffic).to_dict()
    assert retrieve(copied(network), *TRIP, copied(traffic)).to_dict() == expected
    assert retrieve(network, *TRIP, copied(traffic)).to_dict() == expected


def test_a_saved_network_travels_as_its_path_and_must_be_found_there(town, tmp_path):
    path = tmp_path / "town.network"
    town().network.save(path)
    sent = pickle.dumps(RoadNetwork.open(path))
    assert len(sent) < 1000
    town(am={"maxspeed": "10"}).network.save(path)
    with pytest.raises(MapError, match="another network"):
        pickle.loads(sent)


def test_a_process_pool_takes_the_inputs_and_returns_results_and_errors(demo_network, demo_traffic):
    calls = [(retrieve, demo_network, *TRIP, demo_traffic), (why_not, demo_network, *TRIP, "SR 520", demo_traffic)]
    expected = [function(*arguments) for function, *arguments in calls]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert [pool.submit(*call).result() for call in calls] == expected
        with pytest.raises(PlaceError, match="Atlantis"):
            pool.submit(retrieve, demo_network, "Atlantis", "Redmond").result()
