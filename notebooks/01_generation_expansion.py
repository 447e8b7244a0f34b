# %% [markdown]
# (expansion)=
# # Generation expansion: which plants to build
#
# A planner must choose what to build over twenty years, not knowing how demand or the gas price will grow. {cite:t}`feng2013`, chapter 2 of {cite:t}`feng2014`, make 59,049 futures from history and compare two ways to keep a hundred. We rebuild that paper at full size, and solve the problem that it could not. At its penalty on shortage, its two plans for the tree cost {glue:text}`printed_regret_tree_FSWC` % and {glue:text}`printed_regret_tree_FFS` % more than the best one. Ten futures that include each year's highest demand cost {glue:text}`extremes_tree` % more.
#
# **You will learn** to fit a stochastic process, turn it into a scenario tree, reduce the tree, and measure what the reduction cost.
#
# **You need** {ref}`the primer <primer>`, and to know what an integer program is.
#
# **It takes** about three minutes to run on two cores.
#
# Equation and table numbers such as (2.1) are the dissertation's. Columns marked *paper* are its printed figures; all others are computed here.

# %% tags=["hide-input"]
from dataclasses import replace
from inspect import getsource

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Code
from movable import slider
from scipy.optimize import least_squares
from scipy.special import softmax
from scipy.stats import shapiro
from sklearn.cluster import KMeans
from statsmodels.tsa.stattools import acf

from scenlib import (
    ScenarioSet,
    datasets,
    expansion,
    generation,
    parallel,
    plots,
    reduction,
    studies,
)

plots.style()

# %% tags=["remove-cell"]
from myst_nb import glue

# %% [markdown]
# These are the chapter's parameters. Change them and run it again; checks of the paper's setting then switch themselves off.

# %%
SIZES = [10, 20, 30, 50, 100]  # scenarios to keep
SEEDS = range(5)  # of k-means
PENALTY = 1e7  # $/MWh of unserved energy
DISCOUNT_RATE = 0.08

AS_PAPER = (SIZES, SEEDS, PENALTY, DISCOUNT_RATE) == ([10, 20, 30, 50, 100], range(5), 1e7, 0.08)

# %% [markdown]
# (expansion-gbm)=
# ## From history to a stochastic process
#
# In a *geometric Brownian motion* (GBM), the yearly log-ratios $\log(X_{t+1}/X_t)$ are independent and normal, with mean $\mu$ and standard deviation $\sigma$.
#
# The paper fits one to US electricity demand and one to the gas price. It says that it used 1973-2010, but its Table 2.2 comes from 1973-2009.

# %%
history = datasets.eia_history().loc[:2009]
fitted = generation.GBM.fit(history)
pd.DataFrame({"mean": fitted.drift, "std": fitted.volatility}, history.columns).round(4)

# %% tags=["remove-cell"]
assert np.allclose(fitted.drift, np.log(history).diff().mean())
assert np.allclose(fitted.volatility, np.log(history).diff().std())

# %% [markdown]
# The log-ratios {ref}`pass the paper's tests <expansion-tests>` of normality and independence.
#
# The paper ties the two processes together with a correlation of 0.7774. That is the correlation of the *levels*, and any two rising series correlate strongly. A correlated GBM needs the correlation of the *log-ratios*.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Demand and gas price, 1973-2009. Their levels move together; their yearly changes hardly do.", "name": "fig-correlation"}, "image": {"alt": "Two scatter plots. Levels of gas price against demand lie along a rising curve, while their log-ratios form a loose cloud."}}
ratios = np.log(history).diff().dropna()
of_levels, of_ratios = history.corr().iloc[0, 1], fitted.correlation[0, 1]
fig, (left, right) = plt.subplots(1, 2, figsize=(7.5, 2.9))
left.plot(history.demand, history.price, "o")
left.set(
    title=f"levels: correlation {of_levels:.3f}", xlabel="demand (TWh)", ylabel="gas price ($/Mcf)"
)
right.plot(ratios.demand, ratios.price, "o")
right.set(title=f"log-ratios: correlation {of_ratios:.3f}", xlabel="demand", ylabel="gas price")
plt.show()

# %% tags=["remove-cell"]
assert round(of_levels, 3) == 0.777 and round(of_ratios, 2) == 0.20


# %% [markdown]
# We follow the paper for now, and {ref}`come back <expansion-correlation>` to what the slip does to the plan.
#
# (expansion-moments)=
# ## From a process to a few branches
#
# A solver needs finitely many futures. *Moment matching* {cite:p}`hoyland2001` looks for a few growth ratios $z_\ell$, with probabilities $\pi_\ell$, whose statistics $f_j$ hit the process's own, $S_j$:
#
# $$
# \min_{z,\,\pi}\; \sum_j w_j \,\bigl(f_j(z, \pi) - S_j\bigr)^2
# \quad\text{such that}\quad \sum_\ell \pi_\ell = 1,\;\; \pi_\ell \ge 0 .
# \tag{2.6-2.8}
# $$
#
# The targets are each variable's mean, variance and skewness, and their correlation: seven for each year of a period. After $t$ years a GBM has
#
# $$
# \text{mean } m = e^{(\mu + \sigma^2/2)t}, \qquad
# \text{variance } m^2 (e^{\sigma^2 t} - 1), \qquad
# \text{skewness } (e^{\sigma^2 t} + 2)\sqrt{e^{\sigma^2 t} - 1} .
# $$
#
# With $y$ branches of $D$ numbers each there are $(D+1)y - 1$ unknowns, and rule (2.9) asks for about as many unknowns as targets. That gives three branches. The problem is not convex, so we start from many random points. Our weights $w_j$ put each residual in standard units.
#
# ### Take 1: least squares
#
# Here it is for a period of one year. The solver varies the logarithms of $z$ and $\pi$, which keeps both positive.


# %%
def statistics(z, p):
    mean = p @ z
    variance = p @ (z - mean) ** 2
    standard = (z - mean) / np.sqrt(variance)
    return np.r_[mean, variance, p @ standard**3, p @ standard.prod(axis=1)]


def match_one_year(mu, sigma, rho, starts=10):
    m, e = np.exp(mu + sigma**2 / 2), np.expm1(sigma**2)
    correlation = np.expm1(rho * sigma.prod()) / np.sqrt(e.prod())
    target = np.r_[m, m**2 * e, (e + 3) * np.sqrt(e), correlation]
    unit = np.r_[m * np.sqrt(e), m**2 * e, 1, 1, 1]

    def branches(x):
        return np.exp(mu + sigma * x[:6].reshape(3, 2)), softmax(x[6:])

    def residuals(x):
        return (statistics(*branches(x)) - target) / unit

    fits = [least_squares(residuals, x) for x in np.random.default_rng(0).normal(size=(starts, 9))]
    return branches(min(fits, key=lambda fit: fit.cost).x)


# %% [markdown]
# `generation.match_moments` does this for periods of any length. Its branches differ from ours, as many sets have the same moments, but their statistics agree.

