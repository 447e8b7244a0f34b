"""Commitment by cuts against the tight extensive form: 73 units, to a 0.5 % gap, on 24 days.

Each solver has one core, and two days run at a time. The extensive form is stopped once it has
taken `PATIENCE` times as long as the cuts, so a ratio marked ">" is a lower limit.
"""

import warnings
from contextlib import suppress

import pandas as pd

from scenlib import commitment, parallel, reduction
from scenlib.solver import GapWarning, OutOfTime
from tests.benchmarks.timing import alone, timed

DAYS = [f"2020-{month:02}-{day:02}" for month in range(1, 13) for day in (1, 15)]
SUMMER = "2020-07-11"
PATIENCE, LEAST, MOST = 55, 30, 120  # the last two in seconds


def solve(system, scenarios, **options):
    with warnings.catch_warnings(action="ignore", category=GapWarning):
        return timed(commitment.solve, system, scenarios, **options)


def one_day(date):
    solve(*commitment.rts_day("2020-11-08", 1, units=20), gap=0, nodes=80)  # loads the kernel
    system, scenarios = commitment.rts_day(date)
    whole, whole_seconds = solve(system, scenarios, time_limit=60)
    kept = reduction.fast_forward(commitment.net_load(scenarios), 20)
    twenty = scenarios.subset(kept.indices, kept.scenarios.probabilities)
    ours, seconds = solve(system, twenty, time_limit=60)
    peer_gap, peer_seconds = float("inf"), min(max(PATIENCE * seconds, LEAST), MOST)
    with suppress(OutOfTime):
        peer, peer_seconds = solve(system, twenty, method="extensive", time_limit=peer_seconds)
        assert max(ours.bound, peer.bound) <= min(ours.cost, peer.cost) * (1 + 1e-9)
        peer_gap = peer.gap
    row = {"80: s": whole_seconds, "80: gap %": 100 * whole.gap}
    row |= {"20: s": seconds, "20: gap %": 100 * ours.gap}
    row |= {"peer: s": peer_seconds, "peer: gap %": 100 * peer_gap, "ratio": peer_seconds / seconds}
    print(date, *(f"{k} {x:.2f}," for k, x in row.items()), ">" * (peer_gap > 0.005), flush=True)
    return row


def many_scenarios():
    system, scenarios = commitment.rts_day(SUMMER, 27, 50)
    schedule, seconds = solve(system, scenarios, time_limit=60)
    each = timed(commitment.evaluate, system, schedule.on, scenarios.subset(range(200)))[1] / 200
    return f"{seconds:.1f} s, gap {schedule.gap:.2%}; evaluating, {1e3 * each:.1f} ms a scenario"


def main():
    print("{}, 1,350 scenarios: {}; {:.0f} MB".format(SUMMER, *alone(many_scenarios)), flush=True)
    days = pd.DataFrame(parallel.run(one_day, DAYS), DAYS)
    print(days.quantile([0, 0.25, 0.5, 0.75, 1], interpolation="lower").round(2).to_string())
    print("days within 0.5 %:", (days.filter(like="gap") <= 0.5).sum().to_dict())


if __name__ == "__main__":
    main()
