"""Print the table behind `datasets.load_error_paths`, which ships in the package."""

import numpy as np
import pandas as pd

from scenlib import datasets, load

SIZES, HOURS = (8, 27), [str(hour) for hour in range(24)]
# The storm outages that the paper leaves out (section 3.4).
OUTAGES = (
    *pd.date_range("2010-02-05", "2010-02-07"),
    *pd.date_range("2011-08-28", "2011-08-31"),
    *pd.date_range("2011-10-27", "2011-11-04"),
)
SOURCE = """\
# Derived from ISO New England's SMD hourly data for the whole system, April 2009 - March 2011.
# FWEp's scenario paths over its forecast, by the hour's start, and their weights, each averaged
# over the season's training days. Written by: notebooks/studies/load_error_paths.py
"""


def derive() -> pd.DataFrame:
    """The packaged table, computed from the data."""
    train = datasets.isone("ISONE CA").loc["2009-04":"2011-03"]
    model = load.FWEp(holidays="paper", excluded=OUTAGES).fit(train)
    forecast = model.predict(train)
    days = train.index.normalize().unique().difference(pd.DatetimeIndex(OUTAGES))
    rows = []
    for day, season in zip(days, load.season_of(days), strict=True):
        today = slice(day, day + pd.Timedelta(hours=23))
        for n in SIZES:
            paths = model.scenarios(train.loc[today], day, n)
            ratios = paths.values[:, :, 0] / forecast.loc[today].to_numpy()
            numbers = np.column_stack([paths.probabilities, ratios])
            rows += [(season, n, path, *row) for path, row in enumerate(numbers)]
    table = pd.DataFrame(rows, columns=["season", "n", "path", "weight", *HOURS])
    return table.groupby(["season", "n", "path"]).mean().reset_index(["n", "path"])


if __name__ == "__main__":
    print(SOURCE + derive().to_csv(float_format="%.5f"), end="")
