"""Random multigraphs with loops and zero weights, and Bellman-Ford as the slow oracle."""

import numpy as np


def random_graph(rng, whole=True):
    vertex_count = rng.integers(4, 25)
    tail = rng.integers(0, vertex_count, vertex_count * 6)
    head = np.clip(tail + rng.integers(-2, 5, len(tail)), 0, vertex_count - 1)
    tail[0], head[-1] = 0, vertex_count - 1
    lower = rng.integers(0, 10, len(tail)).astype(float)
    return tail.astype(np.int32), head.astype(np.int32), lower if whole else lower * rng.random(len(tail))


def bellman_ford(tail, head, weight, source=0):
    distances, parents = np.full(max(tail.max(), head.max()) + 1, np.inf), {}
    distances[source] = 0
    while len(better := np.flatnonzero(distances[tail] + weight < distances[head])):
        for arc in better:
            if distances[tail[arc]] + weight[arc] < distances[head[arc]]:
                distances[head[arc]], parents[head[arc]] = distances[tail[arc]] + weight[arc], arc
    return distances, parents


def distance(tail, head, weight):
    """From the first vertex to the last."""
    return bellman_ford(tail, head, weight)[0][-1]


def shortest_path(tail, head, weight):
    distances, parents = bellman_ford(tail, head, weight)
    if distances[-1] == np.inf:
        return None
    path, vertex = [], len(distances) - 1
    while vertex != 0:
        path.insert(0, parents[vertex])
        vertex = tail[path[0]]
    return np.array(path)