# %%
table = datasets.printed("2.2")
process = generation.GBM(table["mean"], table["std"], 0.7774, variables=("demand", "price"))
one_year = generation.match_moments(process, 1, branches=3)
takes = {
    "take 1": statistics(*match_one_year(process.drift, process.volatility, 0.7774)),
    "library": statistics(one_year.values[:, 0], one_year.probabilities),
}
moments = generation.moment_errors(process, one_year).loc[1]
pd.DataFrame(takes, moments.index).assign(target=moments.target).round(4)

# %% tags=["remove-cell"]
assert all(np.allclose(found, moments.target, rtol=1e-3) for found in takes.values())

# %% [markdown]
# Since the solutions are not unique, the experiments below use {ref}`the printed branches <expansion-branches>`.
#
# ## The tree and the lattice
#
# Branching in each of twenty years would give $3^{20}$ paths, so the paper uses ten periods. The *tree* has short periods first and long ones later. The *lattice* has ten periods of two years; as every step uses the same ratios, up-then-down meets down-then-up.

# %%
full = {kind: generation.tree(expansion.paper_branches(kind)) for kind in ("tree", "lattice")}
tree = full["tree"]
tree

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Every branch of the tree and of the lattice (the paper's Figs. 2.4 and 2.5). Prices are on a log scale.", "name": "fig-2-4"}, "image": {"alt": "Four fans of paths over twenty years. Demand spreads from 1 to more than 2 times its start, and the gas price from under 1 to over a thousand times."}}
fig, axes = plt.subplots(2, 2, sharex=True, sharey="row", figsize=(7.5, 5))
for column, (kind, scenarios) in enumerate(full.items()):
    for v, ax in enumerate(axes[:, column]):
        paths = np.insert(scenarios.values[:, :, v], 0, 1, axis=1).round(6)
        for year in range(20):
            steps = pd.DataFrame(paths[:, year : year + 2]).drop_duplicates().to_numpy()
            gaps = np.insert(steps, 2, np.nan, axis=1).ravel()
            ax.plot(np.tile([year, year + 1, np.nan], len(steps)), gaps, "k", lw=0.25, alpha=0.6)
    axes[0, column].set_title(kind)
    axes[1, column].set(xlabel="year", xticks=range(0, 21, 5), yscale="log")
axes[0, 0].set_ylabel("demand (ratio to year 0)")
axes[1, 0].set_ylabel("gas price (ratio to year 0)")
plt.show()

# %% [markdown]
# Note the scales. Demand at most doubles or so, while the price can grow a thousandfold. A distance between paths will see little but price.
#
# (expansion-model)=
# ## The model
#
# The first stage is $U_{gt}$, the number of units of technology $g$ built in year $t$. In scenario $i$, the second stage is the energy $E_{gti}$ that each technology generates and the energy $UE_{ti}$ left unserved.
#
# $$
# \begin{aligned}
# \min\; & \sum_i p_i\, \xi_i && (2.1) \\
# \xi_i &= \sum_t \frac{1}{(1+r)^{t-1}} \Bigl( \sum_g (b_g + fm_g)\, m_g U_{gt} + \sum_g c_{gti} E_{gti} + Pc\; UE_{ti} \Bigr) && (2.2) \\
# & \sum_g E_{gti} + UE_{ti} = d_{ti} && (2.3) \\
# & E_{gti} \le H \Bigl( n_g m_g \sum_{k \le t} U_{gk} + I_g \Bigr) && (2.4) \\
# & \sum_t U_{gt} \le u_g && (2.5)
# \end{aligned}
# $$
#
# Here $d_{ti}$ is demand, $c_{gti}$ running cost, $Pc$ the penalty, $r$ the discount rate and $H$ the 8,760 hours of a year. The rest is in the table: unit size $m_g$, capacity factor $n_g$, build limit $u_g$, existing capacity $I_g$, and build and fixed costs $b_g$ and $fm_g$ in \$/MW.
#
# The paper omits a few constants, and {ref}`the errata <errata>` say how we recovered them. CC and CT are combined-cycle and combustion-turbine gas plants, and IGCC is gasified coal.

# %%
case = replace(expansion.paper_case(), penalty=PENALTY, discount_rate=DISCOUNT_RATE)
case.technologies.T

# %% tags=["remove-input", "hide-output"] mystnb={"code_prompt_show": "Show the Pyomo model, with the paper's symbols", "code_prompt_hide": "Hide the Pyomo model, with the paper's symbols"}
Code(getsource(expansion.build_model), language="python")

# %% [markdown]
# ### Take 1: the merit order
#
# On all scenarios this model has eight million variables. But once the plan is fixed, a year's dispatch needs no solver: run the cheapest plant first, then the next, until demand is met. This is the *merit order*.

# %%
plants, years = case.technologies, np.arange(1, 21)
tech = {name: column.to_numpy(float) for name, column in plants.items()}


def supply(units):
    """The MWh that each technology can give in each year. `units` counts those built so far."""
    new_mw = tech["capacity_factor"] * tech["size_mw"] * units.to_numpy().T
    return 8760 * (tech["existing_mw"] + new_mw)


def total_cost(units, path):
    unit_cost = tech["size_mw"] * (tech["build_cost"] + tech["fixed_cost"])
    built, total = unit_cost @ np.diff(units, prepend=0), 0
    for t, spent, most, (demand, price) in zip(years, built, supply(units), path, strict=True):
        rise = np.where(tech["burns_gas"], price, (1 + tech["fuel_growth"]) ** t)
        running = tech["fuel_cost"] * rise + tech["variable_cost"]
        left = demand * case.base_demand
        for g in np.argsort(running):
            energy = min(left, most[g]) * (running[g] < case.penalty)
            spent, left = spent + running[g] * energy, left - energy
        total += (spent + case.penalty * left) / (1 + case.discount_rate) ** (t - 1)
    return total


# %% [markdown]
# ### Take 2: cuts
#
# Expected cost is thus a convex function of capacity that is cheap to evaluate. *Benders decomposition* replaces it by its tangents, called cuts, and adds more until the bound meets the cost; {ref}`a later chapter <model-cuts>` writes it out. On ten scenarios, all three ways give one answer.

# %%
few = tree.subset(range(0, len(tree), 6000))
by_pyomo = expansion.solve(case, few, method="extensive")
by_cuts = expansion.solve(case, few)
by_hand = few.probabilities @ [total_cost(by_cuts.units, path) for path in few.values]
for name, dollars in {"Pyomo": by_pyomo.cost, "cuts": by_cuts.cost, "take 1": by_hand}.items():
    print(f"{name:7} ${dollars / 1e9:.1f} billion")

# %% tags=["remove-cell"]
assert np.isclose(by_pyomo.cost, by_cuts.cost, rtol=2e-5)
assert np.isclose(by_hand, by_cuts.cost, rtol=1e-8)
for k in tree.values[:, -1].argmax(axis=0):  # these run short, and pay the penalty
    fast = expansion.evaluate(case, by_cuts.units, tree.subset([k])).total
    assert np.isclose(total_cost(by_cuts.units, tree.values[k]), fast, rtol=1e-8)

# %% [markdown]
# (expansion-optimum)=
# With cuts we can solve on all 59,049 scenarios, which the paper could not. That gives every other plan its true regret.

# %%
best = {kind: expansion.solve(case, full[kind]) for kind in full}
for kind, plan in best.items():
    print(f"{kind}: the optimum is ${plan.cost / 1e9:.2f} billion, within 0.001 % of its bound")

# %% tags=["remove-cell"]
assert all(plan.bound >= (1 - 1e-5) * plan.cost for plan in best.values())
if AS_PAPER:
    assert np.allclose([plan.cost / 1e9 for plan in best.values()], [217.74, 218.65], atol=0.02)

# %% [markdown]
# ## Two ways to keep a few scenarios
#
# The baseline is **FFS**, the primer's forward selection. Its picks are nested, so one run to the largest $n$ serves every smaller one.

# %%
largest = max(SIZES)
order = {kind: reduction.fast_forward(full[kind], largest).indices for kind in full}

# %% [markdown]
# The paper's method is **FSWC**, forward selection in wait-and-see clusters {cite:p}`wang2010`. It calls two scenarios alike if they call for the same plan:
#
# 1. Find each scenario's wait-and-see plan: the best one if that future were certain.
# 2. Group scenarios whose plans agree over the last ten years.
# 3. Merge the groups into $n$ clusters by k-means, each group weighing as many scenarios as it holds. The paper does not mention weights; {ref}`they matter <expansion-weights>`.
# 4. Keep each cluster's most central scenario, with the cluster's probability.
#
# Step 1 is 59,049 integer programs. We use a fast local search instead, whose plans are whole-numbered but **not proven optimal**. Here it is against the exact MIP on a sample; the test suite does the same on 200.

# %%
foresight = {kind: expansion.wait_and_see(case, full[kind]) for kind in full}

# %% tags=["hide-input", "nbval-ignore-output"]
above = []
for i in np.random.default_rng(0).choice(len(tree), 20):
    alone = tree.subset([i])
    fast = expansion.evaluate(case, foresight["tree"][i], alone).total
    above.append(fast / expansion.solve(case, alone).cost - 1)
print(f"above the exact MIP by {np.mean(above):.3%} on average, and {max(above):.3%} at worst")

# %% tags=["remove-cell"]
assert np.mean(above) < 0.002 or not AS_PAPER


# %% [markdown]
# (expansion-fswc)=
# ### Take 1: FSWC
#
# Given those plans, steps 2 to 4 are short. A cluster's most central scenario is the first that forward selection would pick from it.


# %%
def fswc(scenarios, plans, n, seed=0):
    late = plans[:, :, 10:].reshape(len(plans), -1)
    group, _ = pd.factorize(pd.Series([plan.tobytes() for plan in late]))
    _, first, sizes = np.unique(group, return_index=True, return_counts=True)
    means = KMeans(n, n_init=1, random_state=seed).fit(1.0 * late[first], sample_weight=sizes)
    cluster = means.labels_[group]

    picks, chances = [], []
    for label in np.unique(cluster):
        members = np.flatnonzero(cluster == label)
        central = reduction.fast_forward(scenarios.subset(members), 1).indices[0]
        picks.append(members[central])
        chances.append(scenarios.probabilities[members].sum())
    return scenarios.subset(picks, chances)


by_hand = fswc(tree, foresight["tree"], 10)
by_library = expansion.fswc(case, tree, 10, foresight["tree"]).scenarios

# %% tags=["remove-cell"]
from threadpoolctl import threadpool_limits

with threadpool_limits(1):  # k-means may round differently on several threads
    by_hand = fswc(tree, foresight["tree"], 10)
assert np.array_equal(by_hand.values, by_library.values)
assert np.allclose(by_hand.probabilities, by_library.probabilities)

# %% [markdown]
# `expansion.fswc` keeps the same ten.
#
# ### What each method keeps
#
# k-means starts from random centres, so FSWC is a random method. The paper reports one run; we make one for each seed and size.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The scenarios kept from the tree, heavier where likelier, over the range of all (the paper's Figs. 2.6 and 2.7).", "name": "fig-2-6"}, "image": {"alt": "Kept demand and price paths for FFS and FSWC. Neither quite reaches the top of the shaded range of demand."}}
kept = {
    (kind, "FFS", n, SEEDS[0]): reduction.redistribute(full[kind], order[kind][:n])
    for kind in full
    for n in SIZES
}
for kind in full:
    for n in SIZES:
        for seed in SEEDS:
            kept[kind, "FSWC", n, seed] = expansion.fswc(
                case, full[kind], n, foresight[kind], seed=seed
            )

METHODS = ["FFS", "FSWC"]
shown = {(kind, m): kept[kind, m, largest, SEEDS[0]].scenarios for kind in full for m in METHODS}


def plot_kept(kind):
    _, axes = plt.subplots(2, 2, sharex=True, sharey="row", figsize=(7.5, 4.8))
    for column, method in enumerate(METHODS):
        for v, ax in enumerate(axes[:, column]):
            values = full[kind].values[:, :, v]
            ax.fill_between(range(1, 21), values.min(axis=0), values.max(axis=0), color="0.92")
            shown[kind, method].plot(v, ax=ax, color=plots.COLOURS[method])
            ax.set(xlabel="year" * v, ylabel="", xticks=range(0, 21, 5))
        axes[0, column].set_title(method)
    axes[0, 0].set_ylabel("demand (ratio to year 0)")
    axes[1, 0].set(ylabel="gas price (ratio to year 0)", yscale="log")
    plt.show()


plot_kept("tree")

# %% [markdown]
# Neither method keeps a scenario that follows the top of the range of demand. Remember that gap.
#
# (expansion-plans)=
# ## The plans
#
# Solve on each reduced set. Then cost each plan twice: on the scenarios it was made for, and on all of them.

# %%
chosen = [k.scenarios for k in kept.values()]
solved = parallel.run(lambda few: expansion.solve(case, few), chosen)
plans = dict(zip(kept, solved, strict=True))
in_sample = {key: expansion.evaluate(case, plans[key].units, kept[key].scenarios) for key in kept}
on_all = {key: expansion.evaluate(case, plans[key].units, full[key[0]]) for key in kept}

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Plans for the tree, ours beside the paper's Tables 2.8 and 2.9.", "name": "fig-plans-tree"}, "image": {"alt": "Cumulative units of six technologies. Nuclear, wind and IGCC are built at once, coal in the first decade and gas late; ours and the printed plans nearly coincide."}}
TABLES = {
    ("tree", "FFS"): "2.8",
    ("tree", "FSWC"): "2.9",
    ("lattice", "FFS"): "2.11",
    ("lattice", "FSWC"): "2.12",
}
printed_plans = {key: datasets.printed(number) for key, number in TABLES.items()}
our_plans = {key: plans[*key, largest, SEEDS[0]].units for key in TABLES}


def plot_plans(kind):
    fig, axes = plt.subplots(2, 3, sharex=True, figsize=(7.5, 4.4))
    for ax, (name, limit) in zip(axes.flat, case.technologies.max_units.items(), strict=True):
        for m in METHODS:
            style = {"color": plots.COLOURS[m], "where": "mid"}
            ax.step(range(1, 21), our_plans[kind, m].loc[name], label=f"{m}, ours", **style)
            ax.step(
                range(1, 21), printed_plans[kind, m].loc[name], ls=":", label=f"{m}, paper", **style
            )
        ax.set(title=name, ylim=(-0.04 * limit, 1.06 * limit), xticks=range(0, 21, 5))
    fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    fig.supxlabel("year", fontsize="medium")
    fig.supylabel("units built so far", fontsize="medium")
    plt.show()


plot_plans("tree")

# %% [markdown]
# Every plan has one shape, as in the paper. Plants with cheap fuel are built at once, up to their limits, and coal follows. Gas comes last, only to cover high demand.
#
# ## What the reduction cost
#
# Plans that look alike need not cost alike. Both methods should also face the *plain rules* that a planner might try first: a random draw, k-means on the paths, and FFS told to keep each year's highest demand (`extremes="demand"`). Those runs come from {ref}`a stored study <beyond-compared>`, and are shown only for the paper's setting.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "True regret of the reduced plans. Dots are FSWC's seeds, and the line their median; stars are the paper's printed plans. Dashed lines are the plain rules, as medians over three seeds where they are random.", "name": "fig-regret"}, "image": {"alt": "Regret against the number of scenarios kept, on a log scale. On the tree both methods stay far above FFS with the extremes kept; on the lattice FFS is within about one percent."}}
rows = {}
for (kind, method), units in printed_plans.items():
    costs = expansion.evaluate(case, units, full[kind])
    paper = datasets.printed("2.10" if kind == "tree" else "2.13").query("n == 100").total[method]
    row = {c: getattr(costs, c) / 1e9 for c in ("investment", "generation", "penalty", "total")}
    rows[kind, method] = row | {
        "total, paper": paper,
        "regret (%)": 100 * (costs.total / best[kind].cost - 1),
    }
judged = pd.DataFrame(rows).T
regret = pd.Series({key: 100 * (on_all[key].total / best[key[0]].cost - 1) for key in kept})
regret = regret.rename_axis(["set", "method", "n", "seed"]).sort_index()
spread = regret.xs("FSWC", level="method").groupby(["set", "n"]).agg(["min", "median", "max"])
summary = spread.add_prefix("FSWC ").assign(
    FFS=regret.xs(("FFS", SEEDS[0]), level=("method", "seed"))
)
for kind, number in (("tree", "2.10"), ("lattice", "2.13")):
    for method, row in datasets.printed(number).iterrows():
        if row.n in SIZES:
            summary.loc[(kind, row.n), f"{method}, paper"] = 100 * (
                row.total * 1e9 / best[kind].cost - 1
            )
saved = studies.read("studies/beyond_expansion.csv").query(
    "penalty == 1e7 and set in @full and n >= 10"
)
saved["regret"] = 100 * (1e9 * saved.total / saved.set.map(lambda kind: best[kind].cost) - 1)
plain = saved.set_index(["set", "method", "n"]).regret.sort_index()
PLAIN = ["random", "k-means", "FFS + extremes"] if AS_PAPER else []

fig, axes = plt.subplots(1, 2, sharey=True)
for ax, kind in zip(axes, full, strict=True):
    for method in METHODS:
        runs, colour = regret[kind, method].droplevel("seed"), plots.COLOURS[method]
        ax.plot(runs, "o", color=colour, alpha=0.6)
        ax.plot(runs.groupby("n").median(), color=colour, label=method)
        ax.plot(105, judged["regret (%)"][kind, method], "*", ms=11, color=colour)
    for method in PLAIN:
        medians = plain[kind, method].groupby("n").median().clip(lower=1e-3)
        ax.plot(medians, ".--", color=plots.COLOURS[method], label=method)
    ax.set(title=kind, xlabel="scenarios kept, n", yscale="log")
axes[0].set_ylabel("regret (%)")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
plt.show()

# %% tags=["remove-cell", "nbval-ignore-output"]
for (kind, method), row in judged.iterrows():
    glue(
        f"printed_regret_{kind}_{method}",
        f"{row['regret (%)']:.{0 if kind == 'tree' else 1}f}",
        display=False,
    )
for kind in full:
    glue(f"optimum_{kind}", f"{best[kind].cost / 1e9:.2f}", display=False)
    for column in ("FFS", "FSWC min", "FSWC max"):
        glue(
            f"regret_{kind}_{column.replace(' ', '_')}",
            f"{summary[column][kind, largest]:.1f}",
            display=False,
        )
glue("extremes_tree", f"{plain['tree', 'FFS + extremes', 10]:.1f}", display=False)
fswc_ten = [on_all[key].total / 1e9 for key in kept if key[:3] == ("lattice", "FSWC", SIZES[0])]
glue("lattice_fswc_ten", f"{min(fswc_ten):,.0f} to {max(fswc_ten):,.0f}", display=False)
glue(
    "printed_total_error",
    f"{100 * (judged.total / judged['total, paper'] - 1).abs().max():.1f}",
    display=False,
)

# %% tags=["remove-cell"]
if AS_PAPER:
    for kind in full:  # the stored study's FFS rows are those computed here
        for n in (10, 20, 50, 100):
            assert np.isclose(plain[kind, "FFS", n], regret[kind, "FFS", n, 0], 0.02, 0.01).all()
    assert plain["tree", "FFS + extremes"].max() < 1 < regret["tree"].min()
    assert min(fswc_ten) < datasets.printed("2.13").query("n == 10").total["FSWC"] < max(fswc_ten)
    printed_totals = datasets.printed("2.13").set_index("n", append=True).total.drop(("FSWC", 10))
    for (method, n), total in printed_totals.items():
        assert np.isclose(on_all["lattice", method, n, 0].total / 1e9, total, rtol=0.01)
    on_tree, on_lattice = summary.loc["tree"], summary.loc["lattice"]
    assert on_tree[["FFS", "FSWC median"]].min(axis=None) > 1
    assert on_tree["FSWC max"][100] < on_tree.FFS[100]
    assert (on_tree["FSWC max"] - on_tree["FSWC min"]).max() > 10
    assert on_lattice.FFS.max() < 0.3 and on_lattice.FFS[10] < on_lattice["FSWC min"][10]

# %% [markdown]
# - **On the tree FSWC beats FFS** once it keeps enough scenarios, as in the paper. Its spread over seeds is wide, so one run of it proves little.
# - **On the lattice FFS is nearly optimal** with ten scenarios, and FSWC needs many more to catch up. There the top demand comes with the highest prices, which FFS is drawn to.
# - **Neither is near the optimum on the tree.** The printed plans cost {glue:text}`printed_regret_tree_FFS` % (FFS) and {glue:text}`printed_regret_tree_FSWC` % (FSWC) too much, because they miss the rare futures in which demand goes unserved. That holds only on the tree, and only at the paper's penalty of \$10 million a MWh: on the lattice they cost {glue:text}`printed_regret_lattice_FFS` % and {glue:text}`printed_regret_lattice_FSWC` % too much, and {ref}`an exercise <ex-expansion-penalty>` lowers the penalty.
# - **A plain rule beats both on the tree.** Ten scenarios that include each year's highest demand have a regret of {glue:text}`extremes_tree` %. Even k-means on the paths does about as well as FSWC. {ref}`beyond` goes on from there.
# - **Speed is no longer the argument.** The paper's case for FSWC was that FFS took twelve days. Here each takes seconds; see {ref}`performance`.
#
# The reason is easy to see. A plan builds just enough for the highest demand that it was shown, and whatever lies above goes unserved. Move the number kept, and watch how slowly FFS reaches the top.

# %% tags=["hide-input", "nbval-ignore-output"] mystnb={"figure": {"caption": "The scenarios that FFS keeps from the tree, and what its plan can supply. In the red area some future runs short.", "name": "fig-expansion-kept"}, "image": {"alt": "Kept demand paths under a line of supply, and regret against the number kept."}}
growth = tree.values[:, :, 0]


def draw_supply(ax, units):
    most, top = supply(units).sum(axis=1) / case.base_demand, growth.max(axis=0)
    ax.fill_between(years, growth.min(axis=0), top, color="0.88", lw=0, label="all futures")
    short = {"color": plots.VERMILION, "lw": 0, "label": "demand goes unmet"}
    ax.fill_between(years, np.minimum(most, top), top, **short)
    ax.plot(years, most, color=plots.BLACK, lw=2, label="what the plants can supply")


def percent_lost(units):
    return 100 * (expansion.evaluate(case, units, tree).total / best["tree"].cost - 1)


nested = {n: reduction.redistribute(tree, order["tree"][:n]) for n in (1, 2, 5, *SIZES)}
built = {n: expansion.solve(case, nested[n].scenarios).units for n in (1, 2, 5)}
built |= {n: plans["tree", "FFS", n, SEEDS[0]].units for n in SIZES}
lost = pd.Series({n: percent_lost(units) for n, units in built.items()}).sort_index()


def draw(n):
    fig, (left, right) = plt.subplots(1, 2, figsize=(7, 3.2), width_ratios=[1.6, 1])
    draw_supply(left, built[n])
    nested[n].scenarios.plot("demand", ax=left, color=plots.COLOURS["FFS"], alpha=0.6)
    left.set(xlabel="year", ylabel="demand (ratio to year 0)", xticks=years[4::5], ylim=(0.9, 2.35))
    right.loglog(lost, ".-", color="0.6")
    right.plot(n, lost[n], "o", ms=9, color=plots.COLOURS["FFS"])
    right.set(xlabel="scenarios kept", ylabel="regret (%)")
    fig.legend(loc="outside upper center", ncols=3)
    return f"With {n} kept, the plan costs {lost[n]:,.0f} % more than the best one."


slider("Scenarios kept", draw, lost.index, still=SIZES[0])

# %% [markdown]
# Ten scenarios are enough, if they are the right ten.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Two ways to keep ten of the tree's futures, and the plan that each gives. A shortage costs \\$10 million a MWh, as in the paper.", "name": "fig-ten-futures"}, "image": {"alt": "On the left, a wide fan of future demand. Above, ten typical futures lead to a plan that leaves the highest demands unmet, at great cost. Below, ten that include the highest lead to a plan that covers them, and costs almost the least possible."}}
tens = {
    "Keep ten typical futures": reduction.fast_forward(tree, 10),
    "Keep ten, with the highest": reduction.fast_forward(tree, 10, extremes="demand"),
}
fig, axes = plt.subplot_mosaic("abc;ade", figsize=(8, 4.6), sharex=True, dpi=130)
axes["a"].plot(
    years, growth[np.linspace(0, len(tree) - 1, 600, dtype=int)].T, "k", lw=0.3, alpha=0.2
)
axes["a"].plot(years, growth[growth[:, -1].argmax()], "k", lw=0.3, alpha=0.4)
axes["a"].set(title=f"{len(tree):,} possible futures", ylabel="electricity demand (today = 1)")
dearer = []
for (title, ten), row, method in zip(
    tens.items(), ("bc", "de"), ("FFS", "FFS + extremes"), strict=True
):
    middle, right = (axes[key] for key in row)
    middle.fill_between(years, growth.min(axis=0), growth.max(axis=0), color="0.88", lw=0)
    middle.plot(years, growth[ten.indices].T, color=plots.COLOURS[method], lw=1.2)
    units = expansion.solve(case, ten.scenarios).units
    draw_supply(right, units)
    dearer.append(percent_lost(units))
    middle.set(title=title, ylabel="demand")
    right.set_title(f"Its plan costs {dearer[-1]:,.{int(dearer[-1] < 10)}f} % too much")
for key, ax in axes.items():
    ax.set(ylim=(0.9, 2.35), xticks=years[4::5], xlabel="years from now" * (key in "ade"))
fig.legend(*right.get_legend_handles_labels(), loc="outside lower center", ncols=3)
plt.show()

# %% tags=["remove-cell"]
assert (dearer[1] < 1 and dearer[0] > 20 and lost.iloc[0] > lost.iloc[-1] > 10) or not AS_PAPER

# %% [markdown]
# ## What to remember
#
# - Moment matching turns a process into a few branches, and ten periods of three branches make 59,049 futures.
# - With a merit order and cuts, the whole tree is solved in under a second. Check that before you reduce.
# - A plan builds for the highest demand that it was shown. Neither FFS nor FSWC shows it the highest on the tree; keeping the extremes does.
# - Cost a plan on all the futures. On those it was made for, it always looks safe.
#
# ## Exercises

# %% [markdown]
# ```{exercise} Twenty years on · 2 minutes
# :label: ex-expansion-mean
# By what factor, `twenty_years`, does `process` expect demand to grow in twenty years? Does the tree agree?
# ```
#
# ```{solution-start} ex-expansion-mean
# :class: dropdown
# ```

# %%
twenty_years = np.exp((process.drift[0] + process.volatility[0] ** 2 / 2) * 20)
print(f"the process: {twenty_years:.2f}; the tree: {tree.mean().values[0, -1, 0]:.2f}")

# %% tags=["remove-cell", "check"]
# Hint: the mean of a GBM after t years is exp((mu + sigma**2 / 2) * t). Demand is variable 0.
assert np.isclose(twenty_years, process.sample(100_000, 20).values[:, -1, 0].mean(), rtol=0.002)

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} One extreme scenario · 10 minutes
# :label: ex-expansion-keep
# FFS misses the future of most total demand. Add that one to its first nine picks on the tree. What is the regret now, `mended_regret`, in per cent?
# ```
#
# ```{solution-start} ex-expansion-keep
# :class: dropdown
# ```

