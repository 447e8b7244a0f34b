"""Solve by cuts: merit orders, then dual cuts and explicit scenarios where those fall short."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from time import monotonic

import numpy as np

from scenlib.commitment._problem import Problem
from scenlib.commitment._solver._dispatch import THOUSAND, Dispatcher
from scenlib.commitment._solver._master import SMALL, Master
from scenlib.commitment._solver._merit import MeritOrder
from scenlib.commitment._units import extend_spells
from scenlib.scenarios import Floats
from scenlib.solver import OutOfTime, SolverError

_MOST_RELAXED_ROUNDS = 60
_MOST_DUAL_ROUNDS = 25
_TINY = 1000  # unit-hour-scenarios that are quicker to dispatch in the master than to cut
_WALKS, _MOVES_EACH, _MOST_MOVES = 2, 600, 2_000_000  # annealing; moves by unit-hour


class CutSolver:
    """After `run`, `on` is the best schedule, `cost` its true cost and `bound` a valid one."""

    def __init__(self, problem: Problem, gap: float, dollars: float, time_limit: float) -> None:
        self.problem, self.merit = problem, MeritOrder(problem)
        self.gap, self.dollars, self.deadline = gap, dollars, monotonic() + time_limit
        self.possible = np.flatnonzero(problem.probabilities > 0)
        self.on, self.cost, self.bound = np.empty(0, bool), np.inf, -np.inf

    @cached_property
    def full(self) -> Dispatcher:
        return Dispatcher(self.problem)

    @cached_property
    def hourly(self) -> Dispatcher:
        return Dispatcher(self.problem, ramps=False) if len(self.problem.slow) else self.full

    @property
    def allowed(self) -> float:
        """The gap to reach, in dollars."""
        size = abs(self.cost if self.cost < np.inf else self.bound)
        return max(min(self.gap * size, self.dollars), 1e-8 * size, 1e-4)

    @property
    def closed(self) -> bool:
        return self.cost < np.inf and self.cost - self.bound <= self.allowed

    def run(self) -> None:
        count = len(self.possible)
        few = count == 1 or count * self.problem.held_on.size <= _TINY
        explicit = self.possible if few and not self.merit.exact else self.possible[:0]
        relaxed = None
        try:
            while True:
                self.master = Master(self.merit, explicit, np.setdiff1d(self.possible, explicit))
                relaxed = self._relax()
                if relaxed.size > SMALL:
                    self._search_near(relaxed)
                    if not (self.closed or len(explicit)):
                        self._anneal(relaxed)
                if self.closed or (ramping := self._prove()) is None:
                    return
                worst = np.argsort(-ramping, kind="stable")[: max(1, len(explicit))]
                explicit = np.append(explicit, self.master.rest[worst])
        except OutOfTime:
            if relaxed is not None and self.cost == np.inf:
                self._consider(self._round_up(relaxed))
            if self.cost == np.inf:
                raise
        except SolverError as error:
            if np.isinf(self.problem.penalties).any():
                error.add_note(
                    "Infinite penalties are hard limits; finite ones show where they fail."
                )
            raise

    def _time_left(self) -> float:
        if monotonic() >= self.deadline:
            raise OutOfTime("No schedule met the hard constraints in time; raise time_limit.")
        return self.deadline - monotonic()

    def _relax(self) -> Floats:
        """Gather cuts cheaply on the linear relaxation. Returns its commitments."""
        master, bounds = self.master, [-np.inf] * 3
        # Dual cuts may use half the time; the integer search needs the rest.
        pause = (monotonic() + self.deadline) / 2
        for _ in range(_MOST_DUAL_ROUNDS):
            for _ in range(_MOST_RELAXED_ROUNDS):
                self.bound = max(self.bound, THOUSAND * master.program.solve().bound)
                solution = master.program.values()
                tolerance = min(self.allowed, 1e-3 * abs(self.bound)) / 20
                if monotonic() > pause or not master.add_merit_cuts(solution, tolerance):
                    break
            bounds.append(self.bound)
            stalled = bounds[-1] - bounds[-4] < self.allowed / 10
            if stalled or monotonic() > pause or not self._add_dual_cuts(solution)[0]:
                break
        return solution[master.on]

    def _add_dual_cuts(self, solution: Floats) -> tuple[bool, Floats]:
        """Whether any cut was added, and what ramps add to each remaining scenario's cost."""
        master, problem, tolerance = self.master, self.problem, self.allowed / 10
        ramping = np.zeros(len(master.rest))
        if self.merit.exact or not len(master.rest):
            return False, ramping
        state, added = np.clip(solution[master.state], 0, 1), False
        if self.merit.exact_by_hour:
            apart = self.merit.costs(state, master.rest)
        else:
            apart, cost, slope = self.hourly.tangent(state, master.rest)
            added = master.add_hourly_cuts(solution, cost, slope, tolerance)
        if len(problem.slow):
            totals, cost, slope = self.full.tangent(state, master.rest)
            added |= master.add_daily_cut(solution, cost, slope, tolerance)
            ramping = totals - np.where(np.isinf(apart), 0, apart)
        else:
            ramping[np.isinf(apart)] = np.inf
        return added, ramping * problem.probabilities[master.rest]

    def _search_near(self, relaxed: Floats) -> None:
        """The relaxation is nearly whole, so search only where it is not, and an hour around."""
        problem, padded = self.problem, np.pad(relaxed, ((1, 1), (0, 0)), "edge")
        window = np.stack([padded[:-2], padded[1:-1], padded[2:]])
        lower = problem.held_on | (window.min(axis=0) > 1 - 1e-6)
        upper = ~problem.held_off & (window.max(axis=0) > 1e-6)
        with suppress(SolverError):  # nothing in there, or not in time; the full search follows
            self._add_cuts(self._solve_integer(lower, upper, 0.5, self._time_left() / 4)[0])

    def _anneal(self, relaxed: Floats) -> None:
        from scenlib.commitment._solver._anneal import anneal

        master, start = self.master, self.on if self.cost < np.inf else self._round_up(relaxed)
        hot, moves = 2e-3 * abs(self.bound) + 1, min(_MOVES_EACH * start.size, _MOST_MOVES)
        for seed in range(_WALKS):
            self._time_left()
            on = anneal(master, start, hot, hot / 100, moves, seed)
            self._consider(on)
            if self.closed:
                return
            master.program.set_integer(master.on, False)
            master.program.set_bounds(master.on, on, on)
            with suppress(SolverError):  # the walk may break a hard constraint
                master.program.solve()
                self._add_cuts(master.program.values())

    def _prove(self) -> Floats | None:
        """Close the gap. If cuts will not do, return what ramps add to each scenario left."""
        problem, share = self.problem, 0.9
        while True:
            solution, bound = self._solve_integer(
                problem.held_on, ~problem.held_off, share, self._time_left()
            )
            self.bound = max(self.bound, bound)
            if self.closed:
                return None
            self._time_left()
            added, ramping = self._add_cuts(solution)
            if ramping.sum() > self.allowed / 2:
                return ramping
            if not added:
                if share < 0.1:
                    return ramping if len(ramping) and not self.merit.exact else None
                share /= 3

    def _solve_integer(
        self, lower: np.ndarray, upper: np.ndarray, share: float, seconds: float
    ) -> tuple[Floats, float]:
        """Solve the master to a `share` of the allowed gap, and cost its schedule."""
        master, program = self.master, self.master.program
        program.set_integer(master.on)
        program.set_bounds(master.on, lower, upper)
        if self.cost < np.inf:
            program.suggest(master.on, self.on)
        slack = share * self.allowed / THOUSAND
        program.set(mip_abs_gap=slack, objective_target=self.bound / THOUSAND + slack)
        outcome = program.solve(time_limit=seconds)
        solution = program.values()
        on = solution[master.on] > 0.5
        solution[master.state] = self.problem.state(on)  # without the solver's dust
        self._consider(on)
        return solution, THOUSAND * outcome.bound

    def _add_cuts(self, solution: Floats) -> tuple[bool, Floats]:
        if self.closed:
            return False, np.empty(0)
        added = self.master.add_merit_cuts(solution, self.allowed / 50)
        dual, ramping = self._add_dual_cuts(solution)
        return added or dual, ramping

    def _consider(self, on: np.ndarray) -> None:
        """Keep this schedule if its true cost is the best yet."""
        if np.array_equal(on, self.on):
            return
        problem, state = self.problem, self.problem.state(on)
        cost, rest = problem.commitment_cost(on), self.master.rest
        for part in filter(len, (np.setdiff1d(self.possible, rest), rest)):
            exact = self.merit.exact
            totals = self.merit.costs(state, part) if exact else self.full.tangent(state, part)[0]
            cost += problem.probabilities[part] @ totals
        if cost < self.cost:
            self.on, self.cost = on, float(cost)

    def _round_up(self, relaxed: Floats) -> np.ndarray:
        """A schedule the units can follow: all that the relaxation uses, short rests filled."""
        problem, on = self.problem, relaxed > 1e-6
        spell = problem.history
        for hour in range(problem.hours):
            on[hour] |= (spell > 0) & (spell < problem.min_up)
            filled = np.flatnonzero(on[hour] & (spell < 0) & (-spell < problem.min_down))
            for g in filled:
                on[hour + spell[g] : hour, g] = True
            spell = extend_spells(spell, on[hour])
            spell[filled] = problem.min_up[filled]  # they rejoin a run that was long enough to end
        return on
