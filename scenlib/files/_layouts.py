"""Which cells of a table are scenarios, which are labels, and which are probabilities."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from scenlib.files._tables import TOTALS, Table, is_missing, is_number, key
from scenlib.scenarios import Floats

_SCENARIO = r"scenarios?|scen|szenario|escenario|path|sample|member|case|run|draw|realisation"
_TIME = r"time|timestamp|datetime|date|hours?|hr|period|step|timestep|year|month|week|day|stage|t"
_SUFFIX = r"(id|name|index|no|nr|number|ending|beginning)?"
SCENARIO = re.compile(rf"({_SCENARIO}|realization){_SUFFIX}")
TIME = re.compile(rf"({_TIME}|snapshot){_SUFFIX}")
NUMBERED_SCENARIO = re.compile(rf"({_SCENARIO}|realization|s|sc|sim)\d+|scenario\w+")
NUMBERED_TIME = re.compile(rf"({_TIME}|h|he|y)\d+")
PROBABILITY = re.compile(r"(scenario)?(probability|probabilities|prob|weights?)|p|pr|likelihood")
INDEX = re.compile(r"|id|index|idx|no|nr|name|label|row|unnamed0")
DATE_OR_CLOCK = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{2,4}\b|\d{1,2}:\d\d|\d{4}-\d\d$")
UNIT = re.compile(r"^[\[(].*[\])]$|[$€£°%]|\w/\w|^([kmgt]wh?|p\.?u\.?|units?|kg|usd|eur)$", re.I)
SUMMARIES = TOTALS | {"mean", "average", "avg", "expected", "expectedvalue"}


@dataclass(frozen=True)
class Options:
    layout: str | None
    header: bool | None
    index: bool | None
    probability: str | Literal[False] | None
    ignore: Sequence[str]
    decimal: str | None

    def is_probability(self, cell: str) -> bool:
        if self.probability is None:
            return not cell.startswith("'") and bool(PROBABILITY.fullmatch(key(cell)))
        return self.probability is not False and key(cell) == key(self.probability)


@dataclass(frozen=True)
class Extract:
    """A set's values and weights, with its labels still as text."""

    values: Floats
    weights: Floats | None
    names: list[str] | None
    times: list[str] | None
    variables: list[str] | None = None


def is_special(text: str) -> bool:
    """Would the reader take this label for a total, or for a missing value?"""
    return key(text) in TOTALS or is_missing(text)


def is_reserved(text: str) -> bool:
    """Would the reader take this heading for anything but a variable's own name?"""
    roles = (SCENARIO, TIME, PROBABILITY, INDEX, NUMBERED_TIME, re.compile(r"value\d*"))
    return text[:1].isalpha() and any(role.fullmatch(key(text)) for role in roles)


def holds_numbers(table: Table) -> bool:
    return sum(any(map(is_number, row)) for row in table.rows[:100]) >= 2


def extract(table: Table, options: Options, notes: list[str]) -> Extract:
    """Find the scenarios in `table`, adding to `notes` whatever was skipped or assumed."""
    header, body = _split_header(table, options, notes)
    named = header or [""] * len(body.rows[0])
    for name in options.ignore:
        if key(name) not in map(key, named):
            raise ValueError(f"{table.source} has no column {name!r} to ignore.")
    ignored = {key(name) for name in options.ignore}
    columns = [
        j
        for j, cell in enumerate(named)
        if key(cell) not in ignored and (cell or any(row[j] for row in body.rows))
    ]
    roles = {
        role: [j for j in columns if named[j][:1] != "'" and role.fullmatch(key(named[j]))]
        for role in (SCENARIO, TIME)
    }
    if not roles[SCENARIO] and roles[TIME]:  # under a plain "name", repeats mark a long table
        listed = [j for j in columns if key(named[j]) in ("id", "name")]
        roles[SCENARIO] = [j for j in listed if len(set(body.column(j))) < len(body.rows)]
    if header and options.index is None:
        plain = [j for j in columns if header[j][:1] != "'" and INDEX.fullmatch(key(header[j]))]
        counters = [j for j in plain if _counts(body.column(j), least=len(body.rows))]
        if counters and (any(roles.values()) or len(plain) > len(counters)):
            notes.append(f"skipped column(s) {[j + 1 for j in counters]}, numbering the rows")
            columns = [j for j in columns if j not in counters]
    if options.layout == "long" or (options.layout is None and all(roles.values())):
        found = _long(named, body, columns, roles[SCENARIO], roles[TIME], options, notes)
    else:
        found = _wide(header, body, columns, options, notes)
    if options.probability and found.weights is None:
        raise ValueError(f"{table.source} has no row or column {options.probability!r}.")
    return found


