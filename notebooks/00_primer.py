# %% [markdown]
# (primer)=
# # A primer: deciding before you know
#
# **You will learn** what a two-stage problem is, what it is worth to model uncertainty, and how a few scenarios can stand for many.
#
# **You need** linear programming and a little NumPy.
#
# **It takes** ten minutes to read and a few seconds to run.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pyomo.environ as pyo

from scenlib import ScenarioSet, plots, reduction
from scenlib.solver import solve_pyomo

plots.style()

# %% [markdown]
# These are the chapter's parameters. Change them and run it again.

# %%
RENT = 10  # $ for each MW booked today
FUEL = 30  # $ for each MWh generated tomorrow
PENALTY = 1000  # $ for each MWh that goes unserved
KEEP = 3  # scenarios to keep, of 200

AS_WRITTEN = (RENT, FUEL, PENALTY, KEEP) == (10, 30, 1000, 3)

# %% [markdown]
# ## A problem in two stages
#
# A town must book generating capacity today for tomorrow's peak hour. It does not yet know the demand.
#
# A *scenario* $s$ is one possible future, here a demand $d_s$, with a probability $p_s$. We make up 200: most are ordinary days, and a few are heat waves.

# %%
rng = np.random.default_rng(0)
demand = np.concatenate([rng.normal(100, 12, 194), rng.normal(150, 6, 6)])
futures = ScenarioSet(demand[:, None], variables=["demand"])
futures

# %% [markdown]
# The capacity $x$ is the *first-stage* decision: one number, whatever happens. Generation $y_s$ and unserved energy $u_s$ are the *second stage*, or *recourse*: they may differ by scenario.
#
# $$
# \min_{x,\,y,\,u \ge 0}\; \text{rent} \cdot x + \sum_s p_s \,(\text{fuel} \cdot y_s + \text{penalty} \cdot u_s)
# \quad\text{such that}\quad y_s \le x,\;\; y_s + u_s = d_s .
# $$
#
# Written out with one copy of the second stage for each scenario, it is an ordinary linear program, called the *extensive form*.


# %%
def best_capacity(scenarios):
    d, p, S = scenarios.values.ravel(), scenarios.probabilities, range(len(scenarios))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.NonNegativeReals)
    m.y = pyo.Var(S, domain=pyo.NonNegativeReals)
    m.u = pyo.Var(S, domain=pyo.NonNegativeReals)
    m.limit = pyo.Constraint(S, rule=lambda m, s: m.y[s] <= m.x)
    m.balance = pyo.Constraint(S, rule=lambda m, s: m.y[s] + m.u[s] == d[s])
    recourse = sum(p[s] * (FUEL * m.y[s] + PENALTY * m.u[s]) for s in S)
    m.cost = pyo.Objective(expr=RENT * m.x + recourse)
    solve_pyomo(m)
    return m.x.value


# %% [markdown]
# Once $x$ is fixed, the second stage needs no solver: generate what you can, and pay for the rest.


# %%
def cost(x, d):
    served = np.minimum(x, d) * (FUEL <= PENALTY)
    return RENT * x + FUEL * served + PENALTY * (d - served)


def expected_cost(x):
    return futures.probabilities @ cost(x, demand)


# %% [markdown]
# ## What is it worth to model uncertainty?
#
# Compare three planners. One plans for the average demand. One solves the two-stage problem. One, the *wait-and-see* planner, is told the demand before booking.

# %%
x_average, x_best = best_capacity(futures.mean()), best_capacity(futures)
average, best = expected_cost(x_average), expected_cost(x_best)
foresight = futures.probabilities @ np.minimum(cost(demand, demand), cost(0, demand))
assert foresight <= best + 1e-6 <= average + 2e-6

print(f"plan for the average: {x_average:.0f} MW, ${average:,.0f}")
print(f"two-stage plan:       {x_best:.0f} MW, ${best:,.0f}")
print(f"wait and see:                 ${foresight:,.0f}")
print(f"value of the stochastic solution: ${average - best:,.0f}")
print(f"value of perfect information:     ${best - foresight:,.0f}")

# %% [markdown]
# The *value of the stochastic solution* is what the second planner saves over the first. The *value of perfect information* is what the third saves over the second: the most that any forecast could be worth.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Expected cost against the capacity booked. Too little is far dearer than too much.", "name": "fig-primer-cost"}, "image": {"alt": "A cost curve that falls steeply as capacity rises past the average demand, bottoms out near the heat-wave demand, and then rises slowly."}}
grid = np.linspace(90, 190, 300)
fig, ax = plt.subplots()
ax.plot(grid, [expected_cost(x) for x in grid], color=plots.COLOURS["all"])
ax.plot(x_average, average, "s", ms=8, color=plots.COLOURS["random"], label="plan for the average")
ax.plot(x_best, best, "o", ms=8, color=plots.COLOURS["optimum"], label="two-stage plan")
ax.axhline(foresight, ls=":", color="black", label="wait and see")
ax.set(xlabel="capacity booked (MW)", ylabel="expected cost ($)", ylim=0)
ax.legend()
plt.show()

# %% [markdown]
# ## How far apart are two sets of scenarios?
#
# The extensive form grows with the number of scenarios, and real problems have many thousands. *Scenario reduction* keeps a few.
#
# Picture each scenario as a heap of sand, as heavy as its probability. The *transport distance* between two sets is the least work, weight times distance, that turns one into the other. If we keep the set $K$, the least work is to move each heap to its nearest kept scenario:
#
# $$
# D(K) = \sum_s p_s \min_{k \in K} \lVert d_s - d_k \rVert .
# $$
#
# The kept scenario inherits the probability moved to it {cite:p}`dupacova2003`.
#
# Finding the best $K$ is a hard combinatorial problem. *Fast forward selection* (FFS) is greedy: it adds whichever scenario lowers $D$ the most, again and again {cite:p}`heitsch2003`.


