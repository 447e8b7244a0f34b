# %% [markdown]
# (commitment)=
# # Unit commitment: which plants to start tomorrow
#
# Large plants take hours to start, so an operator must commit them a day ahead, before load and wind are known. {cite:t}`feng2014uc`, chapter 4 of {cite:t}`feng2014`, propose to keep the scenarios that trouble a schedule. Their fleet was proprietary, so we repeat their experiments on the public RTS-GMLC system. Their method beats selection by distance in a summer week, but not clearly over 19 days. Simply keeping each hour's highest net load leaves no shortage on any of those days.
#
# **You will learn** the stochastic unit commitment model, how to reduce scenarios by their effect on a schedule, and how to tell a finding from solver noise.
#
# **You need** {ref}`the primer <primer>`, and to know what a solver's optimality gap is.
#
# **It takes** about three minutes to run. The long experiments were run with `make studies`; the chapter reads their saved rows, and recomputes a slice.

# %% tags=["hide-input"]
from dataclasses import replace
from inspect import getmodule, getsource
from itertools import pairwise, product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pyomo.environ as pyo
from IPython.display import Code
from sklearn.cluster import KMeans
from studies import commitment_case as study
from studies import commitment_days, commitment_network, commitment_rolling
from studies.baselines import PLAIN, paired, plain_rule, quoted

from scenlib import commitment, datasets, parallel, plots, reduction, studies
from scenlib.solver import solve_pyomo

plots.style()

# %% tags=["remove-cell"]
from myst_nb import glue

# %% [markdown]
# These parameters set the worked example. Change them and run it again; the saved studies keep their own.

# %%
DATE = "2020-07-10"  # any day of 2020
UNITS = 50  # of 73
KEEP = 20  # scenarios to keep, of 80; at least 6
SHORTAGE, EXCESS = 1e7, 1e5  # penalties, $/MWh
WIND_FLOOR = 0.5  # the share of the wind that must be taken

AS_PAPER = (DATE, UNITS, KEEP) == ("2020-07-10", 50, 20)
AS_PAPER &= (SHORTAGE, EXCESS, WIND_FLOOR) == (1e7, 1e5, 0.5)

# %% [markdown]
# ## A fleet and a day
#
# Like the paper we keep 50 units, with the full fleet's mix, and scale the load to match. The penalties are the paper's too.
#
# We depart from it in one way: up to half of the wind may be spilled, as in its section 4.7. Elsewhere the paper must take all wind. On this fleet that forces excess whose penalty swamps every other cost, and solves that do not close; we return to it as {ref}`a variant <commitment-must-take>`. The case was chosen because its solves close, before the methods were compared on it.

# %%
system, scenarios = commitment.rts_day(DATE, units=UNITS)
system = replace(system, shortage_penalty=SHORTAGE, excess_penalty=EXCESS, wind_floor=WIND_FLOOR)

# %% [markdown]
# Here are its kinds of unit, with their limits in MW and their least hours on and off.

# %% tags=["hide-input"]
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

# %% tags=["remove-input", "hide-output"] mystnb={"code_prompt_show": "Show the commitment in Pyomo", "code_prompt_hide": "Hide the commitment in Pyomo"}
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

# %% tags=["remove-input", "hide-output"] mystnb={"code_prompt_show": "Show the generation in Pyomo", "code_prompt_hide": "Hide the generation in Pyomo"}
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
# Until {ref}`the appendix's last experiment <commitment-network>` there is one bus, a *copper plate*, and no reserve, as in the paper.

# %% tags=["remove-input", "hide-output"] mystnb={"code_prompt_show": "Show the balance in Pyomo", "code_prompt_hide": "Hide the balance in Pyomo"}
Code(getsource(paper.balance), language="python")


# %% [markdown]
# ### Take 1: the heart of the model
#
# Leave out ramps, lines and reserve, and give a start one price. A convex cost curve is the highest of its lines.


# %%
def commit(system, net):
    units, T, S = system.units, range(24), range(len(net))
    m, G = pyo.ConcreteModel(), list(units.index)
    m.v, m.start = pyo.Var(G, T, domain=pyo.Binary), pyo.Var(G, T, bounds=(0, None))
    m.p, m.cp = pyo.Var(G, T, S), pyo.Var(G, T, S)
    m.short, m.excess = (pyo.Var(T, S, bounds=(0, None)) for _ in "+-")
    m.rules = pyo.ConstraintList()
    add = m.rules.add
    for (g, unit), t in product(units.iterrows(), T):
        v, started = m.v[g, t], m.v[g, t] - (m.v[g, t - 1] if t else int(unit.initial_hours > 0))
        up, down = T[t : t + unit.min_up], T[t : t + unit.min_down]
        add(sum(m.v[g, i] for i in up) >= len(up) * started)  # (4.44)
        add(sum(1 - m.v[g, i] for i in down) >= -len(down) * started)
        add(m.start[g, t] >= unit.startup_cost[-1][1] * started)  # (4.49)
        for s in S:
            add(m.p[g, t, s] >= unit.min_mw * v)  # (4.39)
            add(m.p[g, t, s] <= unit.max_mw * v)
            for (x, y), (x2, y2) in pairwise(unit.cost_curve):
                add(m.cp[g, t, s] >= y * v + (y2 - y) / (x2 - x) * (m.p[g, t, s] - x * v))
    for t, s in product(T, S):
        add(sum(m.p[:, t, s]) + m.short[t, s] - m.excess[t, s] == net.values[s, t, 0])  # (4.35)
    prices = (m.cp, 1), (m.short, system.shortage_penalty), (m.excess, system.excess_penalty)
    recourse = sum(net.probabilities[i[-1]] * price * x[i] for x, price in prices for i in x)
    m.cost = pyo.Objective(expr=sum(m.start.values()) + recourse)  # (4.33)
    return solve_pyomo(m, gap=1e-4).objective


