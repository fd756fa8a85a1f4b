"""Time `solve()` from raw arrays against OR-Tools and HiGHS on the paper's scenarios.

    python -m tools.solver_benchmark rhein-neckar.osm.pbf [--pairs 20] [--highs-pairs 2]

Every solver gets the whole graph and the paper's tau ("ratio": OR-Tools needs whole numbers), and pays for its
own set-up. Times are summarised by geometric means. Needs the extra `bench`.
"""

import argparse
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from sve_rag.network import RoadNetwork
from sve_rag.solver import solve
from tools.measuring import table, timed
from tools.reference_solvers import highs_valuation, ortools_valuation, paper_tau
from tools.scenarios import QUERY_SETS_M, Instance, Roads, Scenario, Trip, query_set

SCENARIOS: dict[str, Callable[[Trip], Scenario | None]] = {
    "1 closure": lambda trip: trip.closures(1, all_pliable=True),
    "9 closures": lambda trip: trip.closures(9, all_pliable=True),
    "incidents": lambda trip: trip.incidents(9),
}
_REPEATS = 3


class Timing(NamedTuple):
    """`highs_s` is None where HiGHS was not run, and at least its limit where it did not finish."""

    ratio_s: float
    inverse_delay_s: float
    ortools_s: float
    highs_s: float | None


def measure(instance: Instance, highs_limit_s: float | None) -> Timing:
    tau = paper_tau("ratio", instance.lower, instance.upper)
    solution, ratio_s = timed(partial(solve, *instance, "ratio"), _REPEATS)
    _, inverse_delay_s = timed(partial(solve, *instance, "inverse_delay"), _REPEATS)
    optimum, ortools_s = timed(partial(ortools_valuation, *instance, tau))
    assert optimum == solution.valuation, f"OR-Tools finds {optimum}, solve() {solution.valuation}"
    highs_s = highs_limit_s and _highs_s(partial(highs_valuation, *instance, tau, highs_limit_s), optimum)
    return Timing(ratio_s, inverse_delay_s, ortools_s, highs_s)


def _highs_s(call: Callable[[], float | None], optimum: float) -> float:
    try:
        valuation, highs_s = timed(call)
    except TimeoutError:
        return math.inf
    assert valuation is not None and math.isclose(valuation, optimum, rel_tol=1e-6, abs_tol=1e-3), valuation
    return highs_s


def row(name: str, timings: list[Timing]) -> list[str]:
    speed_ups = [timing.ortools_s / timing.ratio_s for timing in timings]
    tried = [(timing.highs_s, timing.ratio_s) for timing in timings if timing.highs_s]
    finished = [highs_s / ratio_s for highs_s, ratio_s in tried if highs_s < math.inf]
    return [
        name,
        str(len(timings)),
        f"{1000 * geometric_mean(timing.ratio_s for timing in timings):.1f} ms",
        f"{1000 * geometric_mean(timing.ortools_s for timing in timings):,.0f} ms",
        f"**{geometric_mean(speed_ups):.0f}x** ({min(speed_ups):.0f} to {max(speed_ups):.0f})",
        (f"{geometric_mean(finished):,.0f}x" if finished else "-") + f" ({len(finished)} of {len(tried)})",
        f"{1000 * geometric_mean(timing.inverse_delay_s for timing in timings):.1f} ms",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("extract", type=Path)
    parser.add_argument("--set", choices=QUERY_SETS_M, default="medium", help="the query set")
    parser.add_argument("--pairs", type=int, default=20, help="pairs to draw; invalid ones are left out")
    parser.add_argument("--highs-pairs", type=int, default=2, help="how many of them HiGHS also solves")
    parser.add_argument("--highs-limit-s", type=float, default=60.0)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    roads = Roads.of(RoadNetwork.open(options.extract))
    trips = [Trip(roads, *pair) for pair in query_set(roads, options.set, options.pairs, options.seed)]
    if not trips:
        parser.error(f"{options.extract.name} is too small for the {options.set} set: choose another --set")

    rows: list[list[str]] = []
    everything: list[Timing] = []
    for name, make in SCENARIOS.items():
        instances = (scenario.instance for trip in trips if (scenario := make(trip)))
        timings = [
            measure(instance, options.highs_limit_s if index < options.highs_pairs else None)
            for index, instance in enumerate(instances)
        ]
        if timings:
            rows.append(row(name, timings))
        everything += timings
    if everything:
        rows.append(row("all", everything))
    header = ["Scenario", "Instances", "`solve()`", "OR-Tools", "Speed-up (range)", "Over HiGHS (finished)"]
    print(table([*header, "`solve()`, inverse_delay"], rows))


if __name__ == "__main__":
    main()
