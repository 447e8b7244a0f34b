"""Every scenario in one integer program, in the tight three-binary form."""

from __future__ import annotations

from time import monotonic

import numpy as np

from scenlib.commitment._problem import Problem
from scenlib.commitment._solver._dispatch import THOUSAND
from scenlib.commitment._solver._master import Master
from scenlib.commitment._solver._merit import MeritOrder


def solve_extensive(
    problem: Problem, gap: float, time_limit: float, nodes: int | None, seed: int
) -> tuple[np.ndarray, float, bool]:
    """The schedule, a bound in dollars, and whether the gap was reached."""
    deadline, possible = monotonic() + time_limit, np.flatnonzero(problem.probabilities > 0)
    master = Master(MeritOrder(problem), possible, possible[:0], seed)
    master.program.set_integer(master.state)
    outcome = master.program.solve(gap, deadline - monotonic(), nodes)
    return master.program.values()[master.on] > 0.5, THOUSAND * outcome.bound, outcome.finished
