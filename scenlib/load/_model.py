"""The paper's linear program for FWEp, as printed."""

from __future__ import annotations

from typing import Any

from scenlib.scenarios import Floats


def fwep_model(load: Floats, weather: Floats, gamma: int = 1) -> Any:
    """The LP (3.15)-(3.18) in Pyomo, for one segment's days.

    `load` has shape (day, 24) and `weather` (day, 24, variable); `gamma` is the number of
    intervals in an hour. Spline 0 is the fundamental load, and the weights μ are 1.
    """
    import pyomo.environ as pyo

    m = pyo.ConcreteModel()
    m.J, m.H = pyo.RangeSet(0, len(load) - 1), pyo.RangeSet(24)
    m.S, m.K = pyo.RangeSet(0, weather.shape[2]), pyo.RangeSet(24 * gamma)
    m.v0, m.w0, m.a = pyo.Var(m.S), pyo.Var(m.S), pyo.Var(m.S, m.K)
    m.epsilon = pyo.Var(m.J, m.H, within=pyo.NonNegativeReals)  # (3.18)

    @m.Expression(m.S, m.H)
    def spline(m: Any, s: int, h: int) -> Any:  # (3.7)
        bends = sum((gamma * h - i + 0.5) * m.a[s, i] for i in range(1, gamma * h + 1))
        return m.v0[s] + h * m.w0[s] + bends / gamma**2

    @m.Expression(m.J, m.H)
    def error(m: Any, j: int, h: int) -> Any:  # (3.14)
        effects = sum(m.spline[s, h] * x for s, x in enumerate(weather[j, h - 1], start=1))
        return load[j, h - 1] - m.spline[0, h] - effects

    m.total = pyo.Objective(expr=pyo.quicksum(m.epsilon.values()))  # (3.15)
    m.under = pyo.Constraint(m.J, m.H, rule=lambda m, j, h: m.epsilon[j, h] >= m.error[j, h])
    m.over = pyo.Constraint(m.J, m.H, rule=lambda m, j, h: m.epsilon[j, h] >= -m.error[j, h])
    return m
