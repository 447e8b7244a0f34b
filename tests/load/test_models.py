import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from notebooks.studies.load_error_paths import OUTAGES
from scenlib import datasets, load
from scenlib.datasets._isone import ZONES
from scenlib.load._calendar import day_of_season, is_holiday
from scenlib.load._warnings import SkippedDaysWarning

pytestmark = pytest.mark.filterwarnings("ignore:Assuming six US holidays")

MODELS = [load.FWEp, load.WEp, load.AverageLoad, load.Hong, load.CharltonSingleton]


def split(frame):
    held_out = (frame.index.day_of_year // 7) % 4 == 0
    return frame[~held_out], frame[held_out]


def mape(model, frame):
    return 100 * (model.predict(frame) / frame["load"] - 1).abs().mean()


@pytest.mark.parametrize("model", MODELS)
def test_test_period_load_changes_no_forecast(victoria, model):
    train, test = split(victoria)
    fitted = model(holidays="AU-VIC").fit(train)
    forecast = fitted.predict(test)
    assert forecast.notna().all() and forecast.index.equals(test.index)
    assert forecast.equals(fitted.predict(test.assign(load=1.0)))
    assert forecast.equals(fitted.predict(test.drop(columns="load")))


@pytest.mark.parametrize("model", MODELS)
def test_the_temperature_unit_does_not_matter(victoria, model):
    fahrenheit = victoria.assign(temperature=1.8 * victoria["temperature"] + 32)
    options = {"norm": 2} if model in MODELS[:3] else {}
    unit = {"unit": "C"} if model in (load.WEp, load.AverageLoad) else {}
    expected = model(**options).fit(fahrenheit).predict(fahrenheit).to_numpy()
    assert model(**options, **unit).fit(victoria).predict(victoria).to_numpy() == pytest.approx(
        expected
    )


@pytest.mark.parametrize("norm", [1, 2, np.inf])
def test_fwep_recovers_a_known_model(victoria, norm):
    time = victoria.index
    rests = (time.day_of_week == 6) | (time.normalize() == "2014-03-10")
    truth = 3000 + 40 * time.hour + (5 + time.hour / 4) * victoria["temperature"]
    frame = victoria.assign(load=truth * np.where(rests, 0.8, 1))
    frame.loc["2014-07-02", "load"] = 1.0
    model = load.FWEp(norm=norm, holidays=["2014-03-10"], excluded=["2014-07-02"]).fit(frame)
    misses = (model.predict(frame) / frame["load"] - 1).drop(frame.loc["2014-07-02"].index)
    assert misses.abs().max() < 1e-3


@pytest.mark.parametrize("model", [load.FWEp, load.CharltonSingleton, load.Hong])
@pytest.mark.parametrize("absent", [[2], [6], [0, 2, 5]])
def test_absent_weekdays_still_get_a_sane_forecast(victoria, model, absent):
    gone = victoria.index.day_of_week.isin(absent)
    assert mape(model(holidays=()).fit(victoria[~gone]), victoria[gone]) < 9


@pytest.mark.parametrize("model", [load.FWEp, load.CharltonSingleton, load.Hong])
@pytest.mark.filterwarnings("ignore:The temperature is far outside")
def test_an_unseen_season_borrows_the_nearest(victoria, model):
    fitted = model(holidays="AU-VIC").fit(victoria.loc["2014-06":"2014-08"])
    with pytest.warns(UserWarning, match="nearest season"):
        assert mape(fitted, victoria.loc["2014-09-15":"2014-09-30"]) < 12


@pytest.mark.parametrize("model", MODELS)
def test_days_with_gaps_are_skipped_and_counted(victoria, model):
    frame = victoria.copy()
    frame.loc["2014-02-03 05:00", "load"] = frame.loc["2014-08-09 10:00", "temperature"] = np.nan
    with pytest.warns(SkippedDaysWarning, match="skipped 2 day"):
        fitted = model().fit(frame)
    with pytest.warns(SkippedDaysWarning, match="No forecast for 1 day"):
        assert fitted.predict(frame).isna().sum() == 24


def test_benchmarks_match_their_formulas(victoria):
    frame = pd.concat([victoria, 1.03 * victoria.shift(365, freq="D")])
    time = frame.index
    table = frame.assign(t=frame["temperature"] / 10, h=time.hour, d=time.day_of_week, m=time.month)
    table["trend"] = (time - time[0]).days / 365
    cubic = "(t + I(t**2) + I(t**3))"
    formula = f"load ~ trend + C(24 * d + h) + C(m) * {cubic} + C(h):{cubic}"
    expected = smf.ols(formula, table).fit().fittedvalues.to_numpy()
    assert load.Hong(holidays=()).fit(frame).predict(frame).to_numpy() == pytest.approx(expected)

    expected = smf.ols(formula.replace("trend + ", ""), table).fit().fittedvalues.to_numpy()
    found = load.Hong(holidays=(), trend=False).fit(frame).predict(frame)
    assert found.to_numpy() == pytest.approx(expected)

    group = table[(load.season_of(time) == "spring") & (table["h"] == 9) & (table["d"] < 5)]
    group = group.assign(within=group.index.day_of_year)
    for trend, drifts in ((True, "trend + within"), (False, "within")):
        expected = smf.ols(f"load ~ (t + I(t**2)) * ({drifts})", group).fit().fittedvalues
        found = load.CharltonSingleton(holidays=(), trend=trend).fit(frame).predict(frame)
        assert found[group.index].to_numpy() == pytest.approx(expected.to_numpy())


def test_the_calendar(victoria):
    seasons = load.learn_seasons(victoria)
    assert (seasons["07-01"], seasons["01-01"]) == ("season 1", "season 3")
    edges = ["2012-03-31", "2012-04-01", "2011-05-14", "2011-05-15", "2011-12-01", "2012-02-29"]
    assert list(load.season_of(edges)) == [
        "winter",
        "spring",
        "spring",
        "summer",
        "winter",
        "winter",
    ]
    monthly = {"12-01": "a", "01-01": "a", "02-01": "b"}
    assert list(day_of_season(pd.to_datetime(["2013-12-01", "2014-01-02"]), monthly)) == [0, 32]
    year = pd.date_range("2013-01-01", "2013-12-31")
    found = year[is_holiday(year, "paper")].strftime("%m-%d")
    assert list(found) == ["01-01", "05-27", "07-04", "09-02", "11-28", "12-25"]


@pytest.mark.parametrize(
    "options",
    [{"norm": 3}, {"mesh": 0}, {"curvature": -1}, {"seasons": {"May": "a"}}, {"holidays": "Oz"}],
)
def test_bad_options(victoria, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        load.FWEp(**options).fit(victoria)


def test_bad_frames(victoria):
    with pytest.raises(RuntimeError, match="fit"):
        load.FWEp().predict(victoria)
    with pytest.raises(ValueError, match="needs 14 whole days"):
        load.FWEp().fit(victoria[:100])
    with pytest.raises(ValueError, match="time zone"):
        load.FWEp().fit(victoria.tz_localize("UTC"))


@pytest.mark.isone
def test_accuracy_on_the_papers_years():
    scores = []
    for zone in ZONES[:8]:
        frame = datasets.isone(zone)
        frame = frame[~frame.index.normalize().isin(OUTAGES)]
        train, test = frame.loc["2009-04":"2011-03"], frame.loc["2011-04":"2012-03"]
        scores.append([mape(model().fit(train), test) for model in (load.FWEp, load.Hong)])
    fwep, hong = np.mean(scores, axis=0)
    assert fwep <= 3.4
    assert hong == pytest.approx(3.85, abs=0.15)
