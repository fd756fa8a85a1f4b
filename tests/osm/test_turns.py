import pytest

BLOCKS = """
a---b---c
|   |   |
d---e---f
    |   |
    |   |
    g---h
"""
WAYS = {way: {} for way in ("ab", "bc", "ad", "be", "cf", "de", "ef", "eg", "fh", "gh")}
LEFT = {"from": "de", "via": "e", "to": "eg"}


@pytest.mark.parametrize(
    ("tags", "binds"),
    [
        ({"restriction": "no_right_turn"}, True),
        ({"restriction:motorcar": "no_right_turn"}, True),
        ({"restriction": "no_right_turn", "except": "bicycle;psv"}, True),
        ({"restriction": "no_right_turn", "except": "psv; motorcar"}, False),
        ({"restriction:hgv": "no_right_turn"}, False),
        ({"restriction": "no_right_turn_on_red"}, False),
    ],
)
def test_a_banned_turn(sketch, tags, binds):
    assert (sketch(BLOCKS, WAYS, relations=[LEFT | tags]).drive("dg") != "de eg") is binds


def test_an_only_turn_bans_the_others(sketch):
    only = {"from": "de", "via": "e", "to": "ef", "restriction": "only_straight_on"}
    assert sketch(BLOCKS, WAYS | {"ad": {"oneway": "yes"}}, relations=[only]).drive("dg") == "de ef fh gh"


def test_a_via_way_binds_only_cars_that_came_from_its_first_way(sketch):
    ban = {"from": "ad", "via": "de", "to": "eg", "restriction": "no_right_turn"}
    blocks = sketch(BLOCKS, WAYS | {"ab": {"oneway": "-1"}}, relations=[ban])
    assert blocks.drive("ag") == "ad de ef fh gh"
    assert blocks.drive("dg") == "de eg"
    assert blocks.drive("af") == "ad de ef"


def test_a_restriction_whose_ways_do_not_meet_is_ignored(sketch):
    broken = {"from": "ab", "via": "e", "to": "gh", "restriction": "only_left_turn"}
    assert sketch(BLOCKS, WAYS, relations=[broken]).drive("dg") == "de eg"


def test_a_bollard_blocks_and_a_signal_delays(sketch):
    picture, ways = "a--b--x--c--d\n   |     |\n   e-----f", {"ab": {}, "bxc": {}, "cd": {}, "befc": {}}
    assert sketch(picture, ways, {"x": {"barrier": "bollard"}}).drive("ad") == "ab befc cd"
    plain, signalled = (sketch(picture, ways, {"x": t}).explain("ad") for t in ({}, {"highway": "traffic_signals"}))
    assert signalled.route.duration_s - plain.route.duration_s == pytest.approx(3)


@pytest.mark.parametrize("access", ["destination", "private"])
def test_a_local_road_serves_its_own_addresses_only(sketch, access):
    ways = {"ab": {}, "bxc": {"access": access}, "cd": {}, "befc": {}}
    estate = sketch("a--b--x--c--d\n   |     |\n   e-----f", ways)
    assert estate.drive("ad") == "ab befc cd"
    assert estate.drive("ax") == "ab bxc"
    assert estate.drive("xd") == "bxc cd"


def test_a_ferry_takes_its_stated_time(sketch):
    ways = {"sa": {}, "ab": {"route": "ferry", "motorcar": "yes", "duration": "00:20"}, "bt": {}}
    assert sketch("sa---------bt", ways).explain("st").route.duration_s == pytest.approx(1200 + 2 * 6, abs=1)
