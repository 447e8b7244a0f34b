"""Schedules that need no solver, for a search to start from or to fall back on."""

from __future__ import annotations

import numpy as np

from scenlib.commitment._problem import Problem
from scenlib.commitment._solver._merit import MeritOrder
from scenlib.commitment._units import extend_spells
from scenlib.scenarios import Floats

_MARGIN = 1.1  # on the highest net load, for ramps


def priority_list(merit: MeritOrder) -> np.ndarray:
    """The units cheapest at full output, until they cover each hour and its neighbours."""
    problem = merit.problem
    need = np.pad(merit.least_net.max(axis=0), 1, "edge")
    need = _MARGIN * np.max([need[:-2], need[1:-1], need[2:]], axis=0)
    need += 0 if problem.reserve is None else problem.reserve
    full = problem.no_load + (problem.slope * problem.width).sum(axis=1)
    order = np.argsort(full / np.maximum(problem.high, 1e-9), kind="stable")
    capacity = (problem.high * ~problem.held_off)[:, order]
    wanted = (capacity.cumsum(axis=1) - capacity < need[:, None])[:, order.argsort()]
    return round_up(problem, (wanted | problem.held_on) & ~problem.held_off)


def round_up(problem: Problem, relaxed: Floats) -> np.ndarray:
    """A schedule the units can follow: all that `relaxed` uses, with short rests filled."""
    on, spell = relaxed > 1e-6, problem.history
    for hour in range(problem.hours):
        on[hour] |= (spell > 0) & (spell < problem.min_up)
        filled = np.flatnonzero(on[hour] & (spell < 0) & (-spell < problem.min_down))
        for g in filled:
            on[hour + spell[g] : hour, g] = True
        spell = extend_spells(spell, on[hour])
        spell[filled] = problem.min_up[filled]  # they rejoin a run that was long enough to end
    return on
