"""Instances that several test files use."""

import gtexact as gt

# No positive test, an individual in no test, repeated and nested edges, copies of one part.
CORNERS = [
    (0, []),
    (4, []),
    (1, [[0]]),
    (3, [[0, 1, 2]]),
    (5, [[0, 1], [0, 1], [0, 1, 2], [3]]),
    (7, [[0, 1], [1, 2], [0, 2], [3, 4], [4, 5], [3, 5]]),
]


def instance_of(vertices, edges):
    return gt.Instance.from_hypergraph(gt.Hypergraph.from_edges(vertices, edges))


def figure_1():
    """Figure 1 of Coja-Oghlan et al.: seven individuals in five tests, the first two infected."""
    joins = [{0, 1, 2}, {0, 2}, {0, 1, 2}, {2, 3, 4}, {1, 3, 4}, {2, 3}, {2, 3, 4}]
    matrix = [[int(test in own) for own in joins] for test in range(5)]
    return gt.Instance.from_matrix(matrix, [1, 1, 1, 0, 0])


def hard():
    """No solver finishes this one within a test."""
    return gt.simulate(n=10**7, k=126, ratio=1.05, seed=1)
