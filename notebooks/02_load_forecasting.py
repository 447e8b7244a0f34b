# %% [markdown]
# (load-forecasting)=
# # Tomorrow's load, and how wrong it may be
#
# An operator commits power plants a day ahead, so they need tomorrow's load hour by hour, and a set of scenarios for how it may differ. Chapter 3 of {cite:t}`feng2014` builds both from the weather, using *epi-splines*. Rebuilt on New England's eight zones, its forecast misses by {glue:text}`load_fwep:.1f` %, about as much as plain regressions do, and its scenarios' 90 % band holds only {glue:text}`load_coverage_27:.0f` % of the hours. A richer model that also reads recent load misses by {glue:text}`load_day_ahead:.1f` %, and its band holds {glue:text}`load_day_ahead_coverage:.0f` %.
#
# **You will learn** to fit curves and densities by optimisation, to compare forecasts fairly, and to turn forecast errors into scenarios and score them.
#
# **You need** linear programming, least squares, and the ISO New England data (24 MB, downloaded on first use).
#
# **It takes** about three minutes to run.
#
# ```{important}
# The paper used day-ahead weather *forecasts*, which are not public. We use *observed* weather,
# which flatters every model. {ref}`A later section <load-noise>` measures by how much.
# ```

# %% tags=["hide-input"]
import inspect
import warnings
from functools import partial
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import statsmodels.api as sm
from IPython.display import Code
from lightgbm import LGBMRegressor
from pandas.tseries.holiday import USFederalHolidayCalendar
from scipy import optimize, signal, stats
from sklearn.cluster import KMeans
from sklearn.linear_model import Ridge, RidgeCV
from sklearn.preprocessing import SplineTransformer

from scenlib import ScenarioSet, datasets, epispline, generation, load, plots
from scenlib.solver import solve_pyomo

plots.style()
COLOURS = plots.COLOURS
pd.set_option("display.max_columns", 20)

# %% tags=["remove-cell"]
from myst_nb import glue


def keep(**numbers):
    """Store rounded results for the book's text to quote."""
    for name, value in numbers.items():
        value = value if isinstance(value, str) else round(float(value), 2)
        glue(f"load_{name}", value, display=False)


# %% [markdown]
# Change these and run the chapter again. Checks on the findings apply only to the paper's setting.

# %% tags=["parameters"]
ZONE = "CT"  # shown in the figures: CT, ME, NH, NEMASSBOST, RI, SEMASS, VT or WCMASS
NORM = 1  # of the errors that the splines minimise: 1, 2 or np.inf
MESH = 1  # hours between knots
SEGMENTS = 3  # temperature ranges in each season

AS_PAPER = (ZONE, NORM, MESH, SEGMENTS) == ("CT", 1, 1, 3)

# %% [markdown]
# (load-data)=
# ## The data
#
# Each zone reports hourly load in MW, with temperature and dew point (a measure of humidity) in
# °F. We train on April 2009 to March 2011, and test on the next twelve months.

# %% tags=["hide-input"]
ZONES, SYSTEM = list(datasets.printed("3.2").index), "ISONE CA"
SEASONS, HOURS = list(datasets.printed("3.1").index), np.arange(1, 25)
SPELLS = [("2010-02-05", "2010-02-07"), ("2011-08-28", "2011-08-31"), ("2011-10-27", "2011-11-04")]
OUTAGES = [day for spell in SPELLS for day in pd.date_range(*spell)]
CALENDAR = {"holidays": "paper", "excluded": OUTAGES}


def by_day(series):
    """A table with a row for each day and a column for each hour, 1 to 24."""
    return pd.DataFrame(series.to_numpy().reshape(-1, 24), series.index[::24], HOURS)


data = {zone: datasets.isone(zone) for zone in [*ZONES, SYSTEM]}
kept = {zone: frame[~frame.index.normalize().isin(OUTAGES)] for zone, frame in data.items()}
train = {zone: frame.loc["2009-04":"2011-03"] for zone, frame in kept.items()}
test = {zone: frame.loc["2011-04":"2012-03"] for zone, frame in kept.items()}
past = train[ZONE]
past.head(3)

# %% [markdown]
# Like the paper, we leave out three spells of storm outages. We also {ref}`mend the hours at which the clocks change <load-repairs>`.
#
# (load-seasons)=
# ## Sorting the days
#
# Load rises in the cold and in the heat, so no one line relates it to temperature. The paper's
# answer is to sort days into groups within which a line will do. All of it is learned from the
# training years alone.
#
# ### Seasons
#
# Fit a line to each month, and cluster the twelve slopes by k-means.

# %%
slopes, learned = load.monthly_slopes(past), load.learn_seasons(past, n=3)
groups = pd.Series(list(learned.values()), slopes.index)
months = {name: members.index.tolist() for name, members in groups.groupby(groups)}
months

