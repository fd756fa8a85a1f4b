"""Time explanations: `python -m tools.speed_benchmark STATE TENTH CITY [--trips 40]`.

STATE and TENTH are the saved networks of two synthetic maps with one seed, and CITY is any extract.
The unit is one full Dijkstra search by scipy over the same turn graph.
"""

import argparse
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from sve_rag import RoadNetwork, Traffic, render, retrieve
from sve_rag.graph.ids import link_of
from sve_rag.graph.layout import vertex_segments
from sve_rag.ground import Point
from sve_rag.network import road_map_of
from tools.measuring import in_new_process, memory_mb, table, timed
from tools.planting import KINDS, background, planted_trips, random_trips, slowed
from tools.scenarios import QUERY_SETS_M


def unit_s(network: RoadNetwork) -> float:
    turns, segments = road_map_of(network).turns, road_map_of(network).segments
    weight = (turns.turn_ms + segments.time_ms[vertex_segments(turns)[turns.head]]).astype(np.float64)
    graph = sparse.csr_array((weight, turns.head, turns.first_out), shape=(len(turns.first_out) - 1,) * 2)
    sources = np.random.default_rng(0).choice(np.flatnonzero((segments.zone == 0) & segments.can_depart), 3)
    return median(timed(partial(dijkstra, graph, indices=source))[1] for source in sources)


def answer(network: RoadNetwork, traffic: Traffic, trip: tuple[Point, Point]) -> str:
    return render(retrieve(network, *trip, traffic))


def query_rows(path: Path, names: list[str], trip_count: int) -> Iterator[list[str]]:
    """Each trip is timed once, on a copy of the network that has never seen it. Ten others go first."""
    planter, network = RoadNetwork.open(path), RoadNetwork.open(path)
    full_s = unit_s(planter)
    warming = Traffic(planter)
    for trip in islice(random_trips(planter, np.random.default_rng(9), *QUERY_SETS_M["medium"]), 10):
        answer(network, warming, trip)
    for name in names:
        for kind in KINDS:
            trips = islice(planted_trips(planter, kind, 1, *QUERY_SETS_M[name]), trip_count)
            times_s = [timed(partial(answer, network, p.traffic, (p.origin, p.destination)))[1] for p in trips]
            cells = [f"{1000 * s:.1f} ms, 1/{full_s / s:,.1f}" for s in np.percentile(times_s, [50, 95])]
            yield [f"{path.name.partition('.')[0]} ({1000 * full_s:,.0f} ms)", name, kind, *cells]


def growth(large: RoadNetwork, small: RoadNetwork, trip_count: int) -> float:
    """The median ratio of the times for one trip and one incident, on a map and on a corner of it."""
    ratios, ways, links = [], road_map_of(small).ways, road_map_of(small).links
    for planted in islice(planted_trips(small, "incident", 2, *QUERY_SETS_M["medium"]), trip_count):
        jammed, trip = (
            np.unique(ways.osm_way_id[links.way[link_of(planted.segments)]]),
            (planted.origin, planted.destination),
        )
        calls = [partial(answer, n, Traffic(n).with_speed(*jammed, speed_kph=3), trip) for n in (large, small)]
        large_s, small_s = (timed(call, 5)[1] for call in calls)
        ratios.append(large_s / small_s)
    return median(ratios)


def rush_hour(network: RoadNetwork, name: str, count: int) -> tuple[Traffic, list[tuple[Point, Point]]]:
    rng = np.random.default_rng(3)
    traffic = slowed(network, background(network, "rush hour", rng))
    return traffic, list(islice(random_trips(network, rng, *QUERY_SETS_M[name]), count))


def thread_gain(network: RoadNetwork, name: str, trip_count: int) -> float:
    traffic, trips = rush_hour(network, name, trip_count)

    def run(thread_count: int) -> None:
        with ThreadPoolExecutor(thread_count) as pool:
            list(pool.map(partial(answer, network, traffic), trips))

    run(2)
    return median(timed(partial(run, 1))[1] / timed(partial(run, 2))[1] for _ in range(5))


def private_mb(path: Path, trip_count: int) -> float:
    network = RoadNetwork.open(path)
    traffic, trips = rush_hour(network, "long", trip_count)
    for trip in trips:
        answer(network, traffic, trip)
    return memory_mb("RssAnon")


def command_s(path: Path) -> float:
    trip = next(random_trips(RoadNetwork.open(path), np.random.default_rng(4), *QUERY_SETS_M["medium"]))
    ends = [f"--{name}={lat},{lon}" for name, (lat, lon) in zip(("from", "to"), trip, strict=True)]
    command = [sys.executable, "-m", "sve_rag", "explain", "--map", str(path), *ends]
    return timed(partial(subprocess.run, command, check=True, capture_output=True), 5)[1]


def other_rows(state: Path, tenth: Path, city: Path, trip_count: int) -> Iterator[list[str]]:
    network = RoadNetwork.open(state)
    yield ["The same trip on the larger map", f"{growth(network, RoadNetwork.open(tenth), trip_count):.2f}x"]
    for name, factor in (("medium", 10), ("long", 1)):
        yield [f"Two threads against one, {name} trips", f"{thread_gain(network, name, factor * trip_count):.2f}x"]
    large_s, small_s = (
        timed(partial(RoadNetwork.open, p), 200)[1] for p in (state, road_map_of(RoadNetwork.open(city)).path)
    )
    yield ["Opening the state against the city", f"{large_s / small_s:.2f}x ({1000 * large_s:.2f} ms)"]
    yield ["Private memory, long trips, every road slow", f"{in_new_process(private_mb, state, trip_count):,.0f} MB"]
    yield ["A warm `sve-rag explain`, whole process", f"{command_s(state):.2f} s"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("state", "tenth", "city"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--trips", type=int, default=40, help="for each row")
    options = parser.parse_args()
    rows = [*query_rows(options.city, ["medium"], options.trips)]
    rows += query_rows(options.state, ["medium", "long"], options.trips)
    print(table(["Map (unit)", "Trips", "Traffic", "Median", "95th percentile"], rows), end="\n\n", flush=True)
    print(table(["Measure", "Result"], other_rows(options.state, options.tenth, options.city, options.trips)))


if __name__ == "__main__":
    main()
