# %% [markdown]
# (commitment)=
# # Unit commitment: which plants to start tomorrow
#
# Large plants take hours to start, so an operator must commit them a day ahead, before load and wind are known. {cite:t}`feng2014uc`, chapter 4 of {cite:t}`feng2014`, propose a scenario reduction for this problem. Their fleet and wind were proprietary, so this chapter repeats their experiments on the public RTS-GMLC system, and asks which findings hold there.
#
# **You will learn** the stochastic unit commitment model, how to reduce scenarios by their effect on a schedule, and how to tell a finding from solver noise.
#
# **You need** {ref}`the primer <primer>`, and to know what a solver's optimality gap is.
#
# **It takes** under two minutes to run. The long experiments were run with `make studies`; the chapter reads their saved rows, and recomputes a slice.

# %%
from dataclasses import replace
from inspect import getmodule, getsource

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Code
from myst_nb import glue
from studies import commitment_days as study

from scenlib import commitment, datasets, plots, reduction, studies

plots.style()

# %% [markdown]
# These parameters set the worked example. Change them and run it again; the saved studies keep their own.

# %%
DATE = "2020-07-10"  # any day of 2020
UNITS = 50  # of 73
KEEP = 20  # scenarios to keep, of 80; at least 6
SHORTAGE, EXCESS = 1e7, 1e5  # penalties, $/MWh

AS_PAPER = (DATE, UNITS, KEEP, SHORTAGE, EXCESS) == ("2020-07-10", 50, 20, 1e7, 1e5)

# %% [markdown]
# ## A fleet and a day
#
# Like the paper we keep 50 units, with the full fleet's mix, and scale the load to match.

# %%
system, scenarios = commitment.rts_day(DATE, units=UNITS)
system = replace(system, shortage_penalty=SHORTAGE, excess_penalty=EXCESS)
fleet = system.units.assign(count=1).groupby(["fuel", "max_mw"])
fleet.agg(
    {"count": "sum"} | dict.fromkeys(["min_mw", "ramp_up", "min_up", "min_down"], "first")
).round()

# %% [markdown]
# The scenarios cross 8 load paths with 10 wind paths. Load is the day-ahead profile times the error paths of {doc}`the load chapter <02_load_forecasting>`. Wind comes by the *analogue method*: find the other days whose forecast was most like this one's, and take what really blew on them.
#
# The thermal units must cover the *net load*: load, less hydro, less wind.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The day's 80 scenarios (the paper's Fig. 4.2). At night, wind is by far the larger uncertainty.", "name": "fig-4-2"}, "image": {"alt": "Three panels over 24 hours: a narrow bundle of load paths, a wide bundle of wind paths, and their difference."}}
net = commitment.net_load(scenarios)
fig, axes = plt.subplots(1, 3, sharey=True, figsize=(7.5, 3))
for ax, paths, v, title in zip(
    axes,
    [scenarios, scenarios, net],
    [0, 1, 0],
    ["load less hydro", "wind", "net load"],
    strict=True,
):
    paths.plot(v, ax=ax, color="black", linewidth=0.5)
    ax.set(title=title, xlabel="hour", ylabel="", xticks=range(0, 25, 6))
axes[0].set_ylabel("MW")
plt.show()

# %% [markdown]
# (commitment-model)=
# ## The model
#
# The first stage is the *schedule*: $v_{gt} = 1$ if unit $g$ is on in hour $t$. The second stage is the *dispatch* in each scenario $s$: output $p_{gts}$, and any shortage $\alpha^+$ or excess $\alpha^-$ at each bus $b$. With probabilities $\xi_s$ and penalties $\Gamma$,
#
# $$
# \min\; \sum_{g,t} c^u_{gt}
# + \sum_s \xi_s \Bigl( \sum_{g,t} c^p_g(p_{gts})
# + \sum_{b,t} \bigl(\Gamma^+_\alpha \alpha^+_{bts} + \Gamma^-_\alpha \alpha^-_{bts}\bigr)
# + \sum_t \bigl(\Gamma^+_\beta \beta^+_{ts} + \Gamma^-_\beta \beta^-_{ts}\bigr) \Bigr).
# \tag{4.33}
# $$
#
# The model follows {cite:t}`carrion2006`. We take it in three parts, with the {ref}`misprints <errata>` corrected.
#
# **Commitment.** A unit that starts stays on for $T^U_g$ hours, or to the end of the day; likewise a unit that stops. An hour on costs $a_g$, and a start costs $\rho_{gk}$ after $k$ hours off:
#
# $$
# \begin{aligned}
# \sum_{i=t}^{t+T^U_g-1} v_{gi} &\ge T^U_g\,(v_{gt} - v_{g,t-1}) && (4.44) \\
# c^u_{gt} &\ge \rho_{gk}\Bigl(v_{gt} - \sum_{i=1}^{k} v_{g,t-i}\Bigr) + a_g v_{gt} && (4.49)
# \end{aligned}
# $$

# %% tags=["hide-cell"]
paper = getmodule(commitment.build_model)
Code(getsource(paper.build_model) + "\n\n" + getsource(paper.first_stage), language="python")

