from functools import partial

import numpy as np
import pandas as pd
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


HOURS = pd.date_range("2024-05-01", periods=2, freq="h")
TARGETS = {"load": ("Load", "demand", "p_set"), "wind": ("Generator", "wind", "p_max_pu")}
PATHS = np.array([[[0.1, 80], [0.9, 100]], [[0.5, 120], [0, 90]], [[0, 999], [0, 999]]])


@pytest.fixture
def network():
    import pypsa

    town = pypsa.Network(snapshots=HOURS)
    town.add("Bus", "town")
    town.add("Load", ["demand", "mill"], bus="town", p_set=np.array([[1, 5], [1, 7]]))
    town.add("Generator", "wind", bus="town", p_nom=50)
    town.add(
        "Generator", "gas", bus="town", p_nom_extendable=True, capital_cost=30, marginal_cost=10
    )
    return town


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize(
    "names", [None, [7, 3, 5], ["wet", "dry", "never"], pd.date_range("2020", periods=3)]
)
def test_pypsa_finds_the_cost_worked_by_hand(network, names):
    labels = {"names": names, "times": HOURS[::-1], "variables": ["wind", "load"]}
    scenarios = ScenarioSet(PATHS[:, ::-1], [0.25, 0.75, 0], **labels)
    stochastic = hedging.to_pypsa(network, scenarios, TARGETS)
    stochastic.optimize(solver_name="highs", log_to_console=False)
    # With the mill, and less the wind, gas must make (80, 62) or (100, 97) MW.
    assert stochastic.objective == pytest.approx(30 * 100 + 10 * (0.25 * 142 + 0.75 * 197))
    assert not network.has_scenarios


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_hand_over_that_would_lose_something_is_named(network):
    scenarios = ScenarioSet(PATHS, variables=["wind", "load"])
    for target, cause in (
        ({"sun": TARGETS["wind"]}, "names 'sun'"),
        ({"load": ("Load", "city", "p_set")}, "no Load named 'city'"),
        ({"wind": ("Generator", "wind", "p_nom")}, "not in 'p_nom'"),
        ({"wind": TARGETS["load"]}, "same target"),
    ):
        with pytest.raises(ValueError, match=cause):
            hedging.to_pypsa(network, scenarios, TARGETS | target)
    with pytest.raises(ValueError, match="2 snapshots, but the scenarios 1"):
        hedging.to_pypsa(network, ScenarioSet(PATHS[:, :1]), {})
    with pytest.warns(UserWarning, match=r"\['wind'\] have no target"):
        hedging.to_pypsa(network, scenarios, {"load": TARGETS["load"]})
