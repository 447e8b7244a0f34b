"""The time file: the column and row at which each period starts."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from scenlib.files._smps._core import Core
from scenlib.files._smps._lines import Line, sections

HEADINGS = {"TIME": 1, "NAME": 1, "PERIODS": 2}


@dataclass(frozen=True)
class Periods:
    names: list[str]
    #: Each column's period, counted from 0.
    columns: dict[str, int]


def read_periods(file: Path, core: Core) -> Periods:
    position = {name: k for k, name in enumerate(core.columns)}
    starts: dict[str, int] = {}
    for section, line, heading in sections(file, HEADINGS):
        if heading and section == "PERIODS" and line.fields[-1].upper() == "EXPLICIT":
            raise line.error("EXPLICIT periods are not supported. Sort the core by period.")
        if not heading:
            _add_period(starts, line, core, position)
    if len(starts) < 2:
        raise ValueError(f"{file.name} needs two PERIODS, but has {len(starts)}.")
    stages = {
        name: sum(k >= start for start in starts.values()) - 1 for name, k in position.items()
    }
    return Periods(list(starts), stages)


def _add_period(starts: dict[str, int], line: Line, core: Core, position: dict[str, int]) -> None:
    line.expect("a period's first column, its first row and its name", 3)
    column, row, name = line.fields
    start = position[core.column(column, line)]
    core.row(row, line)
    if name in starts or (start <= max(starts.values()) if starts else start > 0):
        raise line.error("periods need distinct names, and follow the core from its first column.")
    if len(starts) == 2:
        raise line.error("more than two periods are not supported.")
    starts[name] = start
