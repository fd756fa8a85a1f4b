"""How the saved format grows: arrays that may be absent, and steps from one version to the next."""

import json
import zlib

import numpy as np
import pytest

from sve_rag import RoadNetwork, retrieve
from sve_rag.graph import storage
from sve_rag.network import road_map_of


@pytest.fixture
def saved(demo_network, tmp_path):
    demo_network.save(tmp_path / "demo.network")
    return tmp_path / "demo.network"


def edit_arrays(path, edit):
    """Rewrite the header's list of arrays, as another version would have written it."""
    content, start = path.read_bytes(), len(storage.MAGIC) + 12
    version, size, _ = np.frombuffer(content, "<u4", 3, len(storage.MAGIC)).tolist()
    header = json.loads(content[start : start + size])
    header["arrays"] = edit(header["arrays"])
    text = json.dumps(header).encode()
    text += b" " * (-(start + len(text)) % 64)
    prefix = storage.MAGIC + np.array([version, len(text), zlib.crc32(text)], "<u4").tobytes()
    path.write_bytes(prefix + text + content[start + size :])


def via(path):
    return retrieve(RoadNetwork.open(path), "Seattle", "Redmond").route.via


def test_arrays_that_this_version_does_not_know_are_passed_over(saved):
    expected = via(saved)
    edit_arrays(saved, lambda arrays: arrays | dict.fromkeys(["links.slope", "tides.high"], arrays["links.way"]))
    assert via(saved) == expected


def test_every_array_added_since_the_first_format_may_be_absent(saved, request):
    first = (request.config.rootpath / "tests/network/format_1.network").read_bytes()
    expected = via(saved)
    edit_arrays(saved, lambda arrays: {name: entry for name, entry in arrays.items() if f'"{name}"'.encode() in first})
    assert via(saved) == expected


def test_an_older_file_passes_through_each_later_step_in_order(demo_network, saved, monkeypatch):
    def renamed(old, new):
        return lambda arrays: {new if name == old else name: array for name, array in arrays.items()}

    version = storage.FORMAT_VERSION
    edit_arrays(saved, renamed("links.length_m", "links.oldest"))
    monkeypatch.setattr(storage, "FORMAT_VERSION", version + 3)
    monkeypatch.setitem(storage.MIGRATIONS, version, renamed("links.oldest", "links.older"))
    monkeypatch.setitem(storage.MIGRATIONS, version + 2, renamed("links.older", "links.length_m"))
    assert np.array_equal(storage.load(saved).links.length_m, road_map_of(demo_network).links.length_m)
