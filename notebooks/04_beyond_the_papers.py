# %% [markdown]
# (beyond)=
# # Beyond the papers
#
# **Nothing in this chapter is in the dissertation.** It takes up three things that the rebuilt papers leave open: plans that miss the rare futures, a conjecture about progressive hedging, and risk. A fourth, a forecaster that uses recent load, closes {doc}`the load chapter <02_load_forecasting>`.
#
# **You will learn** to choose scenarios by the decision they lead to, to hand a model to mpi-sppy, and to trade expected cost against tail cost.
#
# **You need** {ref}`expansion` and {ref}`commitment`.
#
# **It takes** about two minutes to run. The long experiments were run with `make studies`; the chapter reads their saved rows, and recomputes a slice.

# %%
from base64 import b64encode
from inspect import getsource
from io import BytesIO

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import HTML, Code
from myst_nb import glue
from studies import beyond as study
from studies import commitment_days as uc

from scenlib import commitment, expansion, parallel, plots, reduction, studies

plots.style()

# %% [markdown]
# These parameters set the live examples. Change them and run it again; the saved studies keep their own.

# %%
KIND = "tree"  # or "lattice"
KEEP = 10  # scenarios to keep
SEED = 0
ALPHA = 0.95  # the tail is the worst 1 - ALPHA of futures

AS_WRITTEN = (KIND, KEEP, SEED, ALPHA) == ("tree", 10, 0, 0.95)

# %% [markdown]
# (beyond-decisions)=
# ## Ten scenarios that give the right decision
#
# A reduced set need not resemble the full one. It only has to *rank decisions* the same way.
#
# Solving on all $N$ scenarios is hard, but costing one decision $x$ on each of them, $c_s(x)$, is easy. So keep a pool of decisions with their costs, and let $x_0$ be the best so far. Then look for weights $w$, at most $n$ of them non-zero, under which the pool's cost *differences* come out right:
#
# $$
# \min_{w \ge 0,\;\sum w = 1}\; \sum_{j \in \text{pool}}
# \Bigl( \frac{\sum_s (w_s - p_s)\,\bigl(c_s(x_j) - c_s(x_0)\bigr)}{\sigma_j} \Bigr)^2 .
# $$
#
# The scale $\sigma_j$ grows with how far $x_j$ is behind $x_0$, so near rivals are matched most closely. Each round:
#
# 1. Choose the scenarios and weights, by greedy non-negative least squares with swaps.
# 2. Solve on them.
# 3. Cost the answer on all scenarios, and add it to the pool.
#
# A set that misleads thus supplies the very decision that exposes it. But matching cannot see a weakness that the whole pool shares, so every third round instead adds to the best set a scenario in which $x_0$ does badly. At the end we return the best set found.
#
# Choosing scenarios by their costs is an established field, known as problem-based or problem-driven scenario reduction; FSWC and FSRC belong to it. We claim no invention.
#
# The method asks for just two functions.

# %%
case, scenarios = expansion.paper_case(), expansion.paper_scenarios(KIND)
history = []


def solve(few):
    return expansion.solve(case, few).units


def costs(units, every):
    judged = expansion.evaluate(case, units, every)
    history.append(judged.total)
    return judged.by_scenario


kept = reduction.decision_driven(scenarios, KEEP, solve, costs, seed=SEED)

# %% [markdown]
# It never solves the full problem. We do, to mark its work.

