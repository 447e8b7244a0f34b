"""The paper's model in Pyomo."""

from __future__ import annotations

from typing import Any

from scenlib.expansion._case import Case, Problem
from scenlib.scenarios import ScenarioSet


def build_model(case: Case, scenarios: ScenarioSet) -> Any:
    """The extensive form (2.1)-(2.5), in TWh and $ billion. `U` is the first stage."""
    import pyomo.environ as pyo

    data, p = Problem.of(case, scenarios), scenarios.probabilities
    G, T, S = range(len(data.unit_cost)), range(len(data.discount)), range(len(p))
    m = pyo.ConcreteModel("generation expansion")
    m.U = pyo.Var(G, T, domain=pyo.NonNegativeIntegers)  # units built
    m.E = pyo.Var(G, T, S, domain=pyo.NonNegativeReals)  # energy generated
    m.UE = pyo.Var(T, S, domain=pyo.NonNegativeReals)  # energy unserved

    @m.Expression(S)  # (2.2)
    def xi(m: Any, i: int) -> Any:
        c = data.known_cost + data.price[i, :, None] * data.gas_cost
        built = [sum(data.unit_cost[g] * m.U[g, t] for g in G) for t in T]
        run = [sum(c[t, g] * m.E[g, t, i] for g in G) + data.penalty * m.UE[t, i] for t in T]
        return sum(data.discount[t] * (built[t] + run[t]) for t in T)

    @m.Constraint(T, S)  # (2.3)
    def balance(m: Any, t: int, i: int) -> Any:
        return sum(m.E[g, t, i] for g in G) + m.UE[t, i] == data.demand[i, t]

    @m.Constraint(G, T, S)  # (2.4)
    def capacity(m: Any, g: int, t: int, i: int) -> Any:
        standing = sum(m.U[g, k] for k in range(t + 1))
        return m.E[g, t, i] <= data.unit_energy[g] * standing + data.existing[g]

    @m.Constraint(G)  # (2.5)
    def build_limit(m: Any, g: int) -> Any:
        return sum(m.U[g, t] for t in T) <= data.max_units[g]

    m.cost = pyo.Objective(expr=sum(p[i] * m.xi[i] for i in S))  # (2.1)
    return m


def add_cvar(m: Any, scenarios: ScenarioSet, risk: float, alpha: float) -> None:
    """Move a share `risk` of the objective onto the mean of the worst 1 - alpha of costs."""
    import pyomo.environ as pyo

    p, S = scenarios.probabilities, range(len(scenarios))
    m.threshold = pyo.Var()
    m.beyond = pyo.Var(S, domain=pyo.NonNegativeReals)
    m.tail = pyo.Constraint(S, rule=lambda m, i: m.beyond[i] >= m.xi[i] - m.threshold)
    cvar = m.threshold + sum(p[i] * m.beyond[i] for i in S) / (1 - alpha)
    m.cost.expr = (1 - risk) * m.cost.expr + risk * cvar