# %% [markdown]
# **Generation.** A running unit stays between its limits, and $\bar p$ is the most it could reach. It can rise by $\Delta^{ru}$ an hour, or to $\Delta^{su}$ in the hour it starts; (4.41) and (4.42) say the same of falling and stopping. Output above the minimum comes in blocks $\delta$ of rising price, which makes $c^p$ piecewise linear.
#
# $$
# \begin{aligned}
# \underline{P}_g v_{gt} &\le p_{gts} \le \bar p_{gts} \le \bar P_g v_{gt} && (4.39) \\
# \bar p_{gts} &\le p_{g,t-1,s} + \Delta^{ru}_g v_{g,t-1} + \Delta^{su}_g (v_{gt} - v_{g,t-1}) + \bar P_g (1 - v_{gt}) && (4.40)
# \end{aligned}
# $$

# %% tags=["hide-cell"]
Code(getsource(paper.generation), language="python")

# %% [markdown]
# **Balance.** At each bus, generation and line flows $\omega$ meet the net load $d$. A line's flow is its susceptance $B_\ell$ times the difference in voltage angle $\theta$ between its ends, up to its limit $F_\ell$. Spare capacity covers a reserve $R_t$, with shortfall $\beta^+$ and surplus $\beta^-$.
#
# $$
# \begin{aligned}
# \sum_{g \text{ at } b} p_{gts} + \text{inflow} - \text{outflow} + \alpha^+_{bts} - \alpha^-_{bts} &= d_{bts} && (4.35) \\
# \sum_g \bar p_{gts} + \beta^+_{ts} - \beta^-_{ts} &= \sum_b d_{bts} + R_t && (4.36) \\
# \omega_{\ell ts} = B_\ell\,(\theta_{\text{from}} - \theta_{\text{to}}), \quad |\omega_{\ell ts}| &\le F_\ell && (4.37), (4.38)
# \end{aligned}
# $$
#
# Until {ref}`the last experiment <commitment-network>` there is one bus, a *copper plate*, and no reserve, as in the paper.

# %% tags=["hide-cell"]
Code(getsource(paper.balance), language="python")

# %% [markdown]
# ### Take 2: cuts
#
# The extensive form of 80 scenarios is more than HiGHS can solve in minutes. But on a copper plate without ramps, each hour's dispatch is a merit order, and tangents to its expected cost bound the true cost from below. `solve` starts from those cuts. Where ramps, reserves or lines bind it adds cuts from the dispatch LP's duals, or whole scenarios.
#
# Whatever the method, `.cost` is the schedule's true cost and `.bound` a limit that no schedule can beat. On a small case the two methods agree.

# %%
small = commitment.rts_day("2020-07-11", loads=1, winds=2, units=10)
by_pyomo, by_cuts = (commitment.solve(*small, gap=1e-4, method=m) for m in ("extensive", "cuts"))
assert np.isclose(by_pyomo.cost, by_cuts.cost, rtol=1e-4)
print(f"both cost ${by_cuts.cost / 1e3:,.0f} thousand")

# %% [markdown]
# (commitment-fsrc)=
# ## FSRC, step by step
#
# The expansion chapter's FSWC would need an integer program for each scenario. *Forward selection in recourse clusters* (FSRC) solves just one, and asks how that schedule fares in each scenario.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The steps of FSRC (the paper's Fig. 4.1). The dashed one is optional.", "name": "fig-4-1"}, "image": {"alt": "A flow chart: schedule for the mean, dispatch each scenario, summarise, optionally categorise, cluster, select."}}
steps = [
    "schedule for\nthe mean",
    "dispatch each\nscenario",
    "summarise\nas indices",
    "categorise",
    "cluster",
    "select one\nfrom each",
]
fig, ax = plt.subplots(figsize=(7.5, 0.8))
for x, step in enumerate(steps):
    box = {"boxstyle": "round,pad=0.4", "fc": "white", "ls": "--" if step == "categorise" else "-"}
    ax.text(x, 0, step, ha="center", va="center", bbox=box, fontsize=8.5)
    if x:
        ax.annotate("", (x - 0.41, 0), (x - 0.59, 0), arrowprops={"arrowstyle": "->"})
ax.set(xlim=(-0.5, 5.5), ylim=(-1, 1))
ax.axis("off")
plt.show()

# %% [markdown]
# **Step 1.** Find the best schedule for the expected scenario, and dispatch it in all 80.

# %% tags=["nbval-ignore-output"]
for_mean = study.solve(system, scenarios.mean())
naive = commitment.evaluate(system, for_mean.on, scenarios)
print(f"expected shortage {naive.shortage_mwh:,.0f} MWh, excess {naive.excess_mwh:,.0f} MWh")

# %% [markdown]
# **Step 2.** Sum each scenario's dispatch into three *solution sensitivity indices*: generation cost, shortage and excess. The paper calls this *total cumulation* (TC). Cost is divided by its average, and the other two by the average hourly imbalance where there is one.
#
# **Step 3.** Weight them 0.3, 0.4 and 0.3, and cluster by k-means.
#
# **Step 4.** Keep each cluster's most central net-load path, with the cluster's probability.

