"""Compute whichever rows this folder lacks: `python -m studies [study ...]`.

To use a cluster, pass a Dask client as `executor`, with this folder uploaded to its workers.
"""

import sys
from pathlib import Path

from studies import beyond, commitment_days

from scenlib import studies


def main(names, executor=None):
    known = {
        name: (function, jobs, module.SETTINGS)
        for module in (commitment_days, beyond)
        for name, (function, jobs) in module.STUDIES.items()
    }
    if unknown := set(names) - set(known):
        raise SystemExit(f"No study {sorted(unknown)}; choose from {list(known)}.")
    for name in names or known:
        function, jobs, settings = known[name]
        path = Path(__file__).parent / f"{name}.csv"
        print(f"{name}: {len(studies.run(function, jobs, path, settings, executor))} rows")


if __name__ == "__main__":
    main(sys.argv[1:])