# %% [markdown]
# ### Take 2: cuts
#
# The paper's form has one binary for each unit and hour, and a weak linear relaxation. Practice adds binaries for starting and stopping, which makes it much tighter; `method="extensive"` uses that *three-binary* form.
#
# Even so, 80 scenarios take HiGHS many minutes. But on a copper plate without ramps, each hour's dispatch is a merit order, and tangents to its expected cost bound the true cost from below. `solve` starts from those cuts. Where ramps, reserves or lines bind it adds cuts from the dispatch LP's duals, or whole scenarios. {ref}`performance` times the two on 24 days.
#
# Whatever the method, `.cost` is the schedule's true cost and `.bound` a limit that no schedule can beat. On a small case of ten units, the paper's form, the tight form and the cuts agree, and take 1 comes close.

# %% tags=["nbval-ignore-output"]
small = commitment.rts_day("2020-07-11", loads=1, winds=2, units=10)
by_cuts = commitment.solve(*small, gap=1e-4)
by_hand = commit(small[0], commitment.net_load(small[1]))
print(f"take 1: ${by_hand / 1e3:,.0f} thousand; in full: ${by_cuts.cost / 1e3:,.0f} thousand")

# %% tags=["remove-cell"]
by_paper = 1e3 * solve_pyomo(commitment.build_model(*small), gap=1e-4).objective
by_tight = commitment.solve(*small, gap=1e-4, method="extensive")
assert np.allclose([by_paper, by_tight.cost], by_cuts.cost, rtol=1e-4)
assert np.isclose(by_hand, by_cuts.cost, rtol=0.01)
ten = small[0].units
simple = ten.assign(
    **dict.fromkeys(["ramp_up", "ramp_down", "startup_ramp", "shutdown_ramp"], ten.max_mw),
    startup_cost=[
        ((first[0], last[1]),)
        for first, last in zip(ten.startup_cost.str[0], ten.startup_cost.str[-1], strict=True)
    ],
)
assert np.isclose(
    by_hand, commitment.solve(replace(small[0], units=simple), small[1], gap=1e-4).cost, rtol=2e-4
)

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
# ### Take 1: four steps
#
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
# **Step 4.** Keep each cluster's most central path, with the cluster's probability.


# %%
def fsrc(scenarios, dispatch, n):
    cost, short, excess = (dispatch[x].sum(axis=2) for x in ("cost", "shortage", "excess"))
    imbalance = np.r_[short[short > 0], excess[excess > 0]].mean()
    indices = np.c_[
        0.3 * cost.sum(axis=1) / cost.sum(axis=1).mean(),
        0.4 * short.sum(axis=1) / imbalance,
        0.3 * excess.sum(axis=1) / imbalance,
    ]
    cluster = KMeans(n, n_init=1, random_state=0).fit_predict(indices)

    picks, chances = [], []
    for label in np.unique(cluster):
        members = np.flatnonzero(cluster == label)
        picks.append(members[reduction.fast_forward(scenarios.subset(members), 1).indices[0]])
        chances.append(scenarios.probabilities[members].sum())
    return scenarios.subset(picks, chances)


tc = fsrc(scenarios, naive.dispatch, KEEP)

# %% [markdown]
# ### Take 2: `commitment.fsrc`
#
# The library keeps the same scenarios, and has two variants.
#
# *Pre-categorisation* (TC+PC) first sorts the scenarios by whether they have shortage, excess, both or neither. Category $i$, of probability $\varepsilon_i$, gets $z_i$ of the $n$ places:
#
# $$
# \min \sum_i |z_i - n\varepsilon_i| \quad\text{such that}\quad \sum_i z_i = n,\;\; z_i \ge 1 \text{ and whole}.
# \tag{4.18-4.21}
# $$
#
# We add that no category gets more places than it has scenarios. *Extended* FSRC (section 4.7) first sets aside the scenarios of most shortage and of most excess.
#
# The paper's one baseline is FFS on net load. We set three more *plain rules* beside it: a random draw, k-means on net load, and FFS told to keep each hour's highest net load, `fast_forward(net, n, extremes=True)`.

# %%
indices = commitment.sensitivity(system, scenarios, for_mean.on)
kept = {method: plain_rule(net, method, KEEP) for method in PLAIN} | {
    "TC": commitment.fsrc(system, scenarios, KEEP, indices=indices),
    "TC+PC": commitment.fsrc(system, scenarios, KEEP, precategorise=True, indices=indices),
}

# %% tags=["remove-cell"]
if AS_PAPER:
    assert np.array_equal(kept["TC"].scenarios.values, tc.values)
    assert np.allclose(kept["TC"].scenarios.probabilities, tc.probabilities)

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The scenarios in index space. Lines join each to the kept scenario, in colour, that stands for it.", "name": "fig-indices"}, "image": {"alt": "Six scatter plots of generation cost against shortage. Most scenarios have little shortage; FSRC's variants spend more of their picks on those that have much."}}
points = indices[["shortage", "generation"]].to_numpy()
fig, axes = plt.subplots(2, 3, sharex=True, sharey=True, figsize=(7.5, 4.6))
for ax, (method, k) in zip(axes.flat, kept.items(), strict=True):
    ax.plot(*np.stack([points, points[k.assignment]]).transpose(2, 0, 1), color="0.75", lw=0.6)
    ax.plot(*points.T, ".", color="0.4")
    ax.plot(*points[k.indices].T, "o", ms=5.5, color=plots.COLOURS[method])
    ax.set_title(method)
