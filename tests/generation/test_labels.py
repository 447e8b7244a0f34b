"""Histories, forecasts and branches are matched by label."""

import numpy as np
import pandas as pd
import pytest

from scenlib import ScenarioSet, generation
from scenlib.generation import GBM

pytestmark = pytest.mark.filterwarnings("error")
LOGS = np.random.default_rng(0).normal([0.05, -0.02], [0.02, 0.1], (30, 2))
HISTORY = pd.DataFrame(np.exp(LOGS.cumsum(axis=0)), columns=["demand", "price"])


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(1990, 2020),
        pd.Index([f"FY{year}" for year in range(1990, 2020)]),
        pd.date_range("2020", periods=30, freq="ME"),
        pd.date_range("2020", periods=30, freq="MS").strftime("%Y-%m"),
        pd.period_range("2020", periods=30, freq="Q"),
        pd.bdate_range("2024-03-01", periods=31).delete(9),
        pd.bdate_range("2024-03-15", periods=30, tz="Europe/Berlin"),
    ],
)
def test_a_history_is_fitted_in_order_of_time(index):
    fitted = GBM.fit(HISTORY.set_axis(index).sample(frac=1, random_state=1))
    assert fitted.drift == pytest.approx(LOGS[1:].mean(axis=0))
    assert fitted.volatility == pytest.approx(LOGS[1:].std(axis=0, ddof=1))


def test_years_in_a_column_gaps_and_repeats():
    dated = HISTORY.assign(Year=range(1990, 2020))
    assert GBM.fit(dated[::-1]).drift == pytest.approx(LOGS[1:].mean(axis=0))
    with pytest.warns(UserWarning, match="1994 to 1998 counts as 4 steps"):
        assert GBM.fit(dated.drop([5, 6, 7])).drift == pytest.approx(LOGS[1:].mean(axis=0))
    with pytest.warns(UserWarning, match="taken as oldest first"):
        GBM.fit(HISTORY[::-1])
    with pytest.raises(ValueError, match="look at 1991"):
        GBM.fit(dated.replace({"Year": {1992: 1991}}))


def test_a_process_matches_its_arguments():
    matrix = pd.DataFrame([[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]], list("abc"), list("abc"))
    drift, volatility = pd.Series({"a": 1, "b": 2, "c": 3}), {"c": 6, "a": 4, "b": 5}
    process = GBM(drift, volatility, matrix.iloc[[2, 0, 1], ::-1])
    assert process.variables == ("a", "b", "c") and process.volatility.tolist() == [4, 5, 6]
    assert np.array_equal(process.correlation, matrix)
    assert GBM(drift, volatility, variables=("c", "b", "a")).drift.tolist() == [3, 2, 1]


def test_branches_are_matched_by_variable():
    first = ScenarioSet([[[2, 3]]], variables=["demand", "price"])
    second = ScenarioSet([[[5, 7]]], variables=["price", "demand"], times=[2031])
    assert generation.tree([first, second]).values[0].tolist() == [[2, 3], [14, 15]]
    with pytest.raises(ValueError, match="Period 2 lacks price"):
        generation.tree([first, ScenarioSet([[[5, 7]]], variables=["demand", "wind"])])
    process = GBM.fit(HISTORY)
    drawn = process.sample(50, 2)
    swapped = ScenarioSet(drawn.values[:, :, ::-1], variables=["price", "demand"])
    assert generation.moment_errors(process, swapped).equals(
        generation.moment_errors(process, drawn)
    )


@pytest.mark.parametrize("steps", [2, 5])
def test_a_forecast_finds_its_own_day_whichever_way_round(steps):
    values = np.random.default_rng(steps).normal(size=(40, steps, 2))
    names = [f"day {k}" for k in range(40)]
    past = ScenarioSet(values, names=names, variables=["north", "south"])
    outcomes = ScenarioSet(np.arange(40)[::-1, None], names=names[::-1])
    hours = pd.date_range("2024-05-01", periods=steps, freq="h")
    table = pd.DataFrame(values[17], hours, past.variables).iloc[::-1, ::-1]
    for forecast in (table, table.T, values[17].ravel(), past.subset([17])):
        assert generation.analogues(forecast, past, outcomes, 1).values.item() == 17
    if steps > 2:
        with pytest.raises(ValueError, match="transpose"):
            generation.analogues(values[17].T, past, outcomes, 1)
