"""Made-up load in the layouts that operators publish, and the hourly values that it stands for."""

import json
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

HOUR = pd.Timedelta(hours=1)
EAST, TEXAS, EUROPE, LONDON = (
    *("America/New_York", "America/Chicago", "Europe/Berlin", "Europe/London"),
)
# An ordinary day, one whose date could be misread, and those on which the clocks change.
DAYS = {
    EAST: ("2021-07-20", "2021-02-04", "2020-03-08", "2020-11-01"),
    TEXAS: ("2021-07-20", "2021-02-04", "2020-03-08", "2020-11-01"),
    EUROPE: ("2021-07-20", "2021-03-28", "2021-10-31"),
    LONDON: ("2021-07-20", "2021-03-28", "2021-10-31"),
    "Australia/Brisbane": ("2021-07-20", "2021-10-03"),
    "Etc/GMT+5": ("2011-01-11", "2011-11-01", "2011-03-13"),
}


def truth(hours):
    """A straight line in clock time, so that a shift shows and an interpolation does not."""
    return np.asarray(20_000 + 10 * (hours - hours.min().normalize()) / HOUR)


def readings(day, zone, minutes=60):
    """The start, the end and the load of each reading, on this day and those beside it."""
    step, first = pd.Timedelta(minutes=minutes), pd.Timestamp(day) - 24 * HOUR
    starts = pd.date_range(first, first + 72 * HOUR, freq=step, tz=zone, inclusive="left")
    wall = starts.tz_localize(None)
    load = truth(wall.floor("h"))
    load = load + 4 * (wall.duplicated("first").astype(int) - wall.duplicated("last"))
    if minutes < 60:
        load = load + np.resize([-3, 3], len(load))
    return list(zip(starts, starts + step, load.astype(int).tolist(), strict=True))


def utc(time):
    return time.tz_convert("UTC")


def american(time):
    return f"{time.month}/{time.day}/{time.year} {time.hour % 12 or 12}:{time:%M:%S %p}"


def number(start, minutes=60):
    return (start - start.normalize()) // pd.Timedelta(minutes=minutes) + 1


def pjm_data_miner(rows):
    yield "datetime_beginning_utc,datetime_beginning_ept,nerc_region,mkt_region,zone,load_area,mw,is_verified"  # noqa: E501
    for start, _, x in rows:
        areas = [("AE", "AECO", x - 100), ("AE", "VMEU", 100), ("DOM", "DOM", x), ("RTO", "RTO", 9)]
        for zone, area, mw in areas:
            yield f"{american(utc(start))},{american(start)},RFC,MIDATL,{zone},{area},{mw},True"


def pjm_extract(rows):
    yield "Datetime,PJME_MW"
    for start, _, x in sorted(rows, key=lambda row: -row[0].toordinal()):
        yield f"{start.tz_localize(None) + HOUR},{x}.0"


def pjm_all_zones(rows):
    yield "Datetime,AEP,COMED,PJM_Load"
    for start, _, x in rows:
        yield f"{start.tz_localize(None) + HOUR},{x},{x - 5000},{x + 9000}"


def ercot_native(rows):
    yield "Hour Ending,COAST,EAST,NORTH,NCENT,ERCOT"
    for start, _, x in rows:
        stamp = f"{start:%m/%d/%Y} {start.hour + 1:02}:00" + " DST" * start.fold
        yield f'{stamp},"9,890.09",5,"{x:,.2f}",7,"{2 * x:,.2f}"'


def ercot_daily(rows):
    yield "OperDay,HourEnding,COAST,NORTH,NORTH_C,TOTAL,DSTFlag"
    for start, _, x in rows:
        yield f"{start:%m/%d/%Y},{start.hour + 1:02}:00,1,{x},3,{x + 4},{'NY'[start.fold]}"


def nyiso(heading):
    def write(rows):
        yield f'"Time Stamp","Time Zone","Name","PTID","{heading}"'
        for i, (start, _, x) in enumerate(rows):
            extra = [18, 154] if heading == "Load" and i % 100 == 7 else []
            for time in (start + pd.Timedelta(seconds=s) for s in [0, *extra]):
                for name, ptid, mw in (("CAPITL", 61757, x / 9), ("N.Y.C.", 61761, x)):
                    yield f'"{time:%m/%d/%Y %H:%M:%S}","{time:%Z}","{name}",{ptid},{mw}'

    return write


