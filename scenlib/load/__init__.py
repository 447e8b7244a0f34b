"""Day-ahead load forecasts and scenarios: Feng (2014), chapter 3."""

from scenlib.load.calendar import learn_seasons, monthly_slopes, season_of
from scenlib.load.day_ahead import DayAhead
from scenlib.load.pyomo_model import fwep_model
from scenlib.load.reading import read
from scenlib.load.regressions import CharltonSingleton, Hong
from scenlib.load.scores import score
from scenlib.load.spline_models import AverageLoad, FWEp, WEp

__all__ = [
    "AverageLoad",
    "CharltonSingleton",
    "DayAhead",
    "FWEp",
    "Hong",
    "WEp",
    "fwep_model",
    "learn_seasons",
    "monthly_slopes",
    "read",
    "score",
    "season_of",
]
