# %% [markdown]
# (primer)=
# # A primer: deciding before you know
#
# A plan for the average future is a poor plan, and a plan for a few typical futures may be little better. In this chapter's small example, three scenarios chosen to resemble all 200 cost {glue:text}`primer_ffs` % too much. Three that include the worst day cost {glue:text}`primer_extremes` % too much.
#
# **You will learn** what a two-stage problem is, what it is worth to model uncertainty, and how a few scenarios can stand for many.
#
# **You need** linear programming and a little NumPy.
#
# **It takes** ten minutes to read and half a minute to run.

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pyomo.environ as pyo
from movable import slider

from scenlib import ScenarioSet, plots, reduction
from scenlib.solver import solve_pyomo

plots.style()

# %% tags=["remove-cell"]
from myst_nb import glue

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
def cost(x, d, penalty=PENALTY):
    served = np.minimum(x, d) * (FUEL <= penalty)
    return RENT * x + FUEL * served + penalty * (d - served)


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

print(f"plan for the average: {x_average:.0f} MW, ${average:,.0f}")
print(f"two-stage plan:       {x_best:.0f} MW, ${best:,.0f}")
print(f"wait and see:                 ${foresight:,.0f}")
print(f"value of the stochastic solution: ${average - best:,.0f}")
print(f"value of perfect information:     ${best - foresight:,.0f}")

# %% tags=["remove-cell"]
assert foresight <= best + 1e-6 <= average + 2e-6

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
#
# ### Take 1: forward selection
#
# Try each scenario as the next pick, and take the best.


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
ffs.scenarios.to_frame().droplevel("time").round(3)

# %% tags=["remove-cell"]
assert picks == ffs.indices.tolist() and np.isclose(distance, ffs.distance)


# %% [markdown]
# ## Close in distance is not close in decision
#
# A plan made for the kept scenarios has to live through all of them. Its *regret* is its expected cost there, over the best plan's, less one.
#
# Is a smaller distance a smaller regret? Try many random sets of the same size, and two other plain rules: the most central day of each k-means cluster, and forward selection told to keep the *extremes*, here the highest demand, before any other.


# %%
def regret(kept):
    return 100 * (expected_cost(best_capacity(kept.scenarios)) / best - 1)


sets = {
    "forward selection": ffs,
    "k-means": reduction.select_in_clusters(futures, futures.values, KEEP),
    "FFS + extremes": reduction.fast_forward(futures, KEEP, extremes=True),
}

# %% tags=["hide-input"]
others = [reduction.redistribute(futures, rng.choice(200, KEEP, replace=False)) for _ in range(150)]
trials = pd.DataFrame({"distance": [k.distance for k in others], "regret": map(regret, others)})
winner = others[trials.regret.idxmin()]
sets["least regret"] = winner
for name, kept in sets.items():
    print(f"{name:18} distance {kept.distance:4.1f} MW, regret {regret(kept):4.1f} %")
print(f"{'random, median':18} distance {trials.distance.median():4.1f} MW,", end=" ")
print(f"regret {trials.regret.median():4.1f} %")

# %% tags=["remove-cell"]
if AS_WRITTEN:
    assert regret(sets["FFS + extremes"]) < 1 < 10 < regret(sets["k-means"])
    assert winner.distance > ffs.distance and regret(ffs) > 10 > 1 > regret(winner)
glue("primer_ffs", f"{regret(ffs):.0f}", display=False)
glue("primer_extremes", f"{regret(sets['FFS + extremes']):.1f}", display=False)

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
# (primer-penalty)=
# ## The penalty decides how much it matters
#
# Distance knows nothing about costs, so forward selection keeps the same days whatever a shortfall costs. Move the penalty, and watch what that does to its plan.

# %% tags=["hide-input", "nbval-ignore-output"] mystnb={"figure": {"caption": "Regret against the penalty. The kept scenarios stay the same, but the cost curve tilts under their plans.", "name": "fig-primer-penalty"}, "image": {"alt": "A cost curve with each plan marked, beside curves of regret against the penalty."}}
PENALTIES = [50, 100, 200, 500, 1000, 2000, 5000, 10_000]
RULES = {"FFS": "forward selection", "FFS + extremes": "FFS + extremes"}


