"""What every release saves. Add to these, but change none: old files are compared with them."""

from datetime import date

import numpy as np
import pandas as pd

from scenlib import ScenarioSet

TEXTS = [
    *("=A1", "+1", "-x", "@a", "007", "1", " a ", "", "'q", "NA", "nan", "Total", "mean", "END"),
    *("# note", "a,b", "a;b", 'say "x"', "two\nlines", "\u00e9t\u00e9", "e\u0301te\u0301", "風"),
    *("2024-01-31", "probability", "scenario", "time", "std", "p90", "```", "sep=;", "1,5"),
]
HEADINGS = [
    *("T", "time", "scenario", "weight", "p", "value", "id", "h1", "mean", "std", "days"),
    *("lead_time", "site", "s1", "Load (MW)", "load", "=B2", "total", "END", "#", "MW", 3),
]


def values(*shape):
    steps = np.arange(np.prod(shape))
    return ((steps - 4) / 7 * 2.0 ** (steps % 9 * 8 - 32)).reshape(shape)


SETS = {
    "bare": ScenarioSet(values(3, 4)),
    "bare_variables": ScenarioSet(values(2, 2, 3), [1, 0]),
    "single": ScenarioSet([[1.0]]),
    "names": ScenarioSet(values(len(TEXTS), 2), names=TEXTS),
    "times": ScenarioSet(values(2, len(TEXTS)), [1 / 3, 2 / 3], times=TEXTS),
    "headings": ScenarioSet(values(2, 2, len(HEADINGS)), variables=HEADINGS),
    "text_variables": ScenarioSet(values(2, 2, len(TEXTS)), variables=TEXTS),
    "summaries": ScenarioSet(values(3, 2), names=["mean", "std", "max"], times=["low", "END"]),
    "numbers": ScenarioSet(values(3, 3), names=[10, -2, 0.5], times=[2030, 2020, 2025]),
    "dates": ScenarioSet(values(2, 2), names=[date(2024, 2, 1), date(2024, 1, 2)], times=[1, 2]),
    "clock_change": ScenarioSet(
        values(2, 4),
        times=pd.date_range("2024-10-27 01:00", periods=4, freq="h", tz="Europe/Paris"),
        variables=["load"],
    ),
    "like_weights": ScenarioSet(
        [[[0.25, 1], [0.25, 2]], [[0.75, 1], [0.75, 2]]], variables=["share", "count"]
    ),
}

SETTINGS = {"gap": 0.005, "note": 'a "b", é', "sizes": [1, 2]}
JOBS = [{"name": text, "n": n} for n, text in enumerate(x for x in TEXTS if x)]


def work(job):
    return [{"part": part, "third": job["n"] / 3, "even": job["n"] % 2 == 0} for part in (0, 1)]
