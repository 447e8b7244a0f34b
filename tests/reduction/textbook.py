"""The reductions as the literature states them, on a stored distance matrix."""

from itertools import combinations

import numpy as np


def distance_matrix(scenarios, norm=2):
    points = scenarios.values.reshape(len(scenarios), -1)
    return np.array([np.linalg.norm(points - point, norm, axis=1) for point in points])


def distance(matrix, p, kept):
    return p @ matrix[:, list(kept)].min(axis=1)


def first_least(values):
    """The lowest index among those that only rounding keeps from being least."""
    return int(np.argmax(values <= values.min() * (1 + 1e-17 * len(values))))


def forward(matrix, p, n, keep=()):
    matrix, p = matrix.astype(np.longdouble), p.astype(np.longdouble)
    kept = list(keep)
    while len(kept) < n:
        nearest = matrix[kept].min(axis=0, initial=np.inf)
        totals = np.minimum(matrix, nearest) @ p
        totals[kept] = np.inf
        kept.append(first_least(totals))
    return kept


def backward(matrix, p, n, keep=()):
    kept = list(range(len(p)))
    while len(kept) > n:
        totals = [np.inf if k in keep else distance(matrix, p, set(kept) - {k}) for k in kept]
        kept.pop(int(np.argmin(np.round(totals, 12))))
    return kept


def best_swap(matrix, p, kept, fixed=0):
    swapped = ({*kept} - {out} | {new} for out in kept[fixed:] for new in range(len(p)))
    return min(distance(matrix, p, option) for option in swapped)


def optimum(matrix, p, n):
    return min(distance(matrix, p, kept) for kept in combinations(range(len(p)), n))
