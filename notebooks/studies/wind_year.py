"""A year of commitment, in which each day starts where the last one really ended."""

import pandas as pd
from studies import wind_days

SETTINGS = wind_days.SETTINGS
YEAR = list(pd.date_range("2020-01-01", "2020-12-31").strftime("%Y-%m-%d"))
QUANTILES = [0, 0.002, 0.01, 0.02]
JOBS = [
    *(
        {"method": method, "quantile": 0}
        for method in ("paths", "paths + calm", "Gaussian paths", *wind_days.SOURCES)
    ),
    *({"method": "rule", "quantile": quantile} for quantile in QUANTILES),
]


def work(job, dates=YEAR):
    rows, system = [], None
    for date in dates:
        row, system = wind_days.one_day(date, job["method"], job["quantile"], system=system)
        rows.append({"date": date, **row})
    return rows