def _split_header(
    table: Table, options: Options, notes: list[str]
) -> tuple[list[str] | None, Table]:
    """Set aside titles, units and totals, and tell the headings from the data."""
    rows = table.rows
    extents = [max(j for j, cell in enumerate(row) if cell) for row in rows[:200]]
    numbers = [sum(map(is_number, row)) for row in rows[:200]]
    usual = Counter(x for x, count in zip(extents, numbers, strict=True) if count).most_common(1)
    if not usual:
        raise ValueError(f"{table.source} holds no numbers near its top, so no scenarios.")
    width = max(usual[0][0], extents[-1])

    def is_title(i: int) -> bool:
        filled = [cell for cell in rows[i] if cell]
        return extents[i] < width and len(filled) <= 2 and not is_number(filled[0])

    numeric = next(i for i in range(len(extents)) if numbers[i] and not is_title(i))
    leading = [i for i in range(numeric + 1) if not is_title(i)]
    headings = [i for i in leading if _is_header(rows[i])] or leading[:-1]
    if options.header and not headings:
        headings = [numeric]
    if options.header is False or not headings:
        top, first = None, next(i for i, count in enumerate(numbers) if count)
    else:
        top = max(headings, key=lambda i: len(set(rows[i]) - {""}))
        first = top + 1 + (top + 1 < len(rows) and _is_units(rows[top + 1]))
    if top is None and options.header is None and _counts(rows[first]):
        raise ValueError(
            f"{table.place(first)} counts up in steps, so it may be labels or data. Pass "
            "header=True or header=False."
        )
    last = len(rows)
    while last > first and (
        any(cell[:1] != "'" and key(cell) in TOTALS for cell in rows[last - 1])
        or (width > 1 and sum(map(bool, rows[last - 1])) == 1 and " " in rows[last - 1][0])
    ):
        last -= 1
    if last == first:
        raise ValueError(f"{table.source} has headings but no data.")
    skipped = [table.lines[i] for i in (*range(first), *range(last, len(rows))) if i != top]
    if skipped:
        notes.append(f"skipped row(s) {skipped} as titles, units, notes or totals")
    return None if top is None else rows[top], table.take(range(first, last))


def _is_header(row: list[str]) -> bool:
    """Does the row name a role, or leave its corner empty above counted columns?"""
    keys = [key(cell) for cell in row if cell and not is_number(cell) and cell[0] != "'"]
    if any(role.fullmatch(k) for k in keys if k for role in (SCENARIO, TIME, INDEX)):
        return True
    labels = [cell for cell in row if not PROBABILITY.fullmatch(key(cell))]
    if len(labels) < len(row) and not PROBABILITY.fullmatch(key(row[0])):
        return True
    return not row[0] and _counts(labels[1:], least=2)


def _is_units(row: list[str]) -> bool:
    return set(row) <= {"", "-"} or (any(map(UNIT.search, row)) and not any(map(is_number, row)))


def _counts(cells: Sequence[str], least: int = 3) -> bool:
    """Are these whole numbers that rise by one, as an index does?"""
    cells = [cell for cell in cells if cell]
    if len(cells) < least or not all(re.fullmatch(r"\d+([.,]0+(e\+00)?)?", c) for c in cells[:9]):
        return False
    try:
        return bool((np.diff([float(cell.replace(",", ".")) for cell in cells]) == 1).all())
    except ValueError:
        return False


