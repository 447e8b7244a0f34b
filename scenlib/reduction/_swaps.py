"""Swap improvement: weighted k-medoids, taking each good exchange as soon as it is seen."""

from __future__ import annotations

import numpy as np

from scenlib.reduction._metric import Metric
from scenlib.scenarios import Floats, Integers


def improve_by_swaps(metric: Metric, weights: Floats, kept: Integers, fixed: int) -> Integers:
    """Exchange kept for dropped scenarios until none helps. The first `fixed` stay."""
    count, kept = len(metric), kept.copy()
    if len(kept) in (1, fixed, count):  # a lone forward pick is already the best
        return kept
    who, far = metric.two_nearest(np.arange(count), kept)
    position = np.zeros(count, np.int64)
    position[kept] = np.arange(len(kept))

    def removal_costs() -> np.ndarray:
        costs = np.bincount(position[who[:, 0]], weights * (far[:, 1] - far[:, 0]), len(kept))
        costs[:fixed] = np.inf
        return costs

    removal, unchanged = removal_costs(), 0
    while True:
        for batch, rows in metric.batches(np.arange(count)):
            for candidate, distances in zip(batch, rows, strict=True):
                unchanged += 1
                if unchanged > count:
                    return kept
                # Only scenarios nearer the candidate than their second choice are affected.
                near = np.flatnonzero(distances < far[:, 1])
                (first, second), offered, weight = far[near].T, distances[near], weights[near]
                gain = weight @ np.maximum(first - offered, 0)
                relief = weight * (second - np.maximum(offered, first))
                loss = removal - np.bincount(position[who[near, 0]], relief, len(kept))
                out = loss.argmin()
                if gain - loss[out] <= 1e-12 * (gain + removal[out]) or candidate in kept:
                    continue
                stale = np.union1d(near, np.flatnonzero((who == kept[out]).any(axis=1)))
                kept[out], position[candidate] = candidate, out
                who[stale], far[stale] = metric.two_nearest(stale, kept)
                removal, unchanged = removal_costs(), 0
