"""Demand, price and years are found by their labels."""

import numpy as np
import pandas as pd
import pytest

from scenlib import ScenarioSet, expansion

pytestmark = pytest.mark.filterwarnings("error")
CASE = expansion.paper_case()
RATIOS = np.array([[[1.02, 1.3], [1.1, 1.9], [1.2, 2.5]], [[1.0, 0.8], [1.01, 0.7], [1.05, 0.6]]])
PLAIN = ScenarioSet(RATIOS)


@pytest.mark.parametrize("variables", [["price", "demand"], ["Gas price", "Load"]])
@pytest.mark.parametrize(
    "times", [[2031, 2032, 2033], ["y1", "y2", "y3"], pd.date_range("2031", periods=3, freq="YS")]
)
def test_order_and_spelling_change_nothing(variables, times):
    named = ScenarioSet(RATIOS[:, :, ::-1], times=times, variables=variables)
    plan = expansion.solve(CASE, PLAIN)
    assert expansion.solve(CASE, named).cost == plan.cost
    for units in (plan.units, plan.units.set_axis(times, axis=1)):
        assert expansion.evaluate(CASE, units[::-1], named).total == pytest.approx(plan.cost)
        with pytest.raises(ValueError, match="columns must be the years"):
            expansion.evaluate(CASE, units.set_axis(units.columns[::-1], axis=1), named)


@pytest.mark.parametrize("exact", [False, True])
def test_labels_reach_the_workers(exact):
    named = ScenarioSet(RATIOS[:, :, ::-1], variables=["price", "demand"])
    assert np.array_equal(*(expansion.wait_and_see(CASE, x, exact=exact) for x in (named, PLAIN)))


@pytest.mark.parametrize(
    ("scenarios", "cause"),
    [
        (ScenarioSet(RATIOS, variables=["load", "wind"]), "not load, wind"),
        (ScenarioSet(RATIOS, times=[2030, 2035, 2040]), "2035 follows 2030"),
        (ScenarioSet(RATIOS, times=[3, 2, 1]), "2 follows 3"),
        (ScenarioSet(RATIOS, times=["2030-01", "2030-02", "2030-03"]), "consecutive years"),
        (ScenarioSet(RATIOS * [586e6, 1]), "ratios to year 0"),
    ],
)
def test_what_is_not_yearly_ratios_is_refused(scenarios, cause):
    with pytest.raises(ValueError, match=cause):
        expansion.solve(CASE, scenarios)


@pytest.mark.parametrize(
    ("scenarios", "cause"),
    [
        (ScenarioSet(RATIOS * [1, 4.5]), "price averages 4.7"),
        (ScenarioSet(RATIOS, variables=["demand", "Preis"]), "'Preis' as price"),
        (ScenarioSet(RATIOS / RATIOS[:, :1], times=range(3)), "year 0"),
    ],
)
def test_what_may_not_be_is_questioned(scenarios, cause):
    with pytest.warns(UserWarning, match=cause):
        expansion.build_model(CASE, scenarios)
