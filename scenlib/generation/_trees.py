"""Every path through a sequence of branchings."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod

import numpy as np

from scenlib.scenarios import ScenarioSet, require_set

MOST_VALUES = 250_000_000  # 2 GB


def tree(periods: Sequence[ScenarioSet]) -> ScenarioSet:
    """Chain each period's branches onto every path so far.

    A period holds growth ratios since it began, at the years in its `times` (1, 2, ... by
    default). Years that it skips are linear between their neighbours. The result holds ratios to
    year 0 for every year; a tree of more than 250 million values is refused.
    """
    if not periods:
        raise ValueError("A tree needs at least one period.")
    for period in periods:
        require_set(period)
    if len({period.values.shape[2] for period in periods}) > 1:
        raise ValueError("Every period must have the same variables.")
    yearly = [_every_year(period) for period in periods]
    count, years = prod(map(len, periods)), sum(ratios.shape[1] for ratios in yearly)
    width = periods[0].values.shape[2]
    if count * years * width > MOST_VALUES:
        raise ValueError(
            f"This tree has {count:,} paths, over the limit of {MOST_VALUES:,} values; "
            "use fewer, longer periods."
        )
    paths, probabilities = np.ones((1, 1, width)), np.ones(1)
    for period, ratios in zip(periods, yearly, strict=True):
        grown = (paths[:, None, -1:] * ratios).reshape(-1, *ratios.shape[1:])
        paths = np.concatenate([np.repeat(paths, len(period), axis=0), grown], axis=1)
        probabilities = np.outer(probabilities, period.probabilities).ravel()
    return ScenarioSet(
        paths[:, 1:], probabilities, times=range(1, years + 1), variables=periods[0].variables
    )


def _every_year(period: ScenarioSet) -> np.ndarray:
    if period.times is None:
        return period.values
    known = np.array([0, *period.times])
    if known.dtype.kind != "i" or (np.diff(known) <= 0).any():
        raise ValueError(f"A period's times must be rising whole years from 1: {period.times}.")
    years = np.arange(1, known[-1] + 1)
    return np.apply_along_axis(lambda x: np.interp(years, known, [1, *x]), 1, period.values)
