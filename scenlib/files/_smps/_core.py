"""The core file: one scenario's model, in MPS format."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf
from pathlib import Path

from scenlib.files._smps._lines import Line, sections

HEADINGS = {"NAME": 1, "OBJSENSE": 2, "ROWS": 1, "COLUMNS": 1, "RHS": 2, "RANGES": 2, "BOUNDS": 2}
# The lower and upper bound that each type sets. "value" stands for the line's number.
_BOUNDS: dict[str, tuple[float | str | None, float | str | None]] = {
    "UP": (None, "value"),
    "UI": (None, "value"),
    "LO": ("value", None),
    "LI": ("value", None),
    "FX": ("value", "value"),
    "FR": (-inf, inf),
    "MI": (-inf, None),
    "PL": (None, inf),
    "BV": (0.0, 1.0),
}


@dataclass
class Core:
    """Rows and columns by name, in the file's order."""

    objective: str | None = None
    maximise: bool = False
    #: Each row's type: N, L, G or E.
    rows: dict[str, str] = field(default_factory=dict)
    #: Whether each column is integer.
    columns: dict[str, bool] = field(default_factory=dict)
    #: By column and row. The column None is the right-hand side.
    values: dict[tuple[str | None, str], float] = field(default_factory=dict)
    ranges: dict[str, float] = field(default_factory=dict)
    lower: dict[str, float] = field(default_factory=dict)
    upper: dict[str, float] = field(default_factory=dict)
    #: The name that the file gives to its one set of RHS, of RANGES and of BOUNDS.
    sets: dict[str, str] = field(default_factory=dict)

    def row(self, name: str, line: Line) -> str:
        if name not in self.rows:
            raise line.error(f"the core's ROWS have no {name!r}.")
        return name

    def column(self, name: str, line: Line) -> str:
        if name not in self.columns:
            raise line.error(f"the core's COLUMNS have no {name!r}.")
        return name


def read_core(file: Path) -> Core:
    core, integer = Core(), False
    for section, line, heading in sections(file, HEADINGS):
        if section == "OBJSENSE" and len(line.fields) > heading:
            if not (sense := line.fields[-1].upper()).startswith(("MAX", "MIN")):
                raise line.error(f"the sense must be MAX or MIN, not {sense!r}.")
            core.maximise = sense.startswith("MAX")
        elif heading:
            continue
        elif section == "ROWS":
            _add_row(core, line)
        elif section == "COLUMNS" and _marker(line):
            integer = _marker(line) == "INTORG"
        elif section == "COLUMNS":
            line.expect("a column, then one or two rows, each with a value", 3, 5)
            core.columns.setdefault(line.fields[0], integer)
            for row, value in line.pairs(1):
                _store(core.values, (line.fields[0], core.row(row, line)), value, line)
        elif section in ("RHS", "RANGES"):
            _add_limits(core, section, line)
        elif section == "BOUNDS":
            _add_bound(core, line)
        else:
            raise line.error("expected the heading ROWS.")
    if core.objective is None or not core.columns:
        raise ValueError(f"{file.name} needs an objective, which is a row of type N, and COLUMNS.")
    for name, is_integer in core.columns.items():
        if is_integer and name not in core.lower and name not in core.upper:
            core.upper[name] = 1.0  # as HiGHS and SCIP take a marked column with no bounds
    return core


def _add_row(core: Core, line: Line) -> None:
    line.expect("a row's type and name", 2)
    kind, name = line.fields[0].upper(), line.fields[1]
    if kind not in ("N", "L", "G", "E"):
        raise line.error(f"a row's type is N, L, G or E, not {kind!r}.")
    _store(core.rows, name, kind, line)
    if kind == "N" and core.objective is None:
        core.objective = name


def _marker(line: Line) -> str | None:
    words = [word.strip("'\"‘’").upper() for word in line.fields]
    if len(words) != 3 or words[1] != "MARKER":
        return None
    if words[2] not in ("INTORG", "INTEND"):
        raise line.error(f"only the markers INTORG and INTEND are supported, not {words[2]!r}.")
    return words[2]


def _add_limits(core: Core, section: str, line: Line) -> None:
    line.expect("a set's name, then one or two rows, each with a value", 2, 3, 4, 5)
    if named := len(line.fields) % 2:
        _one_set(core, section, line.fields[0], line)
    for row, value in line.pairs(named):
        if section == "RHS":
            _store(core.values, (None, core.row(row, line)), value, line)
        else:
            _store(core.ranges, core.row(row, line), value, line)


def _add_bound(core: Core, line: Line) -> None:
    kind, fields = line.fields[0].upper(), line.fields
    if kind not in _BOUNDS:
        raise line.error(f"bounds of type {kind!r} are not supported, only {', '.join(_BOUNDS)}.")
    valued = "value" in _BOUNDS[kind]
    line.expect("a bound's type, set, column and value", *range(2 + valued, 5))
    if named := len(fields) == 4 or (len(fields) == 3 and not valued and fields[2] in core.columns):
        _one_set(core, "BOUNDS", fields[1], line)
    name = core.column(fields[1 + named], line)
    for side, bound in zip((core.lower, core.upper), _BOUNDS[kind], strict=True):
        if bound is not None:
            side[name] = line.value(-1, infinite=True) if isinstance(bound, str) else bound
    if core.lower.get(name) == inf or core.upper.get(name) == -inf:
        raise line.error(f"this bound leaves {name} no value.")
    if core.upper.get(name, 0) < 0 and name not in core.lower:
        core.lower[name] = -inf  # MPS's old rule, which a later lower bound overrides
    core.columns[name] |= kind in ("BV", "LI", "UI")


def _one_set(core: Core, section: str, name: str, line: Line) -> None:
    if (first := core.sets.setdefault(section, name)) != name:
        raise line.error(f"{section} has a second set, {name!r}, after {first!r}. Keep only one.")


def _store(table: dict, key: object, value: object, line: Line) -> None:
    if key in table:
        raise line.error("this repeats an earlier entry. Keep only one.")
    table[key] = value
