"""The commitment chapter's long experiments. Each function computes one job of a study."""

import time
import warnings
from dataclasses import replace
from functools import lru_cache

import numpy as np

from scenlib import ScenarioSet, commitment, reduction
from scenlib.solver import GapWarning

WEEK = [f"2020-07-{day}" for day in range(10, 17)]
# Three days in each of the load chapter's seasons, picked by the calendar.
SEASONS = {
    "spring": ["2020-04-01", "2020-04-15", "2020-05-01"],
    "summer": ["2020-06-15", "2020-07-19", "2020-08-15"],
    "fall": ["2020-09-15", "2020-10-15", "2020-11-15"],
    "winter": ["2020-01-15", "2020-02-15", "2020-12-15"],
}
PENALTIES = [1e7, 1e6, 1e5, 1e4]  # on shortage, $/MWh; excess costs a hundredth of it
SIZES = [10, 20, 30, 40, 50, 60]
SETTINGS = {"gap": 0.005, "dollars": 10_000, "seconds": 6, "seconds_for_all": 30, "scenarios": 80}


def expecting_gaps():
    """Stopping at the time limit is expected here, and every row records its gap."""
    return warnings.catch_warnings(action="ignore", category=GapWarning)


def solve(system, scenarios, seconds=None):
    with expecting_gaps():
        limit = seconds or SETTINGS["seconds"]
        return commitment.solve(
            system, scenarios, SETTINGS["gap"], time_limit=limit, dollars=SETTINGS["dollars"]
        )


def case(date, penalty=1e7, wind_floor=1.0, **options):
    system, scenarios = commitment.rts_day(date, **{"units": 50} | options)
    rules = {"shortage_penalty": penalty, "excess_penalty": penalty / 100, "wind_floor": wind_floor}
    return replace(system, **rules), scenarios


def sensitivity(system, scenarios):
    return commitment.sensitivity(system, scenarios, solve(system, scenarios.mean()).on)


def reduce(system, scenarios, method, n, seed=0, indices=None):
    """The kept scenarios' positions and weights."""
    net = commitment.net_load(scenarios)
    if method == "all":
        return np.arange(len(scenarios)), scenarios.probabilities
    if method == "FFS":
        kept = reduction.fast_forward(net, n)
    elif method == "random":
        rng = np.random.default_rng(seed)
        drawn = rng.choice(len(net), n, replace=False, p=net.probabilities)
        kept = reduction.redistribute(net, drawn)
    else:
        indices = sensitivity(system, scenarios) if indices is None else indices
        variant = {"precategorise": method == "TC+PC", "extremes": method == "extended"}
        kept = commitment.fsrc(system, scenarios, n, indices=indices, seed=seed, **variant)
    return kept.indices, kept.scenarios.probabilities


def measures(costs, schedule):
    """The paper's U, Φ, Ψ+ and Ψ− on all scenarios, and the solve's own cost and bound."""
    dollars = {name: getattr(costs, name) for name in ("commitment", "generation", "total")}
    dollars |= {"solved_cost": schedule.cost, "solved_bound": schedule.bound}
    mwh = {"shortage_mwh": costs.shortage_mwh, "excess_mwh": costs.excess_mwh}
    return {k: round(x) for k, x in dollars.items()} | {k: round(x, 4) for k, x in mwh.items()}


def seconds_for(job):
    return SETTINGS["seconds_for_all" if job["method"] == "all" else "seconds"]


@lru_cache
def prepared_day(date, penalty, wind_floor):
    system, scenarios = case(date, penalty, wind_floor)
    started = time.process_time()
    return system, scenarios, sensitivity(system, scenarios), time.process_time() - started


def one_day(job):
    """Reduce, solve on the kept scenarios, and judge the schedule on all 80."""
    system, scenarios, indices, spent = prepared_day(job["date"], job["penalty"], job["wind_floor"])
    started = time.process_time() - spent * (job["method"] not in ("all", "FFS", "random"))
    kept = reduce(system, scenarios, job["method"], job["n"], job["seed"], indices)
    schedule = solve(system, scenarios.subset(*kept), seconds_for(job))
    seconds = round(time.process_time() - started, 1)
    costs = commitment.evaluate(system, schedule.on, scenarios)
    return measures(costs, schedule) | {"seconds": seconds, "on": packed(schedule.on)}


