"""Make scenarios: stochastic processes, moment matching, trees, periods, analogues, densities."""

from scenlib.generation._analogues import analogues
from scenlib.generation._density import Density, fit_density
from scenlib.generation._gbm import GBM
from scenlib.generation._moments import match_moments, moment_errors
from scenlib.generation._periods import periods
from scenlib.generation._trees import tree

__all__ = [
    "GBM",
    "Density",
    "analogues",
    "fit_density",
    "match_moments",
    "moment_errors",
    "periods",
    "tree",
]
