"""ISO New England's hourly load and weather, 2009-2012: from a folder, or a checked download."""

from __future__ import annotations

import warnings
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from scenlib.datasets._fetch import fetch
from scenlib.files import FileWarning, read_load, zone_key

ADDRESS = (
    "https://raw.githubusercontent.com/myamasak/ML-Load-Forecasting/"
    "ec6c76ed706cfb1a4eccd729500d416fc557f0f3/datasets/ISONE/not-fixed/"
)
ZONES = ("CT", "ME", "NH", "NEMASSBOST", "RI", "SEMASS", "VT", "WCMASS", "ISONE CA")
YEARS = range(2009, 2013)


def isone(zone: str = "ISONE CA") -> pd.DataFrame:
    """Hourly load (MW), temperature and dew point (°F) in New England, 2009-2012.

    The files come from the folder named by the environment variable ``SCENLIB_DATA``. If it is
    not set they are downloaded once (2.6 MB a zone), checked and cached.

    Parameters
    ----------
    zone
        "CT", "ME", "NH", "NEMASSBOST", "RI", "SEMASS", "VT", "WCMASS", or "ISONE CA" for the
        whole system.

    Returns
    -------
    DataFrame
        As from `load.read`, with the clock-change repairs listed in ``.attrs["repairs"]``.
    """
    name = next((known for known in ZONES if zone_key(known) == zone_key(str(zone))), None)
    if name is None:
        raise ValueError(f"No ISO-NE zone {zone!r}; choose from {list(ZONES)}.")
    with warnings.catch_warnings(action="ignore", category=FileWarning):
        return read_load(_files(name), timezone="America/New_York")


def why_no_isone() -> str | None:
    """None if every file is at hand or can be fetched; otherwise the reason and the remedy."""
    try:
        for zone in ZONES:
            _files(zone)
    except OSError as error:
        return str(error)
    return None


def _files(zone: str) -> list[Path]:
    names = [f"{year}_smd_hourly_{zone}.csv" for year in YEARS]
    return [fetch("isone", name, ADDRESS + quote(name)) for name in names]
