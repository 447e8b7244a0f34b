"""The analogue method: what followed similar forecasts may follow this one."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from scenlib.scenarios import ScenarioSet, checked_count


def analogues(
    forecast: ArrayLike, past_forecasts: ScenarioSet, past_outcomes: ScenarioSet, n: int
) -> ScenarioSet:
    """The outcomes of the `n` past days forecast most like today, nearest first, equally likely.

    `forecast` is shaped like one past forecast. Leave the day itself out of the past.
    """
    n = checked_count(n, past_forecasts)
    today, past = np.asarray(forecast, float).ravel(), past_forecasts.values
    if len(past_outcomes) != len(past):
        raise ValueError(f"{len(past)} past forecasts, but {len(past_outcomes)} outcomes.")
    if today.size != past[0].size or not np.isfinite(today).all():
        raise ValueError(f"forecast must be finite, and shaped like a past one: {past[0].shape}.")
    unlikeness = np.linalg.norm(past.reshape(len(past), -1) - today, axis=1)
    return past_outcomes.subset(np.argsort(unlikeness, kind="stable")[:n], np.full(n, 1 / n))
