"""CPU seconds to reduce 1,350 scenarios."""

import time

from studies import commitment_case as uc

from scenlib import commitment

SETTINGS = uc.SETTINGS
JOBS = [{"date": date} for date in uc.TWELVE_DAYS]


def seconds(function, *args):
    started = time.process_time()
    result = function(*args)
    return result, round(time.process_time() - started, 3)


def work(job):
    """FSRC first needs the indices, once for every n."""
    system, scenarios = uc.case(job["date"], loads=27, winds=50)
    on = uc.solve(system, scenarios.mean()).on  # also loads the solver, which is not to be timed
    indices, spent = seconds(commitment.sensitivity, system, scenarios, on)
    rows = [{"method": "indices", "n": 0, "seconds": spent}]
    for method in uc.METHODS:
        uc.reduce(system, scenarios, method, 10, 0, indices)
        for n in (135, 270, 540):
            spent = seconds(uc.reduce, system, scenarios, method, n, 0, indices)[1]
            rows.append({"method": method, "n": n, "seconds": spent})
    return rows
