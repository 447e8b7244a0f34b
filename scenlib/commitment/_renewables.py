"""RTS-GMLC's wind and solar on one day: forecast, outcome, or scenarios that never saw it."""

from __future__ import annotations

from functools import cache, lru_cache
from typing import Literal, get_args

import numpy as np
import pandas as pd

from scenlib import datasets
from scenlib.generation import ForecastErrors, analogues
from scenlib.scenarios import ScenarioSet

Source = Literal["analogues", "errors", "forecast", "actual"]
_MARGIN = pd.Timedelta(days=7)  # also keeps out the copy of 23-29 February, which is 1-7 March


def renewables(
    day: pd.Timestamp, count: int, solar: bool, source: Source, seed: int
) -> ScenarioSet:
    """Paths with a variable for each site."""
    if source not in get_args(Source):
        raise ValueError(f"source must be one of {get_args(Source)}, not {source!r}.")
    forecasts, actuals = _record(solar)
    today = str(day.date())
    if source == "analogues":
        return _analogues(day, count, solar)
    if source == "errors":
        return _model(day.month, solar).scenarios(forecasts.loc[today], count, seed)
    path = (forecasts if source == "forecast" else actuals).loc[today]
    return ScenarioSet(path.to_numpy()[None], variables=path.columns)


def totals(sites: ScenarioSet) -> ScenarioSet:
    """The sum over the wind farms, and that over any solar sites."""
    is_wind = np.array(["WIND" in str(name) for name in sites.variables or ()])
    kinds = {"wind": is_wind} if is_wind.all() else {"wind": is_wind, "solar": ~is_wind}
    sums = np.stack([sites.values[:, :, own].sum(axis=2) for own in kinds.values()], axis=2)
    return ScenarioSet(sums, sites.probabilities, variables=list(kinds))


@cache
def _record(solar: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    kinds = ["wind", "solar", "rooftop"] if solar else ["wind"]
    forecasts, actuals = (
        pd.concat([datasets.rts_gmlc(kind + ending) for kind in kinds], axis=1)
        for ending in ("_forecast", "")
    )
    return forecasts, actuals


@lru_cache(maxsize=12)
def _model(month: int, solar: bool) -> ForecastErrors:
    forecasts, actuals = _record(solar)
    hours = forecasts.index[forecasts.index.month == month]
    others = (forecasts.index < hours[0] - _MARGIN) | (forecasts.index > hours[-1] + _MARGIN)
    return ForecastErrors().fit(forecasts[others], actuals[others])


def _analogues(day: pd.Timestamp, count: int, solar: bool) -> ScenarioSet:
    if count not in range(1, 365):
        raise ValueError(f"winds must be from 1 to 364, not {count!r}.")
    said, seen = (
        ScenarioSet(table.to_numpy().reshape(-1, 24, table.shape[1]), variables=table.columns)
        for table in _record(solar)
    )
    forecasts = totals(said).values
    today = forecasts[day.day_of_year - 1]
    # A day's copy is no other day.
    others = np.abs(forecasts - today)[:, :, 0].mean(axis=1) >= 1
    outcomes = ScenarioSet(seen.values[others], variables=seen.variables)
    return analogues(today, ScenarioSet(forecasts[others]), outcomes, count)
