"""Student's t copula, in which extremes come together more often than in the Gaussian."""

from __future__ import annotations

from math import comb, lgamma

import numpy as np

from scenlib.scenarios import Floats

_DEGREES = 20, 10, 6, 4  # even, for which the distribution function has a quick closed form
_MOST_READINGS = 100_000  # of pairs, in all
_LEAST_READINGS = 50  # in a pair
_EVIDENCE = 5.0  # in log-likelihood; a short record stays Gaussian
_GRID = np.linspace(-5, 5, 1001)


def likeliest_degrees(pairs: list[tuple[Floats, Floats]]) -> float:
    """The degrees of freedom that best fit these pairs of normal scores. Infinity is Gaussian."""
    from scipy.special import ndtr, stdtrit

    rng, most = np.random.default_rng(0), max(_MOST_READINGS // len(pairs), _LEAST_READINGS)
    parts = []
    for pair in map(np.array, pairs):
        pair = pair[:, np.isfinite(pair).all(axis=0)]
        if pair.shape[1] >= _LEAST_READINGS and pair.std(axis=1).min() > 0.1:
            correlation = np.asarray(np.corrcoef(pair))[0, 1].clip(-0.99, 0.99)
            sample = rng.permutation(pair, axis=1)[:, :most]
            parts.append(np.vstack([sample, np.full(sample.shape[1], correlation)]))
    if not parts:
        return np.inf
    a, b, r = np.hstack(parts)

    def distance(x: Floats, y: Floats) -> Floats:
        return (x**2 - 2 * r * x * y + y**2) / (1 - r**2)

    # Log densities, less the term in r alone that all share.
    fits = {np.inf: _EVIDENCE + (a**2 + b**2 - distance(a, b)).sum() / 2}
    for k in _DEGREES:
        x, y = (np.interp(z, _GRID, stdtrit(k, ndtr(_GRID))) for z in (a, b))
        constant = lgamma(k / 2 + 1) + lgamma(k / 2) - 2 * lgamma((k + 1) / 2)
        apart = (k + 1) / 2 * (np.log1p(x**2 / k) + np.log1p(y**2 / k))
        fits[k] = (constant + apart - (k / 2 + 1) * np.log1p(distance(x, y) / k)).sum()
    return max(fits, key=fits.__getitem__)


def levels(normal: np.ndarray, degrees: float, rng: np.random.Generator) -> np.ndarray:
    """Stretch each standard normal path by a random factor, and return the values' levels."""
    from scipy.special import ndtr

    if degrees == np.inf:
        return ndtr(normal)
    spread = rng.chisquare(degrees, (len(normal), 1, 1)).astype(np.float32)
    cosine_squared = spread / (spread + normal**2)
    series = np.zeros_like(normal)
    for j in reversed(range(int(degrees) // 2)):  # Abramowitz and Stegun, 26.7.4
        series *= cosine_squared
        series += comb(2 * j, j) / 4**j
    return (0.5 + 0.5 * series * normal * np.sqrt(cosine_squared / spread)).clip(0, 1)