# %% tags=["nbval-ignore-output"]
highest = tree.values[:, :, 0].sum(axis=1).argmax()
mended = reduction.redistribute(tree, np.union1d(order["tree"][:9], [highest]))
mended_regret = percent_lost(expansion.solve(case, mended.scenarios).units)
print(f"regret {mended_regret:.1f} %")

# %% tags=["remove-cell", "check"]
# Hint: the picks are in order["tree"], and reduction.redistribute gives any set its probabilities.
assert AS_PAPER and 0.15 < mended_regret < 0.5
assert mended_regret < regret["tree", "FFS"].min()

# %% [markdown]
# One well-chosen scenario does more than ninety picked by distance. `fast_forward(..., keep=[highest])` builds the other picks around it.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} A milder penalty · 20 minutes
# :label: ex-expansion-penalty
# A penalty of \$10 million a MWh is a thousand times the \$10,000 used by default in {ref}`commitment`. Make a dictionary `by_penalty` from 1e4, 1e5, 1e6 and 1e7 to the regret, in per cent, of the largest FFS set on the tree.
# ```
#
# ```{solution-start} ex-expansion-penalty
# :class: dropdown
# ```

# %% tags=["nbval-ignore-output"]
by_penalty = {}
for penalty in (1e4, 1e5, 1e6, 1e7):
    priced = replace(case, penalty=penalty)
    units = expansion.solve(priced, shown["tree", "FFS"]).units
    total = expansion.evaluate(priced, units, tree).total
    by_penalty[penalty] = 100 * (total / expansion.solve(priced, tree).cost - 1)
    print(f"${penalty:>10,.0f}/MWh: regret {by_penalty[penalty]:.1f} %")

