"""Progressive hedging from a cold start and from a warm one, on a small commitment case."""

from contextlib import redirect_stdout
from functools import partial
from io import StringIO

import numpy as np
from studies.commitment_case import WEEK

from scenlib import ScenarioSet, commitment, hedging
from scenlib.solver import NO_HEURISTICS

SETTINGS = {"hedging_units": 8, "hedging_iterations": 30}
JOBS = [{"date": date, "rho": 3000, "start": start} for date in WEEK for start in ("cold", "warm")]
# HiGHS's heuristics and restarts only slow down subproblems this small.
QUICK = NO_HEURISTICS | {"mip_allow_restart": False}


def hedging_case(date):
    """Eight units, the first eight hours, and ten wind scenarios."""
    system, day = commitment.rts_day(date, loads=1, units=SETTINGS["hedging_units"])
    return system, ScenarioSet(day.values[:, :8])


def progressive_hedging(system, scenarios, rho, start=None):
    """Run mpi-sppy. Returns the iterations, and the schedule if the scenarios came to agree."""
    from mpisppy.extensions.extension import Extension
    from mpisppy.opt.ph import PH

    class WarmStart(Extension):
        def miditer(self):
            # Pull the first iteration toward `start`, in place of the scenarios' average.
            if start is not None and self.opt._PHIter == 1:
                for model in self.opt.local_scenarios.values():
                    targets = model._mpisppy_model.xbars.values()
                    for target, value in zip(targets, start.to_numpy().ravel(), strict=True):
                        target.value = float(value)

    names, creator = hedging.scenario_creator(
        partial(commitment.build_model, system), scenarios, "v"
    )
    options = {
        "solver_name": "appsi_highs",
        "PHIterLimit": SETTINGS["hedging_iterations"],
        "defaultPHrho": rho / 1000,  # the model counts in $ thousand
        "convthresh": 1e-6,
        "linearize_binary_proximal_terms": True,
        "iter0_solver_options": QUICK,
        "iterk_solver_options": QUICK,
        **dict.fromkeys(["verbose", "display_progress", "display_timing"], False),
    }
    ph = PH(options, names, creator, extensions=WarmStart)
    ph.ph_main(finalize=False)
    on = np.array([v.value for v in ph.local_scenarios[names[0]].v.values()]).round()
    return ph._PHIter, on.reshape(len(system.units), -1) if ph.conv < 1e-6 else None


def work(job):
    system, scenarios = hedging_case(job["date"])
    best = commitment.solve(system, scenarios, gap=1e-6).cost

    def regret(on):
        return (
            None
            if on is None
            else round(100 * (commitment.evaluate(system, on, scenarios).total / best - 1), 3)
        )

    start = None
    if job["start"] == "warm":
        start = commitment.solve(
            system, commitment.fsrc(system, scenarios, 3).scenarios, gap=1e-6
        ).on
    with redirect_stdout(StringIO()):
        iterations, on = progressive_hedging(system, scenarios, job["rho"], start)
    return {
        "iterations": iterations,
        "agreed": on is not None,
        "regret": regret(on),
        "start_regret": regret(start),
    }