# %% tags=["nbval-ignore-output"]
best = expansion.solve(case, scenarios)
regret = expansion.evaluate(case, solve(kept.scenarios), scenarios).total / best.cost - 1
assert len(kept.indices) <= KEEP and (regret <= 0.005 or not AS_WRITTEN)
print(f"{len(kept.indices)} scenarios, regret {regret:.2%}, after {len(history)} small solves")

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Left: the regret of each round's plan, and the best so far. Right: the kept demand paths, heavier where they weigh more, over the range of all.", "name": "fig-rounds"}, "image": {"alt": "Regret falls from tens of percent to well under one within twenty rounds. The kept paths include thin ones at the very top of the range of demand."}}
colour = plots.COLOURS["decision-driven"]
by_round = np.maximum(100 * (np.array(history) / best.cost - 1), 1e-3)
fig, (left, right) = plt.subplots(1, 2)
left.semilogy(by_round, ".", color=colour)
left.step(range(len(by_round)), np.minimum.accumulate(by_round), where="post", color=colour)
left.set(xlabel="round", ylabel="regret (%)")
demand = scenarios.values[:, :, 0]
right.fill_between(range(1, 21), demand.min(axis=0), demand.max(axis=0), color="0.92")
kept.scenarios.plot("demand", ax=right, color=colour)
right.set(xlabel="year", ylabel="demand (ratio to year 0)", xticks=range(0, 21, 5))
plt.show()

# %% [markdown]
# The set holds a few heavy, ordinary paths, which settle what is worth building for fuel's sake. It also holds very light paths of extreme demand, which settle how much is needed.
#
# ### Against the papers' methods
#
# The studies repeat this for several $n$ and seeds, and on the commitment chapter's summer week. There the method starts from the sets of FFS and FSRC, and makes eight more rounds.

# %%
plans = studies.read("studies/beyond_expansion.csv")
days = pd.concat(
    studies.read(f"studies/{name}.csv") for name in ("commitment_days", "beyond_commitment")
)
days = days[days.date.isin(uc.WEEK)].query("penalty == 1e7").replace({"method": {"TC": "FSRC"}})
days["gap"] = days.solved_cost - days.solved_bound

week = days.groupby(["method", "n", "seed"]).agg(
    {"total": "sum", "gap": "sum", "seconds": "median"}
)
optimum = week.loc["all", 80, 0]
week["regret"] = 100 * (week.total / optimum.total - 1)
week = week.drop(["all", "TC+PC"]).reset_index().assign(set="summer week")
results = pd.concat([plans, week]).set_index(["set", "method", "n"]).sort_index()

# %% [markdown]
# First a slice, to check the saved rows: one expansion job run again, and one saved schedule dispatched again.

# %%
row = plans.query("set == 'tree' and method == 'random' and n == 10").iloc[0]
assert np.isclose(study.expansion_regret(row)["regret"], row.regret, rtol=0.05)
row = days.query("method == 'decision-driven'").iloc[0]
system, day = uc.case(row.date)
assert np.isclose(commitment.evaluate(system, uc.unpacked(row.on), day).total, row.total)

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Regret against the number of scenarios kept, and the CPU time to reduce and solve. Dots are seeds, and lines their medians; regrets under 0.001 % are drawn at that level. In the grey band a difference is within the gap of the best solve on all scenarios.", "name": "fig-headline"}, "image": {"alt": "Regret and time for four methods on three problems. Decision-driven reduction has the least regret for few scenarios, by orders of magnitude on the tree and in commitment, and takes the longest."}}
titles = {
    "tree": "expansion: tree",
    "lattice": "expansion: lattice",
    "summer week": "commitment: summer week",
}
fig, axes = plt.subplots(2, 3, sharex="col", sharey="row", height_ratios=[2, 1], figsize=(7.5, 4.6))
for (top, bottom), (name, title) in zip(axes.T, titles.items(), strict=True):
    for method in ("random", "FFS", "FSWC", "FSRC", "decision-driven"):
        if (name, method) in results.index:
            runs, colour = results.loc[name, method], plots.COLOURS[method]
            top.plot(runs.regret.clip(lower=1e-3), "o", color=colour, alpha=0.5, ms=3)
            top.plot(runs.regret.groupby("n").median().clip(lower=1e-3), color=colour)
            bottom.plot(runs.seconds.groupby("n").median(), ".-", color=colour, label=method)
    top.axhspan(
        5e-4, 100 * optimum.gap / optimum.total if name == "summer week" else 1e-3, color="0.9"
    )
    top.set(title=title, yscale="log", ylim=(5e-4, None))
    bottom.set(xlabel="scenarios kept, n", yscale="log")
