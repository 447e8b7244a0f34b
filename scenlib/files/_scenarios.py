"""Scenario sets in text files and workbooks."""

from __future__ import annotations

import csv
import re
import warnings
from collections.abc import Hashable, Sequence
from datetime import date, datetime
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from scenlib._atomic import replacing
from scenlib.files import _layouts as layouts
from scenlib.files._tables import MAX_BYTES, FileWarning, Table, key, read_tables
from scenlib.scenarios import SUM_TOLERANCE, Floats, ScenarioSet, require_set, variable_names


def read_scenarios(
    path: str | PathLike[str],
    *,
    layout: Literal["rows", "columns", "long"] | None = None,
    sheet: str | None = None,
    header: bool | None = None,
    index: bool | None = None,
    probability: str | Literal[False] | None = None,
    ignore: Sequence[str] = (),
    normalise: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
) -> ScenarioSet:
    """Read scenarios from a text file or a workbook of up to 500 MB.

    Options are needed only where a file is ambiguous, and the error then names the one to pass.
    Anything skipped or assumed is reported in a `FileWarning`.

    Parameters
    ----------
    layout
        "rows": a row is a scenario. "columns": a column is a scenario. "long": a row is one
        scenario at one time, with a column for each variable.
    sheet
        The workbook's sheet.
    header, index
        Whether a wide table's first row, and its first column, hold labels rather than data.
    probability
        The heading of the probabilities, if it is not "probability" or "weight". False says
        that there are none.
    ignore
        Headings of columns to leave out.
    normalise
        Divide the weights by their sum, whatever it is.
    decimal, encoding
        The decimal mark, "." or ",", and the text's encoding.
    """
    if layout not in (None, "rows", "columns", "long"):
        raise ValueError(f"layout must be 'rows', 'columns' or 'long', not {layout!r}.")
    options = layouts.Options(
        layout, header, index, probability, [ignore] if isinstance(ignore, str) else ignore, decimal
    )
    table = _choose_sheet(read_tables(path, encoding), sheet)
    notes: list[str] = []
    found = layouts.extract(table, options, notes)
    labels = [*(found.names or ()), *(found.times or ()), *(found.variables or ())]
    foreign = [label for label in labels if not label.isascii()]
    if table.guessed_encoding and foreign:
        notes.append(
            f"took the text to be {table.guessed_encoding}, which gives {foreign[0]!r}; pass "
            "encoding= if that is wrong"
        )
    weights = _probabilities(table, found.weights, normalise, notes)
    scenarios = ScenarioSet(
        found.values,
        weights,
        names=_labels(found.names),
        times=_labels(found.times),
        variables=_labels(found.variables),
    )
    if notes:
        warnings.warn(f"{table.source}: {'; '.join(notes)}.", FileWarning, stacklevel=2)
    return scenarios


def write_scenarios(scenarios: ScenarioSet, path: str | PathLike[str]) -> None:
    """Write the long layout. An existing file is replaced only once the new one is whole."""
    require_set(scenarios)
    target = Path(path).expanduser().resolve()
    if target.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise ValueError(f"to_csv writes text, which a spreadsheet would refuse as {target.name}.")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {target.parent}; create it first.")
    count, steps, _ = scenarios.values.shape
    names, times = _texts(scenarios.names or range(count)), _texts(scenarios.times or range(steps))
    variables = _texts(variable_names(scenarios))
    if scenarios.variables is not None:
        variables = [f"'{x}" if layouts.is_reserved(x) else x for x in variables]
    with replacing(target, "utf-8-sig") as file:
        writer = csv.writer(file)
        axes = ("scenario", scenarios.names), ("time", scenarios.times)
        headings = [name if labels else f"{name}_index" for name, labels in axes]
        writer.writerow([*headings, "probability", *variables])
        weights = scenarios.probabilities.tolist()
        for name, weight, values in zip(names, weights, scenarios.values, strict=True):
            rows = zip(times, values.tolist(), strict=True)
            writer.writerows([name, time, weight, *row] for time, row in rows)
            if file.tell() > MAX_BYTES:
                raise ValueError(
                    f"{scenarios} would pass the {MAX_BYTES / 1e6:,.0f} MB that "
                    "read_scenarios accepts. Reduce it first, or use numpy.savez."
                )


def _choose_sheet(tables: dict[str, Table], sheet: str | None) -> Table:
    if sheet is None:
        numeric = [name for name, table in tables.items() if layouts.holds_numbers(table)]
        if len(numeric) > 1:
            raise ValueError(f"Several sheets hold numbers. Pass sheet= with one of {numeric}.")
        return tables[(numeric or list(tables))[0]]
    if "" in tables:
        raise ValueError(f"{tables[''].source} is a text file, and has no sheet {sheet!r}.")
    for name in (sheet, *(name for name in tables if key(name) == key(str(sheet)))):
        if name in tables:
            return tables[name]
    raise ValueError(f"No sheet {sheet!r} holds anything; choose from {list(tables)}.")


def _probabilities(
    table: Table, weights: Floats | None, normalise: bool, notes: list[str]
) -> Floats | None:
    if weights is None:
        return None
    total = weights.sum()
    if abs(total - 1) <= SUM_TOLERANCE:
        return weights
    if total > 0 and normalise:
        return weights / total
    if abs(total - 100) <= 100 * SUM_TOLERANCE:
        notes.append("the probabilities sum to 100, so they were read as percentages")
        return weights / total
    raise ValueError(
        f"{table.source}: the probabilities sum to {total:.8g}, not 1. Look for a missing "
        "scenario, or pass normalise=True if they are rounded or relative weights."
    )


def _label(text: str) -> Hashable:
    """The number or date that `text` is the standard spelling of, or else the text."""
    if text.startswith("'"):
        return text[1:]
    for parse in (int, float, date.fromisoformat):
        try:
            value = parse(text)
        except ValueError:
            continue
        if str(value) == text and text not in ("nan", "inf", "-inf"):
            return value
    if re.fullmatch(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d[\d:.+Z-]*", text):
        stamp = pd.to_datetime(text, errors="coerce")
        return text if pd.isna(stamp) else stamp
    return text


def _labels(texts: list[str] | None) -> list[Hashable] | None:
    if texts is None:
        return None
    labels = [_label(text) for text in texts]
    if any(isinstance(label, datetime) for label in labels):  # a workbook drops midnight's 00:00
        return [pd.Timestamp(x) if type(x) is date else x for x in labels]
    return labels


def _texts(labels: Sequence[Hashable]) -> list[str]:
    """Labels as cells. An apostrophe guards text that a spreadsheet, or `_label`, would change."""
    texts = []
    for label in labels:
        text = str(pd.Timestamp(label) if isinstance(label, datetime | np.datetime64) else label)
        typed = not isinstance(label, str) and not isinstance(_label(text), str)
        plain = text[:1].isalpha() and text == text.strip() and not layouts.is_special(text)
        texts.append(text if typed or plain else f"'{text}")
    if len(set(texts)) < len(texts):
        raise ValueError("Two labels are written alike, so they could not be told apart in a file.")
    return texts
