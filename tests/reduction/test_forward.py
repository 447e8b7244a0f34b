import tracemalloc

import numpy as np
import ot
import pytest
from ScenarioReducer import Fast_forward

from scenlib import ScenarioSet, expansion, reduction
from tests.reduction import textbook


def awkward_set(kind, count, rng):
    values, p = rng.normal(size=(count, 3, 2)), rng.dirichlet(np.ones(count))
    if kind == "duplicates":
        values = values[rng.integers(count * 3 // 4, size=count)]
    elif kind == "zero probabilities":
        p[rng.random(count) < 0.5] = 0
    elif kind == "tiny probabilities":
        p[5:] = 1e-8
    elif kind == "large values":
        values = 1e9 + rng.integers(0, 5, values.shape)
    elif kind == "far clusters":
        values += 1e6 * (rng.random((count, 1, 1)) < 0.3)
    elif kind == "ties":
        values, p = rng.integers(0, 4, values.shape), np.ones(count)
    return ScenarioSet(values, p / p.sum())


KINDS = ["plain", "duplicates", "zero probabilities", "tiny probabilities", "large values"]


@pytest.mark.parametrize("count", [40, 1100])  # the larger goes through the compiled screen
@pytest.mark.parametrize("norm", [1, 2, np.inf])
@pytest.mark.parametrize("kind", [*KINDS, "far clusters", "ties"])
def test_picks_are_the_textbooks(kind, norm, count):
    scenarios = awkward_set(kind, count, np.random.default_rng(count))
    matrix, p = textbook.distance_matrix(scenarios, norm), scenarios.probabilities
    n = 40 if count == 40 else 12
    kept = reduction.fast_forward(scenarios, n, norm)
    assert kept.indices.tolist() == textbook.forward(matrix, p, n)
    assert kept.distance == pytest.approx(textbook.distance(matrix, p, kept.indices))
    assert matrix[np.arange(count), kept.assignment] == pytest.approx(
        matrix[kept.indices].min(axis=0)
    )
    assert kept.scenarios.probabilities == pytest.approx(
        [p[kept.assignment == k].sum() for k in kept.indices]
    )


@pytest.mark.parametrize("offset", [0, 1e9])
@pytest.mark.parametrize("hours", [24, 168])
def test_smooth_paths_pass_the_principal_axis_screen_unchanged(hours, offset):
    steps = np.random.default_rng(hours).integers(-3, 4, (900, hours))
    scenarios = ScenarioSet(offset + steps.cumsum(axis=1))
    expected = textbook.forward(textbook.distance_matrix(scenarios), scenarios.probabilities, 30)
    assert reduction.fast_forward(scenarios, 30).indices.tolist() == expected


@pytest.mark.parametrize("norm", [1, 2, np.inf])
def test_picks_and_weights_are_scenario_reducers(norm):
    scenarios = awkward_set("plain", 700, np.random.default_rng(1))
    peer = Fast_forward(scenarios.values.reshape(700, -1).T.copy(), scenarios.probabilities.copy())
    values, weights = peer.reduce(norm, 25)
    kept = reduction.fast_forward(scenarios, 25, norm).scenarios
    assert np.array_equal(kept.values.reshape(25, -1), values.T)
    assert kept.probabilities == pytest.approx(weights)


@pytest.mark.parametrize("method", [reduction.fast_forward, reduction.backward])
@pytest.mark.parametrize("kind", KINDS)
def test_distance_is_the_optimal_transport_distance(kind, method):
    scenarios = awkward_set(kind, 150, np.random.default_rng(2))
    kept = method(scenarios, 9)
    costs = textbook.distance_matrix(scenarios)[:, kept.indices].copy()
    exact = ot.emd2(scenarios.probabilities.copy(), kept.scenarios.probabilities.copy(), costs)
    assert kept.distance == pytest.approx(exact, abs=1e-12)


def test_memory_is_far_below_the_distance_matrix():
    tree = expansion.paper_scenarios("tree")
    scenarios = tree.subset(range(0, len(tree), 4))
    reduction.fast_forward(tree.subset(range(700)), 2)  # load the kernel first
    tracemalloc.start()
    reduction.fast_forward(scenarios, 5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(scenarios) ** 2 / 20


def test_identical_scenarios_each_keep_their_probability():
    kept = reduction.fast_forward(ScenarioSet(np.ones((4, 2))), 3)
    assert kept.indices.tolist() == [0, 1, 2]
    assert kept.scenarios.probabilities.tolist() == [0.5, 0.25, 0.25]


@pytest.mark.parametrize("n", [0, -1, 4, 1.5, True, "2", None])
def test_an_impossible_n_is_named(n):
    with pytest.raises(ValueError, match=r"\bn\b"):
        reduction.fast_forward(ScenarioSet(np.eye(3)), n)
