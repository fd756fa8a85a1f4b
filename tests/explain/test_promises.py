"""What an explanation promises, on real maps, checked by scipy's Dijkstra."""

from dataclasses import replace
from itertools import islice

import pytest

from sve_rag import render, retrieve
from sve_rag.solver import solve
from sve_rag.traffic.fixed import snapshot_of
from tools.planting import KINDS, planted_trips
from tools.promises import Oracle, broken_promises


@pytest.fixture(params=["demo", "portland", "heidelberg", "copenhagen"])
def network(request, demo_network):
    return demo_network if request.param == "demo" else request.getfixturevalue("real_map")(request.param)


@pytest.mark.parametrize("kind", KINDS)
def test_every_promise_holds(network, kind):
    trips = list(islice(planted_trips(network, kind, seed=7, least_m=800), 5))
    assert trips or (kind == "nine closures" and network.segment_count < 1000)
    for planted in trips:
        assert broken_promises(network, planted) == []
        again = retrieve(network, planted.origin, planted.destination, planted.traffic)
        assert again.to_dict() == planted.explanation.to_dict()
        for language in ("en", "de"):
            assert "None" not in render(again, "detailed", language) + render(again, "voice", language)
            assert len(render(again, "context", language)) <= 1500


def test_the_check_notices_a_missing_cause_and_a_spare_one(demo_network):
    planted = next(p for p in planted_trips(demo_network, "incident", seed=1) if len(p.explanation.causes) == 1)
    (cause,) = planted.explanation.causes
    for causes, promise in (((), "sufficient"), ((cause, replace(cause)), "irreducible")):
        wrong = planted._replace(explanation=replace(planted.explanation, causes=causes))
        assert promise in broken_promises(demo_network, wrong)


@pytest.mark.parametrize("kind", ["incident", "rush hour"])
def test_the_accelerated_search_finds_the_plain_solvers_optimum(network, kind):
    for planted in islice(planted_trips(network, kind, seed=11, least_m=800), 3):
        oracle = Oracle(network, planted.origin, planted.destination)
        plain = solve(*oracle.instance(snapshot_of(planted.traffic).delays.delay_ms, planted.explanation.route))
        assert planted.explanation.sve.valuation == pytest.approx(plain.valuation, rel=1e-3)
