import numpy as np
import pandas as pd
import pytest

from notebooks.studies.load_error_paths import OUTAGES
from scenlib import datasets, load
from scenlib.load._hourly_ridge import fit_hours


@pytest.fixture(scope="module")
def model(victoria):
    return load.DayAhead(holidays="AU-VIC").fit(victoria.loc[:"2014-08"])


def mape(model, frame):
    return 100 * (model.predict(frame) / frame["load"] - 1).abs()


# The model is estimated again on 29 September, so the days around it are the ones to try.
@pytest.mark.filterwarnings("ignore:The load is stale")  # of the days after the one in question
@pytest.mark.parametrize("day", ["2014-09-02", "2014-09-28", "2014-09-29", "2014-09-30"])
def test_no_load_after_ten_the_day_before_is_read(victoria, model, day):
    frame = victoria.loc["2014-09":"2014-10-10"]
    cut = pd.Timestamp(day) - pd.Timedelta(hours=14)

    def outputs(frame):
        return np.vstack(
            [model.predict(frame).loc[day], model.scenarios(frame, day).values[..., 0]]
        )

    expected = outputs(frame)
    for factor in (np.nan, np.random.default_rng(0).uniform(0.5, 2, len(frame))):
        changed = frame["load"].mask(frame.index >= cut, factor * frame["load"])
        assert np.array_equal(outputs(frame.assign(load=changed)), expected)
    assert outputs(frame.loc[:day]) == pytest.approx(expected)
    last_known = frame.index == cut - pd.Timedelta(hours=1)
    assert (outputs(frame.assign(load=frame["load"] * (1 + 0.02 * last_known))) != expected).all()


def test_without_recent_load_none_is_read(victoria, model):
    blind = load.DayAhead(holidays="AU-VIC", recent_load=False).fit(victoria.loc[:"2014-08"])
    frame = victoria.loc["2014-09":"2014-11"]
    for other in (frame.assign(load=2 * frame["load"]), frame.drop(columns="load")):
        assert blind.predict(other).equals(blind.predict(frame))
        drawn = [blind.scenarios(x, "2014-11-20", 9).values for x in (frame, other)]
        assert np.array_equal(*drawn)
    assert mape(model, frame).mean() < mape(blind, frame).mean() < 6


def test_it_follows_drift_and_survives_gaps(victoria, model):
    frame = victoria.loc["2014-09":"2014-11"]
    usual = mape(model, frame).mean()
    assert usual < 3.5
    drifting = frame.assign(load=frame["load"] * np.linspace(1, 1.15, len(frame)))
    assert mape(model, drifting).mean() < usual + 0.5
    holes = frame["load"].mask(np.random.default_rng(0).random(len(frame)) < 0.2)
    assert (
        100 * (model.predict(frame.assign(load=holes)) / frame["load"] - 1).abs().mean()
        < usual + 0.5
    )


def test_scenarios_keep_the_correlation_between_hours(victoria, model):
    paths = model.scenarios(victoria, "2014-09-02", 200)
    found = np.corrcoef(np.log(paths.values[:, :, 0]).T)
    assert np.abs(found - model.errors_.corr().to_numpy()).mean() < 0.08
    assert np.array_equal(paths.values, model.scenarios(victoria, "2014-09-02", 200).values)
    assert not np.array_equal(
        paths.values, model.scenarios(victoria, "2014-09-02", 200, seed=1).values
    )


def test_its_errors_are_out_of_sample(victoria, model):
    train = victoria.loc[:"2014-08"]
    in_sample = np.log(train["load"] / model.predict(train)).abs().mean()
    assert model.errors_.abs().to_numpy().mean() > 1.1 * in_sample


def test_the_banded_solve_matches_a_dense_one():
    random = np.random.default_rng(0)
    x, y, w = random.normal(size=(9, 24, 2)), random.normal(size=(9, 24)), random.random((9, 24))
    design = (np.eye(24)[None, :, :, None] * (x * np.sqrt(w)[..., None])[:, :, None]).reshape(
        -1, 48
    )
    bends = np.kron(np.diff(np.eye(24), 2, axis=0), np.diag([0, 3.0]))
    target = np.r_[(y * np.sqrt(w)).ravel(), np.zeros(44 + 48)]
    expected = np.linalg.lstsq(np.vstack([design, bends, 0.5 * np.eye(48)]), target)[0]
    assert fit_hours(x, y, w, 0.25, np.array([0, 9.0])).ravel() == pytest.approx(expected)


def test_bad_requests(victoria, model):
    with pytest.raises(ValueError, match="needs 70 whole days"):
        load.DayAhead().fit(victoria.loc[:"2014-01"])
    with pytest.raises(ValueError, match="no 'load' column"):
        model.predict(victoria.drop(columns="load"))
    with pytest.raises(ValueError, match="n must be"):
        model.scenarios(victoria, "2014-09-02", 0)


@pytest.mark.isone
def test_accuracy_and_coverage_in_connecticut():
    """Notebook 02 asserts the mean over all eight zones."""
    frame = datasets.isone("CT")
    frame = frame[~frame.index.normalize().isin(OUTAGES)]
    train, test = frame.loc["2009-04":"2011-03"], frame.loc["2011-04":"2012-03"]
    model = load.DayAhead(holidays="paper", excluded=OUTAGES).fit(train)
    assert mape(model, test).mean() <= 1.8
    days = test["load"].groupby(test.index.normalize())
    coverage = [load.score(model.scenarios(test, day), actual)["coverage"] for day, actual in days]
    assert 0.87 <= np.mean(coverage) <= 0.93
