"""The stoch file: which of the core's values are random, as independent factors."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from scenlib.files._smps._core import Core
from scenlib.files._smps._lines import Line, sections
from scenlib.files._smps._periods import Periods
from scenlib.files._smps._timing import Entry, check_branches, when_known
from scenlib.scenarios import SUM_TOLERANCE, Floats, Integers

HEADINGS = {"STOCH": 1, "NAME": 1, "INDEP": 3, "BLOCKS": 3, "SCENARIOS": 3}
ROUNDING = 2e-3  # in a sum of printed probabilities, such as 300 times 0.00333
MOST_VALUES = 50_000_000


@dataclass(frozen=True)
class Factor:
    """Entries that vary together."""

    entries: list[Entry]
    #: DISCRETE, or for one entry NORMAL or UNIFORM.
    law: str
    #: Outcome × entry; or else a mean and a variance, or two ends.
    values: Floats
    probabilities: Floats
    #: The period in which each entry becomes known, from 1.
    known: Integers
    names: list[str] | None = None


@dataclass
class _Draft:
    line: Line
    law: str = "DISCRETE"
    #: For each outcome: the one that it copies, if any, and its changes.
    outcomes: list[tuple[int | None, dict[Entry, float]]] = field(default_factory=list)
    probabilities: list[float] = field(default_factory=list)
    names: dict[str, int] = field(default_factory=dict)
    period: int | None = None
    branches: list[tuple[int | None, int, Line]] = field(default_factory=list)

    def start(self, line: Line, position: int, parent: int | None) -> None:
        chance = line.value(position) if self.law == "DISCRETE" else 1.0
        if not 0 <= chance <= 1:
            raise line.error(f"{line.fields[position]} is not a probability.")
        self.outcomes.append((parent, {}))
        self.probabilities.append(chance)


class _Reader:
    def __init__(self, core: Core, periods: Periods) -> None:
        self.core, self.periods = core, periods
        self.drafts: dict[object, _Draft] = {}
        self.owners: dict[Entry, _Draft] = {}
        self.current: _Draft | None = None
        self.law, self.change = "DISCRETE", "REPLACE"

    def heading(self, section: str, line: Line) -> None:
        self.law, self.change, self.current = "DISCRETE", "REPLACE", None
        for word in map(str.upper, line.fields[1:]):
            if word in ("REPLACE", "ADD", "MULTIPLY"):
                self.change = word
            elif word == "DISCRETE" or (section == "INDEP" and word in ("NORMAL", "UNIFORM")):
                self.law = word
            else:
                raise line.error(
                    f"{section} {word} is not supported: only DISCRETE, and for INDEP also NORMAL "
                    "and UNIFORM."
                )
        if self.law != "DISCRETE" and self.change != "REPLACE":
            raise line.error(f"{self.change} is supported only for DISCRETE values.")

    def independent(self, line: Line) -> None:
        line.expect("a column, a row, a value, perhaps a period, and a probability", 4, 5)
        entry = self._entry(line, line.fields[1])
        draft = self.current = self.drafts.setdefault(entry, _Draft(line, self.law))
        if len(line.fields) == 5:
            self._date(draft, line, 3)
        if draft.outcomes and (draft.law, self.law) != ("DISCRETE", "DISCRETE"):
            raise line.error("this entry has a distribution already.")
        draft.start(line, -1, None)
        self._set(line, entry, line.value(2))
        if self.law != "DISCRETE":
            if line.value(-1) < (0 if self.law == "NORMAL" else line.value(2)):
                raise line.error("NORMAL takes a mean and a variance, UNIFORM two rising ends.")
            draft.outcomes.append((None, {entry: line.value(-1)}))

    def block(self, line: Line) -> None:
        line.expect("BL, the block's name, its period and a probability", 4)
        draft = self.current = self.drafts.setdefault(line.fields[1], _Draft(line))
        self._date(draft, line, 2)
        draft.start(line, 3, 0 if draft.outcomes else None)  # later ones list changes to the first

    def scenario(self, line: Line) -> None:
        line.expect("SC, the scenario's name, its parent, a probability and a period", 5)
        period = self._period(line, 4)
        draft = self.current = self.drafts.setdefault(None, _Draft(line))
        name, parent = (word.strip("'\"‘’") for word in line.fields[1:3])
        if name in draft.names:
            raise line.error(f"there is a scenario {name!r} already.")
        if parent not in draft.names and parent.upper() != "ROOT":
            raise line.error(f"the parent {parent!r} is neither ROOT nor an earlier scenario.")
        draft.start(line, 3, draft.names.get(parent))
        draft.branches.append((draft.names.get(parent), period, line))
        draft.names[name] = len(draft.names)

    def values(self, line: Line) -> None:
        if line.fields[0].upper() in ("UP", "LO", "FX") and len(line.fields) == 4:
            raise line.error("random bounds are not supported. Write the bound as a row.")
        line.expect("a column, then one or two rows, each with a value", 3, 5)
        for row, value in line.pairs(1):
            self._set(line, self._entry(line, row), value)

    def _entry(self, line: Line, row: str) -> Entry:
        name, sets = line.fields[0], self.core.sets
        if name in self.core.columns:
            return name, self.core.row(row, line)
        if name == sets.get("RANGES") or row == sets.get("BOUNDS"):
            raise line.error("random ranges and bounds are not supported. Write them as rows.")
        if name.upper() != sets.get("RHS", "").upper() and not name.upper().startswith("RHS"):
            raise line.error(f"{name!r} is neither a column of the core nor its RHS.")
        return None, self.core.row(row, line)

    def _set(self, line: Line, entry: Entry, value: float) -> None:
        if self.current is None:
            raise line.error("values need INDEP, or a BL or SC line, above them.")
        if (owner := self.owners.setdefault(entry, self.current)) is not self.current:
            raise line.error(f"this entry is random already, from line {owner.line.number}.")
        changes, base = self.current.outcomes[-1][1], self.core.values.get(entry, 0.0)
        value = {"REPLACE": value, "ADD": base + value, "MULTIPLY": base * value}[self.change]
        if changes.setdefault(entry, value) != value:
            raise line.error("this entry has another value in the same outcome.")

    def _period(self, line: Line, position: int) -> int:
        name, names = line.fields[position], [x.upper() for x in self.periods.names]
        if name.upper() not in names:
            raise line.error(f"the time file has the periods {self.periods.names}, not {name!r}.")
        return names.index(name.upper())

    def _date(self, draft: _Draft, line: Line, position: int) -> None:
        period = max(self._period(line, position), 1)
        if draft.period not in (None, period):
            raise line.error(f"these outcomes have another period at line {draft.line.number}.")
        draft.period = period


def read_stoch(file: Path, core: Core, periods: Periods) -> list[Factor]:
    reader = _Reader(core, periods)
    for section, line, heading in sections(file, HEADINGS):
        word = line.fields[0].upper()
        starts = word not in core.columns or core.rows.keys().isdisjoint(line.fields[1:2])
        if heading:
            if section not in ("STOCH", "NAME"):
                reader.heading(section, line)
        elif section == "INDEP":
            reader.independent(line)
        elif (section, word) == ("BLOCKS", "BL") and starts:
            reader.block(line)
        elif (section, word) == ("SCENARIOS", "SC") and starts:
            reader.scenario(line)
        else:
            reader.values(line)
    if not reader.owners:
        raise ValueError(f"{file.name} makes nothing random; it needs INDEP, BLOCKS or SCENARIOS.")
    return [_factor(draft, core, periods) for draft in reader.drafts.values()]


def _factor(draft: _Draft, core: Core, periods: Periods) -> Factor:
    entries = list(dict.fromkeys(entry for _, changes in draft.outcomes for entry in changes))
    if len(entries) * len(draft.outcomes) > MOST_VALUES:
        raise draft.line.error(f"these outcomes hold more than {MOST_VALUES:,} values in all.")
    position = {entry: k for k, entry in enumerate(entries)}
    values = np.tile([core.values.get(entry, 0.0) for entry in entries], (len(draft.outcomes), 1))
    for k, (parent, changes) in enumerate(draft.outcomes):
        if parent is not None:
            values[k] = values[parent]
        values[k, [position[entry] for entry in changes]] = list(changes.values())
    chances = np.array(draft.probabilities)
    said = f"the probabilities that start here sum to {chances.sum():.6g}"
    if abs(chances.sum() - 1) > ROUNDING:
        raise draft.line.error(f"{said}, not 1.")
    if abs(chances.sum() - 1) > SUM_TOLERANCE:
        draft.line.warn(f"{said}, and were scaled to 1.")
    known, names = when_known(entries, periods, draft.period), list(draft.names) or None
    check_branches(values, known, draft.branches, len(periods.names) - 1)
    return Factor(entries, draft.law, values, chances / chances.sum(), known, names)
