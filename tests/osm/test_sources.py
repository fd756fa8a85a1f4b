"""Downloads from Overpass, and history files."""

import json
from pathlib import Path
from xml.etree.ElementTree import parse

import pytest

from sve_rag import RoadNetwork
from sve_rag.bundled import DEMO
from sve_rag.errors import MapError
from sve_rag.network import road_map_of

FAULTS = Path(__file__).parent / "faults"


def way_ids(path):
    return road_map_of(RoadNetwork.open(path, cache=False)).ways.osm_way_id.tolist()


def as_overpass_json(path):
    for element in parse(path).getroot():
        if element.tag in ("node", "way"):
            yield {"type": element.tag, "tags": {tag.get("k"): tag.get("v") for tag in element.iter("tag")}} | {
                **{key: json.loads(element.get(key)) for key in ("id", "lat", "lon") if key in element.attrib},
                "nodes": [int(nd.get("ref")) for nd in element.iter("nd")],
            }


def test_overpass_json_builds_the_same_roads_unless_it_was_cut_short(tmp_path):
    document = {"elements": list(as_overpass_json(DEMO / "lake-washington.osm"))}
    (path := tmp_path / "cached.json").write_text(json.dumps(document))
    assert way_ids(path) == way_ids(DEMO / "lake-washington.osm")
    path.write_text(json.dumps(document | {"remark": "runtime error: Query timed out"}))
    for cut_short in (path, FAULTS / "osm_overpass_timeout.osm"):
        with pytest.raises(MapError, match="Overpass cut the download short"):
            way_ids(cut_short)


def test_ways_may_carry_their_own_geometry():
    assert len(way_ids(FAULTS / "osm_overpass_geom.osm")) == len(parse(FAULTS / "osm_overpass_geom.osm").findall("way"))


def test_a_history_file_gives_its_latest_versions():
    assert way_ids(FAULTS / "osm_history.osh") == [10, 12, 13]
