"""Let `programs.certify` and `programs.appraise` take a case, with its own fast solver."""

from __future__ import annotations

from functools import partial
from typing import Any

from scenlib.expansion._case import Case
from scenlib.expansion._costs import evaluate
from scenlib.expansion._solve import Plan, solve
from scenlib.programs import Model, as_model
from scenlib.scenarios import Floats, ScenarioSet


def _costs(case: Case, plan: Any, scenarios: ScenarioSet) -> Floats:
    return evaluate(case, plan.units if isinstance(plan, Plan) else plan, scenarios).by_scenario


as_model.register(Case, lambda case: Model(partial(solve, case), partial(_costs, case), True))
