import inspect
import pickle

import numpy as np
import pandas as pd
import pytest

from scenlib import datasets, load

pytestmark = pytest.mark.filterwarnings("error::scenlib.load.ForecastWarning")

MODELS = [load.FWEp, load.WEp, load.AverageLoad, load.Hong, load.CharltonSingleton, load.DayAhead]
TODAY, TOMORROW = "2014-11-19", "2014-11-20"


def fahrenheit(frame):
    return frame.assign(temperature=1.8 * frame["temperature"] + 32)


def metered_until(frame, stop):
    return frame.assign(load=frame["load"].where(frame.index < stop))


def calls(model, frame, day):
    yield lambda: model.predict(frame[:day])
    if hasattr(model, "scenarios"):
        yield lambda: model.scenarios(frame, day, 8)


@pytest.fixture(scope="module")
def model(victoria):
    return load.DayAhead(holidays="AU", refit=None).fit(victoria["2014-07":"2014-10"])


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize("stop", ["06:00", "10:00"])
def test_a_meter_that_ends_this_morning_brings_no_warning(victoria, kind, stop):
    frame = metered_until(victoria["2014-08":TOMORROW], f"{TODAY} {stop}")
    frame.loc[:"2014-08-03 11:00", "load"] = np.nan  # the weather starts first
    fitted = kind(holidays="AU").fit(frame)
    assert fitted.skipped_.empty
    actual = victoria.loc[TOMORROW, "load"].to_numpy()
    assert np.abs(fitted.predict(frame).loc[TOMORROW] / actual - 1).mean() < 0.3
    if hasattr(fitted, "scenarios"):
        drawn = fitted.scenarios(frame, TOMORROW, 20)
        assert drawn.mean().values.ravel() == pytest.approx(actual, rel=0.2)
        assert kind.__name__ in repr(drawn) and TOMORROW in repr(drawn)


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize("trained_in_celsius", [True, False])
def test_a_change_of_unit_is_noticed(victoria, kind, trained_in_celsius):
    own, other = (victoria, fahrenheit(victoria))[:: 1 if trained_in_celsius else -1]
    fitted = kind(holidays="AU").fit(own["2014-09":"2014-11-15"])
    for call in calls(fitted, other["2014-11-16":], TOMORROW):
        with pytest.warns(load.ForecastWarning, match="temperature is far outside") as caught:
            call()
        assert [warning.filename for warning in caught] == [__file__]


def test_a_summer_in_celsius_is_not_taken_for_a_winter_in_fahrenheit(victoria):
    wave = -np.cos(2 * np.pi * victoria.index.day_of_year.to_numpy() / 365)
    noise = np.repeat(np.random.default_rng(0).normal(0, 3, 365), 24)
    celsius = victoria.assign(temperature=8 + 17 * wave + noise)
    fitted, july = load.Hong(holidays=()).fit(fahrenheit(celsius)), celsius.loc["2014-07"]
    assert july["temperature"].min() > fahrenheit(celsius)["temperature"].min()
    with pytest.warns(load.ForecastWarning, match="31 days"):
        fitted.predict(july)


def test_a_forecast_in_another_unit_does_not_widen_the_training_range(victoria):
    frame = pd.concat([victoria["2014-08":TODAY], fahrenheit(victoria.loc[TOMORROW])])
    frame = metered_until(frame, f"{TODAY} 10:00")
    with pytest.warns(load.ForecastWarning, match=f"temperature.*{TOMORROW}"):
        load.DayAhead(holidays="AU").fit(frame).scenarios(frame, TOMORROW)


def test_a_real_heat_wave_is_let_through(victoria):
    january = victoria.loc["2014-01"]
    assert january["temperature"].max() > victoria.loc["2014-02":, "temperature"].max()
    assert load.FWEp(holidays="AU").fit(victoria["2014-02":]).predict(january).notna().all()


@pytest.mark.isone
def test_new_englands_own_weather_is_let_through_and_celsius_mostly_not():
    frame = datasets.isone("VT")
    fitted = load.Hong(holidays="paper").fit(frame["2009-04":"2011-03"])
    assert fitted.predict(frame["2011-04":]).notna().all()
    mild = frame["2011-05":"2011-09"]
    with pytest.warns(load.ForecastWarning, match="on 153 days"):
        fitted.predict(mild.assign(temperature=(mild["temperature"] - 32) / 1.8))


@pytest.mark.parametrize("stop", ["2014-07-01", "2014-11-10", TODAY])
@pytest.mark.parametrize("blank", [np.nan, 0.0])
def test_stale_load(victoria, model, stop, blank):
    frame = metered_until(victoria["2014-07":], stop).fillna({"load": blank})
    with pytest.warns(load.ForecastWarning, match=f"load is stale.*{TODAY}"):
        model.scenarios(frame, TOMORROW)
    with pytest.warns(load.ForecastWarning, match="load is stale"):
        model.predict(frame[:TOMORROW])


def test_todays_weather_is_missing(victoria, model):
    frame = victoria.drop(victoria[f"{TODAY} 10:00" : TODAY].index)
    with pytest.warns(load.ForecastWarning, match=f"Weather is missing on {TODAY}"):
        model.scenarios(frame, TOMORROW)
    with pytest.warns(load.ForecastWarning) as caught:
        model.predict(frame["2014-11":])
    assert any(f"Weather is missing on {TODAY}" in str(warning.message) for warning in caught)


def test_nothing_is_expected_of_an_excluded_day(victoria):
    frame = victoria.drop(victoria.loc[TODAY].index)["2014-08":]
    fitted = load.DayAhead(holidays="AU", excluded=[TODAY]).fit(frame[:"2014-10"])
    assert fitted.predict(frame).notna().all()


def test_a_forecast_without_dew_point_is_named(victoria):
    frame = victoria.assign(dew_point=(victoria["temperature"] - 5)[: f"{TODAY} 23:00"])
    fitted = load.FWEp(holidays="AU").fit(frame["2014-10":TODAY])
    with pytest.raises(ValueError, match=r"dew_point is missing for 24 hour.*without that column"):
        fitted.scenarios(frame, TOMORROW)


@pytest.mark.parametrize("kind", MODELS)
def test_us_holidays_are_announced_only_when_assumed(victoria, kind):
    default, train = inspect.signature(kind).parameters["holidays"].default, victoria["2014-09-15":]
    assert default == "paper" and repr(default) == "'paper'"
    with pytest.warns(load.ForecastWarning, match="US holidays"):
        assumed = pickle.loads(pickle.dumps(kind())).fit(train)
    assert assumed.predict(train).equals(kind(holidays="paper").fit(train).predict(train))
