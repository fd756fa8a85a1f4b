import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

HOSTILE = "<script>document.title='ran'</script> & Co"
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture
def explanation(town):
    place = town(mn={"name": HOSTILE})
    return place.explain("st", place.slowed("aefb", base=place.closed("mn")))


def test_geojson(town):
    place = town()
    document = json.loads(json.dumps(place.explain("st", place.closed("mn")).to_geojson(), allow_nan=False))
    geometry = {feature["properties"]["role"]: feature["geometry"]["coordinates"] for feature in document["features"]}
    assert geometry["route"] == [[lon, lat] for lat, lon in place.line("sacdbt")]
    assert geometry["cause"] == [[lon, lat] for lat, lon in place.line("mn")]
    assert set(geometry) == {"route", "usual_route", "cause", "origin", "destination"}


def test_the_picture_holds_every_layer_and_escapes_text(explanation):
    svg = ElementTree.fromstring(explanation.to_svg())
    texts = [element.text for element in svg.iter(f"{SVG}text")]
    assert {f"{HOSTILE}: closed", "North Road", "Today's route", "© OpenStreetMap contributors"} <= set(texts)
    assert {"main", "other", "usual", "route", "closure", "scale", "legend"} <= {e.get("class") for e in svg.iter()}
    assert explanation._repr_html_().count("<svg") >= 1


@pytest.mark.parametrize(("trip", "closed"), [("st", []), ("st", ["bt"]), ("ss", [])])
def test_every_status_can_be_drawn(town, trip, closed):
    place = town()
    svg = place.explain(trip, place.closed(*closed)).to_svg("de")
    assert "Ziel" in [element.text for element in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def test_a_browser_shows_the_page_as_text_and_shapes(explanation, tmp_path):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    page = explanation.to_html()
    assert not re.search(r"\b(src|href)=|url\(", page)
    (tmp_path / "page.html").write_text(page, encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [chromium, *flags, f"--user-data-dir={tmp_path}/profile", "--dump-dom", tmp_path / "page.html"]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    assert "<script" not in dom
    assert "&lt;script&gt;document.title='ran'&lt;/script&gt; &amp; Co: closed</text>" in dom
    assert '<path class="route"' in dom
