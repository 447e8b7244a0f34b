"""What labels mean: matching two lists of them, and reading a time or a quantity from one."""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Hashable, Iterable
from contextlib import suppress
from datetime import date, timedelta
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

Labels = Iterable[Hashable] | None

# In order of precedence: a "wind price" is a price, and "load less wind" is a load.
_QUANTITIES = {
    "price": r"price|\b(costs?|lmp|tariff|gas|fuel|usd|eur)\b|[$€£]",
    "other": r"speed|temperat|irradia|humid|probab|dew ?point|\bm s\b"
    r"|\b(temp|ghi|dni|reserves?|response|weight|co2|carbon|emissions?|hour|time)\b",
    "load": r"load|demand|consumption",
    "supply": r"wind|solar|hydro|renewable|farm|o(n|ff)shore|\b(pv|rtpv|csp|res|vre)\b",
}


def warn(message: str) -> None:
    """Warn at the user's own line, so that a loop inside the package says it once."""
    frame, level = sys._getframe(), 1
    inside = ("scenlib.", "dataclasses")
    while frame.f_back and (
        frame.f_globals.get("__name__", "").startswith(inside)
        or frame.f_code.co_filename == "<string>"  # a dataclass's generated __init__
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def listed(labels: Iterable[Any], most: int = 5) -> str:
    texts = [str(label) for label in labels]
    return ", ".join(texts[:most]) + f" and {len(texts) - most} more" * (len(texts) > most)


def words(label: Hashable) -> str:
    """A label in lower case, with spaces between its words."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z\d])", " ", str(label))
    return " ".join(re.findall(r"[^\W_]+|[$€£%]", spaced)).lower()


def quantity(label: Hashable) -> str | None:
    """Whether a variable's name says "price", "load", "supply" or some "other" quantity."""
    return next((kind for kind, says in _QUANTITIES.items() if re.search(says, words(label))), None)


def is_stand_in(label: Hashable) -> bool:
    """Whether a variable's name is only a position, as in 0 or "value_1"."""
    return bool(re.fullmatch(r"(value|var|variable|x)? ?\d*", words(label)))


def as_index(labels: Iterable[Hashable]) -> pd.Index:
    return labels if isinstance(labels, pd.Index) else pd.Index(list(labels), tupleize_cols=False)


def counts_from(index: pd.Index, *starts: int) -> bool:
    """Whether the labels only count the rows, from one of `starts`."""
    return index.dtype.kind in "iu" and any(
        np.array_equal(index, np.arange(len(index)) + start) for start in starts
    )


def locate(own: pd.Index, wanted: Iterable[Hashable]) -> np.ndarray:
    """Where each wanted label is in `own`, or -1. Text matches a number or date that it spells."""
    wanted, best = list(wanted), None
    for key in (lambda x: x, _spelling):
        place = {key(label): k for k, label in enumerate(own)}
        found = np.array([place.get(key(label), -1) for label in wanted], np.int64)
        hits = found[found >= 0]
        if best is None or len(set(hits)) == len(hits) > (best >= 0).sum():
            best = found
        if (best >= 0).all():
            break
    assert best is not None
    return best


def order_of(own: Labels, wanted: Labels, what: str, strict: bool = True) -> np.ndarray | slice:
    """The positions that put the labels `own` in the order of `wanted`.

    Labels that cannot be matched leave the order as it is: in silence if they are rising row
    numbers, else with a warning. If `strict`, names that match only in part are an error.
    """
    if own is None:
        return slice(None)
    return _order(as_index(own), None if wanted is None else as_index(wanted), what, strict)


def _order(own: pd.Index, wanted: pd.Index | None, what: str, strict: bool) -> np.ndarray | slice:
    as_given = slice(None)
    numbered = own.dtype.kind in "iu"
    if wanted is None:
        if numbered and counts_from(own.sort_values(), 0) and not counts_from(own, 0):
            warn(
                f"{what} has row numbers out of order ({listed(own)}), and is taken in the order "
                "given. Call .sort_index() to go by the numbers, or .to_numpy() to keep the order."
            )
        return as_given
    if own.equals(wanted):
        return as_given
    found = locate(own, wanted)
    if counts_from(own, 0):
        doubtful = len(own) == len(wanted) and bool((found >= 0).all() & (np.diff(found) < 0).any())
    elif (found >= 0).all() and own.is_unique:
        return found
    elif numbered:
        rows = own.is_monotonic_increasing and ((found < 0).all() or counts_from(own, 1))
        doubtful = len(own) == len(wanted) and not rows
    elif (strict and (found >= 0).any()) or len(own) != len(wanted):
        fault = f"lacks {listed(wanted[found < 0])}" if (found < 0).any() else "repeats a label"
        raise ValueError(
            f"{what} {fault}: its labels are {listed(own)}. Relabel it, or pass a plain array to "
            "go by position."
        )
    else:
        doubtful = True
    if doubtful:
        warn(
            f"{what} has the labels {listed(own)}, not {listed(wanted)}, and is taken in the "
            "order given. Relabel it, or pass a plain array to go by position."
        )
    return as_given


def aligned(given: Any, wanted: Labels, what: str, both_axes: bool = False) -> Any:
    """A Series, dict or DataFrame in the order of `wanted`; anything else as it is."""
    if isinstance(given, dict):
        given = pd.Series(given)
    if not isinstance(given, pd.Series | pd.DataFrame):
        return given
    given = given.iloc[order_of(given.index, wanted, what)]
    if both_axes and given.ndim == 2:
        wanted = given.index if wanted is None else wanted
        given = given.iloc[:, order_of(given.columns, wanted, what)]
    return given


def timeline(labels: Iterable[Hashable]) -> pd.Index | None:
    """Time labels as numbers, dates or durations; None if they are none of these.

    Dates with a time zone come back in UTC. Text is an ISO date, or one number in a fixed frame,
    as in "h1", "h2".
    """
    given = [x.start_time if isinstance(x, pd.Period) else x for x in labels]
    given = [x.left if isinstance(x, pd.Interval) else x for x in given]
    if all(isinstance(x, timedelta | np.timedelta64) for x in given):
        return pd.to_timedelta(given)
    if all(isinstance(x, Real) for x in given):
        return pd.Index(given, float)
    if all(isinstance(x, str) for x in given):
        parts = [re.fullmatch(r"(\D*?)((?:^-)?\d+(?:\.\d+)?)(\D*)", str(x).strip()) for x in given]
        if all(parts) and len({part.group(1, 3) for part in parts if part}) == 1:
            return pd.Index([float(part[2]) for part in parts if part])
    if all(isinstance(x, str | date | np.datetime64) for x in given):
        with suppress(ValueError, OverflowError):
            stamps = [pd.Timestamp(x) for x in given if re.match(r"\s*\d{4}[-/Q]", str(x))]
            if len(stamps) == len(given):
                return pd.to_datetime(stamps, utc=any(stamp.tz for stamp in stamps))
    return None


def time_order(own: pd.Index, times: Labels, what: str, steps: bool = False) -> np.ndarray | slice:
    """The positions that put an input's time labels in the order of a set's `times`.

    Labels of another kind than `times`, such as dates beside hours, go in their own order of time.
    With `steps`, the numbers 1 to n count the steps whatever `times` is, as in a plan or schedule.
    """
    times = None if times is None else as_index(times)
    if counts_from(own, 0):
        return order_of(own, times, what)
    line, theirs = timeline(own), None if times is None else timeline(times)
    if own.dtype.kind in "iu" and counts_from(own.sort_values(), 1):
        if steps and not own.equals(times):
            return np.argsort(own)
        if theirs is None or len(own) != len(theirs):
            times = None  # so that a wrong length is not trimmed to fit
    if times is not None and own.is_unique and ((found := locate(own, times)) >= 0).all():
        return found
    if line is None:
        return order_of(own, times, what)
    if isinstance(line, pd.DatetimeIndex) and isinstance(theirs, pd.DatetimeIndex):
        order = np.argsort(line, kind="stable")
        return order[order_of(line[order], theirs, what)]
    through_midnight = line.dtype.kind == "f" and (np.diff(line) % 24 == 1).all()
    return slice(None) if through_midnight else np.argsort(line, kind="stable")


def _spelling(label: Any) -> str:
    if isinstance(label, date | np.datetime64) or re.match(r"\d{4}-\d\d-\d\d", str(label)):
        with suppress(ValueError, TypeError):
            return str(pd.Timestamp(label))
    return str(label).strip().casefold()