# %% tags=["remove-cell", "check"]
# Hint: replace(case, penalty=...) makes the case. The optimum changes too, so solve for it again.
assert AS_PAPER and 0 <= by_penalty[1e4] < by_penalty[1e5] < 1 < by_penalty[1e6] < by_penalty[1e7]
assert np.isclose(by_penalty[1e7], regret["tree", "FFS", largest, 0], rtol=0.05)

# %% [markdown]
# With a modest penalty FFS is nearly optimal. Reduction by distance fails when cost is far steeper in one direction than in the others.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} What is knowing worth? · an hour
# :label: ex-expansion-vss
# Find the value of the stochastic solution, `vss`, and of perfect information, `evpi`, on the tree, in \$ billion. The wait-and-see plans are in `foresight`; a sample of 100 will do.
# ```
#
# ```{solution-start} ex-expansion-vss
# :class: dropdown
# ```
#
# Compare the optimum with each sampled scenario's own plan on that scenario, so that most of the sampling error cancels.

# %% tags=["nbval-ignore-output"]
naive = expansion.evaluate(case, expansion.solve(case, tree.mean()).units, tree).total
hedged = expansion.evaluate(case, best["tree"].units, tree).by_scenario
sample = np.random.default_rng(0).choice(len(tree), 100, p=tree.probabilities)
gains = [
    hedged[i] - expansion.evaluate(case, foresight["tree"][i], tree.subset([i])).total
    for i in sample
]
vss, evpi = (naive - best["tree"].cost) / 1e9, np.mean(gains) / 1e9
print(f"stochastic solution: ${vss:,.0f} billion")
print(f"perfect information: ${evpi:.1f} ± {np.std(gains) / 10 / 1e9:.1f} billion")

