"""Correlated geometric Brownian motions."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scenlib.scenarios import Floats, ScenarioSet


@dataclass(frozen=True, eq=False)
class GBM:
    """Processes that start at 1, and whose log-ratios from step to step are jointly normal."""

    #: Mean of each variable's one-step log-ratio.
    drift: Floats
    #: Standard deviation of each variable's one-step log-ratio.
    volatility: Floats
    #: Correlation matrix of the log-ratios, or one number for every pair.
    correlation: Floats | float = 0.0
    variables: tuple[Hashable, ...] | None = None

    def __post_init__(self) -> None:
        drift, volatility = (np.array(x, float, ndmin=1) for x in (self.drift, self.volatility))
        if drift.ndim != 1 or drift.shape != volatility.shape:
            raise ValueError("drift and volatility need one number for each variable.")
        if not (np.isfinite(drift + volatility).all() and (volatility > 0).all()):
            raise ValueError(
                f"drift must be finite and volatility positive: {drift}, {volatility}."
            )
        size, correlation = len(drift), np.array(self.correlation, float)
        if correlation.ndim == 0:
            correlation = np.where(np.eye(size), 1.0, correlation)
        if not (
            correlation.shape == (size, size)
            and np.allclose(correlation, correlation.T)
            and np.allclose(correlation.diagonal(), 1)
            and np.linalg.eigvalsh(correlation)[0] > -1e-9
        ):
            raise ValueError(
                f"correlation must be a {size} × {size} correlation matrix: symmetric, 1 on the "
                "diagonal and positive semidefinite."
            )
        checked = {"drift": drift, "volatility": volatility, "correlation": correlation}
        for field, value in checked.items():
            object.__setattr__(self, field, value)

    @classmethod
    def fit(cls, history: pd.DataFrame) -> GBM:
        """Estimate from equally spaced positive observations, a column for each variable."""
        history = pd.DataFrame(history)
        usable = np.isfinite(history) & (history > 0)
        if not usable.all(axis=None):
            row, column = usable.stack().idxmin()
            raise ValueError(f"A GBM is positive, but {column} at {row} is {history[column][row]}.")
        if len(history) < 3:
            raise ValueError(f"A fit needs at least 3 observations, not {len(history)}.")
        ratios = np.log(history).diff().iloc[1:]
        return cls(ratios.mean(), ratios.std(), ratios.corr(), tuple(history.columns))

    def sample(self, count: int, steps: int, seed: int = 0) -> ScenarioSet:
        """Draw `count` equally likely paths."""
        covariance = self.correlation * np.outer(self.volatility, self.volatility)
        ratios = np.random.default_rng(seed).multivariate_normal(
            self.drift, covariance, (count, steps)
        )
        paths = np.exp(ratios.cumsum(axis=1))
        return ScenarioSet(paths, times=range(1, steps + 1), variables=self.variables)
