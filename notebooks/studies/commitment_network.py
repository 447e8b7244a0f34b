"""One day of the full fleet on its network, with reserves."""

from dataclasses import replace

from studies import commitment_case as uc
from studies.baselines import PLAIN, plain_rule

from scenlib import commitment

DAY = "2020-07-15"
SETTINGS = {"gap": 0.005, "nodes": 60}
JOBS = [
    {"date": DAY, "method": method, "n": 80 if method in ("all", "copper plate") else 10}
    for method in ("all", "copper plate", *PLAIN, "TC")
]


def work(job):
    system, scenarios = commitment.rts_day(job["date"], network=True, reserve=True)
    planned, method, few = system, job["method"], scenarios
    if method == "copper plate":
        planned = replace(system, network=None)
    elif method == "TC":
        few = commitment.fsrc(system, scenarios, job["n"]).scenarios
    elif method in PLAIN:
        kept = plain_rule(commitment.net_load(scenarios), method, job["n"])
        few = scenarios.subset(kept.indices, kept.scenarios.probabilities)
    with uc.expecting_gaps():
        schedule = commitment.solve(planned, few, **SETTINGS)
    costs = commitment.evaluate(system, schedule.on, scenarios)
    return uc.measures(costs, schedule) | {"on": uc.packed(schedule.on)}