fig.supxlabel("shortage index", fontsize="medium")
fig.supylabel("generation index", fontsize="medium")
plt.show()

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The kept net-load paths, heavier where likelier, over the range of all 80 (the paper's Figs. 4.3, 4.4 and 4.7).", "name": "fig-4-3"}, "image": {"alt": "Six bundles of kept net-load paths over a shaded band, which each bundle nearly fills."}}
fig, axes = plt.subplots(2, 3, sharex=True, sharey=True, figsize=(7.5, 4.6))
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
# FSRC spends its picks on the scenarios that trouble the schedule, and FFS on the crowd that has little or no shortage. Yet the bundles look alike. What matters is their upper edge: a schedule commits just enough for the highest net load it was shown, and whatever lies above that goes unserved.
#
# (commitment-days)=
# ## Independent days
#
# The paper judges a reduced set by solving on it and dispatching that schedule in *all* scenarios. It reports the commitment cost $\mathcal U$, the expected generation cost $\Phi$, and the expected shortage $\Psi^+$ and excess $\Psi^-$.
#
# We do so on 19 days picked by the calendar: the paper's summer week, and three days of each season.

# %% tags=["remove-input", "hide-output"] mystnb={"code_prompt_show": "Show the experiment's loop", "code_prompt_hide": "Hide the experiment's loop"}
Code(getsource(study.reduce) + "\n\n" + getsource(commitment_days.work), language="python")

# %% [markdown]
# ### How exact are these solves?
#
# Each stops at a gap of 0.5 % and of \$8,000, whichever is less (0.2 % and \$4,000 on all 80 scenarios), or after 400 nodes. None reads the clock, so a slower machine gives the same rows.
#
# A gap bounds the cost on the *kept* scenarios. It says nothing of the shortage on the others, where two equally good schedules may differ. To measure that noise we solve again with other seeds. FFS keeps the same scenarios each time, so what varies in this table is the solver alone. Another processor rounds differently, and acts as one more seed.

# %% tags=["hide-input"]
days = studies.read("studies/commitment_days.csv").eval("running = commitment + generation")
days["gap"] = days.solved_cost - days.solved_bound
main = days.query("shortage == 1e7 and wind_floor == 0.5")
MEASURES = ["commitment", "generation", "running", "shortage_mwh", "excess_mwh", "total", "gap"]
week = main[main.date.isin(study.WEEK)].groupby(["method", "n", "seed"])[MEASURES].sum()
shortage = week.shortage_mwh
names = {"commitment": "U ($k)", "generation": "Φ ($k)", "running": "U + Φ ($k)", "gap": "gap ($k)"}
names |= {"shortage_mwh": "Ψ+ (MWh)", "excess_mwh": "Ψ− (MWh)"}
noise = week.loc["FFS"].loc[[10, 20], ["running", "gap", "shortage_mwh"]] / [1e3, 1e3, 1]
noise = noise.rename(columns=names).groupby("n").agg(["min", "max"])
noise["seeds", ""] = week.loc["FFS"].groupby("n").size()
noise.round(1).rename_axis("the week, by FFS")

# %% tags=["remove-cell"]
reduced = main.query("method != 'all'")
closed = reduced.gap <= np.minimum(8000, 0.005 * reduced.solved_cost) + 1
bounds = main.query("method == 'all'").set_index("date").solved_bound
assert closed.mean() > 0.95 and (main.total >= main.date.map(bounds)).all()
assert main.excess_mwh.max() < 0.01
spread = shortage.groupby(["method", "n"]).agg(np.ptp)
glue("solves_closed", f"{closed.sum()} of the {len(closed)}", display=False)
glue("solver_noise", f"{spread['FFS', 10]:.0f}", display=False)

# %% [markdown]
# With these penalties, {glue:text}`solves_closed` solves on reduced sets reach their gap. Still the solver's seed alone moves the week's shortage by up to {glue:text}`solver_noise` MWh, so a smaller difference between methods at that $n$ is no finding. No schedule has any excess.
#
# To check the saved rows, we compute two of the week's shortages afresh, from the scenarios on. Each must agree with the saved one to within that noise, and their difference must stand clear of it.

# %% tags=["hide-input", "nbval-ignore-output"]
jobs = commitment_days.grid(study.WEEK, ["FFS", "TC"], [20])
again = pd.DataFrame(parallel.run(commitment_days.work, jobs), [job["method"] for job in jobs])
afresh = again.shortage_mwh.groupby(level=0).sum()
pd.DataFrame({"afresh": afresh, "saved": shortage[:, 20, 0]}).dropna().round(2)

# %% tags=["remove-cell"]
assert all(abs(afresh[m] - shortage[m, 20, 0]) <= spread["FFS", 20] + 0.01 for m in afresh.index)
assert afresh["FFS"] - afresh["TC"] > 2 * spread["FFS", 20]

# %% [markdown]
# ### A summer week

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The week's running cost and shortage (the paper's Figs. 4.5 and 4.6). Dots are seeds, and lines their medians. Inside the grey band, a difference in cost is within the largest gap of a week's solves.", "name": "fig-4-5"}, "image": {"alt": "Two panels against the number of scenarios kept. Costs lie inside the band except where a method runs short. Shortage is zero for FFS with extremes at every size, small for FSRC and large for FFS and random draws until thirty are kept."}}
optimum = week.loc["all", 80, 0]
dearer, band = 100 * (week.running / optimum.running - 1), 100 * week.gap.max() / optimum.running
fig, (left, right) = plt.subplots(1, 2, figsize=(7.5, 3.5))
for ax, values in ((left, dearer), (right, shortage)):
    for method in study.METHODS:
        runs, colour = values[method].droplevel("seed"), plots.COLOURS[method]
        ax.plot(runs, "o", color=colour, alpha=0.5)
        ax.plot(runs.groupby("n").median(), color=colour, label=method)
left.axhspan(-band, band, color="0.92", zorder=0)
left.set(xlabel="scenarios kept, n", ylabel="U + Φ, above that for all 80 (%)")
right.set_yscale("symlog", linthresh=1)
right.set(xlabel="scenarios kept, n", ylabel="shortage Ψ+ (MWh)", ylim=(-0.2, None))
fig.legend(*left.get_legend_handles_labels(), loc="outside upper center", ncols=6)
plt.show()

# %% tags=["remove-cell"]
assert all(
    shortage[method, n].max() + spread["FFS", n] < shortage["FFS", n].min()
    for method in ("TC", "TC+PC")
    for n in (10, 20)
)
assert shortage["FFS + extremes"].max() < 0.01 and shortage.loc[:, 60].max() < 0.01
assert shortage.drop("random").loc[:, 30:].max() < 0.2
assert (shortage[dearer.abs() > band] > 40).all() and dearer.max() < band
for method in ("FFS", "TC"):
    glue(f"week_shortage_{method}", f"{shortage[method, 20].mean():.1f}", display=False)


# %% [markdown]
# With 10 or 20 scenarios, both variants of FSRC leave less shortage than FFS under every seed, as the paper found. With 20 it is {glue:text}`week_shortage_TC` MWh for TC, against {glue:text}`week_shortage_FFS`.
#
# But FFS with the extremes kept leaves none at any size, and needs no solve to choose its scenarios. Running costs cannot be told apart, but for the schedules that are cheap because they run short.
#
# (commitment-paired)=
# ### Is it more than one week's luck?
#
# Days differ far more than seeds do. So take each day's shortage with 20 scenarios, averaged over three seeds, and compare it with FFS's on the same day.


