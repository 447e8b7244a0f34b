"""Seeded small systems in which ramps, reserves and lines do bind."""

import numpy as np
import pandas as pd

from scenlib import ScenarioSet
from scenlib.commitment import Network, System


def random_unit(rng, slow):
    high = float(rng.integers(40, 120))
    low = round(high * rng.uniform(0.1, 0.5))
    mw = np.linspace(low, high, rng.integers(2, 5))
    slopes = np.sort(rng.uniform(10, 60, len(mw) - 1))
    cost = rng.uniform(100, 900) + np.append(0, (slopes * np.diff(mw)).cumsum())
    hours = int(rng.choice([-6, -2, -1, 1, 2, 6]))
    hot = rng.uniform(20, 300)
    return {
        "min_mw": low,
        "max_mw": high,
        "ramp_up": rng.uniform(0.15, 0.5) * high if slow else high,
        "ramp_down": rng.uniform(0.15, 0.5) * high if slow else high,
        "startup_ramp": rng.uniform(low, high),
        "shutdown_ramp": rng.uniform(low, high),
        "min_up": rng.integers(1, 4),
        "min_down": rng.integers(1, 4),
        "must_run": hours > 0 and rng.random() < 0.2,
        "initial_hours": hours,
        "initial_mw": rng.uniform(low, high) if hours > 0 else 0,
        "cost_curve": list(zip(mw, cost, strict=True)),
        "startup_cost": [(1, hot), (3, 2 * hot), (5, 4 * hot)][: rng.integers(1, 4)],
        "bus": rng.choice(["a", "b", "c"]),
    }


def random_case(seed, units=4, hours=7, count=5, ramps=True, reserve=True, lines=True):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame([random_unit(rng, ramps) for _ in range(units)])
    table.index = [f"unit {g}" for g in range(units)]
    capacity = table.max_mw.sum()
    network = Network(
        pd.DataFrame({"load_share": [0.6, 0.3, 0.1], "area": [1, 1, 2]}, index=["a", "b", "c"]),
        pd.DataFrame(
            {
                "from_bus": ["a", "b", "c"],
                "to_bus": ["b", "c", "a"],
                "susceptance": rng.uniform(300, 900, 3),
                "limit_mw": rng.uniform(0.08, 0.2, 3) * capacity,
            }
        ),
        wind_buses=["c"],
    )
    system = System(
        table,
        shortage_penalty=1000,
        excess_penalty=80,
        reserve=rng.uniform(0.05, 0.2, hours) * capacity if reserve else None,
        reserve_surplus_penalty=rng.choice([0, 0, 3]),
        wind_floor=rng.choice([1, 0.5, 0]),
        network=network if lines else None,
    )
    load = capacity * (rng.uniform(0.25, 0.85, hours) + rng.normal(0, 0.07, (count, hours)))
    wind = capacity * rng.uniform(0, 0.25, (count, hours))
    return system, ScenarioSet(np.stack([load, wind], axis=2), rng.dirichlet(np.ones(count)))