def _long(
    header: list[str],
    body: Table,
    columns: list[int],
    scenario: list[int],
    time: list[int],
    options: Options,
    notes: list[str],
) -> Extract:
    if len(scenario) != 1 or not time:
        raise ValueError(
            f"{body.source}: a long table needs one column headed 'scenario' and one headed "
            f"'time', but has {header}. Rename them, or leave one out with ignore=."
        )
    rest = [j for j in columns if j not in scenario + time]
    weight = _probability_column(body, header, rest, options)
    data = _without_text(body, header, [j for j in rest if j != weight], notes)
    for j in (*scenario, *time):
        _require_labels(body, j)
    who, names = pd.factorize(np.array(body.column(scenario[0]), object))
    stamps = [" ".join(cells) for cells in zip(*map(body.column, time), strict=True)]
    when, times = _ordered_times(stamps, who)

    place = who * len(times) + when
    if (twice := pd.Series(place).duplicated()).any():
        row = int(twice.argmax())
        raise ValueError(
            f"{body.place(row)} repeats scenario {names[who[row]]!r} at time {stamps[row]!r}. "
            "Keep one row for each pair, with each variable in a column of its own."
        )
    if len(place) < len(names) * len(times):
        short = int((np.bincount(who) < len(times)).argmax())
        absent = np.setdiff1d(np.arange(len(times)), when[who == short])[0]
        raise ValueError(
            f"{body.source}: scenario {names[short]!r} has no row for time {times[absent]!r}. "
            "Add it, or drop that scenario or that time."
        )
    numbers = _filled(body, data, options)
    values = numbers[place.argsort()].reshape(len(names), len(times), -1)
    weights = None if weight is None else _long_weights(body, weight, who, options)
    if weight is None and options.probability is None:
        for j, column in zip(data, values.transpose(2, 0, 1), strict=True):
            if (column == column[:, :1]).all():
                _refuse_hidden_weights(column[:, 0], f"{body.source}, column {j + 1}")
    variables = [header[j] for j in data]
    stand_ins = (["value"], [f"value_{i}" for i in range(len(data))])
    return Extract(
        values,
        weights,
        None if header[scenario[0]] == "scenario_index" and _is_range(names) else list(names),
        None if header[time[0]] == "time_index" and _is_range(times) else times,
        None if variables in stand_ins else _distinct(body, variables, "variable"),
    )


def _is_range(labels: Sequence[str]) -> bool:
    return all(label == str(i) for i, label in enumerate(labels))