# %% tags=["hide-input"] mystnb={"figure": {"caption": "Each day's shortage, and its running cost against that for all 80 scenarios, keeping 20 (the paper's Figs. 4.8 and 4.9). Bars are means over three seeds.", "name": "fig-4-8"}, "image": {"alt": "Bars for twelve days in two panels. FFS runs short on some days and FSRC on others, while FFS with extremes never does. Cost differences are mostly a fraction of a percent."}}
def plot_bars(table, labels, xlabel, height=1.9):
    fig, axes = plt.subplots(len(labels), sharex=True, figsize=(7.5, 0.8 + height * len(labels)))
    for ax, (column, label) in zip(np.atleast_1d(axes), labels.items(), strict=True):
        bars = table[column].unstack("method")[list(table.index.unique("method"))]
        style = {"color": plots.COLOURS, "legend": False, "rot": 0, "width": 0.8}
        bars.plot.bar(ax=ax, xlabel=xlabel, ylabel=label, **style)
        ax.axhline(0, color="black", lw=0.8)
        if column == "shortage_mwh":
            ax.set_yscale("symlog", linthresh=1)
    fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=6)
    plt.show()


by_day = main.query("n in (20, 80) and seed < 3").groupby(["method", "date"])[MEASURES].mean()
relative = 100 * (by_day[MEASURES[:3]] / by_day.loc["all", MEASURES[:3]] - 1)
relative["shortage_mwh"] = by_day.shortage_mwh
twelve = relative.query("date in @study.TWELVE_DAYS").rename(lambda date: date[5:], level="date")
labels = {"shortage_mwh": "shortage (MWh)", "running": "U + Φ (%)"}
plot_bars(twelve.loc[study.METHODS], labels, "day of 2020")

# %% tags=["hide-input"]
daily = by_day.shortage_mwh.unstack("method")[study.METHODS]
saved = daily.rsub(daily.FFS, axis=0).drop(columns="FFS")
groups = {"the week": study.WEEK, "twelve days": study.TWELVE_DAYS, "all 19": daily.index}
intervals = pd.concat({k: saved.loc[dates].apply(paired).T for k, dates in groups.items()}, axis=1)
intervals.rename_axis("MWh a day saved over FFS, with 95 % intervals").round(1)

# %% tags=["remove-cell"]
clear = intervals.xs("low", axis=1, level=1) > 0
assert clear.loc[["TC", "TC+PC"], "the week"].all() and not clear["twelve days"].any()
assert list(clear.index[clear["all 19"]]) == ["k-means", "FFS + extremes"]
between = paired(daily.TC - daily["TC+PC"])
assert between.low < 0 < between.high
assert daily["FFS + extremes"].max() < 0.01 and (daily.TC > daily.FFS + 0.5).sum() >= 3
for key, method in (("tc", "TC"), ("extremes", "FFS + extremes")):
    glue(f"saved_{key}", quoted(intervals.loc[method, "all 19"], 1), display=False)

# %% [markdown]
# FSRC's lead is clear in the summer week, whose days are neighbours and so count for less than seven. On the other days it runs short where FFS does not, and over all 19 TC saves {glue:text}`saved_tc` MWh a day: **inconclusive**.
#
# Keeping the extremes saves {glue:text}`saved_extremes` MWh a day, which is all there is to save. Plain k-means clears the bar too.
#
# {ref}`The appendix <commitment-appendix>` repeats the paper's other experiments, and gives a verdict on each of its findings.
#
# ## What to remember
#
# - A schedule commits just enough for the highest net load that it was shown, hour by hour.
# - FSRC finds the troublesome scenarios with one solve. Keeping each hour's extreme finds them with none, and does at least as well here.
# - Measure the solver's noise before you compare methods, and pair the days. One week can flatter a method.
#
# ## Exercises

# %% [markdown]
# ```{exercise} A finding, or noise? · 2 minutes
# :label: ex-commitment-noise
# Schedule A costs \$1,000,000, with a bound of \$996,000. On the same scenarios, with a rule changed, B costs \$1,003,000, with a bound of \$998,000. What are the least and the most that the change may truly cost? Store them as a pair, `effect`.
# ```
#
# ```{solution-start} ex-commitment-noise
# :class: dropdown
# ```
#
# Each optimum lies between its bound and its cost. The range holds zero, so this is no finding.

# %%
effect = 998_000 - 1_000_000, 1_003_000 - 996_000
print(effect)

# %% tags=["remove-cell", "check"]
# Hint: each true optimum may lie anywhere between its bound and its cost.
differences = np.subtract.outer([998e3, 1003e3], [996e3, 1000e3])
assert np.allclose(effect, [differences.min(), differences.max()])


# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} The upper edge · 15 minutes
# :label: ex-commitment-edge
# If shortage comes from the upper edge, we can predict it without a solver. Write `uncovered(picks)`: the expected MWh of `net` that lie above the highest of the picked paths, hour by hour. Try it on each method in `kept`.
# ```
#
# ```{solution-start} ex-commitment-edge
# :class: dropdown
# ```
#
# A schedule that covers its own scenarios cannot run shorter than this. It often does better, since units come in lumps.


# %% tags=["nbval-ignore-output"]
def uncovered(picks):
    above = np.maximum(net.values - net.values[picks].max(axis=0), 0)
    return net.probabilities @ above.sum(axis=(1, 2))


ffs = kept["FFS"]
schedule = study.solve(system, scenarios.subset(ffs.indices, ffs.scenarios.probabilities))
actual = commitment.evaluate(system, schedule.on, scenarios).shortage_mwh
print(*(f"{method}: {uncovered(k.indices):.1f} MWh" for method, k in kept.items()), sep="\n")
print(f"FFS's schedule runs short by {actual:.1f} MWh")

# %% tags=["remove-cell"]
assert actual <= uncovered(ffs.indices) + 1e-6 or not AS_PAPER

