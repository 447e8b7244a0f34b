"""Let `programs.certify` and `programs.appraise` take a system, with its own fast solver."""

from __future__ import annotations

from functools import partial
from typing import Any

from scenlib.commitment._evaluate import evaluate
from scenlib.commitment._solve import Schedule, solve
from scenlib.commitment._system import System
from scenlib.programs import Model, as_model
from scenlib.scenarios import Floats, ScenarioSet


def _costs(system: System, plan: Any, scenarios: ScenarioSet) -> Floats:
    return evaluate(system, plan.on if isinstance(plan, Schedule) else plan, scenarios).by_scenario


as_model.register(System, lambda system: Model(partial(solve, system), partial(_costs, system)))
