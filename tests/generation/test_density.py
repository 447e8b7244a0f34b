import numpy as np
import pytest
from scipy import integrate, stats

from scenlib.generation import fit_density


@pytest.mark.parametrize("seed", range(20))
def test_integrates_to_one_and_keeps_the_mean(seed):
    random = np.random.default_rng(seed)
    size, scale = random.choice([2, 5, 30, 500]), 10.0 ** random.integers(-3, 5)
    sample = scale * (random.standard_t(2, size) + 5 * random.normal())
    density = fit_density(sample, int(random.integers(1, 25)), unimodal=bool(seed % 2))
    total = integrate.quad(density.pdf, *density.knots[[0, -1]], points=density.knots, limit=200)
    assert total[0] == pytest.approx(1, abs=1e-5)
    assert density.conditional_means()[0] == pytest.approx(sample.mean(), abs=1e-3 * sample.std())


@pytest.mark.parametrize("law", [stats.norm(3, 2), stats.gamma(4), stats.logistic(), stats.expon()])
def test_recovers_known_densities(law):
    sample = law.rvs(20_000, random_state=0)
    density = fit_density(sample, 20, support=(sample.min(), sample.max()))
    levels = np.array([0.05, 0.3, 0.5, 0.8, 0.95])
    x = law.ppf(levels)
    assert density.pdf(x) == pytest.approx(law.pdf(x), rel=0.08)
    assert density.cdf(x) == pytest.approx(levels, abs=0.01)
    assert density.cdf(density.quantile(levels)) == pytest.approx(levels)
    middle = law.expect(lb=x[1], ub=x[3], conditional=True)
    assert density.conditional_means([0.3, 0.8])[0] == pytest.approx(middle, abs=0.03 * law.std())


def test_the_constraint_leaves_one_peak():
    sample = np.random.default_rng(0).normal([-3, 3], 1, (1000, 2)).ravel()
    free, single = fit_density(sample, unimodal=False), fit_density(sample)
    assert free.pdf(0) < free.pdf([-3, 3]).min() / 5
    assert (np.diff(np.log(single.pdf(np.linspace(-6, 6, 99))), 2) < 1e-9).all()
    assert list(single.pdf([-99, 99])) == [0, 0]
    assert list(single.cdf([-99, 99])) == pytest.approx([0, 1])


@pytest.mark.parametrize(
    ("sample", "options", "message"),
    [
        ([1, 1], {}, "two different"),
        ([1, np.nan], {}, "finite"),
        ([1, 2], {"support": (0, 1.5)}, "cover the sample"),
        ([1, 2], {"pieces": 10**6}, "pieces"),
    ],
)
def test_bad_input(sample, options, message):
    with pytest.raises(ValueError, match=message):
        fit_density(sample, **options)
