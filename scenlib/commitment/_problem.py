"""A system and its scenarios as arrays.

A schedule's *state* has shape (hour, unit, 4): whether the unit is on, starts this hour, stops
after this hour, and does both. What a unit can offer in an hour is linear in its state.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scenlib._labels import order_of
from scenlib.commitment._hours import by_hour, require_hourly
from scenlib.commitment._system import System
from scenlib.commitment._units import extend_spells
from scenlib.commitment._variables import farm_names, load_and_wind
from scenlib.scenarios import Floats, ScenarioSet

ON, STARTS, LAST, BOTH = range(4)
NEGLIGIBLE = 1e-6  # MW: the solver's tolerance
HARD_PRICE = 1e7  # $/MWh: stands in for an infinite penalty where a finite one is needed


class Problem:
    def __init__(self, system: System, scenarios: ScenarioSet) -> None:
        self.load, self.wind = load_and_wind(scenarios)
        require_hourly(scenarios.times)
        self.system, self.probabilities = system, scenarios.probabilities
        self.hours, self.times = self.load.shape[1], scenarios.times
        self.reserve = None
        if system.reserve is not None:
            reserve = np.asarray(by_hour(system.reserve, self.times, "reserve"), float)
            if reserve.shape not in ((), (self.hours,)):
                raise ValueError(
                    f"reserve covers {reserve.size} hours, the scenarios {self.hours}."
                )
            self.reserve = np.broadcast_to(reserve, self.hours)
        short = system.reserve_penalty
        #: On shortage, excess, reserve shortfall and reserve surplus.
        self.penalties = np.array(
            [
                system.shortage_penalty,
                system.excess_penalty,
                system.shortage_penalty / 10 if short is None else short,
                system.reserve_surplus_penalty,
            ]
        )
        self.prices = np.where(np.isinf(self.penalties), HARD_PRICE, self.penalties)
        self._read_units(system.units)
        self._read_costs(system.units)
        self._read_network(system, scenarios)

    def _read_units(self, units: pd.DataFrame) -> None:
        self.low, self.high = units.min_mw.to_numpy(), units.max_mw.to_numpy()
        self.ramp_up, self.ramp_down = units.ramp_up.to_numpy(), units.ramp_down.to_numpy()
        self.start_mw, self.stop_mw = units.startup_ramp.to_numpy(), units.shutdown_ramp.to_numpy()
        self.min_up, self.min_down = units.min_up.to_numpy(), units.min_down.to_numpy()
        self.history, self.initial_mw = units.initial_hours.to_numpy(), units.initial_mw.to_numpy()
        self.was_on = self.history > 0
        #: Units whose hour-to-hour ramps can bind.
        self.slow = np.flatnonzero(np.minimum(self.ramp_up, self.ramp_down) < self.high - self.low)
        hour = np.arange(self.hours)[:, None]
        too_high_to_stop = self.initial_mw - hour * self.ramp_down > self.stop_mw + NEGLIGIBLE
        still_on = self.was_on & ((hour < self.min_up - self.history) | too_high_to_stop)
        self.held_on = still_on | units.must_run.to_numpy()
        self.held_off = ~self.was_on & (hour < self.min_down + self.history)

    def _read_costs(self, units: pd.DataFrame) -> None:
        curves = [np.array(curve) for curve in units.cost_curve]
        points = max(2, *map(len, curves))
        padded = np.array([np.pad(c, ((0, points - len(c)), (0, 0)), "edge") for c in curves])
        mw, cost = padded[:, :, 0], padded[:, :, 1]
        self.no_load, self.width = cost[:, 0], np.diff(mw)
        self.slope = np.diff(cost) / np.where(self.width > 0, self.width, 1.0)
        lost_start, lost_stop = (
            np.clip(mw[:, 1:] - limit[:, None], 0, self.width)
            for limit in (self.start_mw, self.stop_mw)
        )
        overlap = np.minimum(lost_start, lost_stop) * (self.min_up == 1)[:, None]
        #: (unit, block, 4): each cost block's MW on offer, as coefficients on the state.
        self.offer = np.stack([self.width, -lost_start, -lost_stop, overlap], axis=-1)
        #: (unit, 4): minimum and maximum output, likewise.
        self.floor = self.low[:, None] * (np.arange(4) == ON)
        self.ceiling = self.floor + self.offer.sum(axis=1)

    def _read_network(self, system: System, scenarios: ScenarioSet) -> None:
        network, farms = system.network, self.wind.shape[2]
        self.share, self.shift = np.ones(1), np.zeros((self.hours, 1))
        self.unit_at, self.wind_at = np.ones((1, len(self.low))), np.ones((1, farms))
        if network is None:
            return
        if len(network.wind_buses) != farms:
            raise ValueError(
                f"The scenarios have {farms} wind variables, but the network places "
                f"{len(network.wind_buses)}."
            )
        buses, lines = network.buses.index, network.lines

        def at(labels: Iterable[Hashable]) -> Floats:
            return np.eye(len(buses))[:, buses.get_indexer(list(labels))]

        self.share = network.buses.load_share.to_numpy(float)
        names, placed = farm_names(scenarios), list(network.wind_buses)
        known = getattr(network.wind_buses, "farms", None)
        if known is None and names and set(names) == set(placed):
            known = placed  # the variables are named after their buses
        order = np.arange(farms)[order_of(known, names, "wind_buses")]
        self.unit_at, self.wind_at = at(system.units.bus), at(placed[k] for k in order)
        self.leaves = at(lines.from_bus) - at(lines.to_bus)  # (bus, line)
        self.susceptance, self.limit = lines[["susceptance", "limit_mw"]].to_numpy(float).T
        if network.load_shift is not None:
            shift = by_hour(network.load_shift, self.times, "load_shift")
            self.shift = shift.loc[buses].to_numpy(float).T
            if len(self.shift) != self.hours:
                raise ValueError(
                    f"load_shift covers {len(self.shift)} hours, the scenarios {self.hours}."
                )

    def bus_load(self, scenario: int) -> Floats:
        return np.outer(self.load[scenario], self.share) + self.shift

    def startup_cost(self, unit: int, hours_off: ArrayLike) -> Floats:
        hours, cost = np.array(self.system.units.startup_cost.iloc[unit]).T
        return cost[np.maximum(np.searchsorted(hours, hours_off, "right") - 1, 0)]

    def state(self, on: np.ndarray) -> Floats:
        """The state of an (hour, unit) schedule of booleans."""
        starts = on & ~np.vstack([self.was_on, on[:-1]])
        last = on & ~np.vstack([on[1:], on[-1]])
        return np.stack([on, starts, last, starts & last], axis=-1).astype(float)

    def offered(self, state: Floats) -> Floats:
        """MW on offer in each (hour, unit, block)."""
        return np.einsum("gjk,tgk->tgj", self.offer, state)

    def spells(self, on: np.ndarray) -> np.ndarray:
        """For how long each unit had been on (positive) or off (negative) before each hour."""
        spells = [self.history]
        for running in on[:-1]:
            spells.append(extend_spells(spells[-1], running))
        return np.array(spells)

    def commitment_cost(self, on: np.ndarray) -> float:
        """Start-up costs, and the cost of running at minimum output."""
        spells = self.spells(on)
        starts = np.argwhere(on & (spells < 0))
        return float(
            (on @ self.no_load).sum() + sum(self.startup_cost(g, -spells[t, g]) for t, g in starts)
        )

    def label(self, table: np.ndarray) -> pd.DataFrame:
        """An (hour, unit) array as a unit × hour table."""
        hours = pd.RangeIndex(1, self.hours + 1, name="hour")
        return pd.DataFrame(table.T, self.system.units.index, hours)

    def checked_schedule(self, on: pd.DataFrame | ArrayLike) -> np.ndarray:
        """A user's unit × hour schedule as (hour, unit) booleans, if the units can follow it."""
        names = self.system.units.index
        if isinstance(on, pd.DataFrame) and (
            set(on.index) == set(names) or not isinstance(on.index, pd.RangeIndex)
        ):
            if strangers := set(on.index) ^ set(names):
                raise ValueError(
                    f"on and the system differ in units {sorted(map(str, strangers))}."
                )
            on = on.loc[names]
        given = np.asarray(by_hour(on, self.times, "on", steps=True), float).T
        if given.shape != (self.hours, len(names)):
            raise ValueError(
                f"on must be {len(names)} units × {self.hours} hours: {given.T.shape}."
            )
        running = given > 0.5
        spells = self.spells(running)
        for fault, faulty in (
            ("is neither 0 nor 1", ~(np.abs(given - running) < 1e-5)),
            ("stops within its minimum up time", ~running & (spells > 0) & (spells < self.min_up)),
            (
                "starts within its minimum down time",
                running & (spells < 0) & (-spells < self.min_down),
            ),
            ("is off, but must run or cannot yet ramp down", ~running & self.held_on),
        ):
            if faulty.any():
                hour, unit = np.argwhere(faulty)[0]
                raise ValueError(f"Unit {names[unit]} {fault}, in hour {hour + 1}.")
        return running