# %% tags=["remove-cell"]
if AS_PAPER:
    assert list(months.values()) == [[1, 2, 3, 12], [4, 5, 10, 11], [6, 7, 8, 9]]

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Load against temperature in each month of the training years, coloured by learned season (the paper's Figure 3.1).", "name": "fig-3-1"}, "image": {"alt": "Twelve scatter plots. Load falls with temperature in winter and rises steeply in summer."}}
fig, axes = plt.subplots(2, 6, figsize=(8, 3.8), sharex=True, sharey=True)
for ax, (month, hours) in zip(axes.flat, past.groupby(past.index.month), strict=True):
    t, colour = hours["temperature"], f"C{[0, 2, 3][int(groups[month][-1]) - 1]}"
    ax.plot(t, hours["load"], ".", ms=1, alpha=0.4, color=colour)
    ends = np.array([t.min(), t.max()])
    ax.plot(ends, hours["load"].mean() + slopes[month] * (ends - t.mean()), color="black")
    ax.set_title(f"{hours.index[0]:%b}: {slopes[month]:+.0f} MW/°F", fontsize=8.5)
fig.supxlabel("temperature (°F)", fontsize=9.5)
fig.supylabel("load (MW)", fontsize=9.5)
plt.show()

# %% [markdown]
# These are the paper's three groups: heating, cooling, and the mild months between. It then splits
# the mild group in two and moves some boundaries to mid-month, by trial. We adopt the result, its
# Table 3.1, which is the default for a model's `seasons`.

# %% tags=["hide-input"]
season = load.season_of(past.index)
datasets.printed("3.1")

# %% [markdown]
# (load-segments)=
# ### Temperature segments
#
# A season still spans a wide range, so k-means on each day's mean temperature cuts it into cool,
# moderate and warm *segments*. Fitting the paper's model, FWEp, does all this sorting for us.

# %%
SETTINGS = {"norm": NORM, "mesh": MESH, "segments": SEGMENTS, **CALENDAR}
fwep = load.FWEp(**SETTINGS).fit(past)
summer = [segment for segment in fwep.segments_ if segment.season == "summer"]
hot = summer[-1]

# %% tags=["remove-cell"]
keep(fewest_wednesdays=min((s.days.dates.day_of_week == 2).sum() for s in fwep.segments_))

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Temperature through each summer day of the training years, by segment (Figure 3.2).", "name": "fig-3-2"}, "image": {"alt": "Daily temperature curves in three overlapping bands."}}
fig, ax = plt.subplots()
for segment, colour in zip(summer, plt.cm.cividis(np.linspace(0, 0.85, len(summer))), strict=True):
    days = segment.days.temperature
    ax.plot(HOURS, days.T, color=colour, alpha=0.25, lw=0.7)
    ax.plot(HOURS, days.mean(axis=0), color=colour, lw=3, label=f"mean of {len(days)} days")
ax.set(xlabel="hour ending", ylabel="temperature (°F)")
ax.legend(reverse=True)
plt.show()

# %% [markdown]
# (load-wednesdays)=
# ### Every day a Wednesday
#
# Splitting each segment again by weekday would leave a handful of days for each model. But the
# days of the week have much the same shape, at different levels.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Average load by day of the week, as measured (top, Figure 3.3) and after the transformation to Wednesday (bottom).", "name": "fig-3-3"}, "image": {"alt": "Weekend curves lie below weekday ones; after the transformation the seven nearly coincide."}}
fig, axes = plt.subplots(2, 4, figsize=(8, 4.4), sharex=True, sharey=True)
weekend_gap = {}
for column, name in zip(axes.T, SEASONS, strict=True):
    own = [pd.DataFrame(s.days.load, s.days.dates) for s in fwep.segments_ if s.season == name]
    for ax, days in zip(
        column, (by_day(past["load"][season == name]), pd.concat(own)), strict=True
    ):
        means = days.groupby(days.index.day_of_week).mean().to_numpy()
        weekend_gap[ax] = abs(means[5:].mean() / means[:5].mean() - 1)
        lines = ax.plot(HOURS, means[:5].T, color="C6", lw=1)[:1]
        lines += ax.plot(HOURS, means[5], "C1", HOURS, means[6], "C3")
    column[0].set_title(name)
    column[1].set_xlabel("hour ending")

axes[0, 0].set_ylabel("load (MW)")
axes[1, 0].set_ylabel("as Wednesday (MW)")
fig.legend(lines, ["Monday to Friday", "Saturday", "Sunday"], loc="outside upper center", ncols=3)
plt.show()

# %% tags=["remove-cell"]
if AS_PAPER:
    assert all(weekend_gap[after] < weekend_gap[before] / 3 for before, after in axes.T)


# %% [markdown]
# So the paper converts every day into a Wednesday, fits one model to them all, and converts its
# forecasts back. Six public holidays count as Sundays.
#
# Let $l_j^h$ be the load on day $j$ in hour $h$, and $\tilde l_j^h$ the load that the same weather
# would have brought on a Wednesday. For each type of day we seek a diagonal matrix $\Lambda$, one
# factor an hour:
#
# $$\min_\Lambda \sum_j \lVert \tilde l_j - \Lambda l_j \rVert_1 . \tag{3.3}$$
#
# The best factor is a weighted median of the ratios $\tilde l_j^h / l_j^h$, and $\Lambda^{-1}$
# undoes it.
#
# The paper gets $\tilde l$ from a model fitted to a segment's Wednesdays, but one of our segments
# has only {glue:text}`load_fewest_wednesdays:.0f`. We estimate the weather's effect from all the
# segment's days instead, and let a rare day type lean on its factors for the whole season.
#
# (load-epispline)=
# ## Epi-splines
#
# To fit an unknown smooth curve by linear programming, we need it to be linear in a few numbers.
# An epi-spline {cite:p}`royset2014` cuts the axis at *knots* $r_0 = 0, r_1, \dots$, a *mesh*
# $\delta$ apart, and takes the second derivative to be a constant $a_k$ on each interval (3.4).
# Integrating twice gives, for $r$ in the $k$th interval,
#
# $$s'(r) = w_0 + \delta \sum_{i<k} a_i + (r - r_{k-1})\,a_k , \tag{3.5}$$
#
# $$s(r) = v_0 + w_0 r + \delta \sum_{i<k} \Big(r - r_i + \frac{\delta}{2}\Big) a_i
#   + \frac12 (r - r_{k-1})^2 a_k . \tag{3.6}$$
#
# (The paper prints $r_{i-1}$ in the sum; its appendix A has it right.) At a knot this is
# $s(r_k) = v_0 + w_0 r_k + \delta^2 \sum_{i \le k} (k - i + \tfrac12)\, a_i$, which is (3.7).
#
# So $s(r)$ is a row of known numbers times the vector $(v_0, w_0, a_1, a_2, \dots)$, and
# `epispline.basis` returns that row.
#
# ### Take 1: the row
#
# Each curvature adds to the slope, and the spline gains the area under that.


# %%
def row(r, knots):
    covered = np.clip(r, knots[:-1], knots[1:]) - knots[:-1]  # the part of each interval below r
    return np.r_[1, r, covered * (r - knots[:-1] - covered / 2)]


knots = np.arange(0, 25, 6)
coefficients = np.array([2.0, -0.5, 0.2, -0.15, 0.0, -0.1])  # v0, w0, and the four curvatures

# %% tags=["remove-cell"]
assert np.allclose(
    [row(r, knots) for r in np.arange(0, 24, 0.7)], epispline.basis(np.arange(0, 24, 0.7), knots)
)
at_18 = 2.0 - 0.5 * 18 + 6**2 * (3 - np.arange(1, 4) + 0.5) @ coefficients[2:5]  # (3.7)
assert np.isclose(row(18, knots) @ coefficients, at_18)

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Four constants, integrated twice, make a smooth curve.", "name": "fig-epispline"}, "image": {"alt": "A step function, the broken line that is its integral, and the smooth curve that is the integral of that."}}
r = np.linspace(0, 24, 481)
fig, axes = plt.subplots(1, 3, figsize=(8, 2.4))
for ax, order, name in zip(axes, (2, 1, 0), ("curvature s″", "slope s′", "spline s"), strict=True):
    ax.plot(r, epispline.basis(r, knots, derivative=order) @ coefficients)
    ax.set(xlabel="r", ylabel=name, xticks=knots)
plt.show()

# %% [markdown]
# (load-models)=
# ## Three models and one linear program
#
# Let $t_j^h$ and $d_j^h$ be temperature and dew point. Within a segment, FWEp says
#
# $$l_j^h = s(h) + s_t(h)\, t_j^h + s_d(h)\, d_j^h + e_j^h , \tag{3.14}$$
#
# where $s$, $s_t$ and $s_d$ are epi-splines in the hour and $e$ is the error. The *fundamental
# load* $s(h)$ is the part that owes nothing to the weather. The paper also writes weights $\mu_t$
# and $\mu_d$, which the splines absorb.
#
# Two simpler models show what $s$ is worth. **WEp** drops it (3.8), and **AL** fixes it at the
# segment's average load {cite:p}`feng2014load`.
#
# Minimising $\sum |e_j^h|$ is a linear program: bound each error from both sides by a variable
# $\varepsilon_j^h$, and minimise their sum.

# %% tags=["remove-input", "hide-output"] mystnb={"code_prompt_show": "Show the paper's program in Pyomo, with \u03b3 = 1/\u03b4", "code_prompt_hide": "Hide the paper's program in Pyomo, with \u03b3 = 1/\u03b4"}
Code(inspect.getsource(load.fwep_model), language="python")


# %% [markdown]
# ### Take 1: an hour at a time
#
# With a knot every hour a spline has 26 coefficients and is only ever read at 24 points, so it can take *any* 24 values. The program then falls apart into 24 small regressions. Only {ref}`a coarser mesh <load-mesh>` ties the hours together.


# %%
def fit_curve(weather, load):
    """For each hour, the fundamental load and the two weather effects."""
    hours, one = [], np.eye(len(load))
    for h in range(24):
        x, y = np.c_[np.ones(len(load)), weather[:, h]], load[:, h]
        cost = np.r_[0, 0, 0, np.ones(len(y))]  # three coefficients, then each day's ε
        rows = np.block([[x, -one], [-x, -one]])
        hours.append(optimize.linprog(cost, rows, np.r_[y, -y], bounds=(None, None)).x[:3])
    return np.array(hours)


def curve(fitted, weather):
    return fitted[:, 0] + (fitted[:, 1:] * weather).sum(axis=-1)


by_hand = fit_curve(hot.days.weather, hot.days.load)

# %% [markdown]
# `FWEp.fit` hands the solver the dual, which has a constraint for each coefficient rather than two for each observation. On the hottest segment all three reach the same sum of absolute errors.

# %% tags=["hide-input"]
objectives = {
    "take 1": np.abs(hot.days.load - curve(by_hand, hot.days.weather)).sum(),
    "Pyomo": solve_pyomo(load.fwep_model(hot.days.load, hot.days.weather)).objective,
    "FWEp": np.abs(hot.days.load - hot.curve(hot.days.weather)).sum(),
}
print(*(f"{name:7} {value:,.0f} MW" for name, value in objectives.items()), sep="\n")

# %% tags=["remove-cell"]
assert np.isclose(objectives["take 1"], objectives["Pyomo"], rtol=1e-6)
assert not AS_PAPER or np.isclose(objectives["FWEp"], objectives["Pyomo"], rtol=1e-6)

# %% [markdown]
# (load-tables)=
# ## The test year
#
# The paper sets its models against two polynomial regressions on temperature.
#
# - **Hong** {cite:p}`hong2011`, (3.21): a linear trend, a level for each weekday and hour, a cubic
#   for each month and a cubic for each hour.
# - **C&S** {cite:p}`charlton2014`, (3.22): a quadratic for each season, hour and kind of day,
#   whose coefficients drift with the date and with the day of the season.
#
# A trend fitted to two years may carry their accidents into the third, and FWEp has none. A
# practitioner would try leaving it out, so we also run both benchmarks with `trend=False`.
#
# No model here reads any load from the test year. The benchmarks do not read the dew point either.
#
# We judge a forecast $\hat l$ by its mean absolute percentage error (MAPE), the average of $100\,|\hat l - l| / l$.

# %% tags=["hide-input"]
SPLINES = {"WEp": load.WEp, "FWEp": load.FWEp, "AL": load.AverageLoad}
BENCHMARKS = {"Hong": load.Hong, "C&S": load.CharltonSingleton}
MODELS = {name: partial(model, **SETTINGS) for name, model in SPLINES.items()}
for name, model in BENCHMARKS.items():
    MODELS[name] = partial(model, **CALENDAR)
    MODELS[f"{name}, no trend"] = partial(model, trend=False, **CALENDAR)
RIVALS, TRENDLESS = ["FWEp", *BENCHMARKS], [f"{name}, no trend" for name in BENCHMARKS]
FIELD = RIVALS + TRENDLESS


def percent_errors(forecast, frame):
    return 100 * (forecast / frame["load"] - 1).abs()


forecasts, errors = {}, {}
for zone in [*ZONES, SYSTEM]:
    for name, model in MODELS.items():
        forecasts[name, zone] = model().fit(train[zone]).predict(test[zone])
        errors[name, zone] = percent_errors(forecasts[name, zone], test[zone])
errors = pd.DataFrame(errors).drop(columns=SYSTEM, level=1)
test_season = load.season_of(errors.index)
mape, yearly = errors.groupby(test_season).mean(), errors.mean().groupby(level=0).mean()
yearly[list(MODELS)].round(2).to_frame("MAPE (%), mean of the zones").T

# %% tags=["remove-cell"]
assert not AS_PAPER or yearly["FWEp"] <= 3.4
KEYS = {name: name.lower().replace("&", "").replace(", no trend", "_no_trend") for name in MODELS}
keep(**{KEYS[name]: value for name, value in yearly.items()})


# %% [markdown]
# (load-paired)=
# ### Which differences are real?
#
# Neighbouring hours and days share their weather, and so do the eight zones. They are far from
# independent trials. So to compare two forecasts we take one number a day: the difference of their
# errors, averaged over the hours and over any zones. The mean of these is the *lead*.
#
# Its 95 % interval uses Newey–West standard errors, which allow for a week of correlation; this is
# the Diebold–Mariano test. When the interval holds zero, the comparison is **inconclusive**.


# %%
def paired(difference, lags=7):
    """The mean of a difference in errors, and the half-width of its 95 % interval."""
    days = pd.DataFrame(difference).mean(axis=1).resample("D").mean().dropna().to_numpy()
    fit = sm.OLS(days, np.ones(len(days))).fit(cov_type="HAC", cov_kwds={"maxlags": lags})
    return pd.Series({"lead": fit.params[0], "±": 1.96 * fit.bse[0]})


# %% [markdown]
# Here is FWEp's lead in points of MAPE. A star marks an interval that excludes zero. A season has as few as 44 days, so a narrow escape is weak evidence.


# %% tags=["hide-input"]
def sign(difference, lags=7):
    """1 if the lead is clearly positive, -1 if clearly negative, and 0 if inconclusive."""
    lead, margin = paired(difference, lags)
    return int(np.sign(lead)) if abs(lead) > margin else 0


def quoted(difference, digits=2):
    return "{0:.{2}f} ± {1:.{2}f}".format(*paired(difference), digits).replace("-", "−")


def leads(names):
    """FWEp's lead over each of these, in points of MAPE, by season and over the year."""
    table = {name: errors[name] - errors["FWEp"] for name in names}
    spans = {part: test_season == part for part in SEASONS} | {"year": slice(None)}
    cells = {(part, name): table[name][rows] for part, rows in spans.items() for name in names}
    shown = pd.Series({key: quoted(x) + " *" * abs(sign(x)) for key, x in cells.items()})
    return shown.unstack().loc[list(spans), names]


def clear(name):
    """The `sign` of FWEp's lead in spring, summer, fall and winter."""
    return [sign((errors[name] - errors["FWEp"])[test_season == part]) for part in SEASONS]


leads(["WEp", "AL", *FIELD[1:]])

# %% tags=["remove-cell"]
if AS_PAPER:
    assert all(sign(errors[name] - errors["FWEp"], lags=28) == 1 for name in ("WEp", "AL"))
    assert clear("WEp") == [1, 1, 1, 1] and clear("AL")[1::2] == [1, 1]
    thin = [paired((errors["AL"] - errors["FWEp"])[test_season == part]) for part in SEASONS[::2]]
    assert all(0.8 < lead / margin < 1.3 for lead, margin in thin)
assert pd.Series(test_season).value_counts().min() == 44 * 24
keep(al_lead=quoted(errors["AL"] - errors["FWEp"]))

# %% tags=["remove-cell"]
seasonal = mape.T.groupby(level=0).mean()[SEASONS]
if AS_PAPER:
    assert (seasonal.loc[list(SPLINES)].idxmin() == "FWEp").all()
    assert seasonal.loc["AL", "summer"] > seasonal.loc["WEp", "summer"]
lead = {name: errors[name] - errors["FWEp"] for name in FIELD[1:]}
if AS_PAPER:
    assert all([sign(x, lags) for x in lead.values()] == [1, 1, 0, 0] for lags in (7, 28))
    assert all(lead[f"{x}, no trend"].mean().mean() < lead[x].mean().mean() / 4 for x in BENCHMARKS)
    assert clear("C&S") == [1, 1, 1, 1] and clear("Hong") == [0, 0, 1, 1]
    assert (seasonal.loc["C&S"] - seasonal.loc["FWEp"]).idxmax() == "summer"
    assert [clear(name) for name in TRENDLESS] == [[1, 0, 1, 0], [0, 0, 1, 0]]
    printed = datasets.printed("3.2").filter(like="FWEp").mean().to_numpy()
    assert list(seasonal.loc["FWEp"] > printed) == [False, True, False, False]
keep(**{f"{KEYS[name]}_lead": quoted(x) for name, x in lead.items()})


# %% [markdown]
# On observed weather and this one test year:
#
# - **The fundamental load is needed.** FWEp beats WEp and AL in every season, though against AL the evidence is thin in spring and fall. WEp must pass through zero load at 0 °F, which is hopeless in winter. AL has no free intercept either, so it cannot follow a hot summer day.
# - **FWEp beats both benchmarks as the paper specifies them,** but over three quarters of the lead comes from their trend.
# - **Without the trend the test is inconclusive.** Hong then scores {glue:text}`load_hong_no_trend:.2f` % and C&S {glue:text}`load_cs_no_trend:.2f` %, against FWEp's {glue:text}`load_fwep:.2f` %.
#
# (load-noise)=
# ### What if the weather is only forecast?
#
# We add **synthetic** error to both weather series, in training and in testing. It is Gaussian,
# and lingers from hour to hour with correlation 0.9, as a mistimed front would. We take a standard
# deviation of 2.5 °F (a typical miss of 2 °F) as realistic, and 5 °F as poor.


# %% tags=["hide-input"]
def blurred(zone, sigma, seed):
    """A zone's data with noisy weather. The same arguments give every model the same noise."""
    frame, random = data[zone].copy(), np.random.default_rng([seed, ZONES.index(zone)])
    shocks = random.normal(0, sigma * np.sqrt(1 - 0.9**2), (len(frame), 2))
    frame[["temperature", "dew_point"]] += signal.lfilter([1], [1, -0.9], shocks, axis=0)
    return frame


noisy = {}
for sigma, seed, zone in product((2.5, 5.0), range(3), ZONES):
    frame = blurred(zone, sigma, seed)
    for name in FIELD:
        forecast = MODELS[name]().fit(frame.loc[past.index]).predict(frame.loc[errors.index])
        noisy[sigma, name, seed, zone] = percent_errors(forecast, test[zone])
noisy = pd.DataFrame(noisy).sort_index(axis=1)

by_seed = noisy.mean().groupby(level=[0, 1, 2]).mean().unstack(level=1)[FIELD].groupby(level=0)
summary = pd.concat([yearly[FIELD].to_frame(0.0).T, by_seed.mean()]).rename_axis("σ (°F)")
summary["range over seeds"] = (by_seed.max() - by_seed.min()).max(axis=1)
summary.fillna(0).round(2)

# %% tags=["remove-cell"]
lead = {(s, x): noisy[s, x] - noisy[s, "FWEp"] for s in (2.5, 5.0) for x in FIELD[1:]}
if AS_PAPER:
    assert (summary[FIELD].diff().iloc[1:] > summary["range over seeds"].max()).all(axis=None)
    assert [sign(x) for x in lead.values()] == [1, 1, 0, 0] * 2
keep(noisy_fwep=summary.loc[2.5, "FWEp"])


# %% [markdown]
# Every model suffers, and realistic error takes FWEp from {glue:text}`load_fwep:.2f` % to
# {glue:text}`load_noisy_fwep:.2f` %. At both levels the verdicts stand: FWEp leads the benchmarks
# with their trend, and the test is inconclusive without it. One caution: the dew point gives FWEp a
# second reading with independent error, whereas real forecasts tend to miss both together.
#
# (load-density)=
# ## The density of the errors
#
# A density must be positive, so write it as $f(x) = e^{-\varpi(x)}$ with $\varpi$ an epi-spline
# {cite:p}`singham2013`. Given errors $e_1, \dots, e_n$ in $[\alpha, \beta]$, maximum likelihood
# (3.25)–(3.29) asks for the least $\sum_j \varpi(e_j)$ such that $f$ integrates to 1. That
# constraint's multiplier is always $n$, so it can move into the objective:
#
# $$\min_\varpi\; \frac1n \sum_j \varpi(e_j) + \int_\alpha^\beta e^{-\varpi(x)}\,dx . \tag{3.30}$$
#
# This is convex in the spline's coefficients. Requiring $a_k \ge 0$ makes $\varpi$ convex, and so
# gives $f$ a single peak. (As printed, (3.30) has the wrong sign on the integral and lacks the
# $1/n$.)
#
# ### Take 1: the likelihood
#
# We work in standard units, sum the integral on a grid, and bound the curvature, without which the density could spike at each error.


# %%
def fit_density(sample, pieces=10):
    z = (sample - sample.mean()) / sample.std()
    grid, step = np.linspace(z.min() - 1, z.max() + 1, 500, retstep=True)
    knots = np.linspace(grid[0], grid[-1], pieces + 1)
    at_errors, on_grid = epispline.basis(z, knots).mean(axis=0), epispline.basis(grid, knots)

    def objective(c):
        mass = np.exp(-on_grid @ c) * step
        return at_errors @ c + mass.sum(), at_errors - mass @ on_grid  # and its gradient

    normal = np.r_[knots[0] ** 2 / 2 + 1, knots[0], np.ones(pieces)]
    bounds = [(None, None)] * 2 + [(0, 25)] * pieces
    c = optimize.minimize(objective, normal, jac=True, bounds=bounds, tol=1e-14).x
    return sample.mean() + sample.std() * grid, np.exp(-on_grid @ c) / sample.std()


noon = (hot.days.load - hot.curve(hot.days.weather))[:, 11]
grid, plain_pdf = fit_density(noon)
density = generation.fit_density(noon)  # the same, by Newton's method

# %% tags=["remove-cell"]
assert np.abs(plain_pdf - density.pdf(grid))[1:-1].max() < 0.05 * plain_pdf.max()

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Training errors at noon on the hottest days. The CDF cuts them into equally likely thirds, each with its conditional mean.", "name": "fig-density"}, "image": {"alt": "A histogram with two fitted densities, and an S-shaped cumulative curve cut into thirds."}}
free = generation.fit_density(noon, unimodal=False)
thirds = np.linspace(0, 1, 4)
cuts, centres = density.quantile(thirds), density.conditional_means(thirds)
x = np.linspace(cuts[0], cuts[-1], 2001)
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3))
left.hist(noon, bins=15, density=True, color="0.85")
left.plot(x, density.pdf(x), label="one peak")
left.plot(grid[::20], plain_pdf[::20], "k.", label="take 1")
left.plot(x, free.pdf(x), "--", label="unconstrained")
left.set(xlabel="error (MW)", ylabel="density (1/MW)")
right.ecdf(noon, color="0.6", label="sample")
right.plot(x, density.cdf(x), label="fitted")
right.vlines(cuts[1:-1], 0, thirds[1:-1], color="black", ls=":", label="cuts")
right.plot(centres, np.zeros(3), "C3^", ms=7, clip_on=False, label="conditional means")
right.set(xlabel="error (MW)", ylabel="cumulative probability")
left.legend()
right.legend()
plt.show()

