"""Retrieve the causes of a detour as data."""

from pathlib import Path

from sve_rag import RoadNetwork, Traffic, retrieve

demo = Path(__file__).parent / "demo"
network = RoadNetwork.open(demo / "lake-washington.osm")
traffic = Traffic.read(network, demo / "traffic.csv")
print(traffic.report)

explanation = retrieve(network, "Seattle", "Redmond", traffic)
print("Today's route:", ", ".join(explanation.route.via))
for cause in explanation.causes:
    print(f"Cause: {cause.label}, {cause.kind}, {cause.delay_s:.0f} s")
