"""From a table's date and time cells to the local time at which each reading starts."""

from __future__ import annotations

import re
import unicodedata
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scenlib.files._tables import Table, key

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
# Between them these zones cover the dates on which most of the world's clocks change.
COMMON_ZONES = (
    *("America/New_York", "Europe/Berlin", "Australia/Sydney", "Pacific/Auckland"),
    *("America/Mexico_City", "Asia/Jerusalem"),
)
_CLOCK = re.compile(
    r"(?:^|[T\s,_]+)(?P<hour>\d{1,2})(?=:|\s*[ap]\.?m)(?::(?P<minute>[0-5]\d))?"
    r"(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<utc>Z|UTC|GMT)?(?P<offset>[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_NUMERIC_DATE = re.compile(r"(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+(\d{4}|\d\d)\.?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. 年]+(\d{1,2})[-/. 月]+(\d{1,2})[.日]?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[T ]?(\d\d)(\d\d)?(?:00)?)?")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


def clock_changes(times: pd.DatetimeIndex, hours: int, timezone: str | None) -> NDArray[np.bool_]:
    """Which times lie in the small hours of a day that lasts `hours` (23 or 25) hours."""
    noon = times.normalize() + 12 * HOUR
    found = np.zeros(len(times), bool)
    for zone in [timezone] if timezone else COMMON_ZONES:
        found |= noon.tz_localize(zone) - (noon - DAY).tz_localize(zone) == hours * HOUR
    return found & (times.hour <= 3)


def reading_starts(
    table: Table,
    columns: dict[int, str],
    *,
    dayfirst: bool | None,
    stamps: str | None,
    timezone: str | None,
) -> tuple[pd.DatetimeIndex, pd.Timedelta, list[str]]:
    """Each row's local start, the length of a reading, and notes on what was assumed.

    `columns` maps position to heading: a timestamp, or a date and then an hour or a time.
    """
    first, *second = columns
    parts = [_split(cell) for cell in table.column(first)]
    dates = _dates(table, first, [date for date, _, _ in parts], dayfirst)
    notes: list[str] = []
    if second:
        dates = dates.normalize()
        clocks = [_time_of_day(table, row, second[0]) for row in range(len(parts))]
    else:
        clocks = [(minutes, offset) for _, minutes, offset in parts]
    minutes, offsets = np.array(clocks, float).T
    # Rows may be numbered 1 to 25 through a long day; those numbers are not clock times.
    ending = stamps == "ending" or (stamps is None and (minutes >= 1440).any())
    if second and ending:
        minutes = _renumber(dates, minutes, timezone, notes)
    if (minutes > 1440).any():
        row = int(minutes.argmax())
        raise ValueError(f"{table.place(row)}: the hour is past 24. Give hours or clock times.")
    wall = (dates + pd.to_timedelta(minutes, unit="min")).round("min")
    step = _step(table, wall)
    if stamps is None and not ending:
        ending = _look_like_ends(wall, step, list(columns.values())[-1], notes)
    shift = step * int(ending)

    if np.isnan(offsets).all():
        return wall - shift, step, notes
    if np.isnan(offsets).any():
        row = int(np.isnan(offsets).argmax())
        raise ValueError(f"{table.place(row)} has no UTC offset, though other rows do. Add it.")
    offset = pd.to_timedelta(offsets, unit="min")
    utc = wall - offset
    if timezone:
        return (utc - shift).tz_localize("UTC").tz_convert(timezone).tz_localize(None), step, notes
    if not offsets.any():
        notes.append("the stamps are in UTC and were left so; pass timezone= for local hours")
    # A reading that ends as the clocks change began under the earlier offset.
    in_force = pd.Series(offset, utc).groupby(level=0).first().reindex(utc - shift).to_numpy()
    return utc - shift + np.where(pd.isna(in_force), offset, in_force), step, notes


def _split(cell: str) -> tuple[str, float, float]:
    """A stamp's date text, its minutes past midnight, and its UTC offset in minutes or NaN."""
    text = unicodedata.normalize("NFKC", cell)
    if re.fullmatch(r"1\d{9}", text):  # Unix time
        days, seconds = divmod(int(text), 86400)
        return f"{datetime(1970, 1, 1) + timedelta(days):%Y-%m-%d}", seconds / 60, 0.0
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hours, minutes = compact.groups("0")
        return f"{year}-{month}-{day}", 60 * int(hours) + int(minutes), np.nan
    clock = _CLOCK.search(text)
    if clock is None:
        return text, 0.0, np.nan
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    offset = 0.0 if clock["utc"] else np.nan
    if clock["offset"]:
        sign, digits = clock["offset"][0], clock["offset"][1:].replace(":", "")
        offset = int(f"{sign}1") * (60 * int(digits[:2]) + int(digits[2:] or 0))
    past = 60 * hour + int(clock["minute"] or 0) + int(clock["second"] or 0) / 60
    return text[: clock.start()], past, offset