def plan_for(scenarios, penalty):
    """The cost is piecewise linear, so the best capacity is zero or one of the demands."""
    d = scenarios.values.ravel()
    return min([0, *d], key=lambda x: scenarios.probabilities @ cost(x, d, penalty))


def regret_at(x, penalty):
    least = cost(plan_for(futures, penalty), demand, penalty).mean()
    return 100 * (cost(x, demand, penalty).mean() / least - 1)


def draw(penalty):
    _, (left, right) = plt.subplots(1, 2, figsize=(7, 3), sharey=True)
    left.plot(grid, [regret_at(x, penalty) for x in grid], color=plots.COLOURS["all"])
    right.axvline(penalty, color="0.6", lw=1)
    said = []
    for (method, name), mark in zip(RULES.items(), "os", strict=True):
        plans = {q: plan_for(sets[name].scenarios, q) for q in PENALTIES}
        lost, colour = {q: regret_at(x, q) for q, x in plans.items()}, plots.COLOURS[method]
        left.plot(plans[penalty], lost[penalty], mark, ms=9, color=colour, clip_on=False)
        right.semilogx(PENALTIES, lost.values(), color=colour)
        right.plot(penalty, lost[penalty], mark, ms=9, color=colour, label=name, clip_on=False)
        said.append(f"{name} loses {lost[penalty]:.1f} %")
    left.set(xlabel="capacity booked (MW)", ylabel="regret (%)", yscale="symlog", ylim=(0, 2000))
    left.set_yticks([0, 1, 10, 100, 1000], ["0", "1", "10", "100", "1,000"])
    right.set(xlabel="penalty ($/MWh)")
    right.legend(loc="upper left")
    return f"At ${penalty:,} a MWh, {', and '.join(said)}."


slider("Penalty", draw, PENALTIES, still=1000)

# %% tags=["remove-cell"]
if AS_WRITTEN:
    assert np.isclose(regret_at(plan_for(ffs.scenarios, PENALTY), PENALTY), regret(ffs))
    mild, harsh = (regret_at(plan_for(ffs.scenarios, q), q) for q in (100, 10_000))
    assert mild < 1 and harsh > 100
    at_200 = [regret_at(plan_for(sets[name].scenarios, 200), 200) for name in RULES.values()]
    assert at_200[1] > at_200[0] + 5

# %% [markdown]
# While a shortfall is cheap, the ordinary days set the plan, and resembling them is enough. Once it is dear, the rare days do. In between, forcing in the extreme does harm, since it stands for milder days too and so overstates them.
#
# That is the idea behind the rest of the book: {ref}`expansion` and {ref}`commitment` rebuild two methods that look at the problem before they choose, and {ref}`beyond` takes the idea to its end.
#
# ## What to remember
#
# - Decide first what cannot wait, and let the rest depend on the scenario.
# - Judge a reduced set by the regret of its plan on all the scenarios, not by its distance from them.
# - When a shortfall is ruinous, keep the extremes.
#
# ## Exercises
#
# Each exercise names the variable that should hold your answer. {ref}`The student notebooks <course>` check it, and give a hint if it is wrong.

# %% [markdown]
# ```{exercise} The best quantile · 2 minutes
# :label: ex-primer-quantile
# One more MW costs the rent, and saves the penalty less the fuel whenever demand exceeds capacity. So at the optimum, what is the `chance` of a shortfall?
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
print(f"a shortfall {chance:.1%} of the time: {quantile:.0f} MW")

# %% tags=["remove-cell", "check"]
# Hint: set the rent equal to the chance times what one more MW then saves.
assert np.isclose(chance * max(PENALTY - FUEL, RENT), RENT, rtol=0.05)
assert expected_cost(np.quantile(demand, 1 - chance, method="inverted_cdf")) < 1.01 * best

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} A distance by hand · 10 minutes
# :label: ex-primer-distance
# Keep only the days of lowest and of highest demand. Without the library, find the probability `p_high` that the high one inherits, and the transport distance `two_ends`.
# ```
#
# ```{solution-start} ex-primer-distance
# :class: dropdown
# ```