# %% tags=["remove-cell", "check"]
# Hint: plan for tree.mean() and cost that on the tree. Draw the sample by tree.probabilities.
for_mean = expansion.evaluate(case, expansion.solve(case, tree.mean()).units, tree).total
assert AS_PAPER and np.isclose(vss, (for_mean - best["tree"].cost) / 1e9, rtol=0.05)
assert 8 < evpi < 16

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} A better distance · an evening
# :label: ex-expansion-demand
# FFS sees little but the gas price. Keep ten scenarios of the tree by other distances: each variable in standard units, then demand alone. Store the regrets in per cent as `by_scale["std"]` and `by_scale["demand"]`. Does a better distance do away with the need for the extremes?
# ```
#
# ```{solution-start} ex-expansion-demand
# :class: dropdown
# ```

# %% tags=["nbval-ignore-output"]
by_scale = {}
for name, scale in {"std": "std", "demand": {"demand": 1, "price": np.inf}}.items():
    ten = reduction.fast_forward(tree, 10, scale=scale).scenarios
    by_scale[name] = percent_lost(expansion.solve(case, ten).units)
    print(f"{name}: regret {by_scale[name]:,.0f} %")

# %% tags=["remove-cell", "check"]
# Hint: fast_forward divides each variable by its `scale`, and np.inf leaves one out.
assert AS_PAPER and 280 < by_scale["std"] < 440 and 150 < by_scale["demand"] < 250

