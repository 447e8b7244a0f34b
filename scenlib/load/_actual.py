"""Observed values put in the order of a scenario set's times."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import pandas as pd

from scenlib.load._days import day_of
from scenlib.load._warnings import warn
from scenlib.scenarios import ScenarioSet, variable_names


def match_actual(actual: pd.Series | pd.DataFrame, scenarios: ScenarioSet) -> pd.Series:
    """Match on labels where both sides have the same kind, and otherwise go by time order."""
    series, steps = _one_path(actual, scenarios), scenarios.values.shape[1]
    have, want = _typed(series.index), _typed(pd.Index(scenarios.times or range(steps)))
    if isinstance(have, pd.DatetimeIndex):
        if (day := day_of(scenarios)) is not None and _counts(want):
            want = day + pd.to_timedelta(want, unit="h")
        if isinstance(want, pd.DatetimeIndex) and (have.tz is None or want.tz is None):
            have, want = have.tz_localize(None), want.tz_localize(None)
    series = series.set_axis(have)
    if have.equals(want):
        return series
    dated = isinstance(have, pd.DatetimeIndex) and isinstance(want, pd.DatetimeIndex)
    if not dated and len(have) != steps:
        raise ValueError(f"Need an actual value at each time: {steps} of them, not {len(have)}.")
    shared = have.isin(want)
    if have[shared].has_duplicates:
        raise ValueError(f"actual holds {have[shared & have.duplicated()][0]} more than once.")
    if shared.sum() == steps:
        return series[shared].reindex(want)
    # Hours 1 to 24, a table's row numbers, or dates against numbered steps give only an order.
    numbered = have.dtype.kind in "iuf"
    if _counts(have) or (_counts(want) and _is_time(have) and have.is_unique):
        return series.sort_index()
    rows = numbered and have.is_monotonic_increasing and len(set(np.diff(have))) <= 1
    if rows and (_counts(want) or want.dtype.kind not in "iuf"):
        return series
    remedy = "Relabel it, or pass actual.to_numpy() to take its values in order."
    if dated or shared.any() or (numbered and want.dtype.kind in "iuf"):
        raise ValueError(
            f"actual has no value labelled {want[~want.isin(have)][0]}, one of the scenarios' "
            f"times; its labels run from {have[0]} to {have[-1]}. {remedy}"
        )
    warn(f"actual's label {have[0]!r} is not one of the times, so its order decides. {remedy}")
    return series


def _one_path(actual: pd.Series | pd.DataFrame, scenarios: ScenarioSet) -> pd.Series:
    name = variable_names(scenarios)[0]
    if actual.empty:
        raise ValueError("actual is empty; check the dates that you selected.")
    if isinstance(actual, pd.Series):
        return actual
    if name in actual:
        return actual[name]
    if 1 not in actual.shape:
        raise ValueError(f"actual has no {name!r} column; pass one of {list(actual.columns)}.")
    return actual.iloc[:, 0] if actual.shape[1] == 1 else actual.iloc[0]


def _typed(labels: pd.Index) -> pd.Index:
    """Numbers and dates as such, even if they came as text."""
    if labels.inferred_type in ("string", "date", "datetime"):
        with suppress(TypeError, ValueError):
            return pd.to_numeric(labels)
        with suppress(ValueError):
            return pd.to_datetime(labels, format="ISO8601")
    return labels


def _counts(labels: pd.Index) -> bool:
    """Whether these merely number the steps, from 0 or from 1."""
    return labels.dtype.kind in "iuf" and any(
        np.array_equal(np.sort(labels), np.arange(len(labels)) + first) for first in (0, 1)
    )


def _is_time(labels: pd.Index) -> bool:
    return labels.dtype.kind in "mM" or labels.inferred_type in ("time", "period")