axes[0, 0].set_ylabel("regret (%)")
axes[1, 0].set_ylabel("CPU seconds")
lines = {line.get_label(): line for ax in axes[1] for line in ax.lines}
fig.legend(handles=list(lines.values()), loc="outside upper center", ncols=5)
plt.show()

# %% tags=["remove-cell", "nbval-ignore-output"]
# Only text and HTML can be glued into another page, so the front page gets the figure as HTML.
picture = BytesIO()
fig.savefig(picture, format="png")
source = "data:image/png;base64," + b64encode(picture.getvalue()).decode()
alt = "Regret and time against the number of scenarios kept. Decision-driven reduction has the least regret, and takes the longest."
glue("headline", HTML(f'<img alt="{alt}" src="{source}" width="600">'), display=False)

# %%
at_ten = results.xs(10, level="n").regret
worst = at_ten.groupby(["set", "method"]).max()
assert worst["tree", "decision-driven"] <= 0.5 and worst["lattice", "decision-driven"] <= 0.5
assert worst["summer week", "decision-driven"] <= at_ten["summer week"][["FFS", "FSRC"]].min()
assert worst["lattice", "decision-driven"] < worst["tree", "decision-driven"]
assert 1 < worst["summer week", "decision-driven"] < at_ten["summer week", "FSRC"].min() / 5
glue("ten_tree", f"{np.ceil(100 * worst['tree', 'decision-driven']) / 100:.2f}", display=False)
worst.unstack("method").loc[list(titles)].round(2).astype(object).fillna("").rename_axis(
    "worst regret at n = 10 (%)"
)

# %% [markdown]
# Ten scenarios come within {glue:text}`ten_tree` % of the optimum on the tree under every seed, and closer still on the lattice. In commitment they do far better than FFS and FSRC, though ten do not always reach the optimum. That they do no worse is by construction, since the search starts from those two sets.
#
# ### Does it hold on other scenarios?
#
# The method was developed on the tree, the lattice and two GBM samples. These six sets, from three other processes, played no part in designing how scenarios are chosen.

# %%
fresh_sets = worst[study.FRESH_SETS].unstack("method")
ours = fresh_sets["decision-driven"]
assert ours.drop("sample, opposed").max() < 0.1 and 0.5 < ours["sample, opposed"] < 2
assert len(set(study.expansion_set("sample, opposed").values[:, :, 0].argmax(axis=0))) == 11
fresh_sets.round(2).rename_axis("regret at n = 10 (%)")

# %% [markdown]
# Five of the six come within 0.1 %. The last does not come within half a percent, and shows the method's limit. Its paths wander so much that eleven different scenarios hold some year's highest demand, and ten cannot show the solver all of those and the ordinary futures too.
#
# A harder test: a set is chosen to be good on the scenarios we have, and may be fitted to their accidents. So we dispatch the week's schedules on fresh scenarios, made of 27 load paths and the ten next-best wind analogues, which no method saw.


# %%
def on_fresh_scenarios(row):
    system, wider = uc.case(row["date"])[0], uc.case(row["date"], loads=27, winds=20)[1]
    unseen = wider.subset(np.flatnonzero(np.arange(len(wider)) % 20 >= 10))
    judged = commitment.evaluate(system, uc.unpacked(row["on"]), unseen)
    return {"total": judged.total, "shortage_mwh": judged.shortage_mwh}


chosen = days.query("method == 'all' or (n == 10 and seed == 0 and method != 'TC+PC')").set_index(
    "method"
)
fresh = pd.DataFrame(parallel.run(on_fresh_scenarios, chosen.to_dict("records")), chosen.index)
sums = {"on the 80": chosen[list(fresh)], "on fresh scenarios": fresh}
sums = pd.concat({k: rows.groupby("method").sum() / [1e6, 1] for k, rows in sums.items()}, axis=1)
sums.rename(columns={"total": "cost ($M)", "shortage_mwh": "shortage (MWh)"}).round().astype(int)

