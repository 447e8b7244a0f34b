"""What the commitment studies share: the days, the case, the limits and the methods."""

import warnings
from dataclasses import replace

import numpy as np
from studies.baselines import PLAIN, plain_rule

from scenlib import commitment
from scenlib.solver import GapWarning

WEEK = [f"2020-07-{day}" for day in range(10, 17)]
# Three days in each of the load chapter's seasons, picked by the calendar.
TWELVE_DAYS = [
    f"2020-{day}"
    for season in (
        ("04-01", "04-15", "05-01"),
        ("06-15", "07-19", "08-15"),
        ("09-15", "10-15", "11-15"),
        ("01-15", "02-15", "12-15"),
    )
    for day in season
]
METHODS = [*PLAIN, "TC", "TC+PC"]
PAPER = (1e7, 1e5)  # penalties on shortage and on excess, $/MWh
# No limit reads the clock. Must-take wind does not close its gap, so it is given less work.
SETTINGS = {
    "reduced": {"gap": 0.005, "dollars": 8000, "nodes": 400},
    "all": {"gap": 0.002, "dollars": 4000, "nodes": 400},
    "must_take": {"gap": 0.005, "dollars": 8000, "nodes": 80},
}


def case(date, shortage=PAPER[0], excess=PAPER[1], wind_floor=0.5, **options):
    system, scenarios = commitment.rts_day(date, **{"units": 50} | options)
    rules = {"shortage_penalty": shortage, "excess_penalty": excess, "wind_floor": wind_floor}
    return replace(system, **rules), scenarios


def limits(system, whole=False):
    return SETTINGS["must_take" if system.wind_floor == 1 else "all" if whole else "reduced"]


def expecting_gaps():
    """Every row records its own gap."""
    return warnings.catch_warnings(action="ignore", category=GapWarning)


def solve(system, scenarios, seed=0, whole=False):
    with expecting_gaps():
        return commitment.solve(system, scenarios, seed=seed, **limits(system, whole))


def sensitivity(system, scenarios, seed=0):
    return commitment.sensitivity(system, scenarios, solve(system, scenarios.mean(), seed).on)


def reduce(system, scenarios, method, n, seed=0, indices=None):
    """The kept scenarios' positions and weights."""
    if method == "all":
        return np.arange(len(scenarios)), scenarios.probabilities
    if method in PLAIN:
        kept = plain_rule(commitment.net_load(scenarios), method, n, seed)
    elif method == "decision-driven":
        with expecting_gaps():
            kept = commitment.decision_driven(system, scenarios, n, seed=seed, **limits(system))
    else:
        indices = sensitivity(system, scenarios, seed) if indices is None else indices
        variant = {"precategorise": method == "TC+PC", "extremes": method == "extended"}
        kept = commitment.fsrc(system, scenarios, n, indices=indices, seed=seed, **variant)
    return kept.indices, kept.scenarios.probabilities


def measures(costs, schedule):
    """The paper's U, Φ, Ψ+ and Ψ− on all scenarios, and the solve's own cost and bound."""
    dollars = {name: getattr(costs, name) for name in ("commitment", "generation", "total")}
    dollars |= {"solved_cost": schedule.cost, "solved_bound": schedule.bound}
    mwh = {"shortage_mwh": costs.shortage_mwh, "excess_mwh": costs.excess_mwh}
    return {k: round(x) for k, x in dollars.items()} | {k: round(x, 4) for k, x in mwh.items()}


def packed(on):
    """A schedule as short text, so that it can be judged again."""
    return "x" + np.packbits(on.to_numpy(bool)).tobytes().hex()


def unpacked(text, hours=24):
    return np.unpackbits(np.frombuffer(bytes.fromhex(text[1:]), np.uint8)).reshape(-1, hours)
