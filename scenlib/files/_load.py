"""Hourly load and weather from ISO-NE's reports or a table of your own."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable
from os import PathLike
from typing import Literal
from zoneinfo import ZoneInfo

import pandas as pd

from scenlib.files import _repairs as repairs
from scenlib.files._stamps import reading_starts
from scenlib.files._tables import TOTALS, FileWarning, Table, key, read_tables

# For each quantity, a pattern that a whole heading matches, then a looser one to fall back on.
HEADINGS = {
    "load": (r"(rt|actual|total|system)?(load|demand)([kmg]wh?)?", r"load|demand|consumption|^mw$"),
    "temperature": (r"(drybulb|temp|temperature)(deg)?[cf]?", r"^(?!.*dew).*(temp|drybulb)"),
    "dew_point": (r"dew(point|pnt)?(deg)?[cf]?", r"dew"),
}
NOT_METERED = re.compile(r"^da(demand|demd|load)|dayahead|forecast|predict")
HOUR_HEADING = re.compile(r"(hour|hr)(end|ending|begin|beginning|start|starting|ofday)?|he|time")
DATE_HEADING = re.compile(r"date|time|stamp|^(day|ds|utc)$|^(interval|period|hour)(start|beg|end)")
ZONE_HEADINGS = {"zone", "loadzone", "region", "area"}
ZONE_ALIASES = {"sema": "semass", "wcma": "wcmass", "nema": "nemassbost", "system": "isoneca"}


def read_load(
    paths: str | PathLike[str] | Iterable[str | PathLike[str]],
    *,
    zone: str | None = None,
    timestamp: str | tuple[str, str] | None = None,
    load: str | None = None,
    temperature: str | None = None,
    dew_point: str | None = None,
    stamps: Literal["beginning", "ending"] | None = None,
    timezone: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    max_gap: int = 3,
) -> pd.DataFrame:
    """Read load and weather from one or more text files or workbooks.

    Options are needed only where a file is ambiguous, and the error then names the one to pass.

    Parameters
    ----------
    paths
        A file, or several that cover different spans.
    zone
        A workbook's sheet, or a value in a table's zone or region column.
    timestamp, load, temperature, dew_point
        Column headings. `timestamp` may be a pair: the date's heading and the hour's.
    stamps
        Whether a stamp marks the "beginning" or the "ending" of its interval.
    timezone
        The local zone, such as "Europe/Paris". Stamps with a UTC offset are converted to it.
    dayfirst
        Whether 01/02/2024 is the first of February.
    decimal, encoding
        The decimal mark, "." or ",", and the text's encoding.
    max_gap
        The longest run of missing hours to fill by interpolation.

    Returns
    -------
    DataFrame
        `load`, `temperature` and, if given, `dew_point`, in the file's units. The index is the
        start of each local hour, 24 a day. Every repair is listed in ``.attrs["repairs"]``, and
        a `FileWarning` sums them up.
    """
    files = [paths] if isinstance(paths, str | PathLike) else list(paths)
    _check_options(files, stamps, timezone, max_gap)
    chosen = {"load": load, "temperature": temperature, "dew_point": dew_point}
    notes: list[str] = []
    parts, steps = [], []
    for file in files:
        table = _choose_sheet(read_tables(file, encoding), zone, chosen)
        header, body = _split_header(table, chosen, notes)
        body = _choose_rows(header, body, zone)
        columns = _quantity_columns(body.source, header, chosen)
        clock = _time_columns(body, header, timestamp)
        starts, step, assumed = reading_starts(
            body, clock, dayfirst=dayfirst, stamps=stamps, timezone=timezone
        )
        values = body.numbers(list(columns.values()), decimal)
        parts.append(pd.DataFrame(values, starts, list(columns)))
        steps.append(pd.Series(step, starts))
        notes.extend(f"{body.source}: {note}" for note in assumed)

    readings = repairs.merge_duplicates(pd.concat(parts).sort_index(), timezone, notes)
    for name in ("load", "temperature"):
        if readings[name].isna().all():
            raise ValueError(f"The {name} column holds no values. Name another with {name}=.")
    frame = repairs.to_hours(readings, pd.concat(steps).groupby(level=0).min(), notes)
    frame = frame.dropna(axis=1, how="all")
    frame["load"] = repairs.mend_clock_changes(frame["load"], timezone, notes)
    for name in frame:
        frame[name] = repairs.fill_short_gaps(frame[name], max_gap, notes)
    frame.attrs["repairs"] = tuple(notes)
    if notes:
        summary = "\n  ".join(notes[:10] + ["..."] * (len(notes) > 10))
        message = f"{len(notes)} note(s), all in .attrs['repairs']:\n  {summary}"
        warnings.warn(message, FileWarning, stacklevel=2)
    return frame


def zone_key(name: str) -> str:
    return ZONE_ALIASES.get(key(name), key(name))


def _check_options(files: list, stamps: str | None, timezone: str | None, max_gap: int) -> None:
    if not files:
        raise ValueError("No files were given.")
    if stamps not in (None, "beginning", "ending"):
        raise ValueError(f"stamps must be 'beginning' or 'ending', not {stamps!r}.")
    if max_gap < 0:
        raise ValueError(f"max_gap is a number of hours, 0 or more, not {max_gap!r}.")
    try:
        ZoneInfo(timezone or "UTC")
    except (KeyError, ValueError):
        raise ValueError(f"No timezone {timezone!r}; use a name like 'Europe/Paris'.") from None


def _named(header: list[str], name: str) -> list[int]:
    exact = [j for j, cell in enumerate(header) if cell.casefold() == name.strip().casefold()]
    return exact or [j for j, cell in enumerate(header) if key(cell) == key(name)]


def _candidates(header: list[str], quantity: str, name: str | None) -> list[int]:
    if name is not None:
        return _named(header, name)
    strict, loose = HEADINGS[quantity]
    keys = dict(enumerate(map(key, header)))
    if quantity == "load":
        keys = {j: k for j, k in keys.items() if not NOT_METERED.search(k)}
        keys = {j: k for j, k in keys.items() if k not in ZONE_HEADINGS}
        if "drybulb" not in keys.values():  # only ISO-NE's layout says which load is the zone's
            strict = f".*({loose}).*"
    found = [j for j, k in keys.items() if re.fullmatch(strict, k)]
    return found or [j for j, k in keys.items() if re.search(loose, k)]


def _header_row(table: Table, chosen: dict[str, str | None]) -> int | None:
    """The row, near the top, that names the most quantities; the lowest, if titles do too."""
    scores = [
        len({tuple(found) for q, name in chosen.items() if (found := _candidates(row, q, name))})
        + any(DATE_HEADING.search(key(cell)) for cell in row) / 2
        if sum(map(bool, row)) >= 2
        else 0
        for row in table.rows[:100]
    ]
    return None if max(scores) == 0 else len(scores) - 1 - scores[::-1].index(max(scores))


def _choose_sheet(
    tables: dict[str, Table], zone: str | None, chosen: dict[str, str | None]
) -> Table:
    matching = [
        table for name, table in tables.items() if zone and zone_key(name) == zone_key(zone)
    ]
    if matching or len(tables) == 1:
        return (matching or list(tables.values()))[0]
    usable = [
        name
        for name, table in tables.items()
        if (row := _header_row(table, chosen)) is not None
        and _candidates(table.rows[row], "load", chosen["load"])
        and key(name) != "notes"
    ]
    if len(usable) == 1:
        return tables[usable[0]]
    problem = f"has no sheet {zone!r}" if zone else "has several sheets"
    raise ValueError(f"The workbook {problem}. Pass zone= with one of {usable or list(tables)}.")


def _split_header(
    table: Table, chosen: dict[str, str | None], notes: list[str]
) -> tuple[list[str], Table]:
    top = _header_row(table, chosen)
    if top is None:
        raise ValueError(
            f"{table.source}: no row of headings was recognised; the first row is {table.rows[0]}. "
            "Add headings, or name the columns with timestamp=, load= and temperature=."
        )
    header, kept = table.rows[top], []
    for i in range(top + 1, len(table.rows)):
        row = table.rows[i]
        at_an_end = i == top + 1 or i >= len(table.rows) - 5
        if row == header or (
            at_an_end and (TOTALS & set(map(key, row)) or not re.search(r"\d", "".join(row)))
        ):
            notes.append(f"{table.place(i)}: skipped a row of units, headings, notes or totals")
        else:
            kept.append(i)
    if not kept:
        raise ValueError(f"{table.source} has headings but no data.")
    return header, table.take(kept)


def _choose_rows(header: list[str], body: Table, zone: str | None) -> Table:
    column = next((j for j, cell in enumerate(header) if key(cell) in ZONE_HEADINGS), None)
    zones = [] if column is None else body.column(column)
    if zone is None:
        if len(set(zones)) > 1:
            raise ValueError(f"{body.source} mixes {sorted(set(zones))}. Pass zone= with one.")
        return body
    if zones:
        wanted = {name for name in set(zones) if zone_key(name) == zone_key(zone)}
        if not wanted:
            raise ValueError(f"{body.source} has no zone {zone!r}, only {sorted(set(zones))}.")
        return body.take(i for i, name in enumerate(zones) if name in wanted)
    labelled = re.search(r"(?:sheet '|smd_hourly_)([^'.]+)['.]\w*$", body.source, re.IGNORECASE)
    if labelled and zone_key(labelled[1]) != zone_key(zone):
        raise ValueError(f"{body.source} holds {labelled[1]!r}, not zone {zone!r}.")
    return body


def _quantity_columns(
    source: str, header: list[str], chosen: dict[str, str | None]
) -> dict[str, int]:
    columns = {}
    for quantity, name in chosen.items():
        found = _candidates(header, quantity, name)
        if len(found) > 1:
            raise ValueError(
                f"{source}: any of {[header[j] for j in found]} could be the {quantity}. "
                f"Pass {quantity}= with one heading that no other column has."
            )
        if found:
            columns[quantity] = found[0]
        elif name is not None or quantity != "dew_point":
            raise ValueError(
                f"{source} has no {name or quantity!r} column; its headings are {header}. "
                f"Pass {quantity}= with one of them."
            )
    return columns


def _time_columns(
    body: Table, header: list[str], names: str | tuple[str, str] | None
) -> dict[int, str]:
    if names is not None:
        found = [
            j
            for name in ([names] if isinstance(names, str) else names)
            for j in _named(header, name)
        ]
        if len(found) != (1 if isinstance(names, str) else 2):
            raise ValueError(f"{body.source}: {names!r} does not pick from the headings {header}.")
        return {j: header[j] for j in found}
    keys, first = [key(cell) for cell in header], body.rows[0]
    dated = [len(re.sub(r"\D", "", cell.split(":")[0])) >= 3 for cell in first]
    hours = [j for j, k in enumerate(keys) if HOUR_HEADING.fullmatch(k) and not dated[j]]
    dates = [j for j, k in enumerate(keys) if (DATE_HEADING.search(k) or k == "hour") and dated[j]]
    if not dates:  # an unnamed or foreign heading over what is plainly a date
        dates = [j for j, cell in enumerate(first) if re.match(r"\d+[-/.]\w+[-/.]\d+", cell)]
    if dates and len(set(re.findall(r"\d+:\d\d", " ".join(body.column(dates[0])[:50])))) > 2:
        hours = []  # the stamps carry their own times
    if len(dates) != 1 or len(hours) > 1:
        raise ValueError(
            f"{body.source}: cannot tell which of {header} gives the time. Pass timestamp= with "
            "its heading, or with a pair of headings for the date and the hour."
        )
    return {j: header[j] for j in dates + hours}
