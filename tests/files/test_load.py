import numpy as np
import pandas as pd
import pytest

from scenlib import load
from scenlib.files import FileWarning

pytestmark = pytest.mark.filterwarnings("ignore::scenlib.FileWarning")
HOUR = pd.Timedelta(hours=1)


def clean(start="2021-01-11", days=3):
    time = pd.date_range(start, periods=24 * days, freq="h", name="time", unit="us")
    steps = np.arange(len(time))
    return pd.DataFrame({"load": 1000.5 + steps, "temperature": steps / 4 - 3}, time)


def same(found, expected):
    pd.testing.assert_frame_equal(found, expected, check_freq=False)


def report(frame, headings=("Date", "Hour", "DA_DEMD", "DEMAND", "DryBulb")):
    """The frame in ISO-NE's layout."""
    columns = frame.index.date, frame.index.hour + 1, 1.0, frame["load"], frame["temperature"]
    return pd.DataFrame(dict(zip(headings, columns, strict=True))).set_index("Date")


@pytest.fixture
def read(tmp_path):
    def read(table, **options):
        text = table if isinstance(table, str) else table.to_csv()
        (tmp_path / "load.csv").write_text(text, encoding="utf-8")
        return load.read(tmp_path / "load.csv", **options)

    return read


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%dT%H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%d.%m.%Y %H:%M"),
        *(
            "%d %b %Y %H:%M",
            "%B %d, %Y %I %p",
            "%Y%m%d%H",
            "%Y/%m/%d %H:%M+01:00",
            "%d-%b-%y %H:%M",
        ),
    ],
)
def test_date_spellings(read, spelling):
    same(read(clean().to_csv(date_format=spelling)), clean())


def test_an_untidy_export(read):
    table = clean().sample(frac=1, random_state=0).set_axis(["LOAD (MW) ", "Temp °C"], axis=1)
    top, *rows = table.to_csv(sep=";", decimal=",").splitlines()
    lines = ["Load and temperature", "Date;1 May", "", top, ";MW;°C", *rows, ";;", "Total;1;2"]
    same(read("\n".join(lines)), clean())


def test_isone_layouts_years_and_sheets(tmp_path):
    later = report(clean()[48:], ("Date", "Hr_End", "DA_Demand", "RT_Demand", "Dry_Bulb"))
    later.to_csv(tmp_path / "b.csv")
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        report(2 * clean()[:48]).to_excel(book, sheet_name="ME")
        report(clean()[:48]).assign(SYSLoad=5).to_excel(book, sheet_name="ISO NE CA")
    same(load.read([tmp_path / "b.csv", tmp_path / "a.xlsx"], zone="isone ca"), clean())
    for zone in (None, "CT"):
        with pytest.raises(ValueError, match=r"zone=.*ME"):
            load.read(tmp_path / "a.xlsx", zone=zone)


def test_hour_ending_stamps(read):
    ending = clean().shift(freq="h")
    same(read(ending), clean())
    same(read(ending[:-1], stamps="ending")[:-1], clean()[:-1])
    same(read(ending[:-1].rename_axis("Hour Ending"))[:-1], clean()[:-1])
    midnight = [f"{time:%Y-%m-%d} {time.hour + 1}:00" for time in clean().index]
    same(read(clean().set_axis(pd.Index(midnight, name="time"))), clean())
    assert read(ending, stamps="beginning")["load"].iloc[1] == clean()["load"].iloc[0]


