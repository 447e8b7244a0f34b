"""Forward selection against ScenarioReducer, swaps against FasterPAM, and growth with N."""

import kmedoids
import numpy as np
from ScenarioReducer import Fast_forward
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

from scenlib import ScenarioSet, expansion, reduction
from tests.benchmarks.timing import alone, timed


def paths(count, hours):
    """Not a tree: independent paths whose hour-to-hour correlation is 0.95."""
    shocks = np.random.default_rng(0).normal(size=(count, hours))
    return ScenarioSet(lfilter([1], [1, -0.95], shocks, axis=1))


def against_scenario_reducer():
    tree = expansion.paper_scenarios("tree")
    scenarios = tree.subset(range(0, len(tree), 9))
    points = scenarios.values.reshape(len(scenarios), -1)
    reduction.fast_forward(scenarios, 2)  # both compile before the clock starts
    Fast_forward(points[:50].T.copy(), np.full(50, 0.02)).reduce(2, 2)
    ours, seconds = timed(reduction.fast_forward, scenarios, 100)
    peer = Fast_forward(points.T.copy(), scenarios.probabilities.copy())
    (values, _), peer_seconds = timed(peer.reduce, 2, 100)
    assert np.array_equal(values.T, points[ours.indices])
    print(f"FFS, 100 of 6,561: {seconds:.2f} s, {peer_seconds / seconds:.0f}× ScenarioReducer")


def against_fasterpam(count, n):
    scenarios = paths(count, 24)
    ours, seconds = timed(reduction.fast_forward, scenarios, n, swaps=True)
    points = scenarios.values[:, :, 0]
    peer, peer_seconds = timed(lambda: kmedoids.fasterpam(cdist(points, points), n, random_state=0))
    print(
        f"swaps, {n} of {count:,}: distance {ours.distance * count / peer.loss - 1:+.2%} against "
        f"FasterPAM, in {seconds / peer_seconds:.1f}× its time"
    )


def select_100(count, hours):
    scenarios = paths(count, hours) if hours else expansion.paper_scenarios("tree")
    reduction.fast_forward(paths(700, 24), 2)
    kept, seconds = timed(reduction.fast_forward, scenarios, 100)
    return kept.distance, seconds


def main():
    against_scenario_reducer()
    for count, n in ((1000, 10), (5000, 20), (5000, 100)):
        against_fasterpam(count, n)
    for count, hours in [(59_049, 0), *((10**k, hours) for hours in (24, 168) for k in (3, 4, 5))]:
        (distance, seconds), peak = alone(select_100, count, hours)
        what = f"{hours} hours" if hours else "the tree"
        print(f"FFS, 100 of {count:,}, {what}: {seconds:.2f} s, {peak:.0f} MB, D = {distance:.3f}")


if __name__ == "__main__":
    main()