# %% tags=["remove-cell", "check"]
# Hint: take the highest picked value in each hour. Sum what exceeds it, and weigh by probability.
for picks in ([0], [3, 40, 77], kept["FFS"].indices):
    edge = net.values[picks].max(axis=0)
    each = [(path - edge)[path > edge].sum() for path in net.values]
    assert np.isclose(uncovered(picks), net.probabilities @ each)

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} Slow ramps · 20 minutes
# :label: ex-commitment-ramps
# RTS-GMLC's units can cross nearly their whole range in an hour. Take the case `small`, and slow `ramp_up` and `ramp_down` to a tenth. How many dollars, `added`, does that cost? Is it more than the gaps?
# ```
#
# ```{solution-start} ex-commitment-ramps
# :class: dropdown
# ```

# %% tags=["nbval-ignore-output"]
quick, two_winds = small
slowed = quick.units.assign(ramp_up=quick.units.ramp_up / 10, ramp_down=quick.units.ramp_down / 10)
slow = commitment.solve(replace(quick, units=slowed), two_winds, gap=1e-4)
added = slow.cost - by_cuts.cost
print(f"slow ramps add ${added:,.0f}")

# %% tags=["remove-cell"]
assert slow.bound > by_cuts.cost

# %% tags=["remove-cell", "check"]
# Hint: replace(small[0], units=...) makes the slower system. Solve it with gap=1e-4.
assert 1250 < added < 1420


# %% [markdown]
# The slow fleet's bound is above the quick fleet's cost, so the difference is real whatever the gaps. It is small, because the load changes slowly and many units share each change.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} The fewest extremes · an hour
# :label: ex-commitment-cover
# Write `cover(paths)`, which returns the positions of a few rows of a 2-D array that between them hold the highest value of every column. Add rows greedily, each time the one that most raises the upper edge. How many of the 80 net loads does it need?
# ```
#
# ```{solution-start} ex-commitment-cover
# :class: dropdown
# ```
#
# This is what `extremes=True` does before forward selection fills the other places.


# %%
def cover(paths):
    peaks, picks = paths.max(axis=0), []
    edge = paths.min(axis=0)
    while (short := edge < peaks).any():
        holders = np.flatnonzero((paths == peaks)[:, short].any(axis=1))
        picks.append(holders[np.maximum(paths[holders], edge).sum(axis=1).argmax()])
        edge = np.maximum(edge, paths[picks[-1]])
    return picks


print(f"{len(cover(net.values[:, :, 0]))} paths hold every hour's peak")

# %% tags=["remove-cell"]
# Ties may go to other paths, but as few hold the same edge.
by_library = reduction.fast_forward(net, len(cover(net.values[:, :, 0])), extremes=True).scenarios
assert np.array_equal(by_library.values.max(axis=0), net.values.max(axis=0)) or not AS_PAPER

# %% tags=["remove-cell", "check"]
# Hint: only a row that holds a peak not yet reached is worth adding. Stop when all are reached.
for paths in (net.values[:, :, 0], np.random.default_rng(0).normal(size=(300, 24)).cumsum(axis=1)):
    picks = list(cover(paths))
    assert (paths[picks].max(axis=0) == paths.max(axis=0)).all()
    assert len(picks) <= len(set(paths.argmax(axis=0)))

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} Reserve in place of scenarios · an evening
# :label: ex-commitment-reserve
# Operators have long planned for one forecast and added a reserve. Find an hourly reserve, `needed`, with which the schedule for the mean scenario has no shortage in any scenario. Keep it as small as you can justify, and price a lack of reserve like a shortage.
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
        "U + Φ ($k)": (costs.commitment + costs.generation) / 1e3,
    }
pd.DataFrame(rows).T.round(1)

# %% tags=["remove-cell"]
assert costs.shortage_mwh < 1e-3 or not AS_PAPER

# %% tags=["remove-cell", "check"]
# Hint: a schedule covers the mean net load plus the reserve. What must it cover in each hour?
assert np.max(needed) <= 1.01 * (net.values.max(axis=0) - net.mean().values[0]).max()
careful = replace(system, reserve=np.ravel(needed), reserve_penalty=SHORTAGE)
on = study.solve(careful, scenarios.mean()).on
assert AS_PAPER and commitment.evaluate(system, on, scenarios).shortage_mwh < 1e-3

# %% [markdown]
# It needs the whole distance from the mean to the highest scenario, hour by hour. The scenarios are what tell you that number.
#
# ```{solution-end}
# ```

# %% [markdown]
# (commitment-appendix)=
# ## Appendix: beside the paper
#
# A verdict on each of the paper's findings, and the experiments behind those that the chapter has not yet shown: other penalties, must-take wind, a rolling week, timings, extended FSRC and the network.
#
# (commitment-verdicts)=
# ### Verdicts
#
# *Inconclusive* means that the difference lies within the solves' gaps, the spread over seeds or the interval over days.
#
# | The paper's finding | On RTS-GMLC, with half of the wind spillable |
# | --- | --- |
# | With few scenarios, FSRC leaves less shortage than FFS in a summer week | **Holds**, under every seed; but FFS with the extremes kept leaves none |
# | It usually does so in other seasons | **Inconclusive**: it wins on some days and loses on others |
# | The methods converge as $n$ grows | **Holds** |
# | Commitment and generation costs are similar, or lower | **Inconclusive** |
# | FSRC's excess is similar to FFS's | **Inconclusive** with must-take wind; otherwise neither has any |
# | TC and TC+PC do about equally well | **Holds**, in that we cannot tell them apart |
# | The advantage does not depend on the penalties | **Holds** for their level, in the summer week |
# | Over a rolling week, half of the scenarios do as well as all | **Holds**, but for a random half too |
# | So do 20 | **Holds** for TC; TC+PC leaves a little shortage |
# | Pre-categorising saves up to 80 % of the time | **Does not hold** |
# | FSRC is quicker than FFS on large sets | **Does not hold** |
# | Extended FSRC is as reliable as the optimum | **Does not hold** |
# | Dispatchable wind lowers the excess | **Holds**: it removes it |
#
# ### Other penalties
#
# The summer week again, keeping 20, with both penalties cut tenfold at each step.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The week's shortage under four pairs of penalties, for one seed (the paper's Fig. 4.12).", "name": "fig-4-12"}, "image": {"alt": "Bars of shortage by method, for shortage penalties from ten thousand to ten million dollars a megawatt-hour. Random draws and FFS have the most at every price."}}
priced = days[days.date.isin(study.WEEK)].query("n == 20 and seed == 0 and wind_floor == 0.5")
by_price = priced.assign(price=priced.shortage.astype(int)).groupby(["method", "price"]).sum()
xlabel = "penalty on shortage ($/MWh); on excess, a hundredth of it"
plot_bars(by_price.loc[study.METHODS], {"shortage_mwh": "shortage (MWh)"}, xlabel, 2.2)

