"""FWEp's fit against the same linear programs in Pyomo, and DayAhead's fit, for one zone."""

from time import perf_counter

import numpy as np

from notebooks.studies.load_error_paths import OUTAGES
from scenlib import datasets, load
from scenlib.datasets import why_no_isone
from scenlib.solver import solve_pyomo

CALENDAR = {"holidays": "paper", "excluded": OUTAGES}


def timed(work):
    start = perf_counter()
    return work(), perf_counter() - start


def main():
    if reason := why_no_isone():
        print(f"Load benchmark skipped. {reason}")
        return
    train = datasets.isone("CT").loc["2009-04":"2011-03"]
    warm = (
        load.FWEp(**CALENDAR).fit(train.loc["2009-06":"2009-07"]).segments_[0].days
    )  # keeps imports out
    solve_pyomo(load.fwep_model(warm.load, warm.weather))

    model, fast = timed(lambda: load.FWEp(**CALENDAR).fit(train))
    programs = (load.fwep_model(s.days.load, s.days.weather) for s in model.segments_)
    objective, slow = timed(lambda: sum(solve_pyomo(program).objective for program in programs))
    ours = sum(np.abs(s.days.load - s.curve(s.days.weather)).sum() for s in model.segments_)
    assert np.isclose(ours, objective, rtol=1e-6)
    _, day_ahead = timed(lambda: load.DayAhead(**CALENDAR).fit(train))

    print(f"FWEp, whole fit       {fast:6.2f} s  (target 3 s)")
    print(f"Pyomo, its LPs alone  {slow:6.2f} s  {slow / fast:.0f}× as long (target 10×)")
    print(f"DayAhead, whole fit   {day_ahead:6.2f} s  (target 10 s)")


if __name__ == "__main__":
    main()
