import os
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings

from sve_rag import RoadNetwork, Traffic
from sve_rag.bundled import DEMO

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
