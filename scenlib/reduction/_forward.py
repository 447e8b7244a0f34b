"""Fast forward selection (Heitsch and Römisch, 2003), without the N × N distances.

A candidate's gain is the fall in transport distance if it is picked next. Gains only shrink as
scenarios are picked, so an old gain bounds the new one, and only the leaders need another look.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from itertools import chain, islice

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from scenlib.parallel import progress
from scenlib.reduction._extremes import with_extremes
from scenlib.reduction._metric import TIE, Metric, Scale, group_equal_rows, make_metric
from scenlib.reduction._result import Reduction, build_reduction
from scenlib.reduction._swaps import improve_by_swaps
from scenlib.scenarios import Floats, Integers, ScenarioSet, checked_count, checked_indices

_COMPILE_FROM = 600  # below this many scenarios, loading the kernel costs more than it saves


def fast_forward(
    scenarios: ScenarioSet,
    n: int | None = None,
    norm: float = 2,
    *,
    scale: Scale = None,
    distances: ArrayLike | None = None,
    keep: ArrayLike = (),
    tolerance: float | None = None,
    swaps: bool = False,
    extremes: Hashable = False,
) -> Reduction:
    """Pick scenarios one at a time, each lowering the transport distance the most.

    The picks are the textbook algorithm's, with ties going to the lowest index. Without swaps
    they are nested: the first k of n are the picks for k. Memory is linear in the set's size.

    Parameters
    ----------
    n
        How many to keep.
    norm
        1, 2 or `numpy.inf`, taken over all times and variables.
    scale
        Divide each variable first: by its standard deviation over scenarios (`"std"` or `True`),
        or by your own numbers (a list, or a dict by name). The distance is then in those units.
    distances
        Your own symmetric N × N matrix, in place of `norm` and `scale`.
    keep
        Positions that must be kept. They come first, and count toward `n`.
    tolerance
        Stop once the distance is at most this. With `n` as well, stop at whichever comes first.
    swaps
        Then exchange kept and dropped scenarios until no single exchange lowers the distance.
    extremes
        A variable's name, or True if there is only one: first keep the scenarios that hold its
        highest value at each time. They count toward `n`; if there are more than that, those that
        come closest to all the peaks are kept. Use it where falling short is what costs most.
    """
    metric = make_metric(scenarios, norm, scale, distances)
    limit, forced = checked_request(scenarios, n, keep, tolerance, default=len(scenarios))
    if extremes is not False:
        forced = with_extremes(scenarios, extremes, forced, limit)
    weights, picked = scenarios.probabilities, []
    nearest = np.full(len(scenarios), np.inf)
    with threadpool_limits(1):  # idle BLAS threads would spin on the cores that the screen needs
        for pick in progress(islice(picks(metric, weights, forced), limit), "selecting", n):
            picked.append(pick)
            if tolerance is not None:
                nearest = np.minimum(nearest, metric.between([pick])[0])
                if len(picked) >= len(forced) and weights @ nearest <= tolerance:
                    break
    kept = np.array(picked)
    if swaps:
        kept = improve_by_swaps(metric, weights, kept, len(forced))
    return build_reduction(scenarios, metric, kept)


def checked_request(
    scenarios: ScenarioSet, n: int | None, keep: ArrayLike, tolerance: float | None, default: int
) -> tuple[int, Integers]:
    """The count at which to stop, and the positions that must stay."""
    if n is None and tolerance is None:
        raise ValueError("Give n, the number of scenarios to keep, or a distance tolerance.")
    if tolerance is not None and not tolerance >= 0:
        raise ValueError(f"tolerance must be a distance of 0 or more, not {tolerance!r}.")
    forced = checked_indices(keep, len(scenarios), "keep")
    limit = max(default, len(forced)) if n is None else checked_count(n, scenarios)
    if len(forced) > limit:
        raise ValueError(f"keep holds {len(forced)} scenarios, more than n = {n}.")
    return limit, forced


def picks(metric: Metric, weights: Floats, forced: ArrayLike = ()) -> Iterator[int]:
    """Every scenario, in the order forward selection takes them."""
    first = np.asarray(forced, np.int64).tolist()
    originals, group = group_equal_rows(metric.points)
    distinct = metric if len(originals) == len(metric) else metric.among(originals)
    greedy = _greedy(distinct, np.bincount(group, weights).astype(float), group[first].tolist())
    # Once nothing is left to gain all candidates tie, so the rest follow by index.
    seen = set()
    for pick in chain(first, (int(originals[k]) for k in greedy), range(len(metric))):
        if pick not in seen:
            seen.add(pick)
            yield pick


def _greedy(metric: Metric, weights: Floats, start: list[int]) -> Iterator[int]:
    search = _Search(metric, weights)
    if not start:
        start = [search.most_central()]
        yield start[0]
    nearest = np.full(len(metric), np.inf)
    for pick in start:
        nearest = np.minimum(nearest, metric.between([pick])[0])
    bounds = np.full(len(metric), np.inf)
    bounds[start], nearest[start] = -np.inf, 0.0
    while weights @ nearest > 0:
        pick = search.leader(nearest, bounds, floor=0.0)
        yield pick
        nearest = np.minimum(nearest, metric.between([pick])[0])
        bounds[pick], nearest[pick] = -np.inf, 0.0


class _Search:
    """Finds the candidate with the largest gain: the sum of p * max(nearest - distance, floor)."""

    def __init__(self, metric: Metric, weights: Floats) -> None:
        self.metric, self.weights, self.blocks = metric, weights, []
        if metric.norm is not None and len(metric) >= _COMPILE_FROM:
            from scenlib.reduction._screen import screens

            self.blocks = screens(metric.points, weights, metric.norm)

    def most_central(self) -> int:
        """The first pick. With nothing near and no floor, a gain is minus the total distance."""
        count = len(self.metric)
        bounds = -self.blocks[0].least_totals() if self.blocks else np.full(count, np.inf)
        return self.leader(np.zeros(count), bounds, floor=-np.inf)

    def leader(self, nearest: Floats, bounds: Floats, floor: float) -> int:
        """Tightens `bounds` in place, in falling order, until no bound can beat the best gain."""
        stages = self._screens(nearest, floor)
        order = np.argsort(-bounds)
        order = order[bounds[order] > -np.inf]
        to_beat, reach, start, size = -np.inf, {}, 0, 16
        while start < len(order) and bounds[order[start]] >= to_beat:
            batch = order[start : start + size]
            for screen in stages:
                batch = batch[bounds[batch] >= to_beat]
                bounds[batch] = np.minimum(bounds[batch], screen(batch))
            for candidate in batch[np.argsort(-bounds[batch])]:
                if bounds[candidate] < to_beat:
                    break
                gain, rounding = self._gains(self.metric.between([candidate]), nearest, floor)
                bounds[candidate] = reach[int(candidate)] = gain[0] + rounding[0]
                to_beat = max(to_beat, gain[0] - rounding[0])
            start, size = start + size, min(2 * size, 8192)
        return min(candidate for candidate, most in reach.items() if most >= to_beat)

    def _gains(self, distances: Floats, nearest: Floats, floor: float) -> tuple[Floats, Floats]:
        """Gains in double precision, and how far rounding could have moved each."""
        saved = np.maximum(nearest - distances, floor)
        sizes = np.where(saved != 0, nearest + distances, 0.0)
        return (saved * self.weights).sum(axis=1), TIE / 4 * (sizes @ self.weights)

    def _screens(self, nearest: Floats, floor: float) -> list[Callable[[Integers], Floats]]:
        """Functions that bound candidates' gains from above."""

        def directly(batch: Integers) -> Floats:
            parts = [self._gains(d, nearest, floor) for _, d in self.metric.batches(batch)]
            return np.concatenate([gains + rounding for gains, rounding in parts])

        return [blocks.screen(nearest, floor) for blocks in self.blocks] or [directly]
