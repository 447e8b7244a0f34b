import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

from scenlib import ScenarioSet, reduction


def days(count, hours=24):
    return lfilter([1], [1, -0.95], np.random.default_rng(0).normal(size=(count, hours)), axis=1)


@pytest.mark.parametrize("norm, name", [(1, "cityblock"), (2, "euclidean"), (np.inf, "chebyshev")])
def test_it_is_near_exact_selection_and_reports_the_true_distance(norm, name):
    values, chance = days(8000), np.random.default_rng(1).dirichlet(np.ones(8000))
    scenarios = ScenarioSet(values, chance)
    kept = reduction.sampled(scenarios, 20, norm=norm)
    far = cdist(values, values[kept.indices], name)
    assert kept.distance == pytest.approx(chance @ far.min(axis=1))
    assert kept.scenarios.probabilities == pytest.approx(np.bincount(far.argmin(axis=1), chance))
    assert kept.distance <= 1.01 * reduction.fast_forward(scenarios, 20, norm).distance


def test_a_seed_repeats_and_forced_paths_stay():
    scenarios = ScenarioSet(days(6000, 2))
    one, same = (reduction.sampled(scenarios, 8, 3, keep=[17], extremes=True) for _ in range(2))
    assert one.indices.tolist() == same.indices.tolist() and one.indices[0] == 17
    assert (one.scenarios.values.max(axis=0) == scenarios.values.max(axis=0)).all()


@pytest.mark.parametrize("count", [5, 300, 6000])
def test_repeats_and_lopsided_weights_still_give_n_paths(count):
    values, chance = np.arange(count)[:, None] % 3, np.zeros(count)
    chance[:2] = 0.5
    for scenarios in (ScenarioSet(values), ScenarioSet(days(count), chance)):
        kept = reduction.sampled(scenarios, 5)
        assert len(set(kept.indices)) == 5 and kept.distance == 0


def test_large_sets_reach_the_tree_and_the_decision_driven_search():
    scenarios = ScenarioSet(days(120_000, 2))
    assert len(reduction.to_tree(scenarios, [2, 2])) == 4
    kept = reduction.decision_driven(
        scenarios,
        3,
        lambda s: s.mean().values,
        lambda x, s: ((s.values - x) ** 2).sum(axis=(1, 2)),
        rounds=2,
    )
    assert np.allclose(kept.scenarios.mean().values, scenarios.mean().values, atol=0.1)