def eia_balance(rows):
    yield (
        '"Balancing Authority","Data Date","Hour Number","Local Time at End of Hour",'
        '"UTC Time at End of Hour","Demand Forecast (MW)","Demand (MW)","Net Generation (MW)",'
        '"Demand (MW) (Imputed)","Demand (MW) (Adjusted)","Region"'
    )
    for name, more in (("DUK", 50), ("PJM", 0)):
        for start, end, x in rows:
            when = f"{start:%m/%d/%Y},{number(start)},{american(end)},{american(utc(end))}"
            yield f'{name},{when},"{x + 7:,}","{x + more:,}",800,,"{x + 1:,}",MIDA'


def eia_monitor(rows):
    yield '"BA Code","Timestamp (Hour Ending)","Demand (MWh)","Demand Forecast (MWh)"'
    for _, end, x in rows:
        hour = f"{end.hour % 12 or 12} {'ap'[end.hour // 12]}.m."
        yield f'PJM,"{end.month}/{end.day}/{end.year} {hour} {end:%Z}",{x},{x + 7}'


def eia_workbook(rows):
    yield "BA,UTC time,Local date,Hour,Local time,Time zone,Demand forecast,Demand,Net generation"
    for start, end, x in rows:
        times = f"{utc(end):%F %T},{start:%F},{number(start)},{end:%F %T}"
        yield f"PJM,{times},Eastern,{x + 7},{x},800"


def eia_records(rows, local=False):
    kinds = (
        ("DF", "Day-ahead demand forecast", 7),
        ("D", "Demand", 0),
        ("NG", "Net generation", 9),
    )
    return [
        {
            "period": f"{end:%Y-%m-%dT%H%z}"[:-2] if local else f"{utc(end):%Y-%m-%dT%H}",
            **{"respondent": "PJM", "respondent-name": "PJM Interconnection"},
            **{"type": code, "type-name": name, "value": x + more, "value-units": "megawatthours"},
        }
        for _, end, x in reversed(rows)
        for code, name, more in kinds
    ]


def eia_api(rows):
    yield pd.DataFrame(eia_records(rows)).to_csv(index=False)


def eia_api_local(rows):
    yield json.dumps({"response": {"frequency": "local-hourly", "data": eia_records(rows, True)}})


def entsoe_old(rows, zone="CET/CEST"):
    yield (
        f'"Time ({zone})","Day-ahead Total Load Forecast [MW] - BZN|DE-LU",'
        '"Actual Total Load [MW] - BZN|DE-LU"'
    )
    step = rows[0][1] - rows[0][0]
    lines = [((utc(t) if zone == "UTC" else t).tz_localize(None), x + 7, x) for t, _, x in rows]
    present = {line[0] for line in lines}
    lost = [(t, "", "") for t in pd.date_range(lines[0][0], lines[-1][0], freq=step)]
    for time, forecast, x in lines + [line for line in lost if line[0] not in present]:
        yield f'"{time:%d.%m.%Y %H:%M} - {time + step:%d.%m.%Y %H:%M}","{forecast}","{x}"'


def entsoe_new(rows):
    def stamp(time):
        near_a_change = (time - HOUR).utcoffset() != (time + HOUR).utcoffset()
        return f"{time:%d/%m/%Y %H:%M:%S}" + f" ({time:%Z})" * near_a_change

    yield '"MTU (CET/CEST)","Area","Actual Total Load (MW)","Day-ahead Total Load Forecast (MW)"'
    for start, end, x in rows:
        yield f'"{stamp(start)} - {stamp(end)}","BZN|DE-LU","{x}.00","n/e"'


def entsoe_statistics(rows):
    yield (
        "MeasureItem\tDateUTC\tDateShort\tTimeFrom\tTimeTo\tCountryCode\tCov_ratio\tValue\t"
        "Value_ScaleTo100\tCreateDate\tUpdateDate"
    )
    for country, more in (("BE", 50), ("DE", 0)):
        for start, end, x in rows:
            when = f"{utc(start):%d-%m-%Y %H:%M\t%d-%m-%Y\t%H:%M}\t{utc(end):%H:%M}"
            made = f"{end + 999 * HOUR:%d-%m-%Y %H:%M:%S}"
            cells = [
                "Monthly Hourly Load Values",
                when,
                country,
                98,
                x + more,
                x / 0.98,
                made,
                made,
            ]
            yield "\t".join(map(str, cells))


def britain(rows):
    yield "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,FORECAST_ACTUAL_INDICATOR,TSD,ENGLAND_WALES_DEMAND"
    for start, _, x in rows:
        yield f"{start:%d-%b-%Y},{number(start, 30)},{x},A,{x + 900},{x - 2000}".upper()
    yield f"{rows[-1][1]:%d-%b-%Y},1,0,F,0,0"


def aemo(rows):
    yield "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE"
    for _, end, x in rows:
        yield f"QLD1,{end:%Y/%m/%d %H:%M:%S},{x},52.58,TRADE"


