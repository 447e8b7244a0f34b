"""ISO New England's hourly load and weather, 2009-2012: from a folder, or a checked download."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from scenlib.datasets._printed import packaged
from scenlib.files import FileWarning, read_load, zone_key

ADDRESS = (
    "https://raw.githubusercontent.com/myamasak/ML-Load-Forecasting/"
    "ec6c76ed706cfb1a4eccd729500d416fc557f0f3/datasets/ISONE/not-fixed/"
)
ZONES = ("CT", "ME", "NH", "NEMASSBOST", "RI", "SEMASS", "VT", "WCMASS", "ISONE CA")
YEARS = range(2009, 2013)
TIMEOUT = (3, 10)  # seconds to connect, and to wait for more bytes
RETRIES = 2  # after pauses of one and two seconds
REMEDY = (
    "Connect to the internet, or set SCENLIB_DATA to a folder whose isone/ holds files such as "
    "2009_smd_hourly_CT.csv."
)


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
    if folder := os.environ.get("SCENLIB_DATA"):
        return [_find(Path(folder).expanduser(), name) for name in names]
    return [_download(name) for name in names]


def _find(folder: Path, name: str) -> Path:
    for path in (folder / "isone" / name, folder / name):
        if path.is_file():
            return path
    raise FileNotFoundError(
        f"SCENLIB_DATA is {folder}, which has no isone/{name}. Correct it (a relative path counts "
        "from the working folder), or unset it to download the ISO-NE data."
    )


def _cache() -> Path:
    import pooch

    return Path(pooch.os_cache("scenlib")) / "isone"


def _checksum(name: str) -> str:
    return packaged("isone_checksums").loc[name, "sha256"]


def _download(name: str) -> Path:
    """pooch writes to a temporary file, and keeps it only if its checksum is right."""
    import pooch

    logger = pooch.get_logger()
    was_disabled, logger.disabled = logger.disabled, True
    try:
        store = pooch.Pooch(
            _cache(),
            ADDRESS,
            {name: f"sha256:{_checksum(name)}"},
            urls={name: ADDRESS + quote(name)},
            retry_if_failed=RETRIES,
        )
        return Path(store.fetch(name, downloader=pooch.HTTPDownloader(timeout=TIMEOUT)))
    except ValueError as error:
        problem = "arrived with the wrong checksum and was discarded"
        raise OSError(f"The ISO-NE file {name} {problem}. {REMEDY}") from error
    except OSError as error:
        problem = f"could not be downloaded ({type(error).__name__})"
        raise OSError(f"The ISO-NE file {name} {problem}. {REMEDY}") from error
    finally:
        logger.disabled = was_disabled
