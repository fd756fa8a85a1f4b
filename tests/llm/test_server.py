"""`sve-rag mcp` in a process of its own, with the SDK's client."""

import asyncio
import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from itertools import cycle

import httpx
import httpx2
import pytest
from mcp import Client, StdioServerParameters
from mcp.client.streamable_http import streamable_http_client
from mcp.shared.exceptions import MCPError

from sve_rag import RoadNetwork, SveRagError, retrieve
from sve_rag.bundled import DEMO
from sve_rag.llm.contract import Setting
from sve_rag.llm.server import check_exposure, make_server
from sve_rag.llm.service import Service
from sve_rag.routing.budget import Budget

TRIP = {"origin": "Seattle", "destination": "Redmond"}
FEEDS = [(DEMO / "traffic.csv").read_bytes(), b"road,speed_kph\nNortheast 45th Street,10\n"]
ANSWERS = {
    "Due to heavy traffic on the SR 520 bridge, take I-90 instead.",
    "The route via SR 520 is still the fastest.",
}


@pytest.fixture
def arguments(server):
    """The traffic changes at each refresh."""
    feeds = cycle(FEEDS)
    server.answers["/feed"] = lambda handler: handler.answer(next(feeds))
    options = ["--map", str(DEMO / "lake-washington.osm"), "--traffic", f"{server.url}/feed", "--refresh", "0.02"]
    return ["-m", "sve_rag", "mcp", *options]


@contextmanager
def over_http(arguments, **environment):
    command = [sys.executable, *arguments, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=os.environ | environment) as process:
        try:
            yield next(line.split()[-1] for line in process.stderr if line.startswith("Serving"))
        finally:
            process.kill()


async def started(client):
    """With empty caches, a call may be told to come back later."""
    while "has been starting" in (await client.call_tool("find_place", {"query": "Seattle"})).content[0].text:
        pass


async def converse(client):
    tools = (await client.list_tools()).tools
    assert [tool.name for tool in tools] == [
        "explain_route",
        "why_not_road",
        "find_place",
        "road_conditions",
        "route_options",
    ]
    assert all(tool.annotations.read_only_hint for tool in tools)
    heard = set()
    await started(client)
    async with asyncio.timeout(180):
        while heard != ANSWERS:
            for result in await asyncio.gather(*(client.call_tool("explain_route", TRIP) for _ in range(20))):
                heard.add(answer := result.structured_content["answer"])
                assert answer in ANSWERS
                assert answer in result.content[0].text
    unknown = await client.call_tool("why_not_road", TRIP | {"road": "Atlantis"})
    assert unknown.is_error
    assert "Atlantis" in unknown.content[0].text


async def test_stdio(arguments):
    async with Client(StdioServerParameters(command=sys.executable, args=arguments, env=dict(os.environ))) as client:
        await converse(client)


async def test_http(arguments):
    with over_http(arguments) as url:
        assert url.startswith("http://127.0.0.1:")
        async with Client(url) as client:
            await converse(client)


async def test_a_token_admits_only_its_bearer(arguments):
    with over_http(arguments, SVE_RAG_TOKEN="open-sesame") as url:
        for headers in ({}, {"Authorization": "Bearer open"}):
            assert httpx2.post(url, json={}, headers=headers).status_code == 401
        async with (
            httpx2.AsyncClient(headers={"Authorization": "Bearer open-sesame"}) as http,
            Client(streamable_http_client(url, http_client=http)) as client,
        ):
            assert not (await client.call_tool("find_place", {"query": "Redmond"})).is_error


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "localhost.example"])
def test_any_address_but_loopback_needs_a_token(host):
    with pytest.raises(SveRagError, match="needs a bearer token"):
        check_exposure(host, " ")
    check_exposure(host, "token")


async def test_an_unknown_tool_is_the_protocols_error_and_a_budget_the_tools(arguments):
    with over_http([*arguments, "--max-megabytes", "0.001"]) as url:
        async with Client(url) as client:
            with pytest.raises(MCPError, match="There is no tool"):
                await client.call_tool("teleport", {})
            await started(client)
            result = await client.call_tool("explain_route", TRIP)
    assert result.is_error
    assert "--max-megabytes" in result.content[0].text


def test_only_a_host_that_the_operator_allows_gets_through(arguments):
    with over_http([*arguments, "--allow-host", "maps.example"]) as url:
        statuses = [
            httpx.post(url, json={}, headers={"Host": host}).status_code for host in ("maps.example", "other.example")
        ]
    assert [status == 421 for status in statuses] == [False, True]


def until(condition):
    while not (found := condition()):
        time.sleep(0.02)
    return found


def health(url, **headers):
    return httpx.get(url.replace("/mcp", "/health"), headers=headers, trust_env=False)


def test_health_gives_the_age_of_each_source(arguments, server):
    with over_http(arguments) as url:
        until(lambda: health(url).status_code == 200)
        (source,) = health(url).json()["sources"]
        assert (source["name"], source["age_s"] >= 0) == (server.url + "/…", True)
        assert health(url, Host="other.example").status_code == 421
        server.answers["/feed"] = lambda handler: handler.send_error(500)
        assert "500" in until(lambda: health(url).json()["errors"])[0]


async def test_the_handshake_does_not_wait_for_the_map(demo_network, tmp_path):
    may_load, steps = threading.Event(), []

    def load(show):
        show("Building")
        may_load.wait()
        return Setting(demo_network)

    async def on_progress(progress, total, message):
        steps.append(message)
        may_load.set()

    service = Service(load, tmp_path, 60)
    until(lambda: service.step == "Building")
    async with Client(make_server(service, Budget())) as client:
        assert (await client.list_tools()).tools
        assert service.health() == {"status": "starting", "step": "Building"}
        result = await client.call_tool("explain_route", TRIP, progress_callback=on_progress)
    assert (steps[0], result.is_error) == ("Building", False)


def test_a_replaced_map_is_taken_up_and_a_damaged_one_is_not(demo_network, town, tmp_path):
    demo_network.save(path := tmp_path / "map.network")
    service = Service(lambda show: Setting(RoadNetwork.open(path)), path, 0.01)
    service.settled.wait()
    path.write_bytes(path.read_bytes()[:500])
    assert "damaged" in until(lambda: service.health()["errors"])[0]
    assert retrieve(service.setting.network, *TRIP.values()).route
    (other := town().network).save(path)
    until(lambda: service.health()["status"] == "ok")
    service.stop()
    assert service.setting.network.bounds == other.bounds


def test_a_map_that_cannot_be_opened_ends_the_server(tmp_path):
    command = [sys.executable, "-m", "sve_rag", "mcp", "--map", str(tmp_path / "none.osm"), "--port", "0"]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (ended.returncode, "Cannot read the map" in ended.stderr) == (1, True)
