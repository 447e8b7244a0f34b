"""Simultaneous backward reduction (Heitsch and Römisch, 2003)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from scenlib.parallel import progress
from scenlib.reduction._forward import checked_request
from scenlib.reduction._metric import TIE, Scale, make_metric
from scenlib.reduction._result import Reduction, build_reduction
from scenlib.scenarios import ScenarioSet


def backward(
    scenarios: ScenarioSet,
    n: int | None = None,
    norm: float = 2,
    *,
    scale: Scale = None,
    distances: ArrayLike | None = None,
    keep: ArrayLike = (),
    tolerance: float | None = None,
) -> Reduction:
    """Drop scenarios one at a time, each raising the transport distance the least.

    It suits mild reductions; to keep under a quarter, `fast_forward` is quicker and usually
    closer. The options are the same, and `tolerance` stops before the distance would exceed it.
    Ties drop the lowest index, and the kept scenarios stay in their original order.
    """
    metric = make_metric(scenarios, norm, scale, distances)
    limit, forced = checked_request(scenarios, n, keep, tolerance, default=1)
    count, weights = len(scenarios), scenarios.probabilities
    kept = np.ones(count, bool)
    who, far = metric.two_nearest(np.arange(count), np.arange(count))
    for _ in progress(range(count - limit), "dropping"):
        rise = np.bincount(who[:, 0], weights * (far[:, 1] - far[:, 0]), count).astype(float)
        rise[~kept] = rise[forced] = np.inf
        drop = np.argmax(rise <= rise.min() * (1 + TIE))
        if tolerance is not None and weights @ far[:, 0] + rise[drop] > tolerance:
            break
        kept[drop] = False
        stale = np.flatnonzero((who[:, 0] == drop) | (who[:, 1] == drop))
        who[stale], far[stale] = metric.two_nearest(stale, np.flatnonzero(kept))
    return build_reduction(scenarios, metric, np.flatnonzero(kept))