# %% tags=["remove-cell"]
assert np.isclose(np.trapezoid(density.pdf(x), x), 1, atol=1e-4)
assert np.isclose(centres.mean(), noon.mean(), atol=0.05)


# %% [markdown]
# (load-scenarios)=
# ## From errors to scenarios
#
# Drawing each hour's error on its own would give absurdly jagged days. Section 3.6.2, after
# {cite:t}`rios2013`, builds whole paths in six steps, within each segment:
#
# 1. Pick *partition hours* $H_i$, and fit a density to the errors at each.
# 2. Cut each density into $K$ categories, such as low, middling and high.
# 3. Put each training day into its category at each partition hour.
# 4. Fit a load curve to each category's days. Between partition hours, blend the curves linearly:
#    $\hat l^h = \frac{H_{i+1} - h}{H_{i+1} - H_i}\,\hat l_i^h + \frac{h - H_i}{H_{i+1} - H_i}\,\hat l_{i+1}^h$ (3.36).
# 5. Cut the density of the errors that remain, (3.37), into intervals.
# 6. Add each interval's conditional mean to the curve (3.38).
#
# The paper leaves the settings open. We use hours 0, 12 and 24, equally likely categories, and one
# interval. One category at each of three hours makes a path, so $K = 2$ and $3$ give the 8 and 27
# paths that the next chapter needs. For any other $n$, `scenarios` builds the next larger set and
# keeps $n$ of it by fast forward selection.
#
# A path's weight is how often its combination occurred, with half a day added so that none is
# zero. A category of under 15 days is too small for a curve of its own, so it shifts the
# segment's.
#
# ```{note}
# We depart from (3.37), which measures the remaining errors from the *blended* curve. It has one
# category $k$ at both ends of a blend, and does not say which days' errors to use. Our paths may
# change category, and few days share any one pair. So we measure each category's errors from its
# *own* curve, add their conditional means, and blend last. At the partition hours the two agree.
# ```
#
# ### Take 1: the six steps


