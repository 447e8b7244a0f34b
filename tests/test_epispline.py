import numpy as np
import pytest

from scenlib.epispline import basis, multivariate_basis


def uneven_mesh(random):
    return random.normal() + np.cumsum(random.uniform(0.2, 2, random.integers(2, 9)))


@pytest.mark.parametrize("seed", range(10))
def test_reproduces_any_quadratic(seed):
    random = np.random.default_rng(seed)
    knots, quadratic = uneven_mesh(random), np.polynomial.Polynomial(random.normal(size=3))
    start = [quadratic(knots[0]), quadratic.deriv()(knots[0])]
    coefficients = np.r_[start, quadratic.deriv(2)(knots[1:])]
    r = random.uniform(knots[0], knots[-1], 50)
    for order in range(3):
        assert basis(r, knots, order) @ coefficients == pytest.approx(quadratic.deriv(order)(r))


@pytest.mark.parametrize("seed", range(10))
def test_second_derivative_is_the_coefficients(seed):
    random = np.random.default_rng(seed)
    knots = uneven_mesh(random)
    coefficients, middle = random.normal(size=len(knots) + 1), (knots[1:] + knots[:-1]) / 2
    below, at, above = (basis(middle + h, knots) @ coefficients for h in (-0.01, 0, 0.01))
    assert (below - 2 * at + above) / 0.01**2 == pytest.approx(coefficients[2:], abs=1e-6)


def test_matches_equation_3_7_and_goes_on_straight():
    delta, a = 0.5, np.random.default_rng(0).normal(size=8)
    knots, coefficients = delta * np.arange(9), np.r_[1.0, 2.0, a]
    for k in range(1, 9):
        bends = sum((k - i + 0.5) * a[i - 1] for i in range(1, k + 1))
        assert basis(knots[k], knots) @ coefficients == pytest.approx(1 + k + delta**2 * bends)
    for outside in ([-3, -2, -1], [5, 6, 7]):
        assert np.diff(basis(outside, knots) @ coefficients, 2) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("width", [2, 3])
def test_several_variables_reproduce_a_quadratic_form(width):
    random = np.random.default_rng(width)
    x, form = random.uniform(0, 3, (400, width)), random.normal(size=(width, width))
    target = 1 + x.sum(axis=1) + np.einsum("ni,ij,nj->n", x, form, x)
    design = multivariate_basis(x, [[0, 1, 3]] * width)
    assert design @ np.linalg.lstsq(design, target)[0] == pytest.approx(target)


def test_mixed_derivative_is_the_cells_coefficient():
    coefficients = np.random.default_rng(0).normal(size=1 + 3 + 4 + 6)
    corners = np.array([1.5, 2.5]) + 0.1 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    values = multivariate_basis(corners, [[0, 1, 2], [0, 1, 2, 3]]) @ coefficients
    assert values @ [1, -1, -1, 1] / 0.04 == pytest.approx(coefficients[-1])


@pytest.mark.parametrize("knots", [[0], [0, 0, 1], [1, 0], [0, np.nan], [0, np.inf]])
def test_bad_mesh(knots):
    with pytest.raises(ValueError, match="increasing"):
        basis([0.5], knots)
