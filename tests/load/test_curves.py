import numpy as np
import pyomo.environ as pyo
import pytest

from scenlib.load import fwep_model
from scenlib.load._curves import CurveFitter, fit_splines
from scenlib.solver import solve_pyomo


@pytest.fixture
def days():
    random = np.random.default_rng(0)
    weather = random.normal([60, 45], 8, (12, 24, 2))
    return weather, 900 + 200 * np.sin(np.arange(24) / 4) + weather @ [9, 3] + random.normal(
        0, 30, (12, 24)
    )


def errors(days, norm, mesh=1, curvature=None):
    return days[1] - CurveFitter("spline", norm, mesh, curvature)(*days)(days[0])


@pytest.mark.parametrize("gamma", [1, 2])
def test_the_fast_fit_reaches_the_pyomo_objective(days, gamma):
    best = solve_pyomo(fwep_model(days[1], days[0], gamma)).objective
    assert np.abs(errors(days, 1, 1 / gamma)).sum() == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("norm", [1, np.inf])
@pytest.mark.parametrize(("mesh", "limits"), [(1, None), (4, None), (1, np.array([2, 0.1, 0.1]))])
def test_coarse_and_bounded_fits_match_the_amended_pyomo_model(days, norm, mesh, limits):
    weather, load = days
    m = fwep_model(load, weather)
    m.extra = pyo.ConstraintList()
    for (s, k), a in m.a.items():
        if (k - 1) % mesh:
            m.extra.add(a == m.a[s, k - 1])
        if limits is not None:
            a.bounds = -limits[s], limits[s]
    if norm == np.inf:
        for epsilon in list(m.epsilon.values())[1:]:
            m.extra.add(epsilon == m.epsilon[0, 1])
    regressors = np.dstack([np.ones_like(load), weather])
    left = load - (regressors * fit_splines(regressors, load, norm, mesh, limits)).sum(axis=2)
    ours = np.abs(left).sum() if norm == 1 else np.abs(left).max() * left.size
    assert ours == pytest.approx(solve_pyomo(m).objective, rel=1e-5)


def test_least_squares_is_one_regression_an_hour(days):
    weather, load = days
    for hour, found in enumerate(errors(days, 2).T):
        design = np.column_stack([np.ones(12), weather[:, hour]])
        assert found @ found == pytest.approx(np.linalg.lstsq(design, load[:, hour])[1][0])


@pytest.mark.parametrize("norm", [1, 2, np.inf])
def test_a_tight_bound_straightens_the_splines(days, norm):
    curve = CurveFitter("spline", norm, 1.5, 1e-6)(*days)
    assert np.abs(np.diff(curve(days[0].mean(axis=(0, 1))), 2)).max() <= 1.01e-6 * days[1].mean()
