"""Hand a scenario set and a Pyomo model to mpi-sppy, for progressive hedging on a cluster."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from scenlib.scenarios import ScenarioSet, require_set

__all__ = ["scenario_creator"]


def scenario_creator(
    build: Callable[[ScenarioSet], Any], scenarios: ScenarioSet, *first_stage: str
) -> tuple[list[str], Callable[..., Any]]:
    """Return mpi-sppy's `all_scenario_names` and `scenario_creator`.

    Scenarios of zero probability, which mpi-sppy cannot weight, get no name.

    Parameters
    ----------
    build
        Makes the Pyomo model for a set of one scenario, such as
        `functools.partial(commitment.build_model, system)`.
    first_stage
        The names of the model's first-stage variables: "v" for commitment, "U" for expansion.
    """
    require_set(scenarios)
    if not first_stage:
        raise ValueError("Name the first-stage variables, such as 'v' or 'U'.")
    positions = {f"scen{i}": i for i, chance in enumerate(scenarios.probabilities) if chance > 0}
    return list(positions), partial(_create, build, scenarios, first_stage, positions)


def _create(
    build: Callable[[ScenarioSet], Any],
    scenarios: ScenarioSet,
    first_stage: tuple[str, ...],
    positions: dict[str, int],
    name: str,
    **_: Any,
) -> Any:
    from mpisppy.utils.sputils import attach_root_node

    if name not in positions:
        raise ValueError(f"No scenario {name!r}; use the names returned with this creator.")
    model = build(scenarios.subset([positions[name]]))
    if missing := [v for v in first_stage if model.find_component(v) is None]:
        raise ValueError(f"The model has no variables named {missing}.")
    # mpi-sppy uses the first-stage cost only in reports; the objective holds the whole cost.
    attach_root_node(model, 0, [model.find_component(v) for v in first_stage], do_uniform=False)
    model._mpisppy_probability = float(scenarios.probabilities[positions[name]])
    return model