def packed(on):
    """A schedule as short text, so that later chapters can judge it again."""
    return "x" + np.packbits(on.to_numpy(bool)).tobytes().hex()


def unpacked(text, hours=24):
    return np.unpackbits(np.frombuffer(bytes.fromhex(text[1:]), np.uint8)).reshape(-1, hours)


def rolling_week(job, dates=WEEK):
    """Plan 36 hours, keep 24, and start the next day where this one ended."""
    rows, system = [], case(dates[0], job["penalty"], units=20)[0]
    for date in dates:
        day = case(date, units=20)[1]
        longer = ScenarioSet(np.hstack([day.values, day.values[:, :12]]), day.probabilities)
        kept = reduce(system, day, job["method"], job["n"])
        schedule = solve(system, longer.subset(*kept), seconds_for(job))
        on = schedule.on.iloc[:, :24]
        costs = commitment.evaluate(system, on, day)
        rows.append({"date": date, **measures(costs, schedule), "on": packed(on)})
        system = system.after(on, costs.output)
    return rows


def reduction_time(job):
    """CPU seconds to reduce 1,350 scenarios. FSRC first needs the indices, once for every n."""
    system, scenarios = case(job["date"], loads=27, winds=50)
    on = solve(system, scenarios.mean()).on  # also loads the solver, which is not to be timed
    started = time.process_time()
    indices = commitment.sensitivity(system, scenarios, on)
    rows = [{"method": "indices", "n": 0, "seconds": round(time.process_time() - started, 3)}]
    for method in ("FFS", "TC", "TC+PC"):
        reduce(system, scenarios, method, 10, indices=indices)
        for n in (135, 270, 405, 540):
            started = time.process_time()
            reduce(system, scenarios, method, n, indices=indices)
            rows.append(
                {"method": method, "n": n, "seconds": round(time.process_time() - started, 3)}
            )
    return rows


def network_day(job):
    system, scenarios = commitment.rts_day(job["date"], network=True, reserve=True)
    if job["method"] == "copper plate":
        schedule = solve(replace(system, network=None), scenarios, job["seconds"])
    else:
        kept = reduce(system, scenarios, job["method"], job["n"])
        schedule = solve(system, scenarios.subset(*kept), job["seconds"])
    costs = commitment.evaluate(system, schedule.on, scenarios)
    return measures(costs, schedule) | {"on": packed(schedule.on)}


def days(dates, methods, sizes, penalties=(1e7,), seeds=(0,), wind_floor=1.0):
    return [
        {"date": d, "penalty": p, "wind_floor": wind_floor, "method": m, "n": n, "seed": seed}
        for d in dates
        for p in penalties
        for m in methods
        for n in ([80] if m == "all" else sizes)
        for seed in seeds
    ]


METHODS = ["all", "FFS", "TC", "TC+PC", "random"]
TWELVE_DAYS = [date for dates in SEASONS.values() for date in dates]
OTHER_SEASONS = [date for date in TWELVE_DAYS if date not in SEASONS["summer"]]
NETWORK_DAY = "2020-07-15"

# For each study: its function, and its jobs.
STUDIES = {
    "commitment_days": (
        one_day,
        days(WEEK, METHODS, SIZES)
        + days(WEEK, METHODS[2:], [10, 20], seeds=[1, 2])
        + days(OTHER_SEASONS, METHODS, [20])
        + days(WEEK, METHODS[1:4], [20], PENALTIES[1:])
        + days(TWELVE_DAYS, ["all", "FFS", "extended"], [20], wind_floor=0.5),
    ),
    "commitment_rolling": (
        rolling_week,
        [
            {"penalty": penalty, "method": method, "n": n}
            for penalty in PENALTIES
            for method in ("all", "TC", "TC+PC")
            for n in ([80] if method == "all" else SIZES if penalty == 1e7 else [20])
        ],
    ),
    "commitment_timing": (reduction_time, [{"date": date} for date in TWELVE_DAYS]),
    "commitment_network": (
        network_day,
        [
            {"date": NETWORK_DAY, "method": method, "n": n, "seconds": seconds}
            for method, n, seconds in [
                ("all", 80, 240),
                ("copper plate", 80, 60),
                ("FFS", 10, 60),
                ("TC", 10, 60),
            ]
        ],
    ),
}