def aemo_records(rows):
    yield "C,NEMP.WORLD,ACTUAL_OPERATIONAL_DEMAND_DAILY,AEMO,PUBLIC,2021/12/02,04:40:01,1,DEMAND,1"
    yield (
        "I,OPERATIONAL_DEMAND,ACTUAL,3,REGIONID,INTERVAL_DATETIME,OPERATIONAL_DEMAND,"
        "OPERATIONAL_DEMAND_ADJUSTMENT,WDR_ESTIMATE,LASTCHANGED"
    )
    for _, end, x in rows:
        for region, mw in (("NSW1", x + 50), ("QLD1", x)):
            at = f"{end:%Y/%m/%d %H:%M}"
            yield f'D,OPERATIONAL_DEMAND,ACTUAL,3,{region},"{at}:00",{mw},0,0,"{at}:02"'
    yield 'C,"END OF REPORT",291'


def by_day(heading, label, spell):
    def write(rows):
        yield f"{heading}," + ",".join(f"h{hour}" for hour in range(1, 25))
        for place, more in ((1, 50), (2, 0)):
            for i in range(0, len(rows), 24):
                values = ",".join(spell.format(x + more) for _, _, x in rows[i : i + 24])
                yield f"{place},{label.format(rows[i][0])},{values}"

    return write


def gefcom_2014(rows):
    yield "ZONEID,TIMESTAMP,LOAD," + ",".join(f"w{n}" for n in range(1, 26))
    for _, end, x in rows:
        yield f"1,{end.month}{end.day}{end.year} {end.hour}:00,{x}" + ",40" * 25


def gefcom_2014_extended(rows):
    yield "Date,Hour,load,T"
    for start, _, x in rows:
        yield f"{start:%F},{start.hour + 1},{x},40"


@dataclass
class Layout:
    write: object
    zone: str
    options: dict = field(default_factory=dict)
    minutes: int = 60
    suffix: str = ".csv"

    def save(self, folder, day, rows=slice(None)):
        path = folder / f"published{self.suffix}"
        lines = self.write(readings(day, self.zone, self.minutes)[rows])
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path


GEFCOM_2012 = by_day("zone_id,year,month,day", "{0.year},{0.month},{0.day}", '"{:,}"')
LAYOUTS = {
    "PJM Data Miner": Layout(pjm_data_miner, EAST, {"zone": "DOM"}),
    "PJM, a zone of two areas": Layout(pjm_data_miner, EAST, {"zone": "AE"}),
    "PJM extract": Layout(pjm_extract, EAST),
    "PJM, a column a zone": Layout(pjm_all_zones, EAST, {"zone": "AEP"}),
    "ERCOT native load": Layout(ercot_native, TEXAS, {"load": "NORTH"}),
    "ERCOT daily report": Layout(ercot_daily, TEXAS, {"zone": "north"}),
    "NYISO pal": Layout(nyiso("Load"), EAST, {"zone": "N.Y.C."}, 5),
    "NYISO palIntegrated": Layout(nyiso("Integrated Load"), EAST, {"zone": "NYC"}),
    "EIA balance": Layout(eia_balance, EAST, {"zone": "PJM", "load": "Demand (MW)"}),
    "EIA grid monitor": Layout(eia_monitor, EAST),
    "EIA workbook": Layout(eia_workbook, EAST),
    "EIA API": Layout(eia_api, EAST, {"timezone": EAST}),
    "EIA API, local JSON": Layout(eia_api_local, EAST, suffix=".json"),
    "ENTSO-E old": Layout(entsoe_old, EUROPE, {}, 15),
    "ENTSO-E old, UTC": Layout(lambda x: entsoe_old(x, "UTC"), EUROPE, {"timezone": EUROPE}),
    "ENTSO-E new": Layout(entsoe_new, EUROPE, {"zone": "DE-LU"}, 15),
    "ENTSO-E statistics": Layout(entsoe_statistics, EUROPE, {"zone": "DE", "timezone": EUROPE}),
    "Britain": Layout(britain, LONDON, {"load": "ND"}, 30),
    "AEMO price and demand": Layout(aemo, "Australia/Brisbane", {}, 5),
    "AEMO records": Layout(aemo_records, "Australia/Brisbane", {"zone": "QLD1"}, 30),
    "GEFCom2012": Layout(GEFCOM_2012, "Etc/GMT+5", {"zone": 2}),
    "GEFCom2014": Layout(gefcom_2014, "Etc/GMT+5"),
    "GEFCom2014 extended": Layout(gefcom_2014_extended, "Etc/GMT+5"),
    "GEFCom2017 final": Layout(by_day("meter_id,date", "{:%F}", "{}"), "Etc/GMT+5", {"zone": "2"}),
}
