import pytest

from sve_rag import SveRagError, render, retrieve


@pytest.mark.parametrize(
    ("tags", "avoid", "start"),
    [
        ({"toll": "yes"}, "tolls", "To avoid the toll on High Street, take North Road ("),
        ({"highway": "motorway"}, "Highways", "To avoid motorways, take North Road ("),
        ({"surface": "gravel"}, ["unpaved"], "To avoid unpaved roads, take North Road ("),
        ({}, ["high st"], "To avoid High Street, take North Road ("),
    ],
)
def test_avoiding(town, tags, avoid, start):
    place = town(mn=tags, acdb={"maxspeed": "30"}, aefb={"maxspeed": "20"})
    explanation = place.explain("st", avoid=avoid)
    assert [(cause.kind, cause.delay_s) for cause in explanation.causes] == [("preference", 0)]
    assert render(explanation).startswith(start)
    assert explanation.preference_s == pytest.approx(explanation.lost_s)


def test_a_preference_combines_with_traffic(town):
    place = town(mn={"toll": "yes"})
    assert render(place.explain("st", place.closed("acdb"), avoid="tolls")) == (
        "To avoid the toll on High Street, and due to a closure on North Road, take South Road (1 min longer)."
    )


def test_a_jam_on_an_avoided_road_is_not_blamed(town):
    place = town(mn={"toll": "yes"})
    assert [cause.kind for cause in place.explain("st", place.slowed("mn"), avoid="tolls").causes] == ["preference"]


def test_a_trip_may_start_on_an_avoided_road(town):
    explanation = town(sa={"toll": "yes"}).explain("st", avoid="tolls")
    assert explanation.status == "usual"
    assert render(explanation).endswith("; tolls cannot be avoided entirely; no traffic data is loaded.")


def test_a_usual_route_kept_for_a_preference_is_not_called_the_fastest(town):
    place = town(acdb={"toll": "yes"}, aefb={"toll": "yes"})
    assert "is still the best for your preferences, despite" in render(
        place.explain("st", place.slowed("mn"), avoid="tolls")
    )


def test_a_ferry_that_cannot_be_avoided(real_map):
    explanation = retrieve(real_map("malta"), "Valletta", "Victoria", avoid="ferries")
    assert render(explanation) == (
        "This route keeps as close to your preferences as it can; ferries cannot be avoided entirely."
    )


def test_the_shortest_route(town):
    place = town(mn={"maxspeed": "20"})
    assert (place.drive("st"), place.drive("st", shortest=True)) == ("sa acdb bt", "sa am mn nb bt")
    assert render(place.explain("st", shortest=True)).startswith("For the shortest distance, take High Street (")


def test_labelled_penalties(town):
    place = town()
    explanation = place.explain("st", penalties={"scenic": {place.ids["mn"]: 5}, "safe": {place.ids["mp"]: 5}})
    assert render(explanation) == "For your “scenic” preference, take North Road (1 min longer)."


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"avoid": "potholes"}, "no road called.*can avoid tolls"),
        ({"avoid": [5]}, "takes names"),
        ({"penalties": {"safe": {101: 0.5}}}, "Use 1 to"),
        ({"penalties": {"safe": {7: 2}}}, "no roads of this map"),
        ({"penalties": {"safe": [101]}}, "must map"),
    ],
)
def test_a_bad_preference_is_refused(town, options, cause):
    with pytest.raises(SveRagError, match=cause):
        town().explain("st", **options)


@pytest.mark.parametrize(("kind", "tag", "german"), [("tunnels", "tunnel", "Tunnel"), ("bridges", "bridge", "Brücken")])
def test_tunnels_and_bridges_can_be_avoided(town, kind, tag, german):
    explanation = town(mn={tag: "yes"}).explain("st", avoid=kind)
    assert render(explanation).startswith(f"To avoid {kind}, take North Road")
    assert german in render(explanation, language="de")
