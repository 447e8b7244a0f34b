"""The model steps by the hour: checking that labelled times do too."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from datetime import time
from typing import Any

import numpy as np
import pandas as pd

from scenlib._labels import time_order, timeline
from scenlib.scenarios import Floats

_HOUR = pd.Timedelta(hours=1)
_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::\d\d)?\s*([ap]m)?", re.I)
_COUNTS_AN_HOUR = (60, 100, 3600)  # minutes, 0100-style clock readings, seconds


def require_hourly(times: Sequence[Hashable] | None, what: str = "The scenarios") -> None:
    """Refuse labels that are not an hour apart. Those that say nothing of time pass."""
    if times is None or len(times) < 2 or (hours := _in_hours(times)) is None:
        return
    readings, dated = hours
    steps = np.diff(readings)
    if not dated:  # readings of a clock may run through midnight
        through_midnight = (readings[:-1] <= 24) & (steps <= -12)
        steps = np.where(through_midnight, steps + 24, steps)
    odd = np.flatnonzero(np.abs(steps - 1) > 1e-3)
    if len(odd) and not _clocks_change(times, readings, steps, odd):
        k, step = odd[0], steps[odd[0]]
        if (steps < 0).any():
            k, apart = (steps < 0).argmax(), "out of order"
        else:
            apart = f"{60 * step:.4g} minutes apart" if step < 1 else f"{step:.4g} hours apart"
        raise ValueError(
            f"{what} must step by one hour, but the times {times[k]} and {times[k + 1]} are "
            f"{apart}. Sort, average or interpolate them to hours; if they are hours already, "
            "number them 1, 2, 3, ..."
        )


def by_hour(given: Any, times: Sequence[Hashable] | None, what: str, steps: bool = False) -> Any:
    """A Series, or a table with a column for each hour, in the order of `times`."""
    if not isinstance(given, pd.Series | pd.DataFrame):
        return given
    order = time_order(given.axes[-1], times, what, steps)
    given = given.iloc[order] if given.ndim == 1 else given.iloc[:, order]
    if given.axes[-1].dtype.kind not in "iu":  # whole numbers may be rows of a longer table
        require_hourly(list(given.axes[-1]), what)
    return given


def _in_hours(times: Sequence[Hashable]) -> tuple[Floats, bool] | None:
    """Each label in hours, and whether that counts on from day to day."""
    if all(re.fullmatch(r"(19|20)\d{8}", str(label)) for label in times):  # 2024050123
        times = [pd.Timestamp(str(x)[:8]) + int(str(x)[8:]) * _HOUR for x in times]
    line = timeline(times)
    if isinstance(line, pd.DatetimeIndex):
        return np.asarray((line - line[0].normalize()) / _HOUR), True
    if isinstance(line, pd.TimedeltaIndex):
        return np.asarray(line / _HOUR), True
    if line is not None:
        numbers = line.to_numpy()
        if re.search(r"\d\s*min", str(times[0])):
            return numbers / 60, True
        step = float(np.median(np.diff(numbers)))
        return np.asarray(numbers / step if step in _COUNTS_AN_HOUR else numbers, float), False
    if not all(isinstance(label, str | time) for label in times):
        return None
    clocks = [match for label in times if (match := _CLOCK.search(str(label)))]
    if len(clocks) == len(times):
        readings = np.array([_reading(clock) for clock in clocks])
        if np.ptp(readings):
            return readings, False
    elif not all(re.search(r"\d+([-./])\w+\1\d+", str(label)) for label in times):
        return None
    return np.arange(0, 24 * len(times), 24).astype(float), True  # dates, all at one time of day


def _reading(clock: re.Match[str]) -> float:
    hour, minute, half = int(clock[1]), int(clock[2]), (clock[3] or "").lower()
    return (hour % 12 + 12 * (half == "pm") if half else hour) + minute / 60


def _clocks_change(times: Sequence[Any], readings: Floats, steps: Floats, odd: np.ndarray) -> bool:
    """Whether the odd steps are an hour that a local clock skips or repeats in the night."""
    if len(odd) > 1 + len(steps) // 4000 or len(odd) == len(steps):
        return False
    line = timeline(times)
    if isinstance(line, pd.DatetimeIndex):
        days = line[odd + 1]
        likely = (
            line.tz is None and (days.month.isin([3, 4, 9, 10, 11]) & (days.day_of_week > 3)).all()
        )
    else:
        likely = len(times) >= 23
    return bool(
        likely and np.isin(steps[odd], (0, 2)).all() and (readings[odd + 1] % 24 <= 4).all()
    )