# %% tags=["remove-cell"]
at_price = by_price.shortage_mwh.unstack("method")
assert (at_price[["TC", "TC+PC", "FFS + extremes"]].max(axis=1) < at_price.FFS - 20).all()

# %% [markdown]
# In this week FSRC, and keeping the extremes, leave less shortage than FFS at every price.
#
# (commitment-must-take)=
# ### The paper's must-take wind
#
# Now no wind may be spilled. On a windy night this fleet cannot both cover the calmest scenario and run low enough for the windiest, so a schedule must trade shortage against excess, and the *ratio* of the two penalties matters. We keep ten scenarios, and stop each solve after 80 nodes.

# %% tags=["hide-input"]
firm = days.query("wind_floor == 1").eval("ratio = shortage / excess").astype({"ratio": int})
firm["penalties"] = firm.shortage.map("{:.0e}".format) + firm.excess.map(", {:.0e}".format)
sums = firm.groupby(["ratio", "penalties", "method", "seed"], sort=False)[MEASURES].sum()
report = sums[["shortage_mwh", "excess_mwh", "total", "gap"]] / [1, 1, 1e6, 1e6]
report = report.rename(columns={"total": "cost ($M)", "gap": "gap ($M)"}).rename(columns=names)
report.round(1)

# %% [markdown]
# And the saving in cost over FFS, pairing the days:

# %% tags=["hide-input"]
first = firm.query("seed == 0 and n == 10").set_index(["ratio", "date", "method"])
millions = first.total.unstack("method")[[*PLAIN, "TC"]] / 1e6
gains = millions.rsub(millions.FFS, axis=0).drop(columns="FFS")
must_take = pd.concat({r: gains.loc[r].apply(paired).T for r in (1, 100, 10_000)}, axis=1)
must_take.rename_axis("$M a day saved over FFS", columns=["ratio", ""]).round(1)

# %% tags=["remove-cell"]
short, surplus = (first[m].unstack("method") for m in ("shortage_mwh", "excess_mwh"))
for ratio in (1, 100, 10_000):
    in_week = short.loc[ratio].sum()
    assert in_week["FFS + extremes"] == in_week.min() and in_week["TC"] < in_week["FFS"]
    assert surplus.loc[ratio].sum()["TC"] > surplus.loc[ratio].sum()["FFS"]
assert short.loc[1].sum()["FFS + extremes"] > 10 > 0.01 > short.loc[100].sum()["FFS + extremes"]
assert (must_take.loc["TC"].xs("low", level=1) < 0).all()
whole = sums.loc[100].droplevel("penalties").loc["all", 0]
assert whole.excess_mwh * 1e5 > 0.8 * whole.total
more = paired(surplus.loc[100].TC - surplus.loc[100].FFS)
assert more.low < 0 < more.high
glue("firm_excess", quoted(more), display=False)
glue("firm_gap", f"{100 * (firm.gap / firm.solved_cost).max():.1f}", display=False)

# %% [markdown]
# Even on all 80 scenarios, over four fifths of the cost is now the penalty on excess, and gaps stay open by up to {glue:text}`firm_gap` %.
#
# The week's totals rank as before at every ratio: TC leaves less shortage than FFS, and keeping the extremes leaves least. But seven days give wide intervals, and TC's saving in cost is **inconclusive** at each. When excess costs as much as shortage, even the extremes' schedule accepts some shortage, to avoid excess.
#
# The paper finds FSRC's excess similar to FFS's. At its penalties ours is higher by {glue:text}`firm_excess` MWh a day, which is also inconclusive.
#
# (commitment-rolling)=
# ### A rolling week
#
# Real days are not independent: tonight's schedule is tomorrow's starting point. With 20 units, each day is planned over 36 hours, the last 12 repeating the first, so that units do not all stop at midnight. The first 24 hours are kept.

# %% tags=["remove-input", "hide-output"] mystnb={"code_prompt_show": "Show the rolling loop", "code_prompt_hide": "Hide the rolling loop"}
Code(getsource(commitment_rolling.work), language="python")

# %% [markdown]
# Here are Tables 4.1-4.3: all 80 scenarios, and 40 by each variant. The paper's rows are for another fleet in 2011, so compare down each block, not across.

# %% tags=["hide-input"]
RUN = ["shortage", "method", "n", "seed"]
rolling = studies.read("studies/commitment_rolling.csv").set_index(RUN).sort_index()
blocks, printed = {}, ["commitment", "generation", "shortage_mwh", "excess_mwh"]
for method, n, number in (("all", 80, "4.1"), ("TC", 40, "4.2"), ("TC+PC", 40, "4.3")):
    ours = rolling.loc[1e7, method, n, 0][printed].set_axis(range(10, 17)) / [1e3, 1e3, 1, 1]
    ours.loc["week"] = ours.sum()
    blocks[method] = pd.concat(
        {"ours": ours, "paper": datasets.printed(number).set_axis(ours.index)}, axis=1
    )
tables = pd.concat(blocks, names=["scenarios", "July"]).rename(columns=names).round().astype(int)
tables.swaplevel().loc[[*range(10, 17), "week"]]

# %% [markdown]
# Another view compares the schedules themselves, by the capacity $\phi_t$ committed in each hour. $\mathcal Z$ (4.28) is the average of $|\phi_t' - \phi_t| / \phi_t$ over the week, where the prime marks the reduced set. The paper's $\mathcal W^\pm$ (4.29, 4.30) divide by the optimum's imbalance, which here is zero, so we give MWh.
#
# With 20 scenarios we give the least and the most over three seeds. FFS keeps the same scenarios under each, so its range is the solver's noise.

