"""The rules of unit commitment in plain loops. It shares no code with the model."""

import numpy as np

TOLERANCE = 1e-4


def commitment_cost(unit, on):
    """One unit's start-up and no-load cost, or None if it cannot follow `on`."""
    running, held, cost = unit.initial_hours > 0, abs(unit.initial_hours), 0.0
    for now in on:
        if unit.must_run and not now:
            return None
        if bool(now) != running:
            if held < (unit.min_up if running else unit.min_down):
                return None
            if now:
                reached = [price for hours, price in unit.startup_cost if hours <= held]
                cost += reached[-1] if reached else unit.startup_cost[0][1]
            running, held = bool(now), 0
        held += 1
        cost += unit.cost_curve[0][1] * now
    return cost


def output_cost(unit, on, output, available):
    was, before, cost = unit.initial_hours > 0, unit.initial_mw, 0.0
    for t, (now, mw, ready) in enumerate(zip(on, output, available, strict=True)):
        limits = [unit.max_mw * now]
        if now:
            limits.append(before + unit.ramp_up if was else unit.startup_ramp)
            if t + 1 < len(on) and not on[t + 1]:
                limits.append(unit.shutdown_ramp)
            cost += np.interp(mw, *zip(*unit.cost_curve, strict=True)) - unit.cost_curve[0][1]
        assert unit.min_mw * now - TOLERANCE <= mw <= ready + TOLERANCE
        assert ready <= min(limits) + TOLERANCE
        if was:
            assert before - mw <= (unit.ramp_down if now else unit.shutdown_ramp) + TOLERANCE
        was, before = now, mw
    return cost


def check_network(system, load, hour, at):
    network, buses = system.network, list(system.network.buses.index)
    surplus = at["shortage"] - at["excess"] - load * network.buses.load_share.to_numpy()
    if network.load_shift is not None:
        surplus -= network.load_shift.iloc[:, hour].to_numpy()
    for bus, mw in zip(
        [*system.units.bus, *network.wind_buses], [*at["output"], *at["wind"]], strict=True
    ):
        surplus[buses.index(bus)] += mw
    drops = np.zeros((len(network.lines), len(buses)))
    for k, line in enumerate(network.lines.itertuples()):
        ends = [buses.index(line.from_bus), buses.index(line.to_bus)]
        assert abs(at["flow"][k]) <= line.limit_mw + TOLERANCE
        surplus[ends] -= at["flow"][k] * np.array([1, -1])
        drops[k, ends] = line.susceptance, -line.susceptance
    assert np.abs(surplus).max() < TOLERANCE
    angles = np.linalg.lstsq(drops, at["flow"])[0]
    assert np.abs(drops @ angles - at["flow"]).max() < 1e-3  # some angles explain the flows


def true_cost(system, scenarios, on, dispatch):
    """Assert that the schedule and its dispatch break no rule, and add up their cost."""
    units, on = list(system.units.itertuples()), on.to_numpy()
    fixed = [commitment_cost(unit, row) for unit, row in zip(units, on, strict=True)]
    assert None not in fixed
    total = sum(fixed)
    reserve_price = system.reserve_penalty or system.shortage_penalty / 10
    for s, (path, chance) in enumerate(zip(scenarios.values, scenarios.probabilities, strict=True)):
        for g, unit in enumerate(units):
            rows = dispatch["output"][s, :, g], dispatch["available"][s, :, g]
            total += chance * output_cost(unit, on[g], *rows)
        for hour, (load, *wind) in enumerate(path):
            at = {name: values[s, hour] for name, values in dispatch.items()}
            assert (at["wind"] <= np.array(wind) + TOLERANCE).all()
            assert (at["wind"] >= system.wind_floor * np.array(wind) - TOLERANCE).all()
            short, over = at["shortage"].sum(), at["excess"].sum()
            assert abs(at["output"].sum() + at["wind"].sum() + short - over - load) < TOLERANCE
            if system.network is not None:
                check_network(system, load, hour, at)
            charges = [(short, system.shortage_penalty), (over, system.excess_penalty)]
            if system.reserve is not None:
                needed = load + np.broadcast_to(system.reserve, len(path))[hour]
                lack = needed - at["available"].sum() - at["wind"].sum()
                charges += [(lack, reserve_price), (-lack, system.reserve_surplus_penalty)]
            total += chance * sum(mwh * price for mwh, price in charges if mwh > 1e-6)
    return total
