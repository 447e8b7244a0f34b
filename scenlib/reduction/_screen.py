"""Upper bounds on forward selection's gains: single precision, over blocks of nearby scenarios.

The triangle inequality skips blocks that a candidate cannot reach. Coordinates are stored relative
to their block's centre, so rounding is small against local distances whatever the values' size,
and every rounding error is allowed for: the bounds are true bounds.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numba import config, njit

from scenlib._compiled import kernel
from scenlib.reduction._metric import Metric
from scenlib.scenarios import Floats, Integers

WIDTH = 128  # scenarios in a block
UNROLL = 4  # coordinates taken in one pass over a block
_EPSILON = float(np.finfo(np.float32).eps)
_FAST = {"contract", "reassoc", "nsz", "nnan"}


def screens(points: Floats, weights: Floats, norm: float) -> list[Blocks]:
    """The screens to apply, cheapest first.

    Smooth paths lie near a few principal axes. Keeping those, and only the length of what is left
    over, never lengthens a Euclidean distance, so it gives a much cheaper bound.
    """
    full, size = Blocks(points, weights, norm), points.shape[1]
    if norm != 2 or size < 24:
        return [full]
    origin, count = points.mean(axis=0), 7 if size < 100 else 15
    sample = points[:: max(1, len(points) // 500)] - origin
    _, spread, axes = np.linalg.svd(sample / full.unit, full_matrices=False)
    if (spread[:count] ** 2).sum() < 0.8 * (spread**2).sum():
        return [full]
    sketch = np.empty((len(points), count + 1))
    for rows in np.array_split(np.arange(len(points)), len(points) // 4096 + 1):
        centred = points[rows] - origin
        sketch[rows, :count] = centred @ axes[:count].T
        sketch[rows, count] = np.linalg.norm(centred - sketch[rows, :count] @ axes[:count], axis=1)
    return [Blocks(sketch, weights, norm, error=1e-13 * size * full.unit), full]


class Blocks:
    """A set of points, laid out for the kernel. Their distances may be off by `error`."""

    def __init__(self, points: Floats, weights: Floats, norm: float, error: float = 0.0) -> None:
        count, size = points.shape
        self.norm, self.error = norm, error
        # A power of two changes no digit, and keeps squares within single precision's range.
        self.unit = 2.0 ** np.ceil(np.log2(np.ptp(points, axis=0).max() or 1.0))
        self.points = np.zeros((count, size + -size % UNROLL))
        np.divide(points, self.unit, out=self.points[:, :size])
        groups = _split(self.points, np.arange(count))
        self.members = np.array([np.resize(group, WIDTH) for group in groups])
        self.weights = weights[self.members]
        self.weights[-1, len(groups[-1]) :] = 0  # the last block is padded with repeats
        self.centres = np.array([self.points[group].mean(axis=0) for group in self.members])
        self.offsets = np.empty((len(groups), self.points.shape[1], WIDTH), np.float32)
        self.radii = np.empty(self.members.shape)
        for block, group in enumerate(self.members):
            offsets = self.points[group] - self.centres[block]
            self.offsets[block] = offsets.T
            self.radii[block] = np.linalg.norm(offsets, norm, axis=1)

    def least_totals(self) -> Floats:
        """Lower bounds on each point's weighted distance to all, by Jensen's inequality."""
        mass = self.weights.sum(axis=1)
        shares = self.weights / np.where(mass > 0, mass, 1.0)[:, None]
        shifts = np.einsum("bjw,bw->bj", self.offsets, shares)
        origin, count = self.points[0], len(self.points)
        means = self.centres - origin + shifts
        metric = Metric(np.vstack([self.points - origin, means]), self.norm)
        batches = metric.batches(np.arange(count), count + np.arange(len(means)))
        totals = np.concatenate([distances @ mass for _, distances in batches])
        rounding = 4 * _EPSILON * (totals + (self.weights * self.radii).sum()) + 1e-12
        return (totals - rounding) * self.unit - self.error * mass.sum()

    def screen(self, nearest: Floats, floor: float) -> Callable[[Integers], Floats]:
        caps = (nearest[self.members] + self.error) / self.unit * (
            1 + 1e-12
        ) + 4 * _EPSILON * self.radii
        reach = np.where(self.weights > 0, caps + self.radii, 0.0).max(axis=1)
        if floor < 0:
            reach[:] = np.finfo(float).max
        shrink = 1 - (self.points.shape[1] + 8) * _EPSILON
        shared = self.offsets, self.centres, self.weights, caps, reach
        options = float(min(self.norm, 3)), max(floor, -1e300), shrink

        def bound(batch: Integers) -> Floats:
            return _bound_gains(self.points[batch], *shared, *options) * self.unit

        def bound_on_all_cores(batch: Integers) -> Floats:
            threads = config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
            if threads == 1 or len(batch) * self.points.size < 3e7:
                return bound(batch)
            with ThreadPoolExecutor(threads) as pool:
                return np.concatenate(list(pool.map(bound, np.array_split(batch, threads))))

        return bound_on_all_cores


def _split(points: Floats, members: Integers) -> list[Integers]:
    """Halve along the main axis of spread until a block is left. Only the last can be short."""
    if len(members) <= WIDTH:
        return [members]
    sample = points[members[:: max(1, len(members) // 256)]]
    origin = sample.mean(axis=0)
    sample = sample - origin
    axis = sample[np.abs(sample).sum(axis=1).argmax()]
    for _ in range(4):  # power iteration
        axis = (sample @ axis) @ sample
        axis /= np.abs(axis).max() or 1.0
    ordered = members[np.argsort(points[members] @ axis, kind="stable")]
    half = WIDTH * -(-len(members) // (2 * WIDTH))
    return _split(points, ordered[:half]) + _split(points, ordered[half:])


@kernel(fastmath=_FAST, error_model="numpy")
def _bound_gains(
    candidates: Floats,
    offsets: Any,
    centres: Floats,
    weights: Floats,
    caps: Floats,
    reach: Floats,
    norm: float,
    floor: float,
    shrink: float,
) -> Floats:
    gains = np.zeros(len(candidates))
    size = candidates.shape[1]
    x, sums = np.empty(size, np.float32), np.empty(WIDTH, np.float32)
    for block in range(len(offsets)):
        centre, weight, cap = centres[block], weights[block], caps[block]
        for k in range(len(candidates)):
            for j in range(size):
                x[j] = candidates[k, j] - centre[j]
            if _length(x, norm) * shrink >= reach[block]:
                continue
            _block_distances(offsets[block], x, norm, sums)
            gain = 0.0
            for i in range(WIDTH):
                saved = cap[i] - shrink * sums[i]
                gain += weight[i] * (saved if saved > floor else floor)
            gains[k] += gain
    return gains


@njit(inline="always")
def _length(x: Any, norm: float) -> float:
    total = np.float32(0)
    if norm == 2:
        for j in range(len(x)):
            total += x[j] * x[j]
        total = np.sqrt(total)
    elif norm == 1:
        for j in range(len(x)):
            total += abs(x[j])
    else:
        for j in range(len(x)):
            total = max(total, abs(x[j]))
    return float(total)


@njit(inline="always")
def _block_distances(block: Any, x: Any, norm: float, out: Any) -> None:
    """Each norm has its own inner loop, so that the compiler vectorises it."""
    for i in range(WIDTH):
        out[i] = 0
    for step in range(len(x) // UNROLL):
        j = UNROLL * step
        a, b, c, d = block[j], block[j + 1], block[j + 2], block[j + 3]
        xa, xb, xc, xd = x[j], x[j + 1], x[j + 2], x[j + 3]
        if norm == 2:
            for i in range(WIDTH):
                da, db, dc, dd = a[i] - xa, b[i] - xb, c[i] - xc, d[i] - xd
                out[i] += da * da + db * db + dc * dc + dd * dd
        elif norm == 1:
            for i in range(WIDTH):
                out[i] += abs(a[i] - xa) + abs(b[i] - xb) + abs(c[i] - xc) + abs(d[i] - xd)
        else:
            for i in range(WIDTH):
                widest = max(abs(a[i] - xa), abs(b[i] - xb), abs(c[i] - xc), abs(d[i] - xd))
                out[i] = max(out[i], widest)
    if norm == 2:
        for i in range(WIDTH):
            out[i] = np.sqrt(out[i])
