"""Commitment by cuts against the extensive form: 73 units, to a 0.5 % gap."""

import warnings

from scenlib import commitment, reduction
from scenlib.solver import GapWarning, OutOfTime
from tests.benchmarks.timing import alone, timed

SUMMER, WINTER, SPRING = "2020-07-11", "2020-01-15", "2020-04-15"


def solve_day(date, loads, winds):
    with warnings.catch_warnings(action="ignore", category=GapWarning):
        schedule, seconds = timed(
            commitment.solve, *commitment.rts_day(date, loads, winds), time_limit=60
        )
    return seconds, schedule.gap


def main():
    for date, loads, winds in ((SUMMER, 8, 10), (SUMMER, 27, 50), (WINTER, 8, 10), (SPRING, 8, 10)):
        (seconds, gap), peak = alone(solve_day, date, loads, winds)
        print(f"{date}, {loads * winds:,} scenarios: {seconds:.1f} s, gap {gap:.2%}, {peak:.0f} MB")
    against_the_extensive_form()


def against_the_extensive_form(limit=120):
    system, scenarios = commitment.rts_day(SUMMER)
    kept = reduction.fast_forward(commitment.net_load(scenarios), 20)
    twenty = scenarios.subset(kept.indices, kept.scenarios.probabilities)
    ours, seconds = timed(commitment.solve, system, twenty)
    each = timed(commitment.evaluate, system, ours.on, scenarios)[1] / len(scenarios)
    print(f"evaluating a schedule: {1e3 * each:.1f} ms a scenario")
    try:
        with warnings.catch_warnings(action="error", category=GapWarning):
            peer, peer_seconds = timed(
                commitment.solve, system, twenty, method="extensive", time_limit=limit
            )
    except (GapWarning, OutOfTime):
        ratio = f"over {limit / seconds:.0f}× the extensive form, unfinished after {limit} s"
    else:
        assert max(ours.bound, peer.bound) <= min(ours.cost, peer.cost) * (1 + 1e-9)
        ratio = f"{peer_seconds / seconds:.0f}× the extensive form"
    print(f"20 scenarios: {seconds:.1f} s, {ratio}")


if __name__ == "__main__":
    main()
