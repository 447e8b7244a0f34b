import numpy as np
import pytest

from scenlib import ScenarioSet, load


@pytest.mark.parametrize("seed", range(5))
def test_scores_match_their_definitions(seed):
    random = np.random.default_rng(seed)
    x, y, p = random.normal(size=(6, 4)), random.normal(size=4), random.dirichlet(np.ones(6))

    def kernel_score(distance):
        spread = sum(p[i] * p[j] * distance(x[i] - x[j]) for i in range(6) for j in range(6))
        return sum(p[i] * distance(x[i] - y) for i in range(6)) - spread / 2

    found, below = load.score(ScenarioSet(x, p), y), p @ (x < y)
    assert found["CRPS"] == pytest.approx(kernel_score(np.abs).mean())
    assert found["energy"] == pytest.approx(kernel_score(np.linalg.norm))
    assert found["coverage"] == ((below >= 0.05) & (below < 0.95)).mean()


def test_the_actual_path_must_fit():
    with pytest.raises(ValueError, match="each time"):
        load.score(ScenarioSet(np.ones((2, 3))), [1, 2])
