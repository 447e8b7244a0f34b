import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from scenlib import ScenarioSet, commitment, datasets
from tests.commitment.test_solve import PGLIB

UNIT = {"min_mw": 10, "max_mw": 50, "cost_curve": [(10, 100), (50, 900)], "min_down": 3}


def system(**changes):
    return commitment.System(pd.DataFrame([UNIT, UNIT | changes], ["sound", "odd"]))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"min_mw": 60}, "above its maximum"),
        ({"max_mw": "big"}, "must be a number"),
        ({"cost_curve": [(10, 100), (30, 800), (50, 900)]}, "not convex"),
        ({"cost_curve": [(0, 0), (50, 900)]}, "not from 10 to 50"),
        ({"marginal_cost": 3}, "not both"),
        ({"initial_hours": 4, "initial_mw": 5}, "impossible initial state"),
        ({"initial_hours": -4, "initial_mw": 20}, "impossible initial state"),
        ({"initial_hours": -1, "must_run": True}, "impossible initial state"),
        ({"initial_hours": 0}, "initial_hours"),
        ({"startup_ramp": 5}, "below 10 MW"),
        ({"min_up": 1.5}, "whole hours"),
        ({"startup_cost": [(1, 50), (4, 20)]}, "fall with time off"),
    ],
)
def test_an_inconsistent_unit_is_named(changes, cause):
    with pytest.raises(ValueError, match=f"^Unit odd: .*{cause}"):
        system(**changes)


@pytest.mark.parametrize("column", ["ramp_upp", "rmp_up", "ramp_up_limit", "ramp"])
def test_a_misspelt_column_is_not_ignored(column):
    with pytest.raises(ValueError, match="did you mean 'ramp_up'"):
        system(**{column: 5})


@pytest.mark.parametrize("method", ["cuts", "extensive"])
def test_a_unit_of_fixed_output_in_a_single_hour(method):
    units = pd.DataFrame({"min_mw": [50], "max_mw": 50, "marginal_cost": 10})
    schedule = commitment.solve(commitment.System(units), ScenarioSet([[45]]), method=method)
    assert schedule.cost == pytest.approx(50 * 10 + 5 * 100)


def test_a_table_of_two_columns_is_enough():
    units = pd.DataFrame({"max_mw": [50, 50], "marginal_cost": [10, 30]})
    assert commitment.solve(
        commitment.System(units), ScenarioSet([[40, 70]])
    ).cost == pytest.approx(1500)


def test_state_carries_over_and_binds_the_next_day():
    first, load = system(initial_hours=2, initial_mw=20), ScenarioSet([[30, 30, 30]])
    on = pd.DataFrame([[0, 1, 1], [1, 1, 0]], ["sound", "odd"], [1, 2, 3])
    second = first.after(on, commitment.evaluate(first, on, load).output)
    assert second.units.initial_hours.tolist() == [2, -1]
    assert second.units.initial_mw.tolist() == pytest.approx([30, 0])
    with pytest.raises(ValueError, match="odd starts within its minimum down time, in hour 2"):
        commitment.evaluate(second, [[1, 1, 1], [0, 1, 1]], load)


def test_rts_scenarios_cross_load_paths_with_other_days_wind():
    fleet, scenarios = commitment.rts_day("2020-07-11")
    assert len(fleet.units) == 73
    assert scenarios.values.shape == (80, 24, 2)
    load, hydro = (
        datasets.rts_gmlc(x).loc["2020-07-11"].sum(axis=1).to_numpy() for x in ("load", "hydro")
    )
    errors = datasets.load_error_paths("2020-07-11", 8)
    assert scenarios.values[::10, :, 0] == pytest.approx(errors.values[:, :, 0] * load - hydro)
    assert scenarios.probabilities[::10] == pytest.approx(errors.probabilities / 10)
    assert len(commitment.rts_day("2020-07-11", 27, 50)[1]) == 1350


@pytest.mark.parametrize(
    "date", ["2020-07-11", "2020-02-25", "2020-03-03"]
)  # the last two are twins
def test_wind_analogues_are_real_days_but_never_the_day_itself(date):
    real = datasets.rts_gmlc("wind").sum(axis=1)
    winds = commitment.rts_day(date, 1, 364)[1].values[:, :, 1]
    assert np.abs(winds - real[date].to_numpy()).mean(axis=1).min() > 1
    assert (
        np.abs(winds[:, None] - real.to_numpy().reshape(-1, 24)).max(axis=2).min(axis=1).max()
        < 1e-9
    )


@pytest.mark.parametrize("units", [50, 20])
def test_smaller_fleets_keep_the_mix_and_scale_the_load(units):
    (whole, load), (part, scaled) = (commitment.rts_day("2020-07-11", units=u) for u in (73, units))
    ours, all_ = (s.units.groupby("fuel").max_mw.sum() for s in (part, whole))
    assert len(part.units) == units
    assert (ours / ours.sum()).sub(all_ / all_.sum(), fill_value=0).abs().max() < 0.07
    assert scaled.values == pytest.approx(load.values * ours.sum() / all_.sum())


def test_rts_costs_are_those_that_pglib_derives_from_the_same_source():
    ours, theirs = commitment.rts_day("2020-07-06")[0].units, commitment.read_pglib(PGLIB)[0].units
    # pglib gives the nuclear unit's last 4 MW a cost, where the source has none.
    for name, curve in ours.cost_curve[ours.fuel != "Nuclear"].items():
        assert np.array(curve) == pytest.approx(np.array(theirs.cost_curve[name]), rel=2e-3)
        assert ours.startup_cost[name][-1][1] == pytest.approx(
            theirs.startup_cost[name][-1][1], abs=0.01
        )


def test_a_network_must_fit_its_system():
    fleet, scenarios = commitment.rts_day("2020-07-11", 1, 1, network=True)
    with pytest.raises(ValueError, match="A1 joins an unknown bus"):
        replace(fleet.network, lines=fleet.network.lines.replace({"to_bus": {102: 999}}))
    with pytest.raises(ValueError, match="1 wind variables"):
        commitment.solve(fleet, ScenarioSet(scenarios.values[:, :, :2]))


def test_pglib_files_read_in_any_unicode_encoding_and_faults_are_named(tmp_path):
    path, text = tmp_path / "case.json", PGLIB.read_text()
    for encoding in ("utf-8-sig", "utf-16"):
        path.write_text(text, encoding)
        assert np.array_equal(
            commitment.read_pglib(path)[1].values, commitment.read_pglib(PGLIB)[1].values
        )
    for number in (r"\1.0", r'"\1"'):  # whole numbers as other programs write them
        path.write_text(re.sub(r"(?<=: )(\d+)(?=[,\s}])", number, text))
        assert commitment.read_pglib(path)[0].units.equals(commitment.read_pglib(PGLIB)[0].units)
    gap = json.dumps(json.loads(text) | {"reserves": [None] * 48})
    short = json.dumps(json.loads(text) | {"demand": [1]})
    for content, cause in (
        (text[:99], "not JSON"),
        ("{}", "time_periods"),
        (short, "demand has 1"),
        (gap, "reserves in hour 1"),
    ):
        path.write_text(content)
        with pytest.raises(ValueError, match=cause):
            commitment.read_pglib(path)
