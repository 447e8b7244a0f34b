import numpy as np
import pandas as pd
import pytest

from scenlib import load

from .operators import DAYS, EAST, EUROPE, HOUR, LAYOUTS, by_day, readings, truth

pytestmark = pytest.mark.filterwarnings("ignore::scenlib.FileWarning")


def expected(day):
    hours = pd.date_range(pd.Timestamp(day) - 24 * HOUR, periods=72, freq="h")
    return pd.Series(truth(hours), hours)


def check(found, day, hours=slice(None)):
    right = expected(day)[hours]
    assert list(found["load"].dropna().index) == list(right.index)
    np.testing.assert_allclose(found["load"].dropna(), right)


@pytest.mark.parametrize(
    ("name", "day"), [(name, day) for name, x in LAYOUTS.items() for day in DAYS[x.zone]]
)
def test_every_hour_of_every_layout(tmp_path, name, day):
    layout = LAYOUTS[name]
    path = layout.save(tmp_path, day)
    check(load.read(path, **layout.options), day)
    if day != DAYS[layout.zone][0]:  # naming the zone that the file is in changes nothing
        check(load.read(path, **layout.options | {"timezone": layout.zone}), day)


@pytest.mark.parametrize("name", [name for name in LAYOUTS if name[-5:] not in ("m2012", "final")])
def test_files_that_stop_mid_morning(tmp_path, name):
    layout = LAYOUTS[name]
    if name == "Britain":
        layout = type(layout)(
            lambda x: [*LAYOUTS[name].write(x)][:-1], layout.zone, {"load": "ND"}, 30
        )
    path = layout.save(tmp_path, "2021-07-20", slice(58 * 60 // layout.minutes))
    check(load.read(path, **layout.options), "2021-07-20", slice(58))


@pytest.mark.parametrize("name", ["AEMO price and demand", "EIA API", "EIA workbook"])
def test_ends_that_only_the_publisher_declares(tmp_path, name):
    layout = LAYOUTS[name]
    path = layout.save(tmp_path, "2021-07-20", slice(7 * 60 // layout.minutes, None))
    check(load.read(path, **layout.options), "2021-07-20", slice(7, None))


def test_a_slice_of_an_extract_shows_its_ends_in_spring(tmp_path):
    path = LAYOUTS["PJM extract"].save(tmp_path, "2020-03-08", slice(7, None))
    check(load.read(path), "2020-03-08", slice(7, None))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("PJM Data Miner", {}, r"mixes \['AECO', 'DOM', 'RTO', 'VMEU'\].*zone="),
        ("PJM Data Miner", {"zone": "PEP"}, "no zone 'PEP'.*DOM"),
        ("PJM, a column a zone", {}, r"\['AEP', 'COMED', 'PJM_Load'\].*load="),
        ("ERCOT native load", {}, "COAST.*load="),
        ("ERCOT native load", {"zone": "Houston"}, "no zone 'Houston'.*COAST"),
        ("ERCOT native load", {"load": "Houston"}, "no 'Houston' column.*COAST"),
        ("NYISO pal", {}, "CAPITL.*zone="),
        ("EIA balance", {"zone": "PJM"}, "Imputed.*Adjusted.*load="),
        ("EIA balance", {"zone": "MIDA", "load": "Demand (MW)"}, "DUK.*zone="),
        ("EIA grid monitor", {"zone": "CISO"}, "no zone 'CISO'.*PJM"),
        ("ENTSO-E old", {"zone": "FR"}, "no zone 'FR'"),
        ("ENTSO-E statistics", {}, "BE.*zone="),
        ("Britain", {}, r"\['ND', 'TSD', 'ENGLAND_WALES_DEMAND'\].*load="),
        ("GEFCom2012", {}, "zone_id.*zone="),
        ("GEFCom2012", {"zone": 21}, "no zone '21'"),
    ],
)
def test_questions(tmp_path, name, options, message):
    with pytest.raises(ValueError, match=message):
        load.read(LAYOUTS[name].save(tmp_path, "2021-07-20"), **options)


@pytest.mark.parametrize(
    ("name", "timezone", "hours"),
    [
        ("ENTSO-E old", "Europe/Lisbon", -1),
        ("NYISO palIntegrated", "UTC", 4),
        ("PJM Data Miner", "America/Chicago", -1),
        ("AEMO price and demand", "Australia/Sydney", 1),
    ],
)
def test_a_stated_zone_is_converted(tmp_path, name, timezone, hours):
    day = "2021-01-20" if name.startswith("AEMO") else "2021-07-20"
    layout = LAYOUTS[name]
    found = load.read(layout.save(tmp_path, day), timezone=timezone, **layout.options)
    check(found.shift(-hours, freq="h"), day)


def test_utc_stays_utc_without_a_timezone(tmp_path):
    found = load.read(LAYOUTS["EIA API"].save(tmp_path, "2021-07-20"))
    check(found.shift(-4, freq="h"), "2021-07-20")
    assert any("timezone=" in note for note in found.attrs["repairs"])


def test_a_forecast_is_read_only_by_name(tmp_path):
    path = LAYOUTS["EIA API"].save(tmp_path, "2021-07-20")
    check(load.read(path, load="DF", timezone=EAST) - 7, "2021-07-20")
    lines = path.read_text().splitlines()
    path.write_text("\n".join(lines[:1] + [line for line in lines if ",DF," in line]))
    with pytest.raises(ValueError, match="load="):
        load.read(path)
    with pytest.raises(ValueError, match="load="):
        load.read(path, zone="PJM")


def test_gefcom_weather(tmp_path):
    meter = LAYOUTS["GEFCom2012"].save(tmp_path, "2011-01-11")
    rows = [(start, end, start.hour) for start, end, _ in readings("2011-01-11", "UTC")]
    lines = by_day("station_id,year,month,day", "{0.year},{0.month},{0.day}", "{}")(rows)
    (weather := tmp_path / "history.csv").write_text("\n".join(lines))
    found = load.read([meter, weather], zone={meter: 2, "history.csv": 1})
    check(found, "2011-01-11")
    assert list(found["temperature"]) == list(found.index.hour + 50)
    for name, options in (("GEFCom2014", {"temperature": "w7"}), ("GEFCom2014 extended", {})):
        assert set(
            load.read(LAYOUTS[name].save(tmp_path, "2011-01-11"), **options).temperature
        ) == {40}


def test_dates_run_together_are_refused_unless_they_run_day_by_day(tmp_path):
    path = LAYOUTS["GEFCom2014"].save(tmp_path, "2011-01-12", slice(12))  # 1112011 alone
    with pytest.raises(ValueError, match="'1112011' is not a date"):
        load.read(path)


def test_a_zone_is_read_from_every_sheet_that_has_it(tmp_path):
    table = pd.read_csv(LAYOUTS["ENTSO-E statistics"].save(tmp_path, "2021-07-20"), sep="\t")
    table["DateUTC"] = pd.to_datetime(table["DateUTC"], dayfirst=True)
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for late, rows in table.groupby(table["DateUTC"] > "2021-07-20"):
            rows.to_excel(book, sheet_name=f"part {late}", index=False)
    check(load.read(tmp_path / "book.xlsx", zone="DE", timezone=EUROPE), "2021-07-20")


def test_a_bad_period_is_named(tmp_path):
    path = LAYOUTS["Britain"].save(tmp_path, "2021-07-20")
    path.write_text(path.read_text().replace(",1,", ",n/a,", 1))
    with pytest.raises(ValueError, match="row 2, column 2: 'n/a' is not an hour"):
        load.read(path, load="ND")
