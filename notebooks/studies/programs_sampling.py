"""Lower and upper estimates of the optimum against sample size, on four classic problems."""

from functools import cache

from scenlib import datasets, programs

SETTINGS = {"test_draws": {"lands": 20_000, "gbd": 20_000, "ssn": 2000, "storm": 2000}}
SIZES = [50, 100, 500, 1000]
JOBS = [
    {"problem": problem, "sampling": sampling, "n": n, "repeat": repeat}
    for problem in SETTINGS["test_draws"]
    for sampling in ("Monte Carlo", "Latin hypercube")
    for n in SIZES + [5000] * (problem in ("lands", "gbd"))
    for repeat in range(10)
]


@cache
def program_of(problem):
    return programs.read_smps(*datasets.smps(problem))


def estimates(program, job, test_draws):
    """One sample's optimum, and its plan's cost on a fresh Latin hypercube."""
    latin = job["sampling"] == "Latin hypercube"
    seed = 100 * job["n"] + 2 * job["repeat"] + latin
    plan = program.solve(program.sample(job["n"], seed, latin=latin))
    fresh = program.sample(test_draws, 10**7 + seed, latin=True)
    return {"lower": round(plan.bound, 4), "upper": round(program.costs(plan, fresh).mean(), 4)}


def work(job):
    return estimates(program_of(job["problem"]), job, SETTINGS["test_draws"][job["problem"]])
