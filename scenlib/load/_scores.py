"""How well weighted scenarios describe what then happened."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scenlib.load._actual import match_actual
from scenlib.scenarios import ScenarioSet, require_set


def score(scenarios: ScenarioSet, actual: ArrayLike, band: float = 0.9) -> pd.Series:
    """Score one day's scenarios of a single variable against the actual path.

    A pandas `actual` is matched on its labels: a load model's scenarios take their own day from a
    longer series, and refuse another day's. An array or a list is taken in order.

    Returns
    -------
    Series
        `coverage`, the share of hours inside the central `band`; `CRPS`, the continuous ranked
        probability score averaged over the hours; and `energy`, the same score for the path as a
        whole, in the Euclidean norm. The last two are in the data's unit, and lower is better.
    """
    from scipy.spatial.distance import cdist

    require_set(scenarios)
    if isinstance(actual, pd.Series | pd.DataFrame):
        actual = match_actual(actual, scenarios)
    truth, p = np.asarray(actual, float), scenarios.probabilities
    if scenarios.values.shape[1:] != (truth.size, 1) or not np.isfinite(truth).all():
        raise ValueError(f"Need one variable and a finite actual value at each time: {scenarios}.")
    if not 0 < band <= 1:
        raise ValueError(f"band is a share, such as 0.9, not {band!r}.")
    paths, truth = scenarios.values[:, :, 0], truth.ravel()
    levels = (1 - band) / 2, (1 + band) / 2
    low, high = np.quantile(paths, levels, axis=0, weights=p, method="inverted_cdf")
    order = paths.argsort(axis=0)
    below = p[order].cumsum(axis=0)[:-1]
    half_spread = (below * (1 - below) * np.diff(np.sort(paths, axis=0), axis=0)).sum(axis=0)
    return pd.Series(
        {
            "coverage": ((low <= truth) & (truth <= high)).mean(),
            "CRPS": (p @ np.abs(paths - truth) - half_spread).mean(),
            "energy": p @ np.linalg.norm(paths - truth, axis=1) - p @ cdist(paths, paths) @ p / 2,
        }
    )