# %% [markdown]
# No. Any transport distance weighs a future by its probability, and the futures that run short have very little.
#
# ```{solution-end}
# ```

# %% [markdown]
# (expansion-appendix)=
# ## Appendix: beside the paper
#
# The paper's remaining tables and figures beside ours, and two of its details that deserve a test.
#
# (expansion-tests)=
# ### Are the log-ratios normal and independent?
#
# Here is Table 2.2.

# %% tags=["hide-input"]
normality = pd.DataFrame(
    [shapiro(ratios[v]) for v in ratios], ratios.columns, ["shapiro_w", "p_value"]
)
ours = pd.DataFrame({"mean": fitted.drift, "std": fitted.volatility}, ratios.columns).join(
    normality
)
pd.concat({"ours": ours, "paper": datasets.printed("2.2")}).swaplevel().sort_index().round(4)

# %% tags=["remove-cell"]
assert (ours.p_value > 0.05).all()
glue("gas_drift", f"{ours['mean'].price:.4f}", display=False)
glue("demand_drift", f"{ours['mean'].demand:.4f}", display=False)

# %% [markdown]
# The gas price's mean and spread agree to every digit, and the rest nearly. The Shapiro-Wilk test does not reject normality for either.
#
# Independence is checked by the autocorrelation function (ACF): the correlation of the log-ratios with themselves some years later.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Autocorrelation of the log-ratios, with the 95 % band for independent data (the paper's Fig. 2.1).", "name": "fig-2-1"}, "image": {"alt": "Two stem plots of autocorrelation at lags 1 to 12, for demand and gas price, with the stems inside a shaded band."}}
band = 1.96 / np.sqrt(len(ratios))
correlations = pd.DataFrame({v: acf(ratios[v], nlags=12)[1:] for v in ratios}, range(1, 13))
fig, axes = plt.subplots(1, 2, sharey=True, figsize=(7.5, 2.6))
for ax, v in zip(axes, ratios, strict=True):
    ax.axhspan(-band, band, color="0.9")
    ax.stem(correlations.index, correlations[v], basefmt="k")
    ax.set(title=v, xlabel="lag (years)", ylim=(-0.6, 0.6))
