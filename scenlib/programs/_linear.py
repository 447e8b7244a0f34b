"""A linear model as arrays, and many scenarios' models stacked into one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from scenlib.scenarios import Floats, Integers

SLACK = 1e-5  # by which a decision from one solve may miss the constraints of another


@dataclass(frozen=True, eq=False, slots=True)
class Linear:
    """Minimise `offset + cost @ x`. The first `width` columns come before the last stage."""

    width: int
    offset: float
    cost: Floats
    lower: Floats
    upper: Floats
    integer: Any
    #: The matrix, as the row, column and value of each entry.
    rows: Integers
    columns: Integers
    values: Floats
    row_lower: Floats
    row_upper: Floats

    @property
    def size(self) -> int:
        return len(self.values) + len(self.cost) + len(self.row_lower)

    def matrix(self) -> Any:
        shape = len(self.row_lower), len(self.cost)
        return csr_array((self.values, (self.rows, self.columns)), shape=shape)

    def relaxed(self) -> Linear:
        return replace(self, integer=np.zeros_like(self.integer))

    def admits(self, x: Floats) -> bool:
        matrix = self.matrix()
        level = np.append(x, matrix @ x)
        low, high = np.append(self.lower, self.row_lower), np.append(self.upper, self.row_upper)
        slack = SLACK * np.maximum(1, np.append(abs(x), abs(matrix) @ abs(x)))
        whole = (abs(x - x.round()) <= SLACK) | ~self.integer
        return bool(whole.all() and ((low - slack <= level) & (level <= high + slack)).all())

    def has_recourse(self) -> Any:
        """Whether each row holds a second-stage column."""
        later = self.rows[self.columns >= self.width]
        return np.bincount(later, minlength=len(self.row_lower)) > 0

    def only_rows(self, kept: Any) -> Linear:
        used = kept[self.rows]
        return replace(
            self,
            rows=(np.cumsum(kept) - 1)[self.rows[used]],
            columns=self.columns[used],
            values=self.values[used],
            row_lower=self.row_lower[kept],
            row_upper=self.row_upper[kept],
        )

    def only_columns(self, start: int, stop: int) -> Linear:
        used = (start <= self.columns) & (self.columns < stop)
        vectors = {
            name: getattr(self, name)[start:stop] for name in ("cost", "lower", "upper", "integer")
        }
        return replace(
            self,
            width=max(min(self.width, stop) - start, 0),
            rows=self.rows[used],
            columns=self.columns[used] - start,
            values=self.values[used],
            **vectors,
        )

    def without_repeats(self) -> Linear:
        """Each distinct row once. Rows are told apart by their products with a random vector."""
        marks = self.matrix() @ np.random.default_rng(0).uniform(1, 2, (len(self.cost), 2))
        keys = np.column_stack([marks, self.row_lower, self.row_upper])
        kept = np.zeros(len(keys), bool)
        kept[np.unique(keys, axis=0, return_index=True)[1]] = True
        return self.only_rows(kept)


def stack(models: Sequence[Linear], weights: Floats) -> Linear:
    """The extensive form: one first stage, and each scenario's own rows and later columns."""
    width = models[0].width

    def first(name: str) -> Any:
        return np.array([getattr(model, name)[:width] for model in models])

    def joined(name: str, start: int = 0) -> Any:
        return np.concatenate([getattr(model, name)[start:] for model in models])

    later, rows, entries = sizes(models)
    columns = joined("columns")
    return Linear(
        width,
        offset=float(weights @ [model.offset for model in models]),
        cost=np.append(weights @ first("cost"), np.repeat(weights, later) * joined("cost", width)),
        lower=np.append(first("lower").max(axis=0), joined("lower", width)),
        upper=np.append(first("upper").min(axis=0), joined("upper", width)),
        integer=np.append(first("integer").any(axis=0), joined("integer", width)),
        rows=joined("rows") + np.repeat(np.cumsum(rows) - rows, entries),
        columns=columns + (columns >= width) * np.repeat(np.cumsum(later) - later, entries),
        values=joined("values"),
        row_lower=joined("row_lower"),
        row_upper=joined("row_upper"),
    )


def stack_tree(models: Sequence[Linear], weights: Floats, copies: Integers) -> Linear:
    """The extensive form of a tree.

    `copies[s, j]` numbers scenario s's copy of early column j, from 0. Scenarios that must decide
    alike have the same number.
    """
    apart = stack([replace(model, width=0) for model in models], weights)
    counts = np.array([len(model.cost) for model in models])
    early = (np.cumsum(counts) - counts)[:, None] + np.arange(copies.shape[1])
    target, width = np.full(counts.sum(), -1), int(copies.max()) + 1
    target[early] = copies
    target[target < 0] = width + np.arange(counts.sum() - copies.size)

    def merged(name: str, how: np.ufunc, start: Any) -> Any:
        values = np.full(target.max() + 1, start)
        how.at(values, target, getattr(apart, name))
        return values

    return replace(
        apart,
        width=width,
        cost=merged("cost", np.add, 0.0),
        lower=merged("lower", np.maximum, -np.inf),
        upper=merged("upper", np.minimum, np.inf),
        integer=merged("integer", np.logical_or, False),
        columns=target[apart.columns],
    )


def sizes(models: Sequence[Linear]) -> Integers:
    """Each model's count of second-stage columns, of rows and of entries."""
    return np.array([(len(m.cost) - m.width, len(m.row_lower), len(m.values)) for m in models]).T
