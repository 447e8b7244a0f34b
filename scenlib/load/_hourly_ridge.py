"""Twenty-four ridge regressions whose coefficients bend little from hour to hour."""

from __future__ import annotations

import numpy as np

from scenlib.scenarios import Floats


def fit_hours(x: Floats, y: Floats, weights: Floats, ridge: float, bend: Floats) -> Floats:
    """Minimise Σ weights (y - x·β(h))² + ridge |β|² + Σ_v bend_v |β_v''|².

    `x` has shape (day, hour, predictor), and β (hour, predictor). Each β_v is an epi-spline with
    a knot an hour, held by its 24 values, so that β'' is a second difference and the normal
    equations are banded.
    """
    from scipy.linalg import solveh_banded

    width = x.shape[2]
    roots, moments = np.sqrt(weights), np.empty((24, width))
    second = np.diff(np.eye(24), 2, axis=0)
    bands = np.zeros((2 * width + 1, 24, width))
    row, column = np.tril_indices(width)
    for hour in range(24):
        design = x[:, hour] * roots[:, hour, None]
        moments[hour] = (y[:, hour] * roots[:, hour]) @ design
        bands[row - column, hour, column] = (design.T @ design)[row, column]
    bands[0] += ridge
    for k in range(3):
        bands[k * width, : 24 - k] += np.outer(np.diag(second.T @ second, k), bend)
    return solveh_banded(bands.reshape(len(bands), -1), moments.ravel(), lower=True).reshape(24, -1)


def apply_hours(x: Floats, coefficients: Floats) -> Floats:
    return np.einsum("dhv,hv->dh", x, coefficients)
