import numpy as np
import pytest

from sve_rag.arrays import NONE
from sve_rag.solver.digraph import digraph, search
from sve_rag.solver.groups import irreducible_groups
from sve_rag.solver.heap import pop, push
from sve_rag.solver.problem import pose
from tests.solver.graphs import bellman_ford, distance, random_graph, shortest_path


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 6, 7, 200])
def test_heap_sorts(count):
    values = np.random.default_rng(count).integers(0, 50, count).astype(float)
    keys, items, size, popped = np.empty(count), np.empty(count, np.int32), 0, []
    for item, value in enumerate(values):
        size = push(keys, items, size, value, item)
    while size:
        popped.append(items[0])
        size = pop(keys, items, size)
    assert sorted(popped) == list(range(count))
    assert values[popped].tolist() == sorted(values)


def test_search_is_exact_below_its_bound():
    for seed in range(50):
        tail, head, weight = random_graph(np.random.default_rng(seed))
        expected, _ = bellman_ford(tail, head, weight)
        tree = search(digraph(tail, head, len(expected)), weight, 0, NONE, np.zeros(len(expected)), 9.0)
        assert np.array_equal(tree.distance, np.where(expected < 9, expected, np.inf))


def test_kept_groups_are_sufficient_and_each_is_needed():
    kept_count = 0
    for seed in range(80):
        rng = np.random.default_rng(seed)
        tail, head, lower = random_graph(rng)
        upper = lower + rng.integers(0, 25, len(tail))
        if (path := shortest_path(tail, head, upper)) is None:
            continue
        problem = pose(tail, head, lower, upper, path)
        if not len(problem.lower):
            continue
        group = rng.integers(0, 12, len(tail)).astype(np.int32)
        raises, groups = (problem.upper - problem.lower)[None], group[problem.corridor.arcs][None]
        first, _ = irreducible_groups(problem.corridor, problem.lower, raises, groups, 12)
        kept = first[1:] > first[:-1]
        upper[path] = lower[path]
        weights = np.where(kept[group], upper, lower)
        assert distance(tail, head, weights) == lower[path].sum()
        for cleared in np.flatnonzero(kept):
            assert distance(tail, head, np.where(group == cleared, lower, weights)) < lower[path].sum()
            kept_count += 1
    assert kept_count > 50