def _ordered_times(stamps: list[str], who: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Number the times: in the file's order if every scenario keeps to it, else sorted."""
    when, times = pd.factorize(np.array(stamps, object))
    if (pd.Series(when).groupby(who).diff().dropna() >= 0).all():
        return when, list(times)
    if all(map(is_number, times)):
        order = np.argsort([float(time.replace(",", ".")) for time in times])
    elif all(re.match(r"\d{4}-|\d+:|[^\W\d]+ ?\d+$", time) for time in times):
        order = np.argsort([re.sub(r"\d+", lambda x: x[0].zfill(9), time) for time in times])
    else:
        raise ValueError(
            f"The scenarios list their times in different orders, and {times[0]!r} cannot be "
            "sorted. Sort the rows, or write times as numbers or like 2024-01-31 13:00."
        )
    return order.argsort()[when], list(times[order])


def _long_weights(body: Table, column: int, who: np.ndarray, options: Options) -> Floats:
    """One weight a scenario, given on any or all of its rows."""
    given = _non_negative(body, column, body.numbers([column], options.decimal)[:, 0])
    weights = pd.Series(given).groupby(who).first().to_numpy()
    faulty = np.isnan(weights[who]) | (~np.isnan(given) & (given != weights[who]))
    if faulty.any():
        raise ValueError(
            f"{body.place(int(faulty.argmax()), column)}: a scenario needs one probability, the "
            "same on each of its rows."
        )
    return weights


def _wide(
    header: list[str] | None, body: Table, columns: list[int], options: Options, notes: list[str]
) -> Extract:
    named = header or [""] * len(body.rows[0])
    weight = _probability_column(body, named, columns, options)
    labels = _label_columns(header, body, [j for j in columns if j != weight], options)
    data = [j for j in columns if j != weight and j not in labels]
    if header:
        data = _without_text(body, header, data, notes)
    weight_row = next(
        (
            i
            for i, row in enumerate(body.rows)
            if any(options.is_probability(row[j]) for j in labels)
        ),
        None,
    )
    rows = body.take(i for i in range(len(body.rows)) if i != weight_row)
    for j in labels:
        _require_labels(rows, j)
    down = [" ".join(cells) for cells in zip(*map(rows.column, labels), strict=True)] or None
    across = [header[j] for j in data] if header else None
    if across and not all(across):
        raise ValueError(f"{body.source}: column {data[across.index('')] + 1} needs a heading.")
    corner = [named[j] for j in labels]
    layout = options.layout or _orientation(rows, corner, down, across, weight, weight_row)
    if (weight if layout == "columns" else weight_row) is not None:
        raise ValueError(
            f"{body.source}: its probabilities do not fit layout={layout!r}. If they are data, "
            "pass probability=False."
        )

    values, weights = _filled(rows, data, options), None
    if weight is not None:
        weights = _non_negative(rows, weight, _filled(rows, [weight], options)[:, 0])
    if weight_row is not None:
        line = body.take([weight_row])
        weights = _filled(line, data, options)[0]
        _non_negative(line, data[int(weights.argmin())], weights.min(keepdims=True))
    if layout == "columns":
        values, down, across = values.T, across, down
    places = [f"row {line}" for line in rows.lines], [f"column {j + 1}" for j in data]
    scenario_places, time_places = places if layout == "rows" else places[::-1]
    for axis, place in (
        (None if weights is not None else down, scenario_places),
        (across, time_places),
    ):
        if axis and axis[-1][0] != "'" and key(axis[-1]) in SUMMARIES:
            raise ValueError(
                f"{body.source}, {place[-1]}: {axis[-1]!r} looks like a summary of the others. "
                "Delete it, leave out a column with ignore=, or rename it if it is data."
            )
    for k in _odd_ones(across, values.shape[1]):
        place_k = f"{body.source}, {time_places[k]}"
        if weights is None and options.probability is None:
            _refuse_hidden_weights(values[:, k], place_k)
        if options.index is None and len(values) > 2 and (np.diff(values[:, k]) == 1).all():
            raise ValueError(
                f"{place_k} counts up in steps, as an index does. Leave it out with ignore=, or "
                "pass index=True if the table has labels and this is data."
            )
    names, times = _distinct(body, down, "scenario"), _distinct(body, across, "time")
    return Extract(values, weights, names, times)


def _odd_ones(times: list[str] | None, count: int) -> list[int]:
    """The times that may not be times: those not numbered like the rest, or else the two ends."""
    if times is None:
        return [0, count - 1] if count > 1 else []
    return [k for k, time in enumerate(times) if count > 1 and not re.search(r"\d", time)]


def _label_columns(
    header: list[str] | None, body: Table, columns: list[int], options: Options
) -> list[int]:
    """The columns of a wide table that label its rows."""
    if options.index is False or not columns:
        return []
    keys = {j: key(header[j]) if header else None for j in columns}
    named = [j for j, k in keys.items() if k and (SCENARIO.fullmatch(k) or TIME.fullmatch(k))]
    plain = [j for j, k in keys.items() if k is not None and INDEX.fullmatch(k)]
    plain = [j for j in plain if keys[j] or j == columns[0]]
    if named or plain:
        return sorted(named + plain)
    cells = body.column(columns[0])
    if options.index or not any(map(is_number, cells)):
        return columns[:1]
    if _counts(cells, least=2):
        raise ValueError(
            f"{body.source}: column {columns[0] + 1} counts up in steps, so it may be labels or "
            "data. Pass index=True or index=False."
        )
    return []


def _orientation(
    body: Table,
    corner: list[str],
    down: list[str] | None,
    across: list[str] | None,
    weight: int | None,
    weight_row: int | None,
) -> str:
    """Whether rows or columns are scenarios, if every clue agrees."""

    def are_scenarios(labels: list[str] | None) -> bool:
        return bool(labels) and all(NUMBERED_SCENARIO.fullmatch(key(x)) for x in labels or ())

    def are_times(labels: list[str] | None) -> bool:
        return bool(labels) and all(
            NUMBERED_TIME.fullmatch(key(x)) or DATE_OR_CLOCK.match(x) for x in labels or ()
        )

    # Past days often serve as scenarios, so dates down the side say little.
    dated = {"date", "day", "year"} & set(map(key, corner))
    rows = weight is not None or are_scenarios(down) or are_times(across)
    rows = rows or any(SCENARIO.fullmatch(key(cell)) for cell in corner)
    columns = weight_row is not None or are_scenarios(across)
    if not (dated and (rows or _counts(across or []))) and not (rows and are_times(down)):
        columns = columns or are_times(down) or any(TIME.fullmatch(key(cell)) for cell in corner)
    if rows == columns:
        raise ValueError(
            f"{body.source}: cannot tell whether its {len(body.rows)} rows or its columns are the "
            "scenarios. Pass layout='rows' or layout='columns'."
        )
    return "rows" if rows else "columns"


def _probability_column(
    body: Table, header: list[str], columns: list[int], options: Options
) -> int | None:
    found = [j for j in columns if options.is_probability(header[j])]
    if len(found) > 1:
        raise ValueError(
            f"{body.source}: any of {[header[j] for j in found]} could hold the probabilities. "
            "Pass probability= with one, and ignore= with any that is not data."
        )
    return found[0] if found else None


def _without_text(
    body: Table, header: list[str], columns: list[int], notes: list[str]
) -> list[int]:
    """Leave out columns of words, such as comments."""
    text = [
        j
        for j in columns
        if not any(is_number(row[j]) for row in body.rows)
        and not all(is_missing(row[j]) for row in body.rows)
    ]
    if text:
        notes.append(f"skipped the text in column(s) {[header[j] or j + 1 for j in text]}")
    return [j for j in columns if j not in text]


def _filled(body: Table, columns: list[int], options: Options) -> Floats:
    if not columns or not body.rows:
        raise ValueError(f"{body.source} has labels but no values.")
    numbers = body.numbers(columns, options.decimal)
    if np.isnan(numbers).any():
        row, column = np.argwhere(np.isnan(numbers))[0]
        cell = body.rows[row][columns[column]]
        raise ValueError(
            f"{body.place(row, columns[column])} is {repr(cell) if cell else 'empty'}. Fill it "
            "in, or delete that scenario."
        )
    return numbers


def _non_negative(body: Table, column: int, weights: Floats) -> Floats:
    if (weights < 0).any():
        place = body.place(int((weights < 0).argmax()), column)
        raise ValueError(f"{place}: a probability cannot be negative. Correct it.")
    return weights


def _require_labels(body: Table, column: int) -> None:
    if "" in (cells := body.column(column)):
        raise ValueError(f"{body.place(cells.index(''), column)} is empty. Give the row its label.")


def _distinct(body: Table, labels: list[str] | None, what: str) -> list[str] | None:
    if labels and len(set(labels)) < len(labels):
        repeated = Counter(labels).most_common(1)[0][0]
        raise ValueError(f"{body.source} has the {what} {repeated!r} twice. Rename or delete one.")
    return labels


def _refuse_hidden_weights(values: Floats, place: str) -> None:
    if len(values) > 1 and (values > 0).all() and abs(values.sum() - 1) < 0.011:
        raise ValueError(
            f"{place} sums to 1 over the scenarios, as probabilities do. Head it 'probability' or "
            "name it with probability=; if it is data, pass probability=False."
        )