# %%
indices = commitment.sensitivity(system, scenarios, for_mean.on)
tc = reduction.select_in_clusters(net, indices * [0.3, 0.4, 0.3], KEEP)

# %% [markdown]
# `commitment.fsrc` does all four steps, and has two variants.
#
# *Pre-categorisation* (TC+PC) first sorts the scenarios by whether they have shortage, excess, both or neither. Category $i$, of probability $\varepsilon_i$, gets $z_i$ of the $n$ places:
#
# $$
# \min \sum_i |z_i - n\varepsilon_i| \quad\text{such that}\quad \sum_i z_i = n,\;\; z_i \ge 1 \text{ and whole}.
# \tag{4.18-4.21}
# $$
#
# We add that no category gets more places than it has scenarios. *Extended* FSRC (section 4.7) first sets aside the scenarios of most shortage and of most excess.

# %%
kept = {
    "FFS": reduction.fast_forward(net, KEEP),
    "TC": commitment.fsrc(system, scenarios, KEEP, indices=indices),
    "TC+PC": commitment.fsrc(system, scenarios, KEEP, precategorise=True, indices=indices),
    "extended": commitment.fsrc(system, scenarios, KEEP, extremes=True, indices=indices),
}
assert set(kept["TC"].indices) == set(tc.indices) or not AS_PAPER

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The scenarios in index space. Lines join each to the kept scenario, in colour, that stands for it.", "name": "fig-indices"}, "image": {"alt": "Four scatter plots of excess against shortage. FSRC's variants spread their picks over the cloud, and the extended variant keeps its two far ends."}}
points = indices[["shortage", "excess"]].to_numpy()
fig, axes = plt.subplots(2, 2, sharex=True, sharey=True, figsize=(7.5, 5))
for ax, (method, k) in zip(axes.flat, kept.items(), strict=True):
    ax.plot(*np.stack([points, points[k.assignment]]).transpose(2, 0, 1), color="0.75", lw=0.6)
    ax.plot(*points.T, ".", color="0.4")
    ax.plot(*points[k.indices].T, "o", ms=5.5, color=plots.COLOURS[method])
    ax.set_title(method)