# %%
unseen = sums["on fresh scenarios"].total
assert unseen["decision-driven"] < unseen["FSRC"] < unseen["FFS"] < unseen["random"]
assert abs(unseen["decision-driven"] / unseen["all"] - 1) < 0.05
assert unseen["all"] > 50 * sums["on the 80"].total["all"]

# %% [markdown]
# The order holds, and ten decision-driven scenarios do about as well as all 80. But every schedule does far worse than it promised, that for all 80 included. Ten wind analogues do not cover what the wind can do, and no reduction can supply what the full set lacks.
#
# Three more warnings:
#
# - **Accuracy is bought with repeated solves.** The method pays when one small solve and one costing of all scenarios are far cheaper than the full problem. Our own cut solvers are so quick that, for these two models, solving the full problem is the better buy.
# - **The weights are not probabilities of anything.** Do not read an expected cost, a price or a risk from the reduced set. Cost the decision on the full set.
# - **A set is good only for the problem it was made for.** Change a cost or a limit, and make a new one.
#
# (beyond-hedging)=
# ## The dissertation's closing conjecture
#
# *Progressive hedging* (PH) solves each scenario alone, then pulls the answers together. In each iteration, scenario $s$ solves
#
# $$
# \min_x\; c_s(x) + W_s^{\mathsf T} x + \tfrac{\rho}{2}\,\lVert x - \bar x \rVert^2 ,
# $$
#
# where $\bar x$ is the average of the last answers, and the price $W_s$ grows by $\rho\,(x_s - \bar x)$ for as long as the scenario disagrees. With integer variables PH is a heuristic: it may cycle, or agree on a poor answer {cite:p}`watson2011`.
#
# Chapter 5 of {cite:t}`feng2014` expects that starting PH from the solution for 20 or 30 % of the scenarios will save many iterations. We test that with mpi-sppy on eight units, eight hours and ten scenarios. The warm start is the schedule for three scenarios kept by FSRC, and it takes the place of the first $\bar x$.

# %% tags=["hide-input"]
Code(getsource(study.progressive_hedging), language="python")

# %%
runs = studies.read("studies/beyond_hedging.csv")
row = runs.query("agreed and iterations > 1").sort_values(["iterations", "date"]).iloc[0]
again = study.hedging_run(row)
assert again["agreed"] and abs(again["iterations"] - row.iterations) <= 2

cold, warm = (runs[runs.start == start].set_index("date") for start in ("cold", "warm"))
hedged = {
    ("iterations", "cold"): cold.iterations.astype(str).where(cold.agreed, "no agreement"),
    ("iterations", "warm"): warm.iterations.astype(str).where(warm.agreed, "no agreement"),
    ("regret (%)", "cold"): cold.regret,
    ("regret (%)", "warm"): warm.regret,
    ("regret (%)", "the start itself"): warm.start_regret,
}
pd.DataFrame(
    {k: x.abs().round(1) if k[0] != "iterations" else x for k, x in hedged.items()}
).astype(object).fillna("")

# %%
assert (warm.iterations < cold.iterations).sum() == 1 < (warm.iterations > cold.iterations).sum()
assert (~cold.agreed).sum() == (~warm.agreed).sum() == 4
assert (warm.regret > warm.start_regret + 1).sum() == 2

# %% [markdown]
# **The conjecture finds no support here.** With $\rho$ = \$3,000 and a limit of 30 iterations, the warm start saves iterations on one day of seven and costs some on two. Either way the scenarios fail to agree on four days. Twice PH even walks away from an optimal start, and agrees on something worse.
#
# A likely reason is that a good $\bar x$ is only half of PH's state: the prices $W$ still have to be learned. This is one small case, one $\rho$, and plain PH without the cycle-breaking of {cite:t}`watson2011`, so it leaves open what a tuned PH would gain.
#
# (beyond-risk)=
# ## Risk aversion
#
# The expansion model minimises the mean. A planner may care more about the bad futures. The *conditional value at risk* (CVaR) is the mean cost over the worst $1 - \alpha$ of them, and it fits in a linear program:
#
# $$
# \text{CVaR}_\alpha = \min_\eta\; \eta + \frac{1}{1-\alpha} \sum_i p_i \max(\xi_i - \eta,\, 0) .
# $$
#
# `solve(..., risk=λ)` minimises $(1 - \lambda)\,\text{mean} + \lambda\,\text{CVaR}$, still on all 59,049 scenarios.