# %%
def six_steps(weather, load, tomorrow, K=2, partition=(0, 12, 24)):
    errors = load - curve(fit_curve(weather, load), weather)
    category, curves = [], {}
    for i, hour in enumerate(partition):
        sample = errors[:, max(hour, 1) - 1]
        cuts = generation.fit_density(sample).quantile(np.arange(1, K) / K)  # steps 1 and 2
        category.append(np.searchsorted(cuts, sample))  # step 3
        for k in range(K):
            own = category[i] == k
            fitted = fit_curve(weather[own], load[own])  # step 4
            left = load[own] - curve(fitted, weather[own])
            curves[i, k] = curve(fitted, tomorrow) + left.mean(axis=0)  # steps 5 and 6

    blend = [np.interp(HOURS, partition, corner) for corner in np.eye(len(partition))]
    choices = list(product(range(K), repeat=len(partition)))
    paths = [sum(blend[i] * curves[i, k] for i, k in enumerate(ks)) for ks in choices]
    counts = np.array([(np.transpose(category) == ks).all(axis=1).sum() + 0.5 for ks in choices])
    return ScenarioSet(paths, counts / counts.sum())


# %% tags=["remove-cell"]
if AS_PAPER:  # a Wednesday needs no converting back
    j = np.flatnonzero(hot.days.dates.day_of_week == 2)[0]
    plainly = six_steps(hot.days.weather, hot.days.load, hot.days.weather[j])
    quickly = fwep.scenarios(past, hot.days.dates[j], n=8)
    apart = np.abs(plainly.values / quickly.values - 1)
    assert np.quantile(apart, 0.8) < 1e-4 and apart.max() < 0.02  # an LP may have several optima
    assert np.allclose(plainly.probabilities, quickly.probabilities)

# %% [markdown]
# A fitted model's `scenarios` gives the same paths, but for ties in the LPs, after finding the day's segment, and converts them back from a Wednesday.

# %%
paper_model = MODELS["FWEp"]().fit(train[SYSTEM])
actual = by_day(test[SYSTEM]["load"])
paper_model.scenarios(test[SYSTEM], "2011-07-12", n=27)


# %% tags=["hide-input"] mystnb={"figure": {"caption": "FWEp's 27 paths for the system on the 12th of three test months. The bands hold the central 50 % and 90 % of the weight.", "name": "fig-fans"}, "image": {"alt": "Narrow fans of paths around a daily load curve, with the actual load at times outside them."}}
def fans(model, name, n):
    fig, axes = plt.subplots(1, 3, figsize=(8, 3))
    for ax, day in zip(
        axes, pd.to_datetime(["2011-07-12", "2011-10-12", "2012-01-12"]), strict=True
    ):
        drawn = model.scenarios(test[SYSTEM], day, n)
        paths, weights = drawn.values[:, :, 0] / 1000, drawn.probabilities
        for band in ([0.05, 0.95], [0.25, 0.75]):
            edges = np.quantile(paths, band, axis=0, weights=weights, method="inverted_cdf")
            ax.fill_between(HOURS, *edges, color=COLOURS[name], alpha=0.25, lw=0)
        lines = ax.plot(HOURS, paths.T, color=COLOURS[name], lw=0.3, alpha=0.5)[:1]
        lines += ax.plot(actual.loc[day] / 1000, ".", color=COLOURS["actual"])
        ax.set(title=f"{day:%d %B %Y}", xlabel="hour ending")
    axes[0].set_ylabel("load (GW)")
    fig.legend(lines, [f"{name} paths", "actual"], loc="outside upper center", ncols=2)


fans(paper_model, "FWEp", 27)
plt.show()


# %% [markdown]
# (load-scores)=
# ### Are they any good?
#
# The paper does not score its scenarios. We use three standard measures, over the test year.
#
# - **Coverage:** the share of hours inside the central 90 % band. It should be 90 %.
# - **CRPS:** $\mathbb E|X - y| - \frac12 \mathbb E|X - X'|$, for independent draws $X, X'$ from the
#   scenarios and the outcome $y$. It rewards being close, and being honest about the spread. For a
#   single path it is the absolute error.
# - **Energy score:** the same with the Euclidean distance between whole days, so that the shape of
#   a path counts too.


# %%
def energy_score(paths, p, outcome):
    miss = np.linalg.norm(paths - outcome, axis=1)
    spread = np.linalg.norm(paths[:, None] - paths, axis=2)
    return p @ miss - p @ spread @ p / 2


def crps(paths, p, outcome):
    return np.mean([energy_score(paths[:, [h]], p, outcome[h]) for h in range(24)])


# %% tags=["remove-cell"]
drawn, outcome = paper_model.scenarios(test[SYSTEM], "2011-07-12"), actual.loc["2011-07-12"]
plainly = [
    f(drawn.values[:, :, 0], drawn.probabilities, outcome.to_numpy()) for f in (crps, energy_score)
]
assert np.allclose(plainly, pd.Series(load.score(drawn, outcome))[["CRPS", "energy"]])


# %% [markdown]
# Two plain rules stand beside the six steps. Both multiply FWEp's forecast by the ratios of actual
# to fitted load on the season's training days. One draws $n$ of those days at random, and the other
# takes their $n$ k-means centres.


# %% tags=["hide-input"]
def plain(forecast, ratios, n, cluster=False):
    """A rule that gives a day's scenarios: its forecast times `n` past days' ratios."""
    pools = dict(list(ratios.groupby(load.season_of(ratios.index))))
    fits = {part: KMeans(n, random_state=0).fit(pools[part]) for part in pools if cluster}

    def draw(day):
        part, path = load.season_of([day])[0], forecast.loc[day].to_numpy()
        if not cluster:
            return ScenarioSet(
                path * pools[part].sample(n, random_state=day.toordinal()).to_numpy()
            )
        sizes = np.bincount(fits[part].labels_)
        return ScenarioSet(path * fits[part].cluster_centers_, sizes / sizes.sum())

    return draw


def assess(draw):
    """Each test day's scores, and each hour's share of weight below the actual load."""
    scores, ranks = [], []
    for day, outcome in actual.iterrows():
        paths = draw(day)
        scores.append(load.score(paths, outcome))
        ranks.append(paths.probabilities @ (paths.values[:, :, 0] < outcome.to_numpy()))
    return pd.DataFrame(scores, actual.index) * [100, 1, 1], np.clip(np.ravel(ranks), 0, 1)


def score_table(assessed):
    table = pd.DataFrame({name: scores.mean() for name, (scores, _) in assessed.items()}).T
    return table.set_axis(["coverage (%)", "CRPS (MW)", "energy score (MW)"], axis=1)


fitted = paper_model.predict(train[SYSTEM])
rule = partial(plain, by_day(forecasts["FWEp", SYSTEM]), by_day(train[SYSTEM]["load"] / fitted))
assessed = {"FWEp, n = 1": assess(partial(paper_model.scenarios, test[SYSTEM], n=1))}
for n in (8, 27):
    assessed[f"FWEp, n = {n}"] = assess(partial(paper_model.scenarios, test[SYSTEM], n=n))
    assessed[f"random days, n = {n}"] = assess(rule(n))
    assessed[f"k-means, n = {n}"] = assess(rule(n, cluster=True))
scores = score_table(assessed)
scores.round().astype(int)


# %% tags=["remove-cell"]
def gain(worse, better, score="CRPS"):
    return assessed[worse][0][score] - assessed[better][0][score]


coverage = scores["coverage (%)"]
if AS_PAPER:
    for fewer, more in ((1, 8), (8, 27)):
        assert sign(gain(f"FWEp, n = {fewer}", f"FWEp, n = {more}", "energy")) == 1
    assert coverage["FWEp, n = 27"] < 65 and 75 < coverage.iloc[-2:].min() <= coverage.max() < 85
    for score in ("CRPS", "energy"):
        plain_rules = product((8, 27), ("random days", "k-means"))
        found = [sign(gain(f"FWEp, n = {n}", f"{x}, n = {n}", score)) for n, x in plain_rules]
        assert found == [0, 1, 1, 1]
keep(coverage_8=coverage["FWEp, n = 8"], coverage_27=coverage["FWEp, n = 27"])
keep(random_coverage=coverage["random days, n = 27"], kmeans_coverage=coverage["k-means, n = 27"])
keep(random_lead=quoted(gain("FWEp, n = 27", "random days, n = 27"), 0))
keep(kmeans_lead=quoted(gain("FWEp, n = 27", "k-means, n = 27"), 0))


# %% tags=["hide-input"] mystnb={"figure": {"caption": "Rank histograms: where the actual load fell among the scenarios. Well-calibrated scenarios would follow the dashed line.", "name": "fig-ranks"}, "image": {"alt": "Two spiky histograms whose end bars are the tallest."}}
def rank_histograms(labels):
    _, axes = plt.subplots(1, len(labels), figsize=(8, 2.6), sharey=True)
    for ax, label in zip(axes, labels, strict=True):
        ranks, colour = assessed[label][1], COLOURS[label.split(",")[0]]
        shares = np.full(len(ranks), 100 / len(ranks))
        ax.hist(ranks, np.linspace(-0.01, 1.01, 8), weights=shares, color=colour, rwidth=0.9)
        ax.axhline(100 / 7, color="black", ls="--")
        ax.set(title=label, xlabel="weight of the paths below the actual load")
    axes[0].set_ylabel("share of hours (%)")


rank_histograms(["FWEp, n = 8", "FWEp, n = 27"])
plt.show()


# %% [markdown]
# More paths score better, but the fan is much too narrow: the 90 % band of 27 paths holds only
# {glue:text}`load_coverage_27:.0f` % of the hours. Each path is a category's *mean*, so the tails
# are averaged away. And the errors come from the very days that the model was fitted to, so they
# know nothing of next year's drift. The inner spikes appear because the paths travel in $K$
# bunches, with the actual load mostly between them.
#
# **The plain rules do better.** With 27 paths, random days cover
# {glue:text}`load_random_coverage:.0f` % of the hours and lower the CRPS by
# {glue:text}`load_random_lead` MW; k-means lowers it by {glue:text}`load_kmeans_lead` MW. With 8
# paths k-means still wins, and against random days the scores are inconclusive.
#
# (load-day-ahead)=
# ## Beyond the paper: a richer model, and recent load
#
# This section is not in the dissertation. When tomorrow's plan is drawn up, the operator knows the
# load up to 10:00 today, which the paper's models ignore. `load.DayAhead` uses it, in two
# regressions on log load $y$:
#
# $$y_j^h = \underbrace{\beta(h) \cdot x_j^h}_{\text{weather model}} + r_j^h , \qquad
#   r_j^h = m_j^h + \underbrace{\gamma(h) \cdot (x_j^h, u_j^h)}_{\text{correction}} + e_j^h .$$
#
# - $x$ holds the day type, holidays and time of year; epi-splines of the temperature smoothed over
#   0, 3, 12 and 48 hours, of its daily peak and of the dew point; and hints of sunshine, such as
#   the day's temperature swing.
# - $m$ is a slow average of the past residuals $r$. It follows the drift in load.
# - $u$ holds the latest surprises $r - m$: this morning's, yesterday's, last week's, and those of
#   recent days of the same kind.
# - Each coefficient is an epi-spline in $h$ whose curvature is damped, so that neighbouring
#   hours share what they learn.
#
# Every 28 days the coefficients are estimated again from the load known by then. All the settings
# were chosen by validation inside the training years.
#
# ### Take 1: two regressions an hour
#
# This plain form has fewer terms, fits each hour by itself, and never refits.


