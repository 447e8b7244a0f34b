"""A rolling week with 20 units, in which each day starts where the last one ended."""

import numpy as np
from studies import commitment_case as uc

from scenlib import ScenarioSet, commitment

SETTINGS = uc.SETTINGS


def work(job, dates=uc.WEEK):
    """Plan 36 hours, and keep 24."""
    rows, method, seed = [], job["method"], job["seed"]
    system = uc.case(dates[0], job["shortage"], job["shortage"] / 100, units=20)[0]
    for date in dates:
        day = uc.case(date, units=20)[1]
        longer = ScenarioSet(np.hstack([day.values, day.values[:, :12]]), day.probabilities)
        kept = uc.reduce(system, day, method, job["n"], seed)
        schedule = uc.solve(system, longer.subset(*kept), seed, whole=method == "all")
        on = schedule.on.iloc[:, :24]
        costs = commitment.evaluate(system, on, day)
        rows.append({"date": date, **uc.measures(costs, schedule), "on": uc.packed(on)})
        system = system.after(on, costs.output)
    return rows


RUNS = [
    *((1e7, "all", 80, seed) for seed in range(3)),
    *((1e7, method, 20, seed) for method in uc.METHODS for seed in range(3)),
    *((1e7, method, n, 0) for method in uc.METHODS for n in (10, 40)),
    *((penalty, "all", 80, 0) for penalty in (1e5, 1e4)),
    *((penalty, method, 20, 0) for penalty in (1e5, 1e4) for method in uc.METHODS),
]
JOBS = [dict(zip(("shortage", "method", "n", "seed"), run, strict=True)) for run in RUNS]