# %%
def mean_and_tail(risk):
    plan = expansion.solve(case, scenarios, risk=risk, alpha=ALPHA)
    totals, p = expansion.evaluate(case, plan.units, scenarios).by_scenario, scenarios.probabilities
    eta = np.quantile(totals, ALPHA, weights=p, method="inverted_cdf")
    mean, tail = p @ totals, eta + p @ np.maximum(totals - eta, 0) / (1 - ALPHA)
    assert np.isclose(plan.cost, (1 - risk) * mean + risk * tail)
    return {
        "mean": mean / 1e9,
        "tail": tail / 1e9,
        "coal by year 5": plan.units.loc["Base-load", 5],
    }


risks = [0, 0.1, 0.25, 0.5, 1]
frontier = pd.DataFrame(parallel.run(mean_and_tail, risks), risks)

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Expected cost against tail cost, as the weight λ on CVaR grows.", "name": "fig-risk"}, "image": {"alt": "A falling convex curve: the first reductions in tail cost are nearly free, and the last are dear."}}
fig, ax = plt.subplots(figsize=(6, 3.2))
ax.plot(frontier["mean"], frontier["tail"], "o-", color=plots.COLOURS["optimum"])
for risk, point in frontier.iterrows():
    ax.annotate(f"λ = {risk:g}", point[["mean", "tail"]], xytext=(6, 4), textcoords="offset points")
ax.set(xlabel="expected cost ($ billion)", ylabel=f"mean of the worst {1 - ALPHA:.0%} ($ billion)")
ax.margins(0.12)
plt.show()

# %% tags=["nbval-ignore-output"]
change = frontier.iloc[-1] - frontier.iloc[0]
if AS_WRITTEN:
    assert change["mean"] > 0 > change["tail"] > -0.02 * frontier["tail"][0]
    assert change["coal by year 5"] > 0
frontier.rename_axis("λ").round(1)

# %% [markdown]
# The cautious planner builds coal sooner, to burn less dear gas. It buys little: the worst futures are those of dear gas late in the horizon, when every other technology is already at its limit.
#
# ## Exercises
#
# ```{exercise}
# :label: ex-beyond-estimate
# What does the kept set say that its own plan will cost? Compare that with the truth.
# ```
#
# ```{solution-start} ex-beyond-estimate
# :class: dropdown
# ```

# %% tags=["nbval-ignore-output"]
claimed, truth = expansion.solve(case, kept.scenarios).cost, (1 + regret) * best.cost
assert abs(claimed / truth - 1) > regret or not AS_WRITTEN
print(f"claimed ${claimed / 1e9:.0f} billion, true ${truth / 1e9:.0f} billion")

# %% [markdown]
# Only differences between decisions were matched, so the level is free to be wrong.
#
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: ex-beyond-weights
# Are the special weights needed, or only the scenarios? Give the same scenarios the probabilities of their nearest neighbours, and then equal weights.
# ```
#
# ```{solution-start} ex-beyond-weights
# :class: dropdown
# ```

# %% tags=["nbval-ignore-output"]
reweighted = {
    "nearest": reduction.redistribute(scenarios, kept.indices).scenarios,
    "equal": scenarios.subset(kept.indices, np.full(len(kept.indices), 1 / len(kept.indices))),
}
for name, few in reweighted.items():
    other = expansion.evaluate(case, solve(few), scenarios).total / best.cost - 1
    print(f"{name} weights: regret {other:.2%}, against {regret:.2%}")
assert other > regret or not AS_WRITTEN

# %% [markdown]
# Most of the gain comes from holding the extreme scenarios at all; the weights trim what is left.
#
# ```{solution-end}
# ```
