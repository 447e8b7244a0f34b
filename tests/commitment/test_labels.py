"""Variables, hours and farms are found by their labels."""

from dataclasses import replace
from datetime import time

import numpy as np
import pandas as pd
import pytest

from scenlib import ScenarioSet, commitment
from tests.commitment.cases import random_case

pytestmark = pytest.mark.filterwarnings("error")
GAS = commitment.System(pd.DataFrame({"max_mw": [300], "marginal_cost": [10]}))


def cost(path, **labels):
    path = np.array(path, float).reshape(len(path), -1)
    return commitment.evaluate(GAS, np.ones((1, len(path))), ScenarioSet([path], **labels)).total


def stamps(start, count=24, step="h", zone=None):
    return pd.date_range(start, periods=count, freq=step, tz=zone)


@pytest.mark.parametrize(
    "variables",
    [
        {"wind": 30, "load": 100},
        {"Solar PV": 10, "Demand (MW)": 100, "309_WIND_1": 20},
        {"windPower": 30, "load less hydro": 100},
        {"net load": 70},
        {"Verbrauch": 70},
        {"Last": 100, "Wind": 30},
        {"value_0": 100, "value_1": 30},
    ],
)
def test_load_and_wind_are_found_by_name(variables):
    assert cost([list(variables.values())], variables=variables) == pytest.approx(700)


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        (["load", "LMP ($/MWh)"], "LMP"),
        (["load", "wind_speed"], "wind_speed"),
        (["load", "wind_cf"], "wind_cf"),
        (["temperature", "load"], "temperature"),
        (["load_north", "load_south"], "more than one"),
        (["wind"], "none is the load"),
        (["load_GW", "wind_MW"], "different units"),
    ],
)
def test_other_variables_are_refused_by_name(variables, cause):
    with pytest.raises(ValueError, match=cause):
        cost([[1] * len(variables)], variables=variables)


@pytest.mark.parametrize("variables", [["load", "Brazos"], ["net load", "wind"]])
def test_a_doubtful_name_keeps_its_place_with_a_warning(variables):
    with pytest.warns(UserWarning, match="as wind|already"):
        assert cost([[100, 30]], variables=variables) == pytest.approx(700)


SPRING, AUTUMN = (stamps(day, 24, zone="America/New_York") for day in ("2024-03-10", "2024-11-03"))


@pytest.mark.parametrize(
    "times",
    [
        SPRING,
        AUTUMN,
        AUTUMN.astype(str),
        SPRING.tz_localize(None),
        SPRING.hour[:23],
        AUTUMN.strftime("%H:%M %Z"),
        stamps("2024-01-31 18:00").to_period(),
        stamps("2024-01-31 18:00").strftime("%d/%m/%Y %H:%M"),
        stamps("2024-01-31 06:00").strftime("%I:%M %p"),
        stamps("2024-01-31 06:00").strftime("%Y%m%d%H").astype(int),
        pd.to_timedelta(range(30), "h"),
        [23, 24, 1],
        [100, 200, 300],
        [0.5, 1.5],
        ["HE01", "HE02"],
        ["23:00", "24:00"],
        ["night", "day"],
    ],
)
def test_hours_however_written(times):
    assert cost([100] * len(times), times=times) == pytest.approx(1000 * len(times))


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (stamps("2024-05-01", 4, "30min"), "30 minutes"),
        (stamps("2024-03-10 01:00", 2, "2h"), "2 hours"),
        (stamps("2024-05-01").delete(2), "2 hours"),
        (stamps("2024-05-01", 3, "D").date, "24 hours"),
        (["01/05/2024", "02/05/2024"], "24 hours"),
        (stamps("2024-05-01", 4, "5min").to_numpy(), "5 minutes"),
        (stamps("2024-05-01", 4)[::-1], "out of order"),
        (pd.to_timedelta([0, 15], "min"), "15 minutes"),
        (["00:00-00:15", "00:15-00:30"], "15 minutes"),
        ([time(23, 30), time(0, 0)], "30 minutes"),
        ([0, 0.25, 0.5], "15 minutes"),
        ([0, 3, 6], "3 hours"),
        (["h1", "h10", "h2"], "out of order"),
    ],
)
def test_other_steps_are_refused_by_name(times, cause):
    with pytest.raises(ValueError, match=cause):
        cost([100] * len(times), times=times)


@pytest.mark.parametrize("times", [range(1, 8), [22, 23, 24, 1, 2, 3, 4], stamps("2024-05-01", 7)])
@pytest.mark.parametrize("seed", range(2))
def test_shuffling_every_labelled_input_changes_no_cost(seed, times):
    system, plain = random_case(seed, count=2)
    rng = np.random.default_rng(seed)
    values = np.dstack([plain.values, plain.values[:, ::-1, 1]])
    shift = pd.DataFrame(np.outer([1, -1, 0], rng.normal(0, 9, 7)), list("abc"))
    network = replace(system.network, wind_buses=["c", "a"], load_shift=shift)
    system, plain = replace(system, network=network), ScenarioSet(values)
    on, order = commitment.solve(system, plain, 0.05).on, [3, 0, 6, 2, 5, 1, 4]

    network = replace(
        network,
        buses=network.buses[::-1],
        wind_buses=pd.Series({"hill wind": "c", "solar": "a"}),
        load_shift=shift.set_axis(times, axis=1).iloc[::-1, order],
    )
    other = replace(system, network=network, reserve=pd.Series(system.reserve, times).iloc[order])
    named = ScenarioSet(
        values[:, :, [2, 0, 1]], times=times, variables=["solar", "load", "hill wind"]
    )
    expected = commitment.evaluate(system, on, plain)
    for schedule in (on, on.iloc[::-1, order], on.set_axis(times, axis=1)):
        assert commitment.evaluate(other, schedule, named).total == pytest.approx(expected.total)
    after = (system.after(x, expected.output).units for x in (on, on.iloc[:, order]))
    assert next(after).equals(next(after))


def test_a_reserve_is_taken_for_the_scenarios_own_hours():
    day = ScenarioSet([[100, 100]], times=stamps("2024-05-02", 2))
    week = pd.Series(np.arange(168.0) * 10, stamps("2024-05-01", 168))
    costs = commitment.evaluate(replace(GAS, reserve=week), [[1, 1]], day)
    assert costs.dispatch["reserve_shortfall"][0] == pytest.approx([40, 50])
    with pytest.raises(ValueError, match="reserve lacks 2024-05-02 01:00"):
        commitment.evaluate(replace(GAS, reserve=week[:25]), [[1, 1]], day)
    with pytest.warns(UserWarning, match="reserve has the labels 2024-05-01"):
        commitment.evaluate(replace(GAS, reserve=week[:2]), [[1, 1]], day)


def test_rts_farms_stay_at_their_buses_in_any_order():
    system, day = commitment.rts_day("2020-07-11", 1, 1, network=True)
    on = np.ones((73, 24))
    back = ScenarioSet(day.values[:, :, ::-1], variables=day.variables[::-1])
    ours, theirs = (commitment.evaluate(system, on, x).total for x in (back, day))
    assert ours == pytest.approx(theirs)