# %%
to_low, to_high = demand - demand.min(), demand.max() - demand
p_high = np.mean(to_high < to_low)
two_ends = np.minimum(to_low, to_high).mean()
print(f"probability {p_high:.3f}, distance {two_ends:.1f} MW")

# %% tags=["remove-cell", "check"]
# Hint: send each day to the nearer of the two. Every day weighs 1/200.
ends = reduction.redistribute(futures, [demand.argmin(), demand.argmax()])
assert np.isclose(p_high, ends.scenarios.probabilities[ends.indices == demand.argmax()][0])
assert np.isclose(two_ends, ends.distance, rtol=0.01)

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} How greedy is greedy? · 20 minutes
# :label: ex-primer-greedy
# Try every pair of days, and find the least transport distance, `best_pair`. Does forward selection reach it with two picks?
# ```
#
# ```{solution-start} ex-primer-greedy
# :class: dropdown
# ```

# %%
apart = np.abs(demand[:, None] - demand)
best_pair = np.minimum(apart[:, None], apart[None]).mean(axis=2).min()
print(f"best pair {best_pair:.2f} MW, greedy {reduction.fast_forward(futures, 2).distance:.2f} MW")

# %% tags=["remove-cell", "check"]
# Hint: for a pair, take each day's distance to the nearer one, and average. There are 19,900 pairs.
assert np.isclose(best_pair, reduction.fast_forward(futures, 2, swaps=True).distance, rtol=0.005)
assert best_pair < reduction.fast_forward(futures, 2).distance

# %% [markdown]
# No. Its first pick is the median, which neither half of the days wants once there are two. `swaps=True` lets it think again.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} What is a warning worth? · 30 minutes
# :label: ex-primer-forecast
# A forecaster will tell you only whether tomorrow is a heat wave, one of the last six days in `demand`. What is the most, `warning_worth`, that you should pay for each such forecast?
# ```
#
# ```{solution-start} ex-primer-forecast
# :class: dropdown
# ```
#
# Make one plan for each message, and weigh the two by how often each is sent.

# %%
informed = 0
for days in (demand[:-6], demand[-6:]):
    informed += cost(best_capacity(ScenarioSet(days[:, None])), days).sum() / len(demand)
warning_worth = best - informed
print(f"${warning_worth:.0f}, against ${best - foresight:.0f} for perfect information")

# %% tags=["remove-cell", "check"]
# Hint: plan separately for the 194 and for the 6, and compare the expected cost with `best`.
least = [min(cost(x, d).sum() for x in [0, *d]) for d in np.split(demand, [194])]
assert np.isclose(warning_worth, best - sum(least) / 200, rtol=0.01, atol=1e-6)

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} Solve it by cuts · an evening
# :label: ex-primer-cuts
# Expected cost is convex in the capacity, so each tangent lies below it. Write `by_cuts(d)`, which returns the best capacity for equally likely demands `d`. Minimise the highest of the tangents found so far, add the tangent at that point, and stop when the two costs agree.
# ```
#
# ```{solution-start} ex-primer-cuts
# :class: dropdown
# ```
#
# The slope at $x$ is the rent, less the saving times the chance that demand exceeds $x$. This is Benders decomposition, which the book's fast solvers all use.

# %%
from scipy.optimize import linprog


def by_cuts(d):
    x, bound, rows, limits = 0.0, -np.inf, [], []
    while cost(x, d).mean() > bound + 1e-4:
        slope = RENT - max(PENALTY - FUEL, 0) * np.mean(d > x)
        rows.append([slope, -1])  # the tangent lies below the second variable
        limits.append(slope * x - cost(x, d).mean())
        x, bound = linprog([0, 1], rows, limits, bounds=[(0, d.max()), (None, None)]).x
    return x


print(f"{by_cuts(demand):.0f} MW")

# %% tags=["remove-cell", "check"]
# Hint: the slope at x is RENT - (PENALTY - FUEL) * mean(d > x). Keep x between 0 and d.max().
for days in (demand, np.random.default_rng(1).gamma(4, 30, 500)):
    assert np.isclose(
        cost(by_cuts(days), days).mean(), min(cost(x, days).mean() for x in [0, *days])
    )

# %% [markdown]
# ```{solution-end}
# ```
