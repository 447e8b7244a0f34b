"""Independent days: reduce, solve on the kept scenarios, and judge the schedule on all 80."""

import time
from functools import lru_cache

from studies import commitment_case as uc
from studies.baselines import PLAIN

from scenlib import commitment

SETTINGS = uc.SETTINGS
LEVELS = [(1e6, 1e4), (1e5, 1e3), (1e4, 1e2)]  # the paper's ratio, at lower prices
RATIOS = [(1e7, 1e3), (1e5, 1e5)]


@lru_cache
def indices_and_seconds(day, seed):
    started = time.process_time()
    return uc.sensitivity(*uc.case(*day), seed), time.process_time() - started


def work(job):
    """The seed is the method's, if it has one, and the solver's."""
    day = job["date"], job["shortage"], job["excess"], job["wind_floor"]
    (system, scenarios), method, seed = uc.case(*day), job["method"], job["seed"]
    needs_indices = method in ("TC", "TC+PC", "extended")
    indices, spent = indices_and_seconds(day, seed) if needs_indices else (None, 0)
    started = time.process_time() - spent
    kept = uc.reduce(system, scenarios, method, job["n"], seed, indices)
    schedule = uc.solve(system, scenarios.subset(*kept), seed, whole=method == "all")
    seconds = round(time.process_time() - started, 1)
    costs = commitment.evaluate(system, schedule.on, scenarios)
    return uc.measures(costs, schedule) | {"seconds": seconds, "on": uc.packed(schedule.on)}


def grid(dates, methods, sizes=(80,), seeds=(0,), penalties=(uc.PAPER,), wind_floor=0.5):
    return [
        {"date": date, "shortage": shortage, "excess": excess, "wind_floor": wind_floor}
        | {"method": method, "n": n, "seed": seed}
        for date in dates
        for shortage, excess in penalties
        for seed in seeds
        for method in methods
        for n in sizes
    ]


JOBS = [
    *grid(uc.WEEK + uc.TWELVE_DAYS, ["all"]),
    *grid(uc.WEEK, uc.METHODS, [10, 20], range(3)),
    *grid(uc.WEEK, ["FFS"], [20], range(3, 12)),  # three seeds are too few to measure the noise
    *grid(uc.WEEK, uc.METHODS, [30, 40, 60]),
    *grid(uc.TWELVE_DAYS, [*uc.METHODS, "extended"], [20], range(3)),
    *grid(uc.TWELVE_DAYS, [*PLAIN, "TC"], [10]),
    *grid(uc.WEEK + uc.TWELVE_DAYS, ["decision-driven"], [10]),
    *grid(uc.WEEK, uc.METHODS, [20], penalties=LEVELS),
    # The paper's must-take wind. Only there is there excess, so only there does the ratio matter.
    *grid(uc.WEEK, ["all"], wind_floor=1.0),
    *grid(uc.WEEK, [*PLAIN, "TC"], [10], penalties=[uc.PAPER, *RATIOS], wind_floor=1.0),
    *grid(uc.WEEK, ["FFS", "TC"], [10], [1], wind_floor=1.0),
]
