"""Answers of every kind on the demo map, from calls that the first release understood."""

from functools import partial

from sve_rag import Traffic, retrieve, why_not
from sve_rag.bundled import DEMO

AT = "2026-03-02T08:00-08:00"


def varied_answers(network):
    clear = Traffic(network, at=AT, timezone="America/Los_Angeles")
    jammed = Traffic.read(network, DEMO / "traffic.csv", at=AT, timezone="America/Los_Angeles")
    ask = partial(retrieve, network, "Seattle", "Redmond")
    (bridge,) = ask(jammed).causes
    features = ask(jammed).to_geojson()["features"]
    (line,) = (feature["geometry"]["coordinates"] for feature in features if feature["properties"]["role"] == "route")
    other_way = [(lat, lon) for lon, lat in line]
    closed = clear.with_closure(*bridge.osm_way_ids, reason="roadworks", until="2026-03-03T17:00")
    traffics = [
        clear,
        jammed,
        closed,
        clear.with_closure(*bridge.osm_way_ids),
        clear.with_speed(*bridge.osm_way_ids, speed_kph=60),
        clear.with_speed(*bridge.osm_way_ids, speed_kph=8, reason="crash"),
        Traffic.read(network, b"road,speed_kph\nSR 520,10\nI-90,15\nI-405,40\nI-5,40\n", at=AT),
        Traffic.read(network, b"road,closed\nSR 520,yes\nI-90,yes\nI-405,yes\nI-5,yes\n", at=AT),
    ]
    wishes = [{}, {"avoid": ["SR 520 bridge"]}, {"avoid": "motorways"}, {"avoid": "tolls"}, {"shortest": True}]
    wishes += [{"penalties": {"scenic": dict.fromkeys(bridge.osm_way_ids, 9)}}, {"route": other_way}]
    answers = [ask(traffic, **wish) for traffic in traffics for wish in wishes]
    roads = ["SR 520 bridge", "I-90", "I-405", "Bellevue"]
    return answers + [why_not(network, "Seattle", "Redmond", road, traffic) for traffic in traffics for road in roads]
