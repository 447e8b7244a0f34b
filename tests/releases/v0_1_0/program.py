"""A program for release 0.1.0, commit 1b26035, that uses each part. Never edit it."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import scenlib
from scenlib import commitment, datasets, epispline, expansion, generation, load, reduction
from scenlib.hedging import scenario_creator
from scenlib.parallel import run
from scenlib.plots import COLOURS, style
from scenlib.solver import GapWarning, SolverError, solve_pyomo
from scenlib.studies import read as read_study
from scenlib.studies import run as run_study
from scenlib.tables import FileWarning

assert issubclass(GapWarning, UserWarning) and issubclass(SolverError, RuntimeError)

process = generation.GBM.fit(datasets.eia_history())
paths = process.sample(40, 6, seed=1)
branches = generation.match_moments(process, 1)
assert generation.moment_errors(process, branches).residual.abs().max() < 1e-3
assert len(generation.tree([branches] * 3)) == 27
assert len(generation.analogues(paths.values[0], paths, paths, 3)) == 3
assert 1 < generation.fit_density(paths.values[:, -1, 0]).quantile(0.5) < 1.3
assert len(epispline.basis([0.5, 1.5], [0, 1, 2])) == 2

paths.to_csv("paths.csv")
assert np.array_equal(scenlib.read_scenarios("paths.csv").values, paths.values)
pd.DataFrame({"scenario": ["a", "b"], "weight": [40, 60], "h1": [1, 5]}).to_csv("w.csv", index=None)
with warnings.catch_warnings(record=True, action="always") as caught:
    assert scenlib.read_scenarios("w.csv", layout="rows").probabilities.tolist() == [0.4, 0.6]
assert caught[0].category is FileWarning
assert scenlib.ScenarioSet(pd.DataFrame([[1, 2], [3, 4]]), [0.5, 0.5]).values.shape == (2, 2, 1)

kept = reduction.fast_forward(paths, 4, 1, scale={"price": 2}, keep=[7], swaps=True)
assert kept.indices[0] == 7 and len(reduction.backward(paths, n=30).scenarios) == 30
assert reduction.redistribute(paths, kept.indices).distance > 0
assert len(reduction.select_in_clusters(paths, paths.values[:, -1], 3).indices) == 3
with plt.rc_context():
    style()
    kept.scenarios.plot("price", color=COLOURS["FFS"])
    assert "mean" in reduction.diagnose(paths, kept).index
    plt.close("all")

case = replace(expansion.paper_case(), penalty=1e4)
plan = expansion.solve(case, paths)
assert np.isclose(expansion.evaluate(case, plan.units, paths).total, plan.cost)
assert len(expansion.fswc(case, paths, 3, expansion.wait_and_see(case, paths)).indices) <= 3
assert len(expansion.decision_driven(case, paths, 3, rounds=2).indices) <= 3
assert solve_pyomo(expansion.build_model(case, kept.scenarios), gap=0.01).finished
assert len(scenario_creator(partial(expansion.build_model, case), paths, "U")[0]) == 40
assert datasets.printed("2.1").shape[0] == len(case.technologies)

units = pd.DataFrame({"max_mw": [100, 50], "min_mw": [20, 5], "marginal_cost": [10, 30]})
days = scenlib.ScenarioSet([[[90, 10], [130, 10]], [[70, 20], [110, 0]]])
for method in ("cuts", "extensive"):
    schedule = commitment.solve(commitment.System(units), days, 0, method)
    assert np.isclose(schedule.cost, 2100) and schedule.gap < 1e-6
system, day = commitment.rts_day("2020-07-11", loads=1, winds=6, units=8)
costs = commitment.evaluate(system, commitment.solve(system, day).on, day)
assert costs.output.shape == (8, 24) and commitment.net_load(day).variables == ("net load",)
assert len(commitment.fsrc(system, day, 3, indices=commitment.sensitivity(system, day)).indices) > 1
assert len(commitment.decision_driven(system, day, 2, rounds=1, gap=0.01).indices) <= 2
assert len(datasets.rts_gmlc("wind")) == 8784 and len(datasets.load_error_paths("2020-07-11")) == 8

datasets.victoria()[:"2014-04-30"].to_csv("meter.csv")
frame = load.read("meter.csv")
train, tomorrow = frame[:"2014-04-20"], frame.loc["2014-04-23"]
for model in (load.FWEp(), load.WEp(unit="C"), load.Hong(), load.CharltonSingleton()):
    assert (model.fit(train).predict(tomorrow) / tomorrow.load - 1).abs().mean() < 0.3
drawn = load.DayAhead(holidays="AU").fit(train).scenarios(frame, "2014-04-23", 20)
assert load.score(drawn, tomorrow.load)["CRPS"] < 500 and drawn.times == tuple(range(24))
assert load.season_of(["2014-07-01"])[0] == "summer" and len(load.monthly_slopes(frame)) == 4

with ThreadPoolExecutor(1) as pool:
    assert run(abs, [-1, 2], pool) == [1, 2]
    run_study(dict, [{"x": 1}], "study.csv", {"gap": 0}, pool)
assert read_study("study.csv").x.tolist() == [1]