@pytest.mark.parametrize("minutes", [15, 30])
@pytest.mark.parametrize("ending", [False, True])
def test_finer_readings_are_averaged(read, minutes, ending):
    fine = clean().loc[clean().index.repeat(60 // minutes)]
    fine.index = pd.date_range("2021-01-11", periods=len(fine), freq=f"{minutes}min", name="time")
    fine["load"] += np.resize([-7, 7], len(fine))
    same(read(fine.shift(int(ending), freq=f"{minutes}min")), clean())


@pytest.mark.parametrize("form", ["naive", "offset", "offset ending", "utc", "numbered"])
@pytest.mark.parametrize(
    ("zone", "start"),
    [
        *(("America/New_York", day) for day in ("2021-03-13", "2021-11-06")),
        *(("Europe/Berlin", "2021-10-30"), ("Australia/Sydney", "2021-04-03")),
    ],
)
def test_days_of_23_and_25_hours(read, zone, start, form):
    expected = clean(start)
    time = pd.date_range(*expected.index[[0, -1]], freq="h", tz=zone, name="time")
    table = expected.loc[time.tz_localize(None)].copy()
    repeated = table.index.duplicated(keep=False)
    table.loc[repeated, "load"] += np.resize([-9, 9], repeated.sum())
    if form == "numbered":
        table = report(table)
        table["Hour"] = table.groupby(level=0).cumcount().to_numpy() + 1
    elif form != "naive":
        stamps = {"offset": time, "offset ending": time + HOUR, "utc": time.tz_convert("UTC")}
        table.index = stamps[form]
    found = read(table, timezone=zone if form in ("utc", "numbered") else None)
    same(found, expected)
    assert found.attrs["repairs"]


@pytest.mark.parametrize(("day", "factor"), [("2011-03-13", 0), ("2011-11-06", 2)])
def test_clock_change_values_are_mended_only_if_wrong(read, day, factor):
    table = clean(day)
    assert read(report(table)).attrs["repairs"] == ()
    table.iloc[1, 0] *= factor
    with pytest.warns(FileWarning, match=f"{day} 01:00"):
        same(read(report(table)), clean(day))


def test_a_real_spike_is_kept(read):
    table = clean()
    table.iloc[1, 0] *= 2
    same(read(table), table)


def test_only_short_gaps_are_filled(read):
    table = clean()
    found = read(table.drop(table.index[[5, 6, 7, 30, 31, 32, 33]]))
    table.iloc[30:34] = np.nan
    same(found, table)
    assert "2021-01-11 05:00: 3 h of load filled by interpolation" in found.attrs["repairs"]
    assert "2021-01-12 06:00: 4 h of load left missing" in found.attrs["repairs"]


def test_duplicates(read):
    same(read(pd.concat([clean(), clean()[:5]])), clean())
    with pytest.raises(ValueError, match=r"disagree.*2021-01-11 01:00"):
        read(pd.concat([clean(), clean()[1:2] + 1]))


def test_ambiguity_names_the_option(read):
    dates = clean("2021-02-01").to_csv(date_format="%d/%m/%Y %H:%M")
    with pytest.raises(ValueError, match="dayfirst=True"):
        read(dates)
    same(read(dates, dayfirst=True), clean("2021-02-01"))
    with pytest.raises(ValueError, match=r"net_load.*load="):
        read(clean().assign(net_load=1.0).rename(columns={"load": "gross_load"}))
    same(read(clean().assign(demand=1.0), load="load"), clean())
    same(read(clean().assign(load_forecast=1.0)), clean())
    zones = pd.concat([clean().assign(zone="A"), (2 * clean()).assign(zone="B")])
    with pytest.raises(ValueError, match="zone="):
        read(zones)
    same(read(zones, zone="a"), clean())


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (clean()[::24], "24 hours apart"),
        (clean().to_csv().replace("01-12 05", "02-30 05"), "row 31, column 1.*not a date"),
        (clean().to_csv().replace("2021-01-12 05", "2199-01-12 05"), "mistyped year"),
        (clean().to_csv(header=False), "no row of headings"),
    ],
)
def test_bad_tables(read, table, message):
    with pytest.raises(ValueError, match=message):
        read(table)


@pytest.mark.isone
def test_a_real_report():
    from scenlib.datasets._isone import _files

    found = load.read(_files("CT"))
    assert len(found) == 24 * 1461 and found.notna().all().all()
    assert len(found.attrs["repairs"]) == 8
    assert found.loc["2011-11-06 01:00", "load"] == 5086 / 2


@pytest.mark.filterwarnings("error")
def test_weather_that_runs_past_the_meter_is_no_cause_for_a_warning(tmp_path):
    whole, files = clean(), [tmp_path / "meter.csv", tmp_path / "weather.csv"]
    whole[["load"]][:34].to_csv(files[0])
    whole[["temperature"]].to_csv(files[1])
    found = load.read(files)
    same(found, whole.assign(load=whole["load"][:34]))
    assert found.attrs["repairs"] == ("2021-01-12 10:00: 38 h of load left missing",)