# %%
def latest(series):
    """Each hour's last value known at 10:00 the day before."""
    return series.shift(24).where(series.index.hour < 10, series.shift(48))


def by_hour(x, y, known):
    fitted = pd.Series(0.0, y.index)
    for now in (y.index.hour == hour for hour in range(24)):
        fitted[now] = Ridge(1e-3).fit(x[now & known], y[now & known]).predict(x[now])
    return fitted


def day_ahead_plainly(frame, known):
    time, t, y = frame.index, frame["temperature"], np.log(frame["load"])
    weather = [t, t.ewm(halflife=3).mean(), t.ewm(halflife=24).mean(), frame["dew_point"]]
    splines = [epispline.basis(w / 25, np.arange(0, 4.5, 0.5)) for w in weather]
    angle = np.outer(2 * np.pi * time.day_of_year / 365, [1, 2])
    x = np.hstack([*splines, np.eye(7)[time.day_of_week], np.sin(angle), np.cos(angle)])
    r = y - by_hour(x, y, known)
    m = latest(r).groupby(time.hour).transform(lambda past: past.ewm(halflife=14).mean()).fillna(0)
    this_morning = (r - m).reindex(time.normalize() - pd.Timedelta(hours=15))
    u = np.nan_to_num(np.c_[this_morning, latest(r - m), (r - m).shift(168)])
    return np.exp(y - r + m + by_hour(u, r - m, known))


# %% [markdown]
# ### Against fair rivals
#
# `DayAhead` differs from FWEp in two ways at once, the model and the information. To tell them apart we
# also run it with `recent_load=False`, which drops $m$, $u$ and the refits, and so reads no load
# from the test year.
#
# Four rivals may read the same recent load:
#
# - **Last week:** the load at the same hour seven days before.
# - **FWEp, rescaled** by a moving average of its latest errors at that hour. The average's
#   half-life is chosen on the training years.
# - **Ridge:** a regression for each hour, of log load on the calendar, splines of the weather and
#   the known lags. Its shrinkage and its number of knots come from cross-validation on the training
#   years.
# - **LightGBM**, a gradient-boosting library, on the same predictors. We did not tune it.
#
# The last two are fitted once, so we also show `DayAhead` with its coefficients frozen.
#
# Each runs on observed weather, and again on the first of the 2.5 °F draws from {ref}`above <load-noise>`.

# %% tags=["hide-input", "nbval-ignore-output"]
HOLIDAYS = USFederalHolidayCalendar().holidays("2009", "2013", return_name=True)
HOLIDAYS = HOLIDAYS.index[HOLIDAYS.str.contains("New Year|Memorial|^Indep|Labor|Thanks|Christmas")]


def predictors(frame, y):
    time, t = frame.index, frame["temperature"]
    x = frame[["temperature", "dew_point"]].assign(day=time.day_of_year)
    for span in (3, 12, 48):
        x[f"smooth_{span}"] = t.ewm(halflife=span).mean()
    x["hour"], x["weekday"] = time.hour, time.day_of_week
    x["morning"] = y.where(time.hour == 9).groupby(time.date).transform("max").shift(24)
    x["holiday"] = time.normalize().isin(HOLIDAYS).astype(float)
    for name, series in {"load": y, "temperature": t, "holiday": x["holiday"]}.items():
        x[f"{name}_latest"] = latest(series)
        x[f"{name}_2"], x[f"{name}_7"] = series.shift(48), series.shift(168)
    return x


def ridge(x, y, known):
    curved = x.columns.str.contains("temperature|dew|smooth|^day")
    splines = SplineTransformer(n_knots=6, extrapolation="linear").fit(x.loc[known, curved])
    terms = [
        splines.transform(x.loc[:, curved]),
        pd.get_dummies(x["weekday"]),
        3 * x.loc[:, ~curved].drop(columns=["hour", "weekday"]),  # so that the lags shrink less
    ]
    design, forecast = np.hstack(terms), np.empty(len(x))
    for hour in range(24):
        now = (x["hour"] == hour).to_numpy()
        fit = RidgeCV(np.logspace(-3, 1, 9)).fit(design[now & known], y[now & known])
        forecast[now] = fit.predict(design[now])
    return forecast


def rescaled(frame, y, known):
    guess = np.log(MODELS["FWEp"]().fit(frame[known]).predict(frame))
    news = by_day(latest(y - guess))
    tries = [guess + news.ewm(halflife=d).mean().to_numpy().ravel() for d in (1, 2, 4, 8, 16, 32)]
    return min(tries, key=lambda forecast: (forecast - y)[known].abs().mean())


def compete(frame):
    """Every method's forecast, from one zone's data."""
    known, y = frame.index.isin(past.index), np.log(frame["load"])
    y = y.mask(frame.index.normalize().isin(OUTAGES)).groupby(frame.index.hour).ffill()
    x = predictors(frame, y)
    trees = LGBMRegressor(n_estimators=500, learning_rate=0.06, n_jobs=1, verbose=-1)
    logs = {"last week": x["load_7"], "FWEp, rescaled": rescaled(frame, y, known)}
    logs["LightGBM"] = trees.fit(x[known], y[known]).predict(x)
    logs["ridge"] = ridge(x.bfill(), y, known)
    found, after = np.exp(pd.DataFrame(logs)).loc[errors.index], frame.loc[errors.index]
    found["take 1"] = day_ahead_plainly(frame.assign(load=np.exp(y)), known)
    blind = load.DayAhead(recent_load=False, **CALENDAR).fit(frame[known])
    model = load.DayAhead(**CALENDAR).fit(frame[known])
    found["DayAhead, no recent load"] = blind.predict(after)
    found["DayAhead"] = model.predict(after)
    model.refit = None
    return found.assign(**{"DayAhead, frozen": model.predict(after)})


informed = {}
for zone in ZONES:
    informed["observed", "FWEp", zone] = errors["FWEp", zone]
    informed["noisy", "FWEp", zone] = noisy[2.5, "FWEp", 0, zone]
    for weather, frame in {"observed": data[zone], "noisy": blurred(zone, 2.5, 0)}.items():
        for name, forecast in compete(frame["2009-03":"2012-03"]).items():
            informed[weather, name, zone] = percent_errors(forecast, test[zone])
informed = pd.DataFrame(informed).sort_index(axis=1)

table = informed.mean().groupby(level=[1, 0]).mean().unstack().sort_values("observed")
shown = {}
for weather in ("observed", "noisy"):
    behind = {name: informed[weather, name] - informed[weather, "DayAhead"] for name in table.index}
    shown[f"{weather} weather", "MAPE (%)"] = table[weather].round(2)
    shown[f"{weather} weather", "DayAhead's lead"] = pd.Series(behind).drop("DayAhead").map(quoted)
pd.DataFrame(shown).loc[table.index].fillna("")


# %% tags=["remove-cell", "nbval-ignore-output"]
def step(worse, better, weather="observed"):
    return informed[weather, worse] - informed[weather, better]


BLIND, FROZEN = "DayAhead, no recent load", "DayAhead, frozen"
others = ["last week", "FWEp", "FWEp, rescaled", "LightGBM", "ridge", BLIND]
assert table.loc["DayAhead", "observed"] <= 1.8
for weather in ("observed", "noisy"):
    assert all(sign(step(name, FROZEN, weather), lags=28) == 1 for name in others)
    assert table.loc[others, weather].idxmin() == "ridge"
assert sign(step(FROZEN, "DayAhead")) == 0
assert abs(table.loc["DayAhead", "noisy"] - table.loc[BLIND, "observed"]) < 0.1
if AS_PAPER:
    assert sign(step("FWEp", BLIND) - step(BLIND, "DayAhead")) == 1
    assert (
        0.7 < paired(step("FWEp", BLIND))["lead"] / paired(step("FWEp", "DayAhead"))["lead"] < 0.8
    )
keys = ["last_week", None, "rescaled", "lightgbm", "ridge", "no_recent", "day_ahead"]
for key, name in zip(keys, [*others, "DayAhead"], strict=True):
    if key:
        keep(**{key: table.loc[name, "observed"], f"noisy_{key}": table.loc[name, "noisy"]})
keep(model_gain=quoted(step("FWEp", BLIND)), recent_gain=quoted(step(BLIND, "DayAhead")))
keep(ridge_lead=quoted(step("ridge", "DayAhead")))
keep(noisy_ridge_lead=quoted(step("ridge", "DayAhead", "noisy")))
assert table.observed["DayAhead"] < table.observed["take 1"] < table.observed["DayAhead"] + 0.7
assert sign(step("FWEp", "take 1")) == 1 or not AS_PAPER

# %% [markdown]
# These are means over the eight zones, with leads in points of MAPE.
#
# - **Most of the gain is the model.** On observed weather FWEp scores
#   {glue:text}`load_fwep:.2f` %, and `DayAhead` with no recent load
#   {glue:text}`load_no_recent:.2f` %: a gain of {glue:text}`load_model_gain` points.
# - **Recent load gives the last quarter,** {glue:text}`load_recent_gain` points, to reach
#   {glue:text}`load_day_ahead:.2f` %. Whether refitting helps within a year is inconclusive.
# - **The fair baseline is the ridge regression,** the best of the rivals at
#   {glue:text}`load_ridge:.2f` %. `DayAhead` leads it by {glue:text}`load_ridge_lead` points, and
#   leads every rival even when frozen.
# - **Noisy weather costs about as much as recent load gains.** With 2.5 °F of noise,
#   `DayAhead` scores {glue:text}`load_noisy_day_ahead:.2f` % and the ridge
#   {glue:text}`load_noisy_ridge:.2f` %, a lead of {glue:text}`load_noisy_ridge_lead`. Our noise
#   also blurs the past days' weather, which an operator would know.
#
# ### Scenarios from honest errors
#
# `DayAhead` keeps only errors made on days that it had not seen: cross-validated ones from
# training, then its real ones as they come in. It scales them to the size expected on such a day,
# takes $n$ evenly spaced quantiles for each hour, and joins the hours in the rank order of $n$ past
# days.
#
# A better forecast alone would improve the scores, so the plain rules now get `DayAhead`'s forecast
# and its cross-validated errors.