axes[0].set_ylabel("autocorrelation")
plt.show()

# %% tags=["remove-cell"]
outside = int((correlations.abs() > band).sum(axis=None))
glue("acf_outside", outside, display=False)
assert outside == 0

# %% [markdown]
# No lag lies outside the band; of 24, chance alone would put about one there.
#
# (expansion-branches)=
# ### The branches

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The two ways to cut twenty years into ten periods (the paper's Figs. 2.2 and 2.3).", "name": "fig-2-2"}, "image": {"alt": "Two timelines. The tree's periods last 1, 1, 1, 1, 2, 2, 2, 3, 3 and 4 years; the lattice's all last 2."}}
fig, ax = plt.subplots(figsize=(7.5, 1.6))
for kind in ("lattice", "tree"):
    lengths = np.array([period.times[-1] for period in expansion.paper_branches(kind)])
    bars = ax.barh(kind, lengths, left=lengths.cumsum() - lengths, color="0.85", edgecolor="black")
    ax.bar_label(bars, label_type="center")
ax.set(xlabel="year", xticks=range(0, 21, 2), xlim=(0, 20))
ax.grid(False)
plt.show()

# %% [markdown]
# Here are our branches beside Tables 2.3-2.7, for each period's last year.

# %% tags=["hide-input", "nbval-ignore-output"]
matched = {f"{y}-year": generation.match_moments(process, y, branches=3) for y in (1, 2, 3, 4)}
# The lattice matches every second year only, and two of its branches share one demand.
matched["lattice"] = generation.match_moments(process, [2], recombine=[[0, 1, 1], None])

periods = expansion.paper_branches("tree")
as_printed = [
    periods[0],
    periods[4],
    periods[7],
    periods[9],
    expansion.paper_branches("lattice")[0],
]
printed = dict(zip(matched, as_printed, strict=True))


def last_year(branches):
    rows = np.column_stack([branches.values[:, -1], branches.probabilities])
    return pd.DataFrame(rows, range(1, 4), ["demand", "price", "probability"])


sources = {"ours": matched, "paper": printed}
sides = {
    who: pd.concat({k: last_year(b) for k, b in sets.items()}) for who, sets in sources.items()
}
pd.concat(sides, axis=1).rename_axis(["period", "branch"]).round(3)


# %% [markdown]
# The two-year branches nearly agree. Others differ, and they may: many sets of branches have the same moments. What counts is the residual. The next table gives each moment's worst one over a period's years, as a percentage of its target.


# %% tags=["hide-input", "nbval-ignore-output"]
def worst_residuals(branches):
    errors = generation.moment_errors(process, branches)
    return (100 * errors.residual / errors.target).abs().groupby("moment", sort=False).max()


residuals = pd.DataFrame(
    {(who, k): worst_residuals(b) for who, sets in sources.items() for k, b in sets.items()}
)
residuals.round(1)

# %% tags=["remove-cell"]
assert residuals["ours"][["1-year", "2-year", "lattice"]].max(axis=None) < 0.01
assert residuals["paper", "3-year"]["price skewness"] > 50
assert worst_residuals(generation.match_moments(process, 4, branches=4)).max() < 0.01

# %% [markdown]
# Periods of one and two years, and the lattice, are matched exactly. Three and four years have more targets than three branches have unknowns, so something must give; with a fourth branch nothing does. Our fit gives up demand's skewness, whose target is near zero. The printed branches also miss the price's skewness and mean.
#
# ### The kept scenarios

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The scenarios kept from the lattice (the paper's Figs. 2.11 and 2.12).", "name": "fig-2-11"}, "image": {"alt": "Kept demand and price paths on the lattice. Both methods reach the top of the range of demand."}}
plot_kept("lattice")

# %% [markdown]
# On the lattice both methods reach the top of the range of demand. Now the expected paths:

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Expected demand and gas price under the full and the reduced sets (the paper's Figs. 2.8 and 2.13).", "name": "fig-2-8"}, "image": {"alt": "The three expected demand curves nearly coincide. For price, FFS stays closer to the full set than FSWC, which lies below it."}}
fig, axes = plt.subplots(2, 2, sharex=True, sharey="row", figsize=(7.5, 4.6))
for column, kind in enumerate(full):
    for name, scenarios in {"all": full[kind], **{m: shown[kind, m] for m in METHODS}}.items():
        for v, ax in enumerate(axes[:, column]):
            style = {"color": plots.COLOURS[name], "ls": "-" if name == "all" else "--"}
            ax.plot(range(1, 21), scenarios.mean().values[0, :, v], label=name, **style)
    axes[0, column].set_title(kind)
    axes[1, column].set(xlabel="year", xticks=range(0, 21, 5))
axes[0, 0].set_ylabel("demand (ratio to year 0)")
axes[1, 0].set_ylabel("gas price (ratio to year 0)")
axes[0, 0].legend()
plt.show()

# %% tags=["remove-cell"]
miss = {
    k: np.abs(s.mean().values / full[k[0]].mean().values - 1).mean(axis=(0, 1))
    for k, s in shown.items()
}
if AS_PAPER:
    assert all(miss[kind, "FFS"][1] < miss[kind, "FSWC"][1] for kind in full)
    assert all(miss[kind, "FSWC"][0] < miss[kind, "FFS"][0] for kind in full)
    assert all(
        shown["tree", m].values[:, :, 0].sum(axis=1).max() < tree.values[:, :, 0].sum(axis=1).max()
        for m in METHODS
    )

# %% [markdown]
# As the paper found, FFS follows the expected price more closely. FSWC follows demand, since demand is what drives the plans.
#
# ### The plans

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Plans for the lattice, ours beside the paper's Tables 2.11 and 2.12.", "name": "fig-plans-lattice"}, "image": {"alt": "Cumulative units of six technologies on the lattice, in the same order of building as on the tree."}}
plot_plans("lattice")

# %% [markdown]
# The same plans in numbers, for every other year:

# %% tags=["hide-input", "nbval-ignore-output"]
both = {
    (*key, who): pd.DataFrame(source[key].to_numpy(), case.technologies.index, range(1, 21))
    for key in TABLES
    for who, source in (("ours", our_plans), ("paper", printed_plans))
}
pd.concat(both).loc[:, 2::2]


# %% [markdown]
# What do these plants generate, and at what cost?


# %% tags=["hide-input"] mystnb={"figure": {"caption": "Expected generation over the kept scenarios (the paper's Figs. 2.9 and 2.14).", "name": "fig-2-9"}, "image": {"alt": "Stacked generation by technology. Coal, IGCC and nuclear supply most energy, and combined-cycle gas grows in the last years."}}
def plot_operation(field, unit, label):
    fig, axes = plt.subplots(2, 2, sharex=True, sharey=True, figsize=(7.5, 4.8))
    for ax, key in zip(axes.flat, TABLES, strict=True):
        by_technology = getattr(in_sample[*key, largest, SEEDS[0]], field) / unit
        ax.stackplot(by_technology.columns, by_technology, labels=by_technology.index)
        ax.set(title=", ".join(key), xticks=range(0, 21, 5), xlim=(1, 20))
    fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=6)
    fig.supxlabel("year", fontsize="medium")
    fig.supylabel(label, fontsize="medium")
    plt.show()


plot_operation("energy", 1e6, "expected generation (TWh)")

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Expected generation cost over the kept scenarios, not discounted (the paper's Figs. 2.10 and 2.15).", "name": "fig-2-10"}, "image": {"alt": "Stacked generation cost by technology. Gas cost climbs steeply in the last years, more under FFS than under FSWC."}}
plot_operation("spending", 1e9, "expected generation cost ($ billion a year)")


# %% [markdown]
# Gas supplies little energy but, late on, much of the cost: it runs in the futures of high demand, and with a correlation of 0.78 those are the futures of dear gas.
#
# (expansion-costs)=
# ### The costs
#
# Here are Tables 2.10 and 2.13, in \$ billion, for the first seed. Table 2.10 misprints its penalty on all scenarios, so we take the paper's as its total less its other two costs.


# %% tags=["hide-input", "nbval-ignore-output"]
def cost_table(kind, number):
    paper = datasets.printed(number).set_index("n", append=True).sort_index()
    paper["penalty"] = (paper.total - paper.investment - paper.generation).clip(lower=0)
    rows = {}
    for method in METHODS:
        for n in SIZES:
            inside, outside = (
                in_sample[kind, method, n, SEEDS[0]],
                on_all[kind, method, n, SEEDS[0]],
            )
            parts = (
                inside.generation,
                inside.penalty,
                inside.total,
                outside.generation,
                outside.penalty,
            )
            rows[method, n, "ours"] = np.array([inside.investment, *parts, outside.total]) / 1e9
            if (method, n) in paper.index:
                rows[method, n, "paper"] = paper.loc[method, n].to_numpy()[:7]
    costs = ["generation", "penalty", "total"]
    columns = [("", "investment"), *((on, c) for on in ("on the kept", "on all") for c in costs)]
    return pd.DataFrame(rows, pd.MultiIndex.from_tuples(columns)).T.round(1)


cost_table("tree", "2.10")

# %% [markdown]
# And on the lattice:

# %% tags=["hide-input", "nbval-ignore-output"]
cost_table("lattice", "2.13")

# %% [markdown]
# Investment, and generation on all scenarios, are close to the printed figures. The penalty is another matter. On its own scenarios a plan pays next to none; on the whole tree it pays billions.
#
# The lattice shows it too: for FSWC with ten scenarios the paper prints a total of 374.3, and our five seeds give {glue:text}`lattice_fswc_ten`. That penalty depends on the few highest demands that happen to be kept, so it swings from one set to the next. We should not expect to match it: the paper's clusters came from another k-means run, and it does not say in what units it measured distance.
#
# Next the four printed plans, costed by our model. That our totals come so close to the printed ones is the evidence for the recovered constants.

# %% tags=["hide-input"]
judged.round(2)

# %% tags=["remove-cell"]
assert np.allclose(judged.total, judged["total, paper"], rtol=0.007) or not AS_PAPER

# %% [markdown]
# Then the regret of ours in per cent, with FSWC's spread over seeds, beside the paper's totals over our optimum. Our costs run half a percent above its, so its figures are that much too low, and can be negative.

# %% tags=["hide-input", "nbval-ignore-output"]
summary.round(1)

# %% [markdown]
# (expansion-weights)=
# ### A detail that decides FSWC
#
# Read literally, step 3 counts each group once. On the lattice, the thousand scenarios of highest demand share one plan, while low demand brings many slightly different plans. Unweighted k-means spends its clusters on those, and merges the group that matters into a neighbour.

# %% tags=["hide-input", "nbval-ignore-output"]
lattice, literal = full["lattice"], []
for seed in SEEDS:
    late_plans = foresight["lattice"][:, :, 10:]
    once = reduction.select_in_clusters(lattice, late_plans, largest, weigh_groups=False, seed=seed)
    total = expansion.evaluate(case, expansion.solve(case, once.scenarios).units, lattice).total
    literal.append(100 * (total / best["lattice"].cost - 1))
weighted = regret["lattice", "FSWC", largest]
print(f"groups counted once: regret {min(literal):.1f} to {max(literal):.1f} %")
print(f"groups weighted:     regret {weighted.min():.1f} to {weighted.max():.1f} %")

# %% tags=["remove-cell"]
assert np.median(literal) > 20 > 2 > weighted.max() or not AS_PAPER


# %% [markdown]
# We cannot tell what the paper's code did. We weight by default, because then it makes no difference whether two plans are equal or one unit apart, and because the literal reading is so fragile.
#
# (expansion-correlation)=
# ### Does the correlation matter?
#
# To isolate it, draw paths from the GBM itself with each correlation. Demand is the same in both draws, so only the prices differ.


# %% tags=["hide-input", "nbval-ignore-output"]
def paths_with(correlation, seed, count=20_000):
    first, second = np.random.default_rng(seed).normal(size=(2, count, 20))
    shocks = np.stack([first, correlation * first + np.sqrt(1 - correlation**2) * second], axis=2)
    return ScenarioSet(np.exp((process.drift + process.volatility * shocks).cumsum(axis=1)))


rows = {}
for seed in range(3):
    worlds = {rho: paths_with(rho, seed) for rho in (0.7774, 0.20)}
    optima = {rho: expansion.solve(case, world) for rho, world in worlds.items()}
    for rho, plan in optima.items():
        truth = expansion.evaluate(case, plan.units, worlds[0.20]).total
        rows[rho, seed] = {
            "its own estimate ($ billion)": plan.cost / 1e9,
            "regret if 0.20 is true (%)": 100 * (truth / optima[0.20].cost - 1),
            "coal units by year 5": plan.units.loc["Base-load", 5],
            "gas units by year 20": plan.units.loc[["CC", "CT"], 20].sum(),
        }

effect = pd.DataFrame(rows).T.rename_axis(["planned with", "seed"])
effect.round(2)

# %% tags=["remove-cell"]
if AS_PAPER:
    estimate, lost = effect.iloc[:, 0], effect.iloc[:, 1]
    assert (estimate[0.7774] > 1.03 * estimate[0.20]).all() and lost.max() < 0.2
    assert (effect.iloc[:, 2][0.7774] > effect.iloc[:, 2][0.20]).all()

# %% [markdown]
# The wrong correlation overstates the expected cost by several percent, since it makes gas dear just when gas is needed. The plan builds coal a little sooner, and loses about a tenth of a percent by it. The rest is fixed by the build limits and by the need to cover high demand.
