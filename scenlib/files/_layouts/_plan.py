"""How a table is to be read: what gives its scenarios, times, variables and weights."""

from __future__ import annotations

from dataclasses import dataclass

from scenlib.files._layouts._columns import (
    named_labels,
    plain_labels,
    row_labels,
    unnamed_labels,
    without_ignored,
)
from scenlib.files._layouts._headers import Head, is_saved
from scenlib.files._layouts._options import Level, Options
from scenlib.files._layouts._orientation import header_roles, orientation
from scenlib.files._layouts._words import are_times, counts, is_text
from scenlib.files._tables import Table

Side = dict[str, list[Level]]  # by role; a role with no level is counted by position


@dataclass(frozen=True)
class Plan:
    """The labels down a table's side and across its top, and where its numbers are."""

    layout: str
    header: list[str]
    body: Table
    down: Side
    across: Side
    data: list[int]
    weight_column: int | None
    weight_row: Table | None


def make_plan(head: Head, body: Table, options: Options, notes: list[str]) -> Plan:
    header, places = head.headings, head.places
    columns, body = without_ignored(head, body, options)
    roles = named_labels(head, body, columns, options)
    data = [j for j in columns if j not in roles]
    plain = plain_labels(head, data, options)
    counters = [j for j in plain if counts(body.column(j), least=len(body.rows))]
    if counters and options.index is None and (roles or len(plain) > len(counters)):
        notes.append(f"skipped column(s) {[j + 1 for j in counters]}, numbering the rows")
        data = [j for j in data if j not in counters]
    found = [j for j in options.probabilities(header, places) if j in data]
    if len(found) > 1:
        raise ValueError(
            f"{body.source}: any of {[header[j] for j in found]} could hold the probabilities. "
            "Pass probability= with one, and ignore= with any that is not data."
        )
    weight = found[0] if found else None
    data = [j for j in data if j not in found]

    layout = options.layout
    if layout is None and {"scenario", "time"} <= set(roles.values()):
        names = body.column(next(j for j in roles if roles[j] == "scenario"))
        rest = [header[j] for j in data]
        dated = (
            not is_saved(header)
            and len(rest) > 1
            and are_times(rest)
            and len(set(names)) == len(names)
        )
        layout = "rows" if dated else "long"
    if layout != "long" or not {"scenario", "time"} & set(roles.values()):
        roles |= dict.fromkeys(unnamed_labels(head, body, data, roles, options), "")
    labels = sorted(roles)
    data = [j for j in data if j not in roles]
    if text := [j for j in data if head.levels and is_text(body.column(j))]:
        notes.append(f"skipped the text in column(s) {[header[j] or j + 1 for j in text]}")
        data = [j for j in data if j not in text]

    weight_row = None
    if layout != "long":
        lines = [f"row {line}" for line in body.lines]
        if hits := [i for j in labels for i in options.probabilities(body.column(j), lines)]:
            weight_row = body.take(hits[:1])
            body = body.take(i for i in range(len(lines)) if i != hits[0])
    side = {j: Level(header[j], places[j], _labels(body, j, labels)) for j in labels}
    top = [Level(x.heading, x.place, [x.cells[j] for j in data]) for x in head.levels]
    for level in top:
        if "" in level.cells and layout != "long":
            place = places[data[level.cells.index("")]]
            raise ValueError(f"{body.source}: {place} needs a heading, or ignore=[{place!r}].")
    layout = layout or orientation(body, list(side.values()), top, weight, weight_row, options)
    if (weight if layout == "columns" else weight_row) is not None:
        raise ValueError(
            f"{body.source}: its probabilities do not fit layout={layout!r}. If they are data, "
            "pass probability=False; if they weight the times, leave them out with ignore=."
        )

    own, other = ("scenario", "time") if layout == "rows" else ("time", "scenario")
    down: Side = {}
    for j in labels:
        settled = roles[j] == "variable" or options.roles.get(roles[j]) or layout == "long"
        down.setdefault((settled and roles[j]) or own, []).append(side[j])
    across = {"variable": top} if layout == "long" else header_roles(body, top, other, options)
    return Plan(layout, header, body, down or {own: []}, across, data, weight, weight_row)


def _labels(body: Table, column: int, labels: list[int]) -> list[str]:
    cells = row_labels(body, column, labels)
    if "" in cells:
        row = cells.index("")
        raise ValueError(
            f"{body.place(row, column)} is empty. Give the row its label, or pass "
            f"ignore=['row {body.lines[row]}']."
        )
    return cells