# %% tags=["hide-input", "nbval-ignore-output"]
day_ahead = load.DayAhead(**CALENDAR).fit(train[SYSTEM])
rule = partial(plain, by_day(day_ahead.predict(test[SYSTEM])), np.exp(day_ahead.errors_), 27)
assessed["DayAhead's forecast, random days"] = assess(rule())
assessed["DayAhead's forecast, k-means"] = assess(rule(cluster=True))
assessed["DayAhead, n = 27"] = assess(partial(day_ahead.scenarios, test[SYSTEM], n=27))
scores = score_table(assessed)
scores.loc[["FWEp, n = 27", *scores.index[-3:]]].round().astype(int)

# %% tags=["remove-cell", "nbval-ignore-output"]
random_days, centres, own = scores.index[-3:]
assert 87 <= scores.loc[own, "coverage (%)"] <= 93
assert all(sign(gain("FWEp, n = 27", own, score)) == 1 for score in ("CRPS", "energy"))
for name in (random_days, centres):
    assert all(sign(gain(name, own, score)) == 1 for score in ("CRPS", "energy"))
    assert gain(name, own).mean() < gain("FWEp, n = 27", own).mean() / 20
keep(day_ahead_coverage=scores.iloc[-1, 0], plain_coverage=scores.loc[random_days, "coverage (%)"])
keep(own_lead=quoted(gain(random_days, own), 1), own_kmeans_lead=quoted(gain(centres, own), 1))

# %% tags=["hide-input"] mystnb={"figure": {"caption": "DayAhead's 27 paths on the same three days.", "name": "fig-day-ahead-fans"}, "image": {"alt": "Fans of paths that follow the actual load closely."}}
fans(day_ahead, "DayAhead", 27)
plt.show()

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Rank histograms of the paper's scenarios and of DayAhead's.", "name": "fig-day-ahead-ranks"}, "image": {"alt": "A spiky histogram beside a nearly flat one."}}
rank_histograms(["FWEp, n = 27", "DayAhead, n = 27"])
plt.show()

# %% [markdown]
# For the system, on observed weather, the 90 % band now covers
# {glue:text}`load_day_ahead_coverage:.0f` % of the hours. Nearly all the gain in the scores comes
# from the forecast and its honest errors: random days already cover
# {glue:text}`load_plain_coverage:.0f` %. Scaling and quantiles lower the CRPS by only
# {glue:text}`load_own_lead` MW more, or {glue:text}`load_own_kmeans_lead` MW against k-means.
#
# ## What to remember
#
# - An epi-spline makes a smooth curve, or a density, linear in a few numbers, so that a solver can fit it.
# - Compare forecasts by their daily differences, against a benchmark that has been given its best chance.
# - Scenarios made from a model's own training errors are too narrow. Use errors on days that it has not seen.
# - Score the scenarios. The forecast and honest errors matter far more than how the paths are drawn.
#
# ## Exercises

# %% [markdown]
# ```{exercise} A spline by hand · 2 minutes
# :label: ex-load-spline
# An epi-spline starts at 1 with slope 0. Its curvature is 2 up to $r = 1$, and −2 from there to $r = 2$. What is its value at 2, `at_two`?
# ```
#
# ```{solution-start} ex-load-spline
# :class: dropdown
# ```
#
# It climbs by 1 on each interval, as its slope rises to 2 and falls back to 0.

# %%
at_two = row(2, np.array([0, 1, 2])) @ [1, 0, 2, -2]
print(at_two)

# %% tags=["remove-cell", "check"]
# Hint: sketch the slope first. The spline gains the area under it.
assert np.isclose(at_two, (epispline.basis(2, [0, 1, 2]) @ [1, 0, 2, -2])[0])


# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} Celsius · 10 minutes
# :label: ex-load-celsius
# Convert the weather to °C, and fit FWEp and WEp without telling them. Store their test MAPEs for `ZONE` in a dictionary `celsius`, by name. Which changes, and why?
# ```
#
# ```{solution-start} ex-load-celsius
# :class: dropdown
# ```
# A change of scale multiplies $t$ and adds a constant. FWEp's $s(h)$ absorbs the constant. WEp has
# no such term, so it now insists on zero load at 0 °C. That is why it takes a `unit`.


# %%
def in_celsius(frame):
    return frame.assign(**{x: (frame[x] - 32) / 1.8 for x in ("temperature", "dew_point")})


celsius = {}
for name in ("FWEp", "WEp"):
    forecast = MODELS[name]().fit(in_celsius(past)).predict(in_celsius(test[ZONE]))
    celsius[name] = percent_errors(forecast, test[ZONE]).mean()
    print(f"{name}: MAPE {errors[name, ZONE].mean():.1f} % in °F, {celsius[name]:.1f} % in °C")

# %% tags=["remove-cell", "check"]
# Hint: convert the dew point too, in both `past` and test[ZONE]. MODELS[name]() makes a model.
assert AS_PAPER and np.isclose(celsius["FWEp"], errors["FWEp", ZONE].mean(), atol=0.02)
assert celsius["WEp"] > errors["WEp", ZONE].mean() + 1

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} A familiar density · 10 minutes
# :label: ex-load-normal
# Which density is an exponential epi-spline with a single piece? Fit one to 2,000 draws from a normal distribution of standard deviation 10, and recover that number, `recovered`, from its coefficients.
# ```
#
# ```{solution-start} ex-load-normal
# :class: dropdown
# ```
# With one piece $\varpi$ is a parabola, so $f$ is a normal density cut off at the ends of the
# support, and the curvature $a_1$ is $1/\sigma^2$.

# %%
sample = np.random.default_rng(0).normal(50, 10, 2000)
single = generation.fit_density(sample, pieces=1)
recovered = single.coefficients[2] ** -0.5
print(f"σ from the curvature: {recovered:.1f}; of the sample: {sample.std():.1f}")

# %% tags=["remove-cell"]
assert np.allclose(
    single.cdf(sample), stats.norm(sample.mean(), sample.std()).cdf(sample), atol=1e-3
)

# %% tags=["remove-cell", "check"]
# Hint: use pieces=1. The third coefficient is the curvature of -log f; write that out for a normal.
assert 9.4 < recovered < 10.6

# %% [markdown]
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} A wider fan · 20 minutes
# :label: ex-load-intervals
# With one interval, steps 5 and 6 add no spread. Give `paper_model.scenarios` three, for 81 paths. What percentage of the test hours, `three`, does the 90 % band now cover?
# ```
#
# ```{solution-start} ex-load-intervals
# :class: dropdown
# ```

# %%
covered = [
    load.score(paper_model.scenarios(test[SYSTEM], day, 81, intervals=3), outcome)["coverage"]
    for day, outcome in actual.iterrows()
]
one, three = scores.loc["FWEp, n = 27", "coverage (%)"], 100 * np.mean(covered)
print(f"The 90 % band covers {one:.0f} % of hours with one interval, {three:.0f} % with three")

# %% tags=["remove-cell", "check"]
# Hint: pass n=81 and intervals=3, and average load.score's coverage over the rows of `actual`.
assert AS_PAPER and (scores.loc["FWEp, n = 27", "coverage (%)"] + 90) / 2 < three < 87

# %% [markdown]
# Much of it, but not all. Slicing restores the tails of the training errors, yet cannot show how
# next year will differ.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} Cross-validation · an hour
# :label: ex-load-segments
# Are three temperature segments the right number? Decide without touching the test year. Store the MAPEs for 1, 2, 3 and 5 segments in a dictionary `validated`.
# ```
#
# ```{solution-start} ex-load-segments
# :class: dropdown
# ```
# Cross-validate on the training years. Hold out whole weeks, since neighbouring days are alike.

# %%
fold = (past.index - past.index[0]).days // 7 % 4
validated = {}
for count in (1, 2, 3, 5):
    fits = [load.FWEp(segments=count, **CALENDAR).fit(past[fold != k]) for k in range(4)]
    # The coldest day, when held out, is rightly flagged as outside the training range.
    with warnings.catch_warnings(action="ignore", category=load.ForecastWarning):
        forecast = pd.concat([fit.predict(past[fold == k]) for k, fit in enumerate(fits)])
    validated[count] = percent_errors(forecast, past).mean()
pd.Series(validated).rename_axis("segments").round(2).to_frame("MAPE (%)").T

# %% tags=["remove-cell", "check"]
# Hint: split `past` into four folds of whole weeks. Predict each from the other three.
assert AS_PAPER and validated[1] - validated[3] > 2 * abs(validated[3] - validated[5])
assert validated[1] > validated[2] and 2.5 < validated[3] < 4

# %% [markdown]
# In CT three are much better than one, and going on to five changes little.
#
# ```{solution-end}
# ```

# %% [markdown]
# ```{exercise} Mend the fan · an evening
# :label: ex-load-stretch
# Stretch the 27 paths of `paper_model` away from their mean by one factor, `stretch`. Choose it so that the band covers 90 % of the hours in the test year's first half. What percentage, `held`, does it cover in the second?
# ```
#
# ```{solution-start} ex-load-stretch
# :class: dropdown
# ```

# %%
drawn = {day: paper_model.scenarios(test[SYSTEM], day, 27) for day in actual.index}


def coverage_with(factor, days):
    shares = []
    for day in days:
        centre, p = drawn[day].mean().values, drawn[day].probabilities
        wider = ScenarioSet(centre + factor * (drawn[day].values - centre), p)
        shares.append(load.score(wider, actual.loc[day].to_numpy())["coverage"])
    return 100 * np.mean(shares)


first, second = np.array_split(actual.index, 2)
stretch = optimize.brentq(lambda factor: coverage_with(factor, first) - 90, 1, 6, xtol=0.02)
held = coverage_with(stretch, second)
print(f"Stretched {stretch:.1f} times, the band covers {held:.0f} % of the later hours")

# %% tags=["remove-cell", "check"]
# Hint: each path becomes mean + stretch * (path - mean). Coverage rises with it, so bisect.
assert AS_PAPER and 2.3 < stretch < 2.9 and 84 < held < 90

# %% [markdown]
# The paths must be spread more than twice as far. A factor learned on errors that the model has not seen nearly carries over to the next half year.
#
# ```{solution-end}
# ```

# %% [markdown]
# (load-appendix)=
# ## Appendix: beside the paper
#
# The paper's remaining tables and figures beside ours, and tests of its choices of mesh and norm.
#
# (load-repairs)=
# ### Repairs to the data
#
# The reports give every day 24 rows. The hour that the clocks skip in March has a load of zero,
# and the one they repeat in November holds two hours' energy. The reader mends both, and says so.

# %%
print(*(note for note in data[ZONE].attrs["repairs"] if note.startswith("2011")), sep="\n")

