"""The paper's model in Pyomo, with its misprints corrected. Hours run from 0 here."""

from __future__ import annotations

from typing import Any

import numpy as np

from scenlib.commitment._problem import Problem
from scenlib.commitment._system import System
from scenlib.scenarios import ScenarioSet


def build_model(system: System, scenarios: ScenarioSet) -> Any:
    """The extensive form (4.33)-(4.58), in MW and $ thousand. `v` is the first stage."""
    import pyomo.environ as pyo

    data = Problem(system, scenarios)
    m = pyo.ConcreteModel("unit commitment")
    m.G, m.T = pyo.RangeSet(0, len(data.low) - 1), pyo.RangeSet(0, data.hours - 1)
    first_stage(m, data)
    m.scenario = pyo.Block(range(len(scenarios)))
    for s, block in m.scenario.items():
        generation(block, m, data)
        balance(block, m, data, s)
    recourse = sum(data.probabilities[s] * block.zeta for s, block in m.scenario.items())
    m.cost = pyo.Objective(expr=(sum(m.cu.values()) + recourse) / 1000)  # (4.33)
    return m


def status(m: Any, data: Problem, g: int, t: int) -> Any:
    """v[g, t], read from the unit's history before the horizon."""
    if t >= 0:
        return m.v[g, t]
    return int(data.was_on[g] or -t > -data.history[g])


def first_stage(m: Any, data: Problem) -> None:
    """Commitment: (4.43)-(4.49)."""
    import pyomo.environ as pyo

    m.v = pyo.Var(m.G, m.T, domain=pyo.Binary)
    m.cu = pyo.Var(m.G, m.T)  # commitment cost
    m.rules = pyo.ConstraintList()
    for g, t in m.G * m.T:
        v, started = m.v[g, t], m.v[g, t] - status(m, data, g, t - 1)
        v.bounds = int(data.held_on[t, g]), int(not data.held_off[t, g])  # (4.43), (4.46)
        up = range(t, min(t + data.min_up[g], data.hours))
        down = range(t, min(t + data.min_down[g], data.hours))
        m.rules.add(sum(m.v[g, i] for i in up) >= len(up) * started)  # (4.44)-(4.45)
        m.rules.add(sum(1 - m.v[g, i] for i in down) >= -len(down) * started)  # (4.47)-(4.48)
        m.rules.add(m.cu[g, t] >= data.no_load[g] * v)
        for stair, (hours_off, rho) in enumerate(data.system.units.startup_cost.iloc[g]):
            k = hours_off if stair else 1
            recently_on = sum(status(m, data, g, t - i) for i in range(1, k + 1))
            m.rules.add(m.cu[g, t] >= rho * (v - recently_on) + data.no_load[g] * v)  # (4.49)


def generation(b: Any, m: Any, data: Problem) -> None:
    """One scenario's output and ramps: (4.39)-(4.42) and (4.50)-(4.57)."""
    import pyomo.environ as pyo

    J = range(data.width.shape[1])
    b.delta = pyo.Var(m.G, m.T, J, bounds=lambda _, g, t, j: (0, data.width[g, j]))  # (4.52)-(4.55)
    b.p = pyo.Var(m.G, m.T, domain=pyo.NonNegativeReals)  # output
    b.pbar = pyo.Var(m.G, m.T, domain=pyo.NonNegativeReals)  # available output
    b.limits = pyo.ConstraintList()
    for g, t in m.G * m.T:
        p, pbar, v, was = b.p[g, t], b.pbar[g, t], m.v[g, t], status(m, data, g, t - 1)
        before = b.p[g, t - 1] if t else data.initial_mw[g]
        top, su, sd = data.high[g], data.start_mw[g], data.stop_mw[g]
        b.limits.add(p == data.low[g] * v + sum(b.delta[g, t, j] for j in J))  # (4.51)
        b.limits.add(p <= pbar)  # (4.39)
        b.limits.add(pbar <= top * v)
        b.limits.add(
            pbar <= before + data.ramp_up[g] * was + su * (v - was) + top * (1 - v)
        )  # (4.40)
        if t + 1 < data.hours:
            b.limits.add(pbar <= top * m.v[g, t + 1] + sd * (v - m.v[g, t + 1]))  # (4.41)
        b.limits.add(
            before - p <= data.ramp_down[g] * v + sd * (was - v) + top * (1 - was)
        )  # (4.42)
    b.cp = pyo.Expression(
        expr=sum(data.slope[g, j] * x for (g, _, j), x in b.delta.items())
    )  # (4.50)


def balance(b: Any, m: Any, data: Problem, s: int) -> None:
    """One scenario's balance, reserve, lines and cost: (4.34)-(4.38) and (4.58)."""
    import pyomo.environ as pyo

    load, wind, floor = data.bus_load(s), data.wind[s], data.system.wind_floor
    B, F = range(len(data.share)), range(wind.shape[1])
    L = range(len(data.limit) if data.system.network else 0)
    most = [0 if np.isinf(penalty) else None for penalty in data.penalties]
    b.alpha = pyo.Var(B, m.T, [0, 1], bounds=lambda _, i, t, k: (0, most[k]))  # shortage, excess
    b.beta = pyo.Var(m.T, [0, 1], bounds=lambda _, t, k: (0, most[2 + k]))  # likewise in reserve
    b.w = pyo.Var(F, m.T, bounds=lambda _, f, t: (floor * wind[t, f], wind[t, f]))  # wind taken
    b.theta = pyo.Var(B, m.T, bounds=(-np.pi, np.pi))  # (4.58)
    b.omega = pyo.Var(L, m.T, bounds=lambda _, k, t: (-data.limit[k], data.limit[k]))  # (4.38)
    b.laws = pyo.ConstraintList()
    for t in m.T:
        for k in L:
            drop = _weighted(data.leaves[:, k], b.theta, t)
            b.laws.add(b.omega[k, t] == data.susceptance[k] * drop)  # (4.37)
        for i in B:
            made = _weighted(data.unit_at[i], b.p, t) + _weighted(data.wind_at[i], b.w, t)
            sent = _weighted(data.leaves[i], b.omega, t) if L else 0
            b.laws.add(made - sent + b.alpha[i, t, 0] - b.alpha[i, t, 1] == load[t, i])  # (4.35)
        if data.reserve is not None:
            ready = sum(b.pbar[g, t] for g in m.G) + sum(b.w[f, t] for f in F)
            required = data.load[s, t] + data.reserve[t]
            b.laws.add(ready + b.beta[t, 0] - b.beta[t, 1] == required)  # (4.36)
    b.zeta = pyo.Expression(  # (4.34)
        expr=b.cp
        + sum(data.prices[k] * x for (_, _, k), x in b.alpha.items())
        + sum(data.prices[2 + k] * x for (_, k), x in b.beta.items())
    )


def _weighted(coefficients: np.ndarray, variable: Any, t: int) -> Any:
    return sum(coefficients[k] * variable[k, t] for k in np.flatnonzero(coefficients))