# %% tags=["hide-input"]
sizes = commitment.rts_day(study.WEEK[0], units=20)[0].units.max_mw.to_numpy()
runs = rolling.eval("running = commitment + generation").groupby(level=RUN)
phi = {key: np.hstack([sizes @ study.unpacked(on) for on in rows.on]) for key, rows in runs}
weekly, rows = runs[["running", "shortage_mwh", "excess_mwh"]].sum(), {}
for key in weekly.index:
    whole = key[0], "all", 80, 0
    rows[key] = {
        "Z (%)": 100 * np.abs(phi[key] / phi[whole] - 1).mean(),
        "U + Φ (%)": 100 * (weekly.running[key] / weekly.running[whole] - 1),
        "Ψ+ (MWh)": weekly.shortage_mwh[key],
        "Ψ− (MWh)": weekly.excess_mwh[key],
    }
closeness = pd.DataFrame(rows).T.rename_axis(RUN)
by_seed = closeness.loc[1e7].drop(columns="Ψ− (MWh)").groupby(["n", "method"])
least, most = (
    table.round(2).add(0).map("{:.2f}".format) for table in (by_seed.min(), by_seed.max())
)
least.where(least == most, least + " to " + most).loc[[10, 20, 40], study.METHODS, :]

# %% [markdown]
# Hour by hour, the schedules seldom differ at all.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Capacity committed with 40 scenarios, relative to that with all 80 (the paper's Fig. 4.13). Grey is FFS with as many.", "name": "fig-4-13"}, "image": {"alt": "Three step curves over 168 hours that sit at zero for long stretches, with brief excursions."}}
fig, ax = plt.subplots(figsize=(7.5, 2.8))
for key, label, style in (
    (("FFS", 40, 0), "FFS", {"color": "0.7", "lw": 3}),
    (("TC", 40, 0), "TC", {"color": plots.COLOURS["TC"]}),
    (("TC+PC", 40, 0), "TC+PC", {"color": plots.COLOURS["TC+PC"], "ls": "--"}),
):
    ax.step(
        range(1, 169), 100 * (phi[1e7, *key] / phi[1e7, "all", 80, 0] - 1), label=label, **style
    )
ax.set(xlabel="hour of the week", ylabel="difference (%)", xticks=range(0, 169, 24))
fig.legend(loc="outside upper center", ncols=3)
plt.show()

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The rolling week. Top: by the number kept (the paper's Figs. 4.14 and 4.15). Bottom: by penalty, keeping 20 (Figs. 4.16 and 4.17). The grey band is as tall as the range that the solver's seed alone gives FFS with 20.", "name": "fig-4-14"}, "image": {"alt": "Four panels of the difference in committed capacity and of shortage, by method."}}
z_noise = np.ptp(closeness["Z (%)"][1e7, "FFS", 20])
fig, axes = plt.subplots(2, 2, figsize=(7.5, 4.8))
for column, measure in enumerate(["Z (%)", "Ψ+ (MWh)"]):
    for method in study.METHODS:
        style = {"marker": "o", "color": plots.COLOURS[method], "label": method}
        axes[0, column].plot(closeness[measure][1e7, method, :, 0], **style)
        axes[1, column].semilogx(closeness[measure][:, method, 20, 0], **style)
    axes[0, column].set(xlabel="scenarios kept, n", ylabel=measure, xticks=[10, 20, 40])
    axes[1, column].set(xlabel="shortage penalty ($/MWh)", ylabel=measure)
for ax in axes[:, 0]:
    ax.axhspan(0, z_noise, color="0.92", zorder=0)
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=6)
plt.show()

# %% tags=["remove-cell"]
half, twenty = (closeness.loc[1e7].xs(n, level="n") for n in (40, 20))
slack = 100 * (runs.solved_cost.sum() - runs.solved_bound.sum()) / weekly.running
assert half["Ψ+ (MWh)"].max() < 0.01 and half["Z (%)"].max() < z_noise
assert twenty["U + Φ (%)"].abs().max() < slack[1e7].xs(20, level="n").min()
unmet = twenty["Ψ+ (MWh)"]
assert unmet[["TC", "FFS + extremes"]].max() < 0.01 < unmet["TC+PC"].max() < unmet["FFS"].min()
jobs = [dict(zip(RUN, (1e7, method, 20, 0), strict=True)) for method in ("FFS", "TC")]
for job, rows in zip(jobs, parallel.run(commitment_rolling.work, jobs), strict=True):
    live = sum(row["shortage_mwh"] for row in rows)
    assert abs(live - unmet[job["method"]].mean()) <= np.ptp(unmet["FFS"])
cheap = closeness.loc[1e4, "Ψ− (MWh)"]
assert cheap["TC"].item() > 10 * cheap["all"].item()
glue("rolling_z", f"{half.loc[['TC', 'TC+PC'], 'Z (%)'].max():.1f}", display=False)
glue("rolling_z_noise", f"{z_noise:.1f}", display=False)
glue("rolling_ffs", f"{unmet['FFS'].min():.0f} to {unmet['FFS'].max():.0f}", display=False)

# %% [markdown]
# As in the paper, half of the scenarios do as well as all: no shortage, a cost within the gap, and committed capacity within {glue:text}`rolling_z` % on average. But so they do under every plain rule, a random draw included.
#
# With 20, TC and FFS with the extremes still leave no shortage, and plain FFS leaves {glue:text}`rolling_ffs` MWh. The solver's seed alone moves $\mathcal Z$ by {glue:text}`rolling_z_noise` points, so how it varies with FSRC's $n$, or with the penalty, is **inconclusive**. At the lowest penalty TC's schedule has over ten times the optimum's excess, in the one seed that we ran.
#
# (commitment-timing)=
# ### How long does reduction take?
#
# With 27 load and 50 wind paths there are 1,350 scenarios. The paper finds that pre-categorising saves up to 80 % of the clustering time, and that FSRC is then quicker than FFS.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "CPU time to reduce 1,350 scenarios, over twelve days. Left: clustering and selection (the paper's Fig. 4.11). Right: all but the one integer program (Fig. 4.23).", "name": "fig-4-11"}, "image": {"alt": "Median times with their ranges. TC and TC+PC take a fraction of a second to cluster, but seconds in all, while the plain rules take a fraction of a second in all."}}
timing = (
    studies.read("studies/commitment_timing.csv")
    .set_index(["method", "n", "date"])
    .seconds.sort_index()
)
in_all = {
    m: timing[m].add(timing["indices", 0] * (m not in PLAIN), level="date") for m in study.METHODS
}
fig, axes = plt.subplots(1, 2, figsize=(7.5, 3))
for ax, times in zip(axes, [{m: timing[m] for m in ("TC", "TC+PC")}, in_all], strict=True):
    for shift, (method, seconds) in enumerate(times.items()):
        low, mid, high = (seconds.groupby("n").quantile(q) for q in (0, 0.5, 1))
        ax.errorbar(
            mid.index + 4 * shift,
            mid,
            [mid - low, high - mid],
            marker="o",
            color=plots.COLOURS[method],
            label=method,
        )
    ax.set(xlabel="scenarios kept, n", ylabel="CPU seconds", ylim=0, xticks=mid.index)
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=6)
plt.show()