# %% tags=["remove-cell"]
nh = data["NH"]["load"].resample("D").mean()
weekly_change = 100 * (nh / nh.shift(7) - 1).loc["2010-02"]
assert weekly_change.idxmin() == pd.Timestamp("2010-02-26")
assert weekly_change.loc["2010-02-05":"2010-02-07"].min() > weekly_change.min() / 2
keep(nh_drop=-weekly_change.min())

# %% [markdown]
# The paper's first spell, 5 to 7 February 2010, may be a misprint for the 25th to the 27th. It was
# on the 26th that New Hampshire's load fell {glue:text}`load_nh_drop:.0f` % below the week
# before. We keep the printed dates.
#
# (load-humidity)=
# ### Two more clues
#
# At a given summer temperature, muggier hours draw more power, so the dew point belongs in the
# model. And load does not simply follow temperature through the day, for people keep hours of
# their own.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Load against dew point on summer weekdays from noon to 18:00, within narrow ranges of temperature (Figure 3.4).", "name": "fig-3-4"}, "image": {"alt": "Three scatter plots, in each of which load rises with dew point."}}
afternoons = past[(season == "summer") & (past.index.day_of_week < 5)].between_time(
    "12:00", "17:00"
)
fig, axes = plt.subplots(1, 3, figsize=(8, 2.8), sharex=True, sharey=True)
links = []
for ax, low in zip(axes, (72, 77, 82), strict=True):
    hours = afternoons[afternoons["temperature"].between(low, low + 3)]
    links.append(hours["load"].corr(hours["dew_point"]))
    ax.plot(hours["dew_point"], hours["load"], ".", alpha=0.6)
    ax.set(title=f"{low} to {low + 3} °F: correlation {links[-1]:.2f}", xlabel="dew point (°F)")
axes[0].set_ylabel("load (MW)")
plt.show()

# %% tags=["remove-cell"]
assert not AS_PAPER or min(links) > 0.5
keep(dew_correlation=min(links))

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The average day in each season. Dots mark the peaks (Figure 3.5).", "name": "fig-3-5"}, "image": {"alt": "Temperature peaks in mid-afternoon in every season, while load peaks at other hours."}}
fig, axes = plt.subplots(1, 2, figsize=(8, 3))
average, peaks = past.groupby([season, past.index.hour + 1]).mean(), {}
for ax, (name, unit) in zip(axes, {"temperature": "°F", "load": "MW"}.items(), strict=True):
    for part in SEASONS:
        profile = average.loc[part, name]
        peaks[name, part] = profile.idxmax()
        ax.plot(profile, "o-", markevery=[int(profile.argmax())], label=part)
    ax.set(xlabel="hour ending", ylabel=f"{name} ({unit})")
axes[1].legend()
plt.show()

# %% tags=["remove-cell"]
assert not AS_PAPER or all(peaks["load", part] != peaks["temperature", part] for part in SEASONS)

# %% [markdown]
# (load-mesh)=
# ### What does the mesh do?
#
# A coarser mesh, or a bound $|a_k| \le \kappa$ on the curvature, ties the hours together, and smooths the fit.

# %% tags=["hide-input"]
shapes = {f"mesh {hours} h": {"mesh": hours} for hours in (1, 2, 4, 8, 12)}
shapes |= {f"κ = {bound}": {"curvature": bound} for bound in (0.02, 0.005)}
shaped = {name: load.FWEp(**options, **CALENDAR).fit(past) for name, options in shapes.items()}
by_shape = pd.Series(
    {name: percent_errors(m.predict(test[ZONE]), test[ZONE]).mean() for name, m in shaped.items()}
)
by_shape.round(2).to_frame("test MAPE (%)").T

# %% tags=["remove-cell"]
assert np.linalg.matrix_rank(epispline.basis(HOURS, np.arange(25))) == 24
if AS_PAPER:
    assert abs(by_shape["mesh 2 h"] - by_shape["mesh 1 h"]) < 0.1
    assert by_shape["mesh 12 h"] > by_shape["mesh 8 h"] > by_shape["mesh 1 h"] + 0.3
    assert by_shape["κ = 0.005"] > by_shape["mesh 8 h"]

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The fitted load at average weather, and the effect of a degree, on the coldest winter days. The bound \u03ba is a share of mean load per hour\u00b2.", "name": "fig-mesh"}, "image": {"alt": "An hourly mesh gives a jagged temperature effect. An eight-hour mesh is smooth, but misses the afternoon dip and exaggerates the effect."}}
fig, axes = plt.subplots(1, 2, figsize=(8, 3))
for name in ("mesh 1 h", "mesh 4 h", "mesh 8 h", "κ = 0.005"):
    cold = next(segment for segment in shaped[name].segments_ if segment.season == "winter")
    axes[0].plot(HOURS, cold.curve(cold.days.weather.mean(axis=0)), label=name)
    axes[1].plot(HOURS, cold.curve.slopes[:, 0])
axes[0].set(xlabel="hour ending", ylabel="Wednesday load (MW)")
axes[1].set(xlabel="hour ending", ylabel="$s_t(h)$ (MW/°F)")
axes[0].legend()
plt.show()

# %% [markdown]
# In CT a two-hour mesh loses next to nothing, with about half the coefficients. At eight hours the
# spline can no longer follow the morning ramp or the afternoon dip. The weather splines are then
# drafted in to make up the shape, and stop describing the weather. A tight bound does as much harm.
#
# (load-norms)=
# ### Which norm?
#
# Minimising squared errors ($L_2$) is least squares. Minimising the largest error ($L_\infty$) is
# the same LP with a single $\varepsilon$. The paper reports that $L_1$ forecasts best.

# %% tags=["hide-input"]
normed = {}
for name, model in SPLINES.items():
    for label, norm in {"L1": 1, "L2": 2, "L∞": np.inf}.items():
        forecast = model(norm=norm, **CALENDAR).fit(past).predict(test[ZONE])
        normed[label, name] = percent_errors(forecast, test[ZONE])
by_norm = pd.DataFrame(normed).mean().unstack()[list(SPLINES)]
by_norm.round(2)

# %% tags=["remove-cell"]
if AS_PAPER:
    assert all(sign(normed["L∞", name] - normed["L1", name]) == 1 for name in SPLINES)
    assert (by_norm.idxmax() == "L∞").all()
    assert sign(normed["L2", "FWEp"] - normed["L1", "FWEp"]) == 0
keep(l1=by_norm.loc["L1", "FWEp"], l2=by_norm.loc["L2", "FWEp"], linf=by_norm.loc["L∞", "FWEp"])
keep(l1_lead=quoted(normed["L2", "FWEp"] - normed["L1", "FWEp"]))

# %% [markdown]
# In CT, $L_\infty$ is the worst for every model, since one odd day decides the fit. Between the
# other two the test is inconclusive: for FWEp, $L_1$ leads by {glue:text}`load_l1_lead` points.
#
# (load-multivariate)=
# ### Splines in two and three variables
#
# FWEp adds the effects of heat and humidity, though each makes the other worse. Appendix B
# proposes a spline in both, whose *mixed* derivative is also constant on each cell of a grid:
#
# $$\varpi(t, d) = s_1(t) + s_2(d) + \sum_{i,k} \alpha_{ik}\, c_i(t)\, c_k(d) , \tag{3.47}$$
#
# where $c_i(t)$ is the length of the $i$th interval that lies below $t$. With three variables
# there is one such sum for each pair (3.53).
#
# The paper does not try it, so let us: $l = \psi(h) + \varpi(\cdot)$ on summer weekdays, by least
# squares with a light ridge for the empty cells. Our third variable is the mean temperature of the
# last 24 hours, since buildings store heat.

# %% tags=["hide-input"]
frame = kept[ZONE].assign(stored=data[ZONE]["temperature"].rolling(24).mean())
frame = frame[(load.season_of(frame.index) == "summer") & (frame.index.day_of_week < 5)]
known, unseen = frame.index.isin(past.index), frame.index.isin(test[ZONE].index)
weather = frame[["temperature", "dew_point", "stored"]]
weather = (weather - weather[known].mean()) / weather[known].std()
psi = epispline.basis(frame.index.hour + 1, np.arange(0, 25, 2))

by_width = {}
for width in (1, 2, 3):
    varpi = epispline.multivariate_basis(weather.iloc[:, :width], [np.linspace(-3, 3, 4)] * width)
    design = np.hstack([psi, varpi])
    fit = Ridge(alpha=1.0).fit(design[known], frame["load"][known])
    name = ", ".join(weather.columns[:width])
    by_width[name] = percent_errors(fit.predict(design[unseen]), frame[unseen])
by_width = pd.DataFrame(by_width)
by_width.mean().round(2).to_frame("test MAPE (%)")

# %% tags=["remove-cell"]
gains = [by_width.iloc[:, k] - by_width.iloc[:, k + 1] for k in (0, 1)]
assert not AS_PAPER or [sign(gain) for gain in gains] == [1, 1]
keep(dew_gain=quoted(gains[0]), stored_gain=quoted(gains[1]))


# %% [markdown]
# On CT's summer weekdays the dew point gains {glue:text}`load_dew_gain` points, and stored heat
# another {glue:text}`load_stored_gain`. `DayAhead` puts both to work.
#
# (table-3-2)=
# ### The errors by season and zone
#
# Table 3.2: MAPE in per cent, ours above the paper's.


# %% tags=["hide-input"]
def beside(table, names):
    """Our MAPEs by season and zone, each followed by the paper's."""
    printed, pairs = datasets.printed(table), {}
    for part in SEASONS:
        for name in names:
            pair = pd.DataFrame({"ours": mape.loc[part, name], "paper": printed[f"{part} {name}"]})
            pair = pair.loc[ZONES]
            pair.loc["mean"] = pair.mean()
            pairs[part, name] = pair.T
    return pd.concat(pairs).round(1)


beside("3.2", SPLINES)

# %% [markdown]
# (table-3-3)=
# Table 3.3, in the same form.

# %% tags=["hide-input"]
beside("3.3", RIVALS)

# %% [markdown]
# The paper finds FWEp's advantage clearest in summer. Here that holds only against C&S with its trend; against the other three the summer lead is inconclusive. It finds FWEp a little worse in fall, where here it leads all four, though C&S without a trend only narrowly.
#
# Our FWEp is worse than the printed one in summer and better in the other seasons. We cannot tell
# how much of that comes from the weather data and how much from details that the paper omits.
#
# (table-3-4)=
# Table 3.4 gives the root mean square error in MW, which punishes large misses. The paper's (3.23)
# subtracts the number of parameters from the number of hours. That correction belongs to training
# errors, so we leave it out.

