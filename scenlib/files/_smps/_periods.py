"""The time file: the column and row at which each period starts."""

from __future__ import annotations

from bisect import bisect
from dataclasses import dataclass
from pathlib import Path

from scenlib.files._smps._core import Core
from scenlib.files._smps._lines import Line, sections

HEADINGS = {"TIME": 1, "NAME": 1, "PERIODS": 2}


@dataclass(frozen=True)
class Periods:
    names: list[str]
    #: Each column's period, and each constraint's, counted from 0.
    columns: dict[str, int]
    rows: dict[str, int]


def read_periods(file: Path, core: Core) -> Periods:
    position = {name: k for k, name in enumerate(core.columns)}
    starts: dict[str, int] = {}
    lines = []
    for section, line, heading in sections(file, HEADINGS):
        if heading and section == "PERIODS" and line.fields[-1].upper() == "EXPLICIT":
            raise line.error("EXPLICIT periods are not supported. Sort the core by period.")
        if not heading:
            _add_period(starts, line, core, position)
            lines.append(line)
    if len(starts) < 2:
        raise ValueError(f"{file.name} needs at least two PERIODS, but has {len(starts)}.")
    stages = {
        name: sum(k >= start for start in starts.values()) - 1 for name, k in position.items()
    }
    return Periods(list(starts), stages, _row_periods(lines, core) if len(starts) > 2 else {})


def _row_periods(lines: list[Line], core: Core) -> dict[str, int]:
    position = {name: k for k, name in enumerate(core.rows)}
    starts = [position[core.row(line.fields[1], line)] for line in lines[1:]]
    for line, before, start in zip(lines[2:], starts, starts[1:], strict=False):
        if start < before:
            raise line.error("the periods' first rows must follow the core's order.")
    return {name: bisect(starts, k) for name, k in position.items() if core.rows[name] != "N"}


def _add_period(starts: dict[str, int], line: Line, core: Core, position: dict[str, int]) -> None:
    line.expect("a period's first column, its first row and its name", 3)
    column, row, name = line.fields
    start = position[core.column(column, line)]
    core.row(row, line)
    if name in starts or (start <= max(starts.values()) if starts else start > 0):
        raise line.error("periods need distinct names, and follow the core from its first column.")
    starts[name] = start