# %% tags=["remove-cell"]
typical = timing.groupby(["method", "n"]).median()
saving = 1 - typical["TC+PC"] / typical["TC"]
assert saving.max() < 0.4 and typical["indices", 0] > 5 * typical["FFS"].max()
glue("pc_saving", f"{100 * saving[540]:.0f}", display=False)

# %% [markdown]
# Neither holds with today's tools. Clustering takes a fraction of a second either way, and pre-categorising saves {glue:text}`pc_saving` % at $n = 540$, which is within the spread over days. FSRC's time goes on its 1,350 dispatches, so FFS is many times quicker.
#
# (commitment-extended)=
# ### Extended FSRC
#
# Section 4.7 first sets aside the scenarios in which the schedule for the mean has the most shortage and the most excess. Here it is on the twelve days, keeping 20.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Costs against those for all 80 scenarios, and shortage, as means over three seeds (the paper's Figs. 4.18-4.21).", "name": "fig-4-18"}, "image": {"alt": "Bars for twelve days. Differences in commitment cost and in generation cost mostly have opposite signs. Extended FSRC runs short on five days, and FFS with extremes on none."}}
labels = {"commitment": "U (%)", "generation": "Φ (%)", "running": "U + Φ (%)"}
labels["shortage_mwh"] = "shortage (MWh)"
plot_bars(twelve.loc[[*PLAIN, "extended"]], labels, "day of 2020", 1.4)

# %% tags=["remove-cell"]
extended = twelve.loc["extended"]
short_days = int((extended.shortage_mwh > 0.1).sum())
lead = paired(twelve.shortage_mwh["FFS"] - extended.shortage_mwh)
assert short_days == 5 and lead.low < 0 < lead.high
assert extended.commitment.corr(extended.generation) < 0
glue("extended_running", f"{extended.running.abs().max():.1f}", display=False)
glue("extended_short_days", short_days, display=False)

# %% [markdown]
# As in the paper, differences in commitment and in generation cost tend to offset each other, and their sum is within {glue:text}`extended_running` % of that for all 80.
#
# But it runs short on {glue:text}`extended_short_days` of the twelve days, and is not clearly better than FFS. The scenario of most shortage *in total* need not hold the highest net load of *every hour*.
#
# (commitment-network)=
# ### A day on the network
#
# The paper describes indices by zone for a network with reserves, but never runs them. We do: all 73 units on 73 buses, with 3 % reserve, at the milder penalties of $10^4$ and $10^2$ \$/MWh. There are now three indices for each of three areas, and one for reserve.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The indices by area, with the scenarios sorted by total generation cost.", "name": "fig-areas"}, "image": {"alt": "A heat map of ten indices over 80 scenarios. Excess appears in the cheap, windy scenarios, in areas 1 and 3 only, and shortage in the dear ones."}}
grid, grid_scenarios = commitment.rts_day(commitment_network.DAY, network=True, reserve=True)
by_area = commitment.sensitivity(grid, grid_scenarios)
ordered = by_area.iloc[by_area.filter(like="generation").sum(axis=1).argsort()]
fig, ax = plt.subplots(figsize=(7.5, 3))
image = ax.imshow(
    (ordered / ordered.max().replace(0, 1)).T, aspect="auto", cmap="Blues", interpolation="none"
)
ax.set(yticks=range(10), yticklabels=ordered.columns, xlabel="scenario")
ax.grid(False)
fig.colorbar(image, label="share of the row's largest")
plt.show()

# %% tags=["remove-cell"]
assert by_area.shape == (80, 10)

# %% [markdown]
# We solve on all 80 scenarios, on 10 by each method, and on all 80 but ignoring the lines, each to a gap of 0.5 % or 60 nodes. Every schedule is then dispatched on the network.

# %% tags=["hide-input"]
network = studies.read("studies/commitment_network.csv").set_index("method")
report = network[["n", "shortage_mwh", "excess_mwh"]].rename(columns=names)
report["total ($k)"] = network.total / 1e3
report["above all ($k)"] = (network.total - network.total["all"]) / 1e3
report["own gap ($k)"] = (network.solved_cost - network.solved_bound) / 1e3
report.round(1)

# %% tags=["remove-cell"]
above, gaps = report["above all ($k)"], report["own gap ($k)"]
for method in ("copper plate", "FFS + extremes"):
    fresh = commitment_network.work({"date": commitment_network.DAY, "method": method, "n": 10})
    assert abs(fresh["total"] - network.total[method]) < 1e3 * gaps.max()
assert (
    above.drop(["all", "FFS + extremes"]).min() > 2 * gaps.max() > 2 * abs(above["FFS + extremes"])
)
assert abs(above["TC"] - above["FFS"]) < gaps.max() and above["FFS"] > above["copper plate"]
assert network.excess_mwh["copper plate"] > 1.2 * network.excess_mwh["all"]
assert network.shortage_mwh[["random", "k-means", "FFS", "TC"]].min() > 5
glue("copper_plate", f"{above['copper plate']:.0f}", display=False)

# %% [markdown]
# Ignoring the lines costs \${glue:text}`copper_plate` thousand, well beyond the gaps, and adds excess where they are full. Keeping the wrong ten scenarios costs more still, through shortage. The indices by area do not help: TC cannot be told from FFS, while FFS with the extremes kept matches all 80. This is one day and one seed.
