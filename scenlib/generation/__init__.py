"""Make scenarios from processes, moments, histories or forecasts, and score them."""

from scenlib.files import read_sites as read
from scenlib.generation._analogues import analogues
from scenlib.generation._density import Density, fit_density
from scenlib.generation._forecast_errors import ForecastErrors
from scenlib.generation._gbm import GBM
from scenlib.generation._moments import match_moments, moment_errors
from scenlib.generation._periods import periods
from scenlib.generation._scores import score
from scenlib.generation._trees import tree

__all__ = [
    "GBM",
    "Density",
    "ForecastErrors",
    "analogues",
    "fit_density",
    "match_moments",
    "moment_errors",
    "periods",
    "read",
    "score",
    "tree",
]