# %% tags=["hide-input"]
misses = pd.DataFrame({key: test[key[1]]["load"] - value for key, value in forecasts.items()})
rmse = (misses**2).mean().pow(0.5).unstack(level=0).loc[ZONES, FIELD]
pd.concat({"ours": rmse, "paper": datasets.printed("3.4")}, axis=1).round().astype(int)

# %% tags=["remove-cell"]
wins = [(x.idxmin(axis=1) == "FWEp").sum() for x in (rmse[RIVALS], datasets.printed("3.4"), rmse)]
keep(rmse_wins=wins[0], rmse_wins_printed=wins[1], rmse_wins_no_trend=wins[2])


# %% [markdown]
# Of the paper's three models, FWEp has the lowest in {glue:text}`load_rmse_wins:.0f` zones here,
# and in {glue:text}`load_rmse_wins_printed:.0f` in the paper. With the trendless benchmarks in the
# field, it has the lowest in {glue:text}`load_rmse_wins_no_trend:.0f`.
#
# (load-shape)=
# ### The shape of the errors
#
# Scenarios will be built from errors, so their spread and bias matter as much as their size. An
# error here is actual load less the forecast.


# %% tags=["hide-input"] mystnb={"figure": {"caption": "Test errors by hour in the chosen zone, a row for each season (Figures 3.6 to 3.9). Boxes span the quartiles, and whiskers the 5th to 95th percentiles.", "name": "fig-3-6"}, "image": {"alt": "Twelve panels of hourly box plots. Errors are widest on summer afternoons, and the benchmarks' boxes often lie off zero."}}
def boxes(ax, table, name):
    style = {"facecolor": COLOURS[name], "linewidth": 0}
    lines = {"medianprops": {"color": "black"}, "whiskerprops": {"color": COLOURS[name]}}
    bare = {"showfliers": False, "showcaps": False, "patch_artist": True}
    ax.boxplot(table, whis=(5, 95), widths=0.7, boxprops=style, **lines, **bare)
    ax.axhline(0, color="black", lw=0.6)
    ax.set_xticks([1, 6, 12, 18, 24], [1, 6, 12, 18, 24])


fig, axes = plt.subplots(4, 3, figsize=(8, 7.5), sharey="row")
for panels, part in zip(axes, SEASONS, strict=True):
    for ax, name in zip(panels, RIVALS, strict=True):
        boxes(ax, by_day(misses[name, ZONE][test_season == part]), name)
        ax.set_title(f"{name}, {part}")
    panels[0].set_ylabel("error (MW)")
fig.supxlabel("hour ending", fontsize=9.5)
plt.show()

# %% [markdown]
# The paper's claims concern hours 10 to 21, when load is high. For those hours, here are the
# average distance of the median from zero and the average height of the box, in MW.

# %% tags=["hide-input"]
shape = {}
for name in FIELD:
    for part in SEASONS:
        table = by_day(misses[name, ZONE][test_season == part]).loc[:, 10:21]
        low, median, high = table.quantile([0.25, 0.5, 0.75]).to_numpy()
        shape["bias", part, name] = np.abs(median).mean()
        shape["box height", part, name] = (high - low).mean()
shape = pd.Series(shape).unstack(level=[0, 1]).loc[FIELD, ["bias", "box height"]]
shape.round().astype(int)

# %% tags=["remove-cell"]
if AS_PAPER:
    assert list(shape["bias"].idxmin() == "FWEp") == [True, True, False, True]
    assert list(shape["box height"].idxmin() == "FWEp") == [True, True, True, False]


# %% [markdown]
# In CT the claims largely hold, whether or not the benchmarks keep their trend. FWEp is the least
# biased except in fall, and has the narrowest boxes except in winter. These figures have no
# intervals, so make nothing of a few MW.
#
# Next, the whole system. Besides the errors, the paper asks whether forecasts rise and fall within
# a day as real load does. Its *intraday autocorrelation* at lag $\kappa$ pairs only hours of the
# same day:
#
# $$\rho_\kappa = \frac{\sum_j \sum_{h=1}^{24-\kappa} (l_j^h - \bar l)(l_j^{h+\kappa} - \bar l)}
#   {\sum_j \sum_{h=1}^{24} (l_j^h - \bar l)^2} . \tag{3.24}$$


# %% tags=["hide-input"]
def intraday_acf(series):
    x = by_day(series - series.mean()).to_numpy()
    return pd.Series({lag: (x[:, :-lag] * x[:, lag:]).sum() / (x**2).sum() for lag in range(1, 24)})


acf = pd.DataFrame({name: intraday_acf(forecasts[name, SYSTEM]) for name in RIVALS})
acf["actual"] = intraday_acf(test[SYSTEM]["load"])
acf_gap = acf[RIVALS].sub(acf["actual"], axis=0).abs().max()
system_misses = misses.xs(SYSTEM, axis=1, level=1)[FIELD]
system_bias = system_misses.median()
system_box = system_misses.quantile(0.75) - system_misses.quantile(0.25)
pd.DataFrame({"median error (MW)": system_bias, "box height (MW)": system_box}).round().astype(int)

# %% tags=["remove-cell"]
if AS_PAPER:
    assert acf_gap.max() < 0.05
    assert system_box.idxmin() == system_bias.abs().idxmin() == "FWEp"
    assert system_bias[TRENDLESS].abs().max() < system_bias[list(BENCHMARKS)].abs().min() / 3
keep(acf_gap=acf_gap.max(), **{f"bias_{KEYS[name]}": system_bias[name] for name in FIELD})

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Test errors by hour for the whole system (Figure 3.10).", "name": "fig-3-10"}, "image": {"alt": "Hourly box plots of errors for FWEp, Hong and C&S."}}
fig, axes = plt.subplots(1, 3, figsize=(8, 2.8), sharey=True)
for ax, name in zip(axes, RIVALS, strict=True):
    boxes(ax, by_day(system_misses[name]), name)
    ax.set(title=name, xlabel="hour ending")
axes[0].set_ylabel("error (MW)")
plt.show()

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Intraday autocorrelation of the system's load and of its forecasts (Figure 3.11).", "name": "fig-3-11"}, "image": {"alt": "Four nearly identical curves that fall from 0.9 to about zero by lag 10."}}
fig, ax = plt.subplots(figsize=(7.5, 2.8))
for name, by_lag in acf.items():
    ax.plot(by_lag, "o" if name == "actual" else "-", color=COLOURS[name], label=name)
ax.set(xlabel="lag κ (hours)", ylabel="autocorrelation")
ax.legend()
plt.show()

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Mean absolute error by hour for the whole system, with hours 10 to 21 shaded (Figure 3.12).", "name": "fig-3-12"}, "image": {"alt": "Hourly error curves of three models in four seasons."}}
fig, axes = plt.subplots(1, 4, figsize=(8, 2.9), sharey=True)
hourly = system_misses.abs().groupby([test_season, system_misses.index.hour + 1]).mean()
for ax, part in zip(axes, SEASONS, strict=True):
    ax.axvspan(10, 21, color="0.93")
    for name in RIVALS:
        ax.plot(hourly.loc[part, name], color=COLOURS[name], label=name)
    ax.set(title=part, xlabel="hour ending")
axes[0].set(ylabel="mean absolute error (MW)", ylim=0)
axes[0].legend()
plt.show()

# %% tags=["remove-cell"]
gaps = system_misses.abs().sub(system_misses["FWEp"].abs(), axis=0)
daytime = gaps.between_time("09:00", "20:00")
dusk = gaps.loc[test_season == "winter", "Hong"].between_time("16:00", "18:00")
if AS_PAPER:
    assert all(hourly.loc[part, RIVALS].loc[10:21].mean().idxmin() == "FWEp" for part in SEASONS)
    assert all(sign(daytime[name]) == 1 for name in FIELD[1:])
    assert dusk.mean() < 0 and sign(dusk) == 0
keep(dusk_loss=quoted(-dusk, 0), **{f"daytime_{KEYS[x]}": quoted(daytime[x], 0) for x in FIELD[1:]})

# %% [markdown]
# All three models keep the autocorrelation to within {glue:text}`load_acf_gap`, as the paper
# found, so it does not tell them apart. FWEp's errors are the narrowest and best centred, though
# most of the benchmarks' bias is their trend's.
#
# For the whole system in hours 10 to 21, FWEp's lead does survive the loss of the trend. Its mean
# absolute error over the year is lower than Hong's by {glue:text}`load_daytime_hong_no_trend` MW,
# and than C&S's by {glue:text}`load_daytime_cs_no_trend` MW.
#
# The paper finds a weak spot from hour 17 to 19 in winter, perhaps because dusk moves by hours
# between December and March while $s(h)$ stays put. Ours trails Hong there too, but by
# {glue:text}`load_dusk_loss` MW, which is inconclusive.
#
# (load-error-paths)=
# ### What the commitment chapter takes from here
#
# Divide each path by the day's forecast, average over a season's training days, and the result can
# be applied to another system's forecast. That small table ships with the package.

# %% tags=["hide-input"]
days = by_day(fitted)
days = days[load.season_of(days.index) == "spring"]
ratios = [
    paper_model.scenarios(train[SYSTEM], day, 8).values[:, :, 0] / forecast.to_numpy()
    for day, forecast in days.iterrows()
]
shipped = datasets.load_error_paths("2020-04-20", n=8)
print(f"Spring paths run from {shipped.values.min():.3f} to {shipped.values.max():.3f} × forecast")

# %% tags=["remove-cell"]
assert not AS_PAPER or np.allclose(np.mean(ratios, axis=0), shipped.values[:, :, 0], atol=1e-3)

# %% [markdown]
# ### Does `DayAhead` last?
#
# The data run nine months past the paper's test year. We carry on through them with no change of
# settings, and with no outage removed, Hurricane Sandy's included.

# %% tags=["hide-input"]
onward, later = kept[SYSTEM].loc["2011-04":], slice("2012-04", None)
blind = load.DayAhead(recent_load=False, **CALENDAR).fit(train[SYSTEM])
models = {"DayAhead": day_ahead, "DayAhead, no recent load": blind, "FWEp": paper_model}
hourly = pd.DataFrame(
    {name: percent_errors(m.predict(onward), onward) for name, m in models.items()}
)
lasting = {"test year": hourly[:"2012-03"].mean(), "April to December 2012": hourly[later].mean()}
pd.DataFrame(lasting).round(2)

# %% tags=["remove-cell"]
assert pd.DataFrame(lasting).loc["DayAhead"].max() < 1.5
assert all(sign(hourly[later].diff(axis=1).iloc[:, k]) == 1 for k in (1, 2))

# %% [markdown]
# The order holds, and both gaps pass the paired test. These are MAPEs for the whole system, where
# the zones' errors partly cancel, and they rest on observed weather.