# %%
def forward_selection(points, p, n):
    apart = np.linalg.norm(points[:, None] - points[None], axis=2)
    nearest = np.full(len(p), np.inf)  # from each scenario to the kept set
    kept = []
    for _ in range(n):
        distance_if_added = np.minimum(apart, nearest) @ p
        distance_if_added[kept] = np.inf
        k = int(distance_if_added.round(9).argmin())  # rounding sends ties to the lowest index
        kept.append(k)
        nearest = np.minimum(nearest, apart[k])
    return kept, p @ nearest


# %% [markdown]
# This stores all $N^2$ distances: 28 GB for the next chapter's 59,049 scenarios. The library stores none, and makes the same picks.

# %%
picks, distance = forward_selection(demand[:, None], futures.probabilities, KEEP)
ffs = reduction.fast_forward(futures, KEEP)
assert picks == ffs.indices.tolist() and np.isclose(distance, ffs.distance)
ffs.scenarios.to_frame().droplevel("time").round(3)

# %% [markdown]
# ## Close in distance is not close in decision
#
# A plan made for the kept scenarios has to live through all of them. Its *regret* is its expected cost there, over the best plan's, less one.
#
# Is a smaller distance a smaller regret? Try many random sets of the same size, and two other plain rules: the most central day of each k-means cluster, and forward selection told to keep the *extremes*, here the highest demand.


# %%
def regret(kept):
    return 100 * (expected_cost(best_capacity(kept.scenarios)) / best - 1)


others = [reduction.redistribute(futures, rng.choice(200, KEEP, replace=False)) for _ in range(150)]
trials = pd.DataFrame({"distance": [k.distance for k in others], "regret": map(regret, others)})
winner = others[trials.regret.idxmin()]
sets = {
    "forward selection": ffs,
    "k-means": reduction.select_in_clusters(futures, futures.values, KEEP),
    "FFS + extremes": reduction.fast_forward(futures, KEEP, extremes=True),
    "least regret": winner,
}
for name, kept in sets.items():
    print(f"{name:18} distance {kept.distance:4.1f} MW, regret {regret(kept):4.1f} %")
print(f"{'random, median':18} distance {trials.distance.median():4.1f} MW,", end=" ")
print(f"regret {trials.regret.median():4.1f} %")

# %% tags=["remove-cell"]
if AS_WRITTEN:
    assert regret(sets["FFS + extremes"]) < 1 < 10 < regret(sets["k-means"])
    assert winner.distance > ffs.distance and regret(ffs) > 10 > 1 > regret(winner)

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Left: the demands, and two reduced sets drawn at their new probabilities. Right: distance and regret of 150 random sets.", "name": "fig-primer-regret"}, "image": {"alt": "Forward selection keeps only ordinary days. In a scatter of regret against distance it has a small distance but a high regret, while sets holding a heat wave have almost none."}}
fig, (left, right) = plt.subplots(1, 2)
left.hist(demand, 30, weights=futures.probabilities, color="0.8", label="all 200")
right.plot(trials.distance, trials.regret, ".", color=plots.COLOURS["random"])
for kept, label, method, mark in [
    (ffs, "forward selection", "FFS", "o"),
    (winner, "least regret", "decision-driven", "D"),
]:
    colour, d, p = (
        plots.COLOURS[method],
        kept.scenarios.values.ravel(),
        kept.scenarios.probabilities,
    )
    left.vlines(d, 0, p, color=colour)
    left.plot(d, p, mark, color=colour, label=label)
    right.plot(kept.distance, regret(kept), mark, ms=8, color=colour)
left.set(xlabel="demand (MW)", ylabel="probability")
right.set(xlabel="transport distance (MW)", ylabel="regret (%)")
fig.legend(loc="outside upper center", ncols=3)
plt.show()

# %% [markdown]
# Forward selection spends its picks where the probability is, on ordinary days. But the decision turns on the heat waves, and a set that holds one does far better although it is further away. k-means fails in the same way, and simply keeping the highest demand nearly mends it. With `KEEP = 4` forward selection happens to reach one; nothing in the distance tells you when it has.
#
# Distance knows nothing about costs. That is the idea behind the rest of the book: {ref}`expansion` and {ref}`commitment` rebuild two methods that look at the problem before they choose, and {ref}`beyond` takes the idea to its end.
#
# ## Exercise
#
# ```{exercise}
# :label: ex-primer-quantile
# One more MW costs the rent, and saves the penalty less the fuel whenever demand exceeds capacity. So at the optimum, what is the chance of a shortfall? Check your answer against `x_best`.
# ```
#
# ```{solution-start} ex-primer-quantile
# :class: dropdown
# ```
#
# The two balance when that chance is rent / (penalty − fuel). The best capacity is a high quantile of demand, which is why the tail matters so much.

# %%
chance = RENT / max(PENALTY - FUEL, RENT)
quantile = np.quantile(demand, 1 - chance, method="inverted_cdf") * (chance < 1)
assert np.isclose(expected_cost(quantile), best)
print(f"a shortfall {chance:.1%} of the time: {quantile:.0f} MW")

# %% [markdown]
# ```{solution-end}
# ```
