import os
from functools import cache, partial
from pathlib import Path

import pytest
from hypothesis import settings

from sve_rag import RoadNetwork, Traffic
from sve_rag.bundled import DEMO
from tests.loopback import serving
from tests.sketch import Sketch

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SVE_RAG_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("SVE_RAG_TEST_DATA", Path(__file__).parents[2] / "shared"))
    if not (folder / "maps").is_dir():
        pytest.skip(f"no test data in {folder}: set SVE_RAG_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def real_map(shared):
    """Open a shared map by its name, such as "portland"."""
    return cache(lambda name: RoadNetwork.open(next((shared / "maps").glob(f"{name}.*"))))


@pytest.fixture(scope="session")
def demo_network():
    return RoadNetwork.open(DEMO / "lake-washington.osm")


@pytest.fixture(scope="session")
def demo_traffic(demo_network):
    return Traffic.read(demo_network, DEMO / "traffic.csv")


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with serving() as server:
        yield server


@pytest.fixture
def sketch(tmp_path):
    return partial(Sketch, tmp_path)


@pytest.fixture
def town(sketch):
    """Make three ways from s to t, each longer than the last. Keywords add to the tags of a way."""

    def draw(**tags):
        picture = """
            c-------------------d
            |                   |
            |                   |
        s---a---m-----------n---b---t
            |   |           |   |
            |   p           q   |
            |                   |
            |                   |
            |                   |
            e-------------------f
        """
        names = {"sa": "West Road", "bt": "East Road", "am": "High Street", "mn": "High Street", "nb": "High Street"}
        names |= {"acdb": "North Road", "aefb": "South Road", "mp": "Mill Lane", "nq": "Church Lane"}
        return sketch(picture, {way: {"name": name} | tags.get(way, {}) for way, name in names.items()})

    return draw
