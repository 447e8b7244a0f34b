"""The expansion solvers against HiGHS on the Pyomo model, and the full-size reductions."""

from scenlib import expansion
from tests.benchmarks.timing import timed


def main():
    case, tree = expansion.paper_case(), expansion.paper_scenarios("tree")
    some = tree.subset(range(0, len(tree), 591))
    peer = timed(expansion.solve, case, some, method="extensive")[1]
    ours = timed(expansion.solve, case, some)[1]
    print(f"cuts, {len(some)} scenarios: {ours:.2f} s, {peer / ours:.0f}× the extensive form")

    seconds = timed(expansion.fswc, case, tree, 100)[1]
    print(f"FSWC, 100 of 59,049, wait-and-see included: {seconds:.1f} s")
    exact = timed(expansion.wait_and_see, case, some, exact=True)[1] / len(some)
    fast = timed(expansion.wait_and_see, case, tree)[1] / len(tree)
    print(f"wait-and-see plans: {1e3 * fast:.3f} ms each, {exact / fast:,.0f}× the exact MIP")

    for kind in ("tree", "lattice"):
        scenarios = expansion.paper_scenarios(kind)
        print(f"optimum, {kind}: {timed(expansion.solve, case, scenarios)[1]:.2f} s")
        seconds = timed(expansion.decision_driven, case, scenarios, 10)[1]
        print(f"decision-driven, 10 of the {kind}: {seconds:.1f} s")


if __name__ == "__main__":
    main()