fig.supxlabel("shortage index", fontsize="medium")
fig.supylabel("excess index", fontsize="medium")
plt.show()

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The kept net-load paths, heavier where likelier, over the range of all 80 (the paper's Figs. 4.3, 4.4 and 4.7).", "name": "fig-4-3"}, "image": {"alt": "Four bundles of kept net-load paths over a shaded band, which each bundle nearly fills."}}
fig, axes = plt.subplots(2, 2, sharex=True, sharey=True, figsize=(7.5, 5))
for ax, (method, k) in zip(axes.flat, kept.items(), strict=True):
    ax.fill_between(
        range(1, 25), net.values.min(axis=0)[:, 0], net.values.max(axis=0)[:, 0], color="0.88"
    )
    net.subset(k.indices, k.scenarios.probabilities).plot(
        ax=ax, color=plots.COLOURS[method], alpha=0.6
    )
    ax.set(title=method, xlabel="", ylabel="", xticks=range(0, 25, 6))
fig.supxlabel("hour", fontsize="medium")
fig.supylabel("net load (MW)", fontsize="medium")
plt.show()

# %% [markdown]
# FSRC spends its picks on the scenarios that trouble the schedule, and FFS on the crowd near the origin. Yet the bundles look alike. What matters is their upper edge: a schedule commits just enough for the highest net load it was shown, and whatever lies above that goes unserved.
#
# (commitment-days)=
# ## Independent days
#
# The paper judges a reduced set by solving on it and dispatching that schedule in *all* scenarios. It reports the commitment cost $\mathcal U$, the expected generation cost $\Phi$, and the expected shortage $\Psi^+$ and excess $\Psi^-$. We add random selection as a baseline.

# %% tags=["hide-cell"]
Code(getsource(study.reduce) + "\n\n" + getsource(study.one_day), language="python")

# %% [markdown]
# ### How exact are these solves?
#
# The penalties are the paper's, $10^7$ and $10^5$ \$/MWh. On a windy night this fleet cannot both cover the calmest scenario and run low enough for the windiest, so some excess is unavoidable, and its penalty dwarfs the running cost. That makes the problem hard, and a relative gap misleading.
#
# We ask for a gap of 0.5 % and of \$10,000, whichever is less, and stop after 6 seconds (30 on all 80 scenarios). So "the optimum" below means the best schedule found on all 80. Here is what the summer week's solves reached.

# %%
days = studies.read("studies/commitment_days.csv").eval("running = commitment + generation")
days["gap"] = days.solved_cost - days.solved_bound
as_paper = days.query("penalty == 1e7 and wind_floor == 1")
week = as_paper[as_paper.date.isin(study.WEEK)]

reached = pd.DataFrame(
    {"running cost ($k)": week.running / 1e3, "with penalties ($k)": week.solved_cost / 1e3}
    | {"gap ($k)": week.gap / 1e3, "gap (%)": 100 * week.gap / week.solved_cost}
)
reached.groupby(week.date).median().round(1)

# %% [markdown]
# Each row is a day's median. The gaps are a percent or so of the objective, but a large part of the running cost. Keep that in mind: differences in $\mathcal U + \Phi$ smaller than the gap are no finding. In terms of shortage, the same gap is a few hundredths of a MWh.
#
# To check the saved rows, we dispatch some of their schedules again, and solve two of the problems afresh. Another run may find another schedule, but each one's cost must respect the other's bound.


# %%
def agrees(saved, fresh):
    return (
        max(saved["solved_bound"], fresh["solved_bound"])
        <= min(saved["solved_cost"], fresh["solved_cost"]) + 1
    )


for _, row in week.iloc[::37].iterrows():
    saved_system, saved_scenarios = study.case(row.date)
    costs = commitment.evaluate(saved_system, study.unpacked(row.on), saved_scenarios)
    assert np.isclose(costs.total, row.total, rtol=1e-6)
for _, row in week.query("method == 'FFS' and n == 20").iloc[1:3].iterrows():
    assert agrees(row, study.one_day(row))

# %% [markdown]
# ### A summer week
#
# Now the week's totals, as differences from the optimum. For $n$ = 10 and 20 the random methods were run with three seeds.

# %%
MEASURES = ["commitment", "generation", "running", "shortage_mwh", "excess_mwh", "total"]
METHODS = ["random", "FFS", "TC", "TC+PC"]
totals = week.groupby(["method", "n", "seed"])[[*MEASURES, "gap"]].sum()
optimum = totals.loc["all", 80, 0]
beyond = totals.drop("all")[MEASURES] - optimum[MEASURES]
in_thousands = beyond / [1e3, 1e3, 1e3, 1, 1, 1e3]
names = {
    "commitment": "U ($k)",
    "generation": "Φ ($k)",
    "shortage_mwh": "Ψ+ (MWh)",
    "excess_mwh": "Ψ− (MWh)",
}
in_thousands.xs(0, level="seed")[list(names)].rename(columns=names).unstack(
    "method"
).round().astype(int)


# %% tags=["hide-input"]
def plot_by_size(ax, values, label, methods=METHODS):
    for method in methods:
        runs, colour = values[method].droplevel("seed"), plots.COLOURS[method]
        ax.plot(runs, "o", color=colour, alpha=0.5)
        ax.plot(runs.groupby("n").median(), color=colour, label=method)
    ax.set(xlabel="scenarios kept, n", ylabel=label)


# %% tags=["hide-input"] mystnb={"figure": {"caption": "The week's cost, shortage and excess, less the optimum's (the paper's Figs. 4.5 and 4.6). Dots are seeds. The band is the optimum's own gap, in each panel's unit.", "name": "fig-4-5"}, "image": {"alt": "Three panels against the number of scenarios kept. Cost differences lie inside the gap. Shortage falls as more are kept, and excess rises toward the optimum's."}}
fig, axes = plt.subplots(1, 3, figsize=(7.5, 3.3))
panels = [
    ("running", "U + Φ ($ thousand)", 1e3),
    ("shortage_mwh", "shortage Ψ+ (MWh)", 1e7),
    ("excess_mwh", "excess Ψ− (MWh)", 1e5),
]
for ax, (measure, label, dollars_each) in zip(axes, panels, strict=True):
    ax.axhspan(-optimum.gap / dollars_each, optimum.gap / dollars_each, color="0.9")
    plot_by_size(ax, in_thousands[measure], label)
axes[1].set_yscale("symlog", linthresh=1)
axes[1].set_ylim(bottom=-0.5)
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
plt.show()

# %% [markdown]
# With 10 or 20 scenarios, both variants of FSRC leave less shortage than FFS under every seed, and nearly always far less. They pay with more excess, which is the cheaper fault. From 30 on, FFS has no shortage and FSRC has next to none. The running costs cannot be told apart.

# %%
shortage, excess = beyond.shortage_mwh, beyond.excess_mwh
for n in (10, 20):
    for method in ("TC", "TC+PC"):
        assert shortage[method, n].max() < shortage["FFS", n, 0] > 2 * shortage[method, n].median()
        assert excess[method, n].min() > excess["FFS", n, 0]
assert shortage["FFS"].loc[30:].max() < 0.1 and shortage[["TC", "TC+PC"]].loc[:, 30:].max() < 10
assert shortage["TC", 10].max() < shortage["TC+PC", 10].min()
assert beyond.running.abs().max() < optimum.gap
assert shortage["random", 10].min() > shortage["FFS", 10, 0] > shortage["random", 20].min()
for method in ("FFS", "TC"):
    glue(f"week_shortage_{method}", f"{shortage[method, 20].max():.0f}", display=False)

# %% [markdown]
# FFS beats random selection with 10 scenarios, but with 20 it lies within the spread of the random seeds.
#
# ### Other seasons
#
# Next, three days from each of the other seasons, keeping 20. The bars show what each method *saves* over FFS, so up is better.


# %% tags=["hide-input"]
def savings(rows, by, methods):
    """FFS's measures less each method's, summed within each value of `by`."""
    sums = rows.groupby(["method", by])[MEASURES].sum()
    saved = pd.concat({m: sums.loc["FFS"] - sums.loc[m] for m in methods}, names=["method"])
    return saved.assign(percent=100 * saved.running / sums.loc["FFS"].running)


def plot_bars(table, labels, xlabel, height=1.8):
    fig, axes = plt.subplots(len(labels), sharex=True, figsize=(7.5, 0.6 + height * len(labels)))
    for ax, (column, label) in zip(axes, labels.items(), strict=True):
        bars = table[column].unstack("method", sort=False)
        bars.plot.bar(
            ax=ax,
            color=plots.COLOURS | {"all, no spilling": "0.7"},
            legend=False,
            rot=0,
            width=0.75,
            xlabel=xlabel,
            ylabel=label,
        )
        ax.axhline(0, color="black", lw=0.8)
    fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    plt.show()


SAVED = {"shortage_mwh": "shortage saved (MWh)", "excess_mwh": "excess saved (MWh)"}

# %% mystnb={"figure": {"caption": "Savings over FFS on nine days of spring, fall and winter, keeping 20 (the paper's Figs. 4.8-4.10).", "name": "fig-4-8"}, "image": {"alt": "Bars for nine days in three panels: savings in cost, shortage and excess. They point both ways."}}
others = as_paper[as_paper.date.isin(study.OTHER_SEASONS)].assign(day=lambda d: d.date.str[5:])
by_day = savings(others, "day", ["random", "TC", "TC+PC"])
plot_bars(by_day.drop("random"), {"percent": "U + Φ saved (%)", **SAVED}, "day of 2020")

# %%
shortage_saved = by_day.shortage_mwh.unstack("method")
tally = pd.DataFrame(
    {
        "days better": (shortage_saved > 0.1).sum(),
        "days worse": (shortage_saved < -0.1).sum(),
        "MWh saved": shortage_saved.sum().round(),
    }
)
tally

# %%
assert (tally["days worse"] >= 2).all() and tally["days better"].between(2, 4).all()
assert by_day.percent[["TC", "TC+PC"]].abs().median() < 2

# %% [markdown]
# Here the picture is mixed. On most days FFS leaves no shortage to save. Where it does, FSRC removes it; but on other days FSRC brings shortage of its own. With one seed a day, that is no finding either way.
#
# ### Other penalties
#
# The summer week again, keeping 20, with both penalties cut tenfold at each step.

# %% mystnb={"figure": {"caption": "The week's savings over FFS under four pairs of penalties (the paper's Fig. 4.12).", "name": "fig-4-12"}, "image": {"alt": "Bars of shortage and excess saved by TC and TC+PC, for shortage penalties from ten thousand to ten million dollars a megawatt-hour."}}
priced = days[days.date.isin(study.WEEK)].query("n == 20 and seed == 0")
by_penalty = savings(priced.assign(price=priced.penalty.astype(int)), "price", ["TC", "TC+PC"])
plot_bars(by_penalty, SAVED, "penalty on shortage ($/MWh); on excess, a hundredth of it")

# %%
assert (by_penalty.shortage_mwh > 50).all() and (by_penalty.excess_mwh < 0).all()

# %% [markdown]
# The trade is the same at every price: less shortage, more excess.
#
# (commitment-rolling)=
# ## A rolling week
#
# Real days are not independent: tonight's schedule is tomorrow's starting point. With 20 units, each day is planned over 36 hours, the last 12 repeating the first, so that units do not all stop at midnight. The first 24 hours are kept.

# %% tags=["hide-cell"]
Code(getsource(study.rolling_week), language="python")

# %%
rolling = (
    studies.read("studies/commitment_rolling.csv")
    .set_index(["penalty", "method", "n"])
    .sort_index()
)
first_day = study.rolling_week({"penalty": 1e7, "method": "all", "n": 80}, study.WEEK[:1])[0]
assert agrees(rolling.loc[1e7, "all", 80].iloc[0], first_day)

# %% [markdown]
# Here are Tables 4.1-4.3: all 80 scenarios, and 40 by each variant. The paper's rows are for another fleet in 2011, so compare down each block, not across.

# %% tags=["hide-input"]
blocks = {}
for method, n, number in (("all", 80, "4.1"), ("TC", 40, "4.2"), ("TC+PC", 40, "4.3")):
    ours = rolling.loc[1e7, method, n][list(names)].set_axis(range(10, 17)) / [1e3, 1e3, 1, 1]
    ours.loc["week"] = ours.sum()
    blocks[method] = pd.concat(
        {"ours": ours, "paper": datasets.printed(number).set_axis(ours.index)}, axis=1
    )
tables = pd.concat(blocks, names=["scenarios", "July"]).rename(columns=names).round().astype(int)
tables.swaplevel().loc[[*range(10, 17), "week"]]

# %% [markdown]
# Another view compares the schedules themselves, by the capacity $\phi_t$ committed in each hour. $\mathcal Z$ (4.28) is the average of $|\phi_t' - \phi_t| / \phi_t$ over the week, where the prime marks the reduced set. $\mathcal W^+$ and $\mathcal W^-$ (4.29, 4.30) are the relative differences in shortage and excess. They divide by the optimum's imbalance, which can be zero, so we give MWh too.

# %%
sizes = commitment.rts_day(study.WEEK[0], units=20)[0].units.max_mw.to_numpy()
phi = {
    key: np.hstack([sizes @ study.unpacked(on) for on in rows.on])
    for key, rows in rolling.groupby(level=[0, 1, 2])
}
weekly = rolling.groupby(level=[0, 1, 2])[["shortage_mwh", "excess_mwh", "total"]].sum()
rows = {}
for key in weekly.drop("all", level="method").index:
    whole = key[0], "all", 80
    more, base = weekly.loc[key] - weekly.loc[whole], weekly.loc[whole].replace(0, np.nan)
    rows[key] = {"Z (%)": 100 * np.abs(phi[key] / phi[whole] - 1).mean()}
    for sign, column in (("+", "shortage_mwh"), ("−", "excess_mwh")):
        rows[key] |= {
            f"W{sign} (%)": 100 * more[column] / base[column],
            f"ΔΨ{sign} (MWh)": more[column],
        }
closeness = pd.DataFrame(rows).T.rename_axis(weekly.index.names)
closeness.loc[1e7].round(1)

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Capacity committed with 40 scenarios, relative to that with all 80 (the paper's Fig. 4.13).", "name": "fig-4-13"}, "image": {"alt": "Two step curves over 168 hours that sit at zero for long stretches, with brief excursions."}}
fig, ax = plt.subplots(figsize=(7.5, 2.6))
for method in ("TC", "TC+PC"):
    difference = 100 * (phi[1e7, method, 40] / phi[1e7, "all", 80] - 1)
    ax.step(
        range(1, 169),
        difference,
        color=plots.COLOURS[method],
        label=method,
        ls="-" if method == "TC" else "--",
    )
ax.set(xlabel="hour of the week", ylabel="difference (%)", xticks=range(0, 169, 24))
ax.legend()
plt.show()

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The rolling week against the 80-scenario schedule. Top: by the number kept (the paper's Figs. 4.14 and 4.15). Bottom: by penalty, keeping 20 (Figs. 4.16 and 4.17).", "name": "fig-4-14"}, "image": {"alt": "Six panels of the difference in committed capacity, shortage and excess for TC and TC+PC. Shortage vanishes from 30 scenarios on, while the difference in capacity stays at a few percent."}}
fig, axes = plt.subplots(2, 3, figsize=(7.5, 4.6))
for column, measure in enumerate(["Z (%)", "ΔΨ+ (MWh)", "ΔΨ− (MWh)"]):
    for method in ("TC", "TC+PC"):
        style = {"marker": "o", "color": plots.COLOURS[method], "label": method}
        axes[0, column].plot(closeness[measure][1e7, method], **style)
        axes[1, column].semilogx(closeness[measure][:, method, 20], **style)
    axes[0, column].set(xlabel="scenarios kept, n", ylabel=measure)
    axes[1, column].set(xlabel="shortage penalty ($/MWh)", ylabel=measure)
axes[0, 0].legend()
plt.show()

# %%
at_paper, many = closeness.loc[1e7], closeness.loc[1e7].query("n >= 30")
assert many["ΔΨ+ (MWh)"].abs().max() < 0.1 and at_paper.query("n <= 20")["ΔΨ+ (MWh)"].min() > 5
assert many["Z (%)"].between(1, 4).all() and closeness.query("n == 20")["Z (%)"].max() < 3
half = weekly.loc[1e7].query("n == 40").total - weekly.total[1e7, "all", 80]
assert half.abs().max() < rolling.loc[1e7, "all", 80].eval("solved_cost - solved_bound").sum()
glue("rolling_z", f"{at_paper.query('n == 40')['Z (%)'].max():.1f}", display=False)
glue("rolling_shortage", f"{at_paper.query('n == 20')['ΔΨ+ (MWh)'].max():.0f}", display=False)

# %% [markdown]
# Half of the scenarios give nearly the costs and imbalances of all, as in the paper. Here that takes 30 scenarios rather than 20, below which shortage appears. The optimum has no shortage, so $\mathcal W^+$ is undefined.
#
# Committed capacity stays within a few percent on average, but does not converge as $n$ grows. In so small a fleet, moving one large unit's start by an hour changes $\phi_t$ by a fifth, and many such schedules lie within the gap of each other.
#
# (commitment-timing)=
# ## How long does reduction take?
#
# With 27 load and 50 wind paths there are 1,350 scenarios. The paper finds that pre-categorising saves up to 80 % of the clustering time, and that FSRC is then quicker than FFS.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "CPU time to reduce 1,350 scenarios, over twelve days. Left: clustering and selection (the paper's Fig. 4.11). Right: all but the one integer program (Fig. 4.23).", "name": "fig-4-11"}, "image": {"alt": "Median times with their ranges. TC and TC+PC take a fraction of a second to cluster, but seconds in all, while FFS takes a fraction of a second in all."}}
timing = (
    studies.read("studies/commitment_timing.csv")
    .set_index(["method", "n", "date"])
    .seconds.sort_index()
)
in_all = {m: timing[m].add(timing["indices", 0] * (m != "FFS"), level="date") for m in METHODS[1:]}
fig, axes = plt.subplots(1, 2, figsize=(7.5, 3))
for ax, times in zip(axes, [{m: timing[m] for m in METHODS[2:]}, in_all], strict=True):
    for shift, (method, seconds) in enumerate(times.items()):
        low, mid, high = (seconds.groupby("n").quantile(q) for q in (0, 0.5, 1))
        ax.errorbar(
            mid.index + 6 * shift,
            mid,
            [mid - low, high - mid],
            marker="o",
            color=plots.COLOURS[method],
            label=method,
        )
    ax.set(xlabel="scenarios kept, n", ylabel="CPU seconds", ylim=0, xticks=mid.index)
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
plt.show()

# %%
typical = timing.groupby(["method", "n"]).median()
saving = 1 - typical["TC+PC"] / typical["TC"]
assert saving.max() < 0.4 and typical["indices", 0] > 5 * typical["FFS"].max()
glue("pc_saving", f"{100 * saving[540]:.0f}", display=False)

# %% [markdown]
# Neither holds with today's tools. Clustering takes a fraction of a second either way, and pre-categorising saves {glue:text}`pc_saving` % at $n = 540$, which is within the spread over days. FSRC's time goes on its 1,350 dispatches, so FFS is many times quicker.
#
# (commitment-extended)=
# ## Extended FSRC, with dispatchable wind
#
# Section 4.7 lets the operator spill up to half of the wind, and keeps the two extreme scenarios. We take three days from each season, and keep 20.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Costs against the optimum's, with dispatchable wind (the paper's Figs. 4.18-4.20).", "name": "fig-4-18"}, "image": {"alt": "Bars for twelve days. Differences in commitment cost and in generation cost have opposite signs, and those in their sum are small."}}
spilling = (
    days.query("wind_floor == 0.5")
    .assign(day=lambda d: d.date.str[5:])
    .set_index(["method", "day"])
    .sort_index()
)
relative = 100 * (spilling.drop("all")[MEASURES[:3]] / spilling.loc["all"][MEASURES[:3]] - 1)
plot_bars(
    relative,
    {"commitment": "U (%)", "generation": "Φ (%)", "running": "U + Φ (%)"},
    "day of 2020",
    1.5,
)

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Expected shortage and excess with dispatchable wind (the paper's Figs. 4.21 and 4.22). For contrast, grey shows the nine days above without it.", "name": "fig-4-21"}, "image": {"alt": "Bars for twelve days. Only FFS has any shortage, on four of them, and there is excess only when wind may not be spilled."}}
firm = (
    others.query("method == 'all'").assign(method="all, no spilling").set_index(["method", "day"])
)
plot_bars(
    pd.concat([spilling, firm]),
    {"shortage_mwh": "shortage (MWh)", "excess_mwh": "excess (MWh)"},
    "day of 2020",
)

# %%
extended = relative.loc["extended"]
assert extended.running.abs().max() < 1 and extended.commitment.corr(extended.generation) < 0
assert spilling.loc["extended"].shortage_mwh.max() < 0.1 < spilling.loc["FFS"].shortage_mwh.max()
assert spilling.excess_mwh.max() < 0.1
assert ((spilling.total["extended"] - spilling.total["all"]).abs() < spilling.gap["extended"]).all()
glue("extended_running", f"{extended.running.abs().max():.1f}", display=False)

# %% [markdown]
# As in the paper, differences in commitment and in generation cost offset each other, and the right to spill wind removes the excess. Extended FSRC has no shortage on any of the twelve days, while FFS has some on several.
#
# (commitment-network)=
# ## A day on the network
#
# The paper describes indices by zone for a network with reserves, but never runs them. We do: all 73 units on 73 buses, with 3 % reserve, at the milder penalties of $10^4$ and $10^2$ \$/MWh. There are now three indices for each of three areas, and one for reserve.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The indices by area, with the scenarios sorted by total generation cost.", "name": "fig-areas"}, "image": {"alt": "A heat map of ten indices over 80 scenarios. Excess appears in the cheap, windy scenarios, in areas 1 and 3 only, and shortage in the dear ones."}}
grid, grid_scenarios = commitment.rts_day(study.NETWORK_DAY, network=True, reserve=True)
by_area = commitment.sensitivity(grid, grid_scenarios)
assert by_area.shape == (80, 10)
ordered = by_area.iloc[by_area.filter(like="generation").sum(axis=1).argsort()]
fig, ax = plt.subplots(figsize=(7.5, 3))
image = ax.imshow(
    (ordered / ordered.max().replace(0, 1)).T, aspect="auto", cmap="Blues", interpolation="none"
)
ax.set(yticks=range(10), yticklabels=ordered.columns, xlabel="scenario")
ax.grid(False)
fig.colorbar(image, label="share of the row's largest")
plt.show()

# %% [markdown]
# We solve on all 80 scenarios, on 10 by each method, and on all 80 but ignoring the lines. Every schedule is then dispatched on the network.

# %%
network = studies.read("studies/commitment_network.csv").set_index("method")
costs = commitment.evaluate(grid, study.unpacked(network.on["all"]), grid_scenarios)
assert np.isclose(costs.total, network.total["all"], rtol=1e-6)

report = network[["n", "shortage_mwh", "excess_mwh"]].rename(columns=names)
report["total ($k)"] = network.total / 1e3
report["above all ($k)"] = (network.total - network.total["all"]) / 1e3
report["own gap ($k)"] = (network.solved_cost - network.solved_bound) / 1e3
report.round(1)

# %%
above, gaps = report["above all ($k)"], report["own gap ($k)"]
assert (above.drop("all") > 3 * gaps.max()).all()
assert abs(above["FFS"] - above["TC"]) < gaps["FFS"] + gaps["TC"]

# %% [markdown]
# The lines matter: ignoring them costs well beyond the gap. Keeping only ten scenarios costs more still, and on this day FSRC by area does no better than FFS; their difference lies within their gaps.
#
# (commitment-verdicts)=
# ## Verdicts
#
# | The paper's finding | On RTS-GMLC |
# | --- | --- |
# | With few scenarios, FSRC leaves less shortage than FFS | **Holds** in the summer week, beyond the gap and the spread over seeds |
# | The methods converge as $n$ grows | **Holds** |
# | It does so with similar excess | **Does not hold**: FSRC buys less shortage with more excess |
# | Commitment and generation costs are similar, or lower | **Within the gap** |
# | FSRC usually leaves less shortage in other seasons | **Does not hold** as a rule: it wins on some days and loses on others |
# | TC and TC+PC do about equally well | **Holds** from 20 scenarios on; with 10, TC leaves less shortage |
# | The advantage does not depend on the penalties | **Holds** |
# | Over a rolling week, half of the scenarios do as well as all | **Holds** for shortage; cost and excess lie **within the gap** |
# | So do 20 | **Does not hold**: it takes 30 |
# | Pre-categorising saves up to 80 % of the time | **Does not hold** |
# | FSRC is quicker than FFS on large sets | **Does not hold** |
# | Extended FSRC is as reliable as the optimum, at a similar cost | **Holds** for reliability; cost lies **within the gap** |
# | Dispatchable wind lowers the excess | **Holds** |
#
# ## Exercises
#
# ```{exercise}
# :label: ex-commitment-edge
# If shortage comes from the upper edge, then we should be able to predict it without a solver. For each method in `kept`, compute the expected net load that lies above the highest kept path, hour by hour.
# ```
#
# ```{solution-start} ex-commitment-edge
# :class: dropdown
# ```
#
# A schedule that covers its own scenarios cannot run shorter than this. It often does better, since units come in lumps.


# %% tags=["nbval-ignore-output"]
def uncovered(indices):
    above = np.maximum(net.values - net.values[indices].max(axis=0), 0)
    return net.probabilities @ above.sum(axis=(1, 2))


ffs = kept["FFS"]
schedule = study.solve(system, scenarios.subset(ffs.indices, ffs.scenarios.probabilities))
actual = commitment.evaluate(system, schedule.on, scenarios).shortage_mwh
assert actual <= uncovered(ffs.indices) + 1e-6 or not AS_PAPER
print({method: round(float(uncovered(k.indices)), 1) for method, k in kept.items()})
print(f"FFS's schedule runs short by {actual:.1f} MWh")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: ex-commitment-reserve
# Operators have long planned for one forecast and added a reserve. How much reserve does the expected-value schedule need before it has no shortage in any scenario? Use a penalty on reserve as high as that on shortage.
# ```
#
# ```{solution-start} ex-commitment-reserve
# :class: dropdown
# ```

# %% tags=["nbval-ignore-output"]
needed = (net.values.max(axis=0) - net.mean().values[0]).ravel()
rows = {}
for share in (0, 0.5, 1):
    cautious = replace(system, reserve=share * needed, reserve_penalty=SHORTAGE)
    costs = commitment.evaluate(system, study.solve(cautious, scenarios.mean()).on, scenarios)
    rows[f"{share * needed.max():.0f} MW at most"] = {
        "Ψ+ (MWh)": costs.shortage_mwh,
        "Ψ− (MWh)": costs.excess_mwh,
    }
assert costs.shortage_mwh < 1e-3 or not AS_PAPER
pd.DataFrame(rows).T.round(1)

# %% [markdown]
# It needs the whole distance from the mean to the highest scenario, hour by hour. The scenarios are what tell you that number.
#
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: ex-commitment-ramps
# RTS-GMLC's units can cross their whole range in an hour. Take the small case from above, slow every ramp to a tenth, and see what that costs.
# ```
#
# ```{solution-start} ex-commitment-ramps
# :class: dropdown
# ```

# %% tags=["nbval-ignore-output"]
quick, two_winds = small
slowed = quick.units.assign(ramp_up=quick.units.ramp_up / 10, ramp_down=quick.units.ramp_down / 10)
slow = commitment.solve(replace(quick, units=slowed), two_winds, gap=1e-4)
assert slow.bound > by_cuts.cost
print(f"slow ramps add ${slow.cost - by_cuts.cost:,.0f}")

# %% [markdown]
# The slow fleet's bound is above the quick fleet's cost, so the difference is real whatever the gaps. It is small, because the load changes slowly and many units share each change.
#
# ```{solution-end}
# ```
