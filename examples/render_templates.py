"""Put one explanation into words: with the bundled templates, in German, and with a template of your own."""

from pathlib import Path

from sve_rag import RoadNetwork, Traffic, render, retrieve

here = Path(__file__).parent
network = RoadNetwork.open(here / "demo/lake-washington.osm")
explanation = retrieve(network, "Seattle", "Redmond", Traffic.read(network, here / "demo/traffic.csv"))

for template in ("brief", "detailed", "voice", "context"):
    print(render(explanation, template, "en_US"), end="\n\n")
print(render(explanation, language="de"), end="\n\n")
print(render(explanation, "alert", folder=here / "my_templates"))
