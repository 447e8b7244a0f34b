from functools import partial

import pytest
from mpisppy.utils.sputils import create_EF

from scenlib import ScenarioSet, commitment, expansion, hedging
from scenlib.solver import solve_pyomo
from tests.commitment.cases import random_case


def test_mpi_sppy_rebuilds_our_commitment_problem():
    system, scenarios = random_case(3, count=3, lines=False)
    names, creator = hedging.scenario_creator(
        partial(commitment.build_model, system), scenarios, "v"
    )
    theirs = solve_pyomo(create_EF(names, creator)).objective
    assert 1e3 * theirs == pytest.approx(commitment.solve(system, scenarios, 1e-6).cost, rel=1e-5)


def test_mpi_sppy_rebuilds_our_expansion_problem_without_impossible_scenarios():
    case = expansion.paper_case()
    paths = expansion.paper_scenarios("tree").values[::20_000, :6]
    scenarios = ScenarioSet(paths, [0.7, 0, 0.3])
    names, creator = hedging.scenario_creator(partial(expansion.build_model, case), scenarios, "U")
    assert names == ["scen0", "scen2"]
    theirs = solve_pyomo(create_EF(names, creator)).objective
    assert 1e9 * theirs == pytest.approx(expansion.solve(case, scenarios).cost, rel=2e-5)
    with pytest.raises(ValueError, match="no variables named"):
        hedging.scenario_creator(partial(expansion.build_model, case), scenarios, "x")[1]("scen0")
