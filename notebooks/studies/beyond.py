"""The long experiments of "Beyond the papers". Each function computes one job of a study."""

import time
from contextlib import redirect_stdout
from functools import cache, partial
from io import StringIO

import numpy as np
from studies import commitment_days as uc

from scenlib import ScenarioSet, commitment, expansion, generation, hedging, reduction
from scenlib.solver import NO_HEURISTICS

SETTINGS = uc.SETTINGS | {"hedging_units": 8, "hedging_iterations": 30, "expansion_rounds": 45}
# HiGHS's heuristics and restarts only slow down subproblems this small.
QUICK = NO_HEURISTICS | {"mip_allow_restart": False}

# Sets that played no part in developing the method: (drift, volatility, correlation, seed).
FRESH_PROCESSES = {
    "faster growth": ([0.024, 0.06], [0.015, 0.30], 0.0, 11),
    "dear gas": ([0.018, 0.11], [0.020, 0.20], 0.5, 12),
    "opposed": ([0.010, 0.04], [0.030, 0.35], -0.4, 13),
}


@cache
def expansion_set(name):
    if name in ("tree", "lattice"):
        return expansion.paper_scenarios(name)
    kind, process_name = name.split(", ")
    *parameters, seed = FRESH_PROCESSES[process_name]
    process = generation.GBM(*parameters)
    if kind == "sample":
        return process.sample(10_000, 20, seed)
    return generation.tree([generation.match_moments(process, [2], seed=seed)] * 10)


@cache
def expansion_optimum(name):
    return expansion.solve(expansion.paper_case(), expansion_set(name)).cost


def expansion_regret(job):
    """Reduce and solve, in CPU seconds; then judge the plan on all scenarios."""
    case, scenarios = expansion.paper_case(), expansion_set(job["set"])
    n, seed, best = job["n"], job["seed"], expansion_optimum(job["set"])
    started = time.process_time()
    if job["method"] == "random":
        rng = np.random.default_rng(seed)
        drawn = rng.choice(len(scenarios), n, replace=False, p=scenarios.probabilities)
        kept = reduction.redistribute(scenarios, drawn)
    elif job["method"] == "FFS":
        kept = reduction.fast_forward(scenarios, n)
    elif job["method"] == "FSWC":
        kept = expansion.fswc(case, scenarios, n, seed=seed)
    else:
        kept = expansion.decision_driven(
            case, scenarios, n, seed=seed, rounds=SETTINGS["expansion_rounds"]
        )
    plan = expansion.solve(case, kept.scenarios, time_limit=30)
    seconds = round(time.process_time() - started, 1)
    regret = 100 * (expansion.evaluate(case, plan.units, scenarios).total / best - 1)
    return {"regret": round(regret, 4), "seconds": seconds}


def decision_driven_day(job):
    """The commitment chapter's experiment, for the new method."""
    system, scenarios, indices, spent = uc.prepared_day(job["date"], 1e7, 1.0)
    n, started = job["n"], time.process_time() - spent
    starts = [
        reduction.fast_forward(commitment.net_load(scenarios), n),
        commitment.fsrc(system, scenarios, n, indices=indices),
    ]
    limits = {
        "gap": SETTINGS["gap"],
        "dollars": SETTINGS["dollars"],
        "time_limit": SETTINGS["seconds"],
    }
    with uc.expecting_gaps():
        kept = commitment.decision_driven(system, scenarios, n, starts=starts, **limits)
    schedule = uc.solve(system, kept.scenarios)
    seconds = round(time.process_time() - started, 1)
    costs = commitment.evaluate(system, schedule.on, scenarios)
    return uc.measures(costs, schedule) | {"seconds": seconds, "on": uc.packed(schedule.on)}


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


def hedging_run(job):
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


FRESH_SETS = [f"{kind}, {name}" for kind in ("lattice", "sample") for name in FRESH_PROCESSES]

# For each study: its function, and its jobs.
STUDIES = {
    "beyond_expansion": (
        expansion_regret,
        [
            {"set": name, "method": method, "n": n, "seed": seed}
            for name in ("tree", "lattice")
            for method in ("random", "FFS", "FSWC", "decision-driven")
            for n in (5, 10, 20, 50)
            for seed in range(1 if method == "FFS" else 3)
        ]
        + [
            {"set": name, "method": method, "n": 10, "seed": 0}
            for name in FRESH_SETS
            for method in ("FSWC", "decision-driven")
        ],
    ),
    "beyond_commitment": (decision_driven_day, uc.days(uc.WEEK, ["decision-driven"], [10, 20])),
    "beyond_hedging": (
        hedging_run,
        [
            {"date": date, "rho": 3000, "start": start}
            for date in uc.WEEK
            for start in ("cold", "warm")
        ],
    ),
}