def _time_of_day(table: Table, row: int, column: int) -> tuple[float, float]:
    cell = table.rows[row][column]
    # ISO-NE writes the repeated autumn hour as 02X.
    if whole := re.fullmatch(r"(?:HE ?)?(\d{1,2})(?:[.,]0+|X|\*)?", cell, re.IGNORECASE):
        return 60 * int(whole[1]), np.nan
    if not _CLOCK.search(cell):
        raise ValueError(f"{table.place(row, column)}: {cell!r} is not an hour or a time of day.")
    return _split(cell)[1:]


def _dates(table: Table, column: int, texts: list[str], dayfirst: bool | None) -> pd.DatetimeIndex:
    distinct = list(dict.fromkeys(texts))
    numeric = [match for text in distinct if (match := _NUMERIC_DATE.fullmatch(text))]
    if dayfirst is None and numeric:
        dayfirst = any(int(match[1]) > 12 for match in numeric)
        doubtful = [match[0] for match in numeric if int(match[1]) != int(match[2])]
        if doubtful and not dayfirst and all(int(match[2]) <= 12 for match in numeric):
            raise ValueError(
                f"{table.place(texts.index(doubtful[0]), column)}: {doubtful[0]!r} could put the "
                "day or the month first. Pass dayfirst=True or dayfirst=False."
            )
    parsed = {}
    for text in distinct:
        try:
            parsed[text] = _date(text, bool(dayfirst))
        except (ValueError, OverflowError):
            row = texts.index(text)
            raise ValueError(
                f"{table.place(row, column)}: {table.rows[row][column]!r} is not a date. Write it "
                "like 2024-01-31 13:00, or delete the row if it is not data."
            ) from None
    return pd.DatetimeIndex([parsed[text] for text in texts])


def _date(text: str, dayfirst: bool) -> datetime:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, match.groups())
    elif match := _NUMERIC_DATE.fullmatch(text):
        month, day, year = map(int, match.groups())
        month, day = (day, month) if dayfirst else (month, day)
        year += 0 if year > 99 else 2000 if year < 70 else 1900
    elif re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return _SPREADSHEET_EPOCH + timedelta(float(text.replace(",", ".")))
    elif re.search(r"[A-Za-z]{3}", text) and len(re.findall(r"\d+", text)) == 2:
        stamp = pd.to_datetime(text, dayfirst=True)
        year, month, day = stamp.year, stamp.month, stamp.day
    else:
        raise ValueError(text)
    if not 1900 <= year <= 2200:
        raise ValueError(text)
    return datetime(year, month, day)


def _renumber(
    dates: pd.DatetimeIndex, minutes: NDArray[np.float64], timezone: str | None, notes: list[str]
) -> NDArray[np.float64]:
    """Put the hours of days numbered 1 to 25, or 1 to 23, on the clock."""
    hours = pd.Series(minutes / 60).groupby(dates)
    last, count = hours.transform("max").to_numpy(), hours.transform("nunique").to_numpy()
    long = (last == 25) & (count == 25)
    short = (last == 23) & (count == 23) & clock_changes(dates, 23, timezone)
    odd = long | short
    if not odd.any():
        return minutes
    days = ", ".join(dates[odd].unique().strftime("%Y-%m-%d"))
    if not timezone:
        notes.append(f"took the clocks to change at 02:00 on {days}; timezone= settles it")
        return minutes + 60 * (short.astype(int) - long) * (minutes > 120)
    starts = dates[odd].tz_localize(timezone) + pd.to_timedelta(minutes[odd] - 60, unit="min")
    minutes = minutes.copy()
    minutes[odd] = 60 * (starts.hour + 1)
    return minutes


def _step(table: Table, wall: pd.DatetimeIndex) -> pd.Timedelta:
    gaps = wall.unique().sort_values().to_series().diff().dropna()
    step = gaps.mode().iloc[0] if len(gaps) else HOUR
    if step > HOUR and (gaps == HOUR).any():
        step = HOUR
    if HOUR % step:
        raise ValueError(
            f"{table.source}: readings are {step / HOUR:g} hours apart, but must be hourly or "
            "divide an hour. If the time has its own column, pass timestamp=(date, time)."
        )
    astray = wall.floor(step) != wall
    if not astray.all():  # a file may turn to finer readings part of the way through
        astray &= wall.minute % 5 != 0
    if astray.any():
        row = int(astray.argmax())
        raise ValueError(
            f"{table.place(row)}: {wall[row]} does not start or end a clock interval of "
            f"{step.seconds // 60} minutes. Round the stamps, or pass timezone= if they are UTC."
        )
    return step


def _look_like_ends(
    wall: pd.DatetimeIndex, step: pd.Timedelta, heading: str, notes: list[str]
) -> bool:
    name = key(re.sub(r"[()\[\]]", "", heading))
    if "end" in name or name == "he":
        return True
    if "begin" in name or "start" in name:
        return False
    first, last = wall.min(), wall.max()
    if first - first.normalize() == step and last == last.normalize():
        notes.append(
            f"the stamps run from {first:%H:%M} to midnight, so each was taken to end its "
            "interval; stamps='beginning' overrides this"
        )
        return True
    return False
