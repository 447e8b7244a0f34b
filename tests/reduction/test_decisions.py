import numpy as np
import pytest

from scenlib import ScenarioSet, reduction


def costs(order, scenarios):
    """Three newsvendors, with a steep price on unmet demand."""
    return order.sum() + 200 * np.maximum(scenarios.values[:, :, 0] - order, 0).sum(axis=1)


def solve(scenarios):
    demand, p = scenarios.values[:, :, 0], scenarios.probabilities
    return np.quantile(demand, 1 - 1 / 200, axis=0, weights=p, method="inverted_cdf")


@pytest.mark.parametrize("seed", range(3))
def test_a_few_scenarios_give_nearly_the_best_decision(seed):
    scenarios = ScenarioSet(np.random.default_rng(seed).lognormal(3, 0.3, (2000, 3)))
    seen = []

    def regret(kept):
        return (
            costs(solve(kept.scenarios), scenarios).mean()
            / costs(solve(scenarios), scenarios).mean()
            - 1
        )

    kept = reduction.decision_driven(scenarios, 6, lambda s: seen.append(len(s)) or solve(s), costs)
    assert max(seen) <= 6
    assert np.array_equal(kept.scenarios.values, scenarios.values[kept.indices])
    assert set(kept.assignment) == set(kept.indices)
    assert regret(kept) < 0.02 < 0.5 < regret(reduction.fast_forward(scenarios, 6))
    assert np.array_equal(
        reduction.decision_driven(scenarios, 6, solve, costs).indices, kept.indices
    )


@pytest.mark.parametrize("n", [1, 2, 5])
@pytest.mark.parametrize("values", [np.ones((5, 3)), np.arange(15).reshape(5, 3)])
def test_degenerate_sets_work(values, n):
    kept = reduction.decision_driven(ScenarioSet(values, [0.5, 0, 0.2, 0.3, 0]), n, solve, costs)
    assert 1 <= len(kept.indices) <= n
    assert solve(kept.scenarios) == pytest.approx(values[3])


def test_a_cost_function_of_the_wrong_shape_is_named():
    with pytest.raises(ValueError, match="each of the 3 scenarios"):
        reduction.decision_driven(ScenarioSet(np.eye(3)), 2, solve, lambda *_: 1.0)
