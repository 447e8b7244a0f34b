"""Turn the reader's Pyomo model of one scenario into arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from scenlib._labels import listed
from scenlib.programs._linear import Linear

_UNSUPPORTED = ("SOSConstraint", "LogicalConstraint", "Disjunction", "Complementarity")


def from_pyomo(model: Any, first_stage: Sequence[str]) -> tuple[Linear, list[str], bool]:
    """The arrays, the first stage's names, and whether the model maximises."""
    import pyomo.environ as pyo

    if not isinstance(model, pyo.Block) or not model.is_constructed():
        raise TypeError(f"build must return a Pyomo ConcreteModel, not {type(model).__name__}.")
    for part in model.component_objects(active=True):
        if part.ctype.__name__ in _UNSUPPORTED:
            raise ValueError(f"{part.name} is a {part.ctype.__name__}; restate it as constraints.")
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise ValueError(f"The model needs one active objective, but has {len(objectives)}.")
    first = _first_stage(model, first_stage)
    variables = list(first)
    position = {id(variable): k for k, variable in enumerate(variables)}

    def terms(part: Any, expression: Any) -> tuple[list[int], Any, float]:
        form = _linear_form(part, expression)
        for variable in form.linear_vars:
            if position.setdefault(id(variable), len(variables)) == len(variables):
                variables.append(variable)
        return [position[id(v)] for v in form.linear_vars], form.linear_coefs, form.constant

    priced, prices, offset = terms(objectives[0], objectives[0].expr)
    rows, columns, values = [], [], []
    limits: list[list[float]] = []
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        used, coefficients, constant = terms(constraint, body)
        rows += [len(limits)] * len(used)
        columns += used
        values += coefficients
        limits.append([x - constant for x in _ends(constraint, low, high)])
    bounds = [_ends(v, *((v.value,) * 2 if v.fixed else v.bounds)) for v in variables]
    maximise, cost = not objectives[0].is_minimizing(), np.zeros(len(variables))
    cost[priced] = prices
    sign, (lower, upper) = -1 if maximise else 1, np.array(bounds, float).T.copy()
    linear = Linear(
        len(first),
        sign * float(offset),
        sign * cost,
        lower,
        upper,
        np.array([_is_integer(variable) for variable in variables]),
        np.array(rows, np.int64),
        np.array(columns, np.int64),
        np.array(values, float),
        *np.array(limits, float).reshape(-1, 2).T.copy(),
    )
    return linear, [variable.name for variable in first], maximise


def _first_stage(model: Any, names: Sequence[str]) -> list[Any]:
    """The named variables' members, in the model's own order."""
    import pyomo.environ as pyo

    chosen = set()
    for name in names:
        part = model.find_component(name)
        if part is None or part.ctype is not pyo.Var:
            own = listed((v.name for v in model.component_objects(pyo.Var)), 20)
            raise ValueError(f"The model has no variable {name!r}; it has {own}.")
        chosen |= set(map(id, part.values() if part.is_indexed() else [part]))
    if not chosen:
        raise ValueError(f"The first stage, {listed(names)}, has no members.")
    return [v for v in model.component_data_objects(pyo.Var) if id(v) in chosen]


def _linear_form(part: Any, expression: Any) -> Any:
    from pyomo.repn import generate_standard_repn

    form = generate_standard_repn(expression, quadratic=False)
    if not form.is_linear():
        raise ValueError(f"{part.name} is not linear. Restate it, in linear pieces if need be.")
    if not abs(form.constant + sum(form.linear_coefs)) < np.inf:
        raise ValueError(f"{part.name} holds a NaN or an infinite number.")
    return form


def _ends(part: Any, low: float | None, high: float | None) -> tuple[float, float]:
    ends = -np.inf if low is None else low, np.inf if high is None else high
    if not (ends[0] < np.inf and ends[1] > -np.inf):
        raise ValueError(f"{part.name} has the bounds {ends}, which no number meets.")
    return ends


def _is_integer(variable: Any) -> bool:
    if not (variable.is_continuous() or variable.is_integer()):
        raise ValueError(f"{variable.name} is neither continuous nor integer; use binaries.")
    return variable.is_integer() and not variable.fixed
