"""SMPS, the exchange format for stochastic programs: a core, a time and a stoch file."""

from __future__ import annotations

from os import PathLike

from scenlib.files._smps._core import Core, read_core
from scenlib.files._smps._periods import Periods, read_periods
from scenlib.files._smps._siblings import sibling
from scenlib.files._smps._stoch import Factor, read_stoch
from scenlib.files._smps._timing import Entry

__all__ = ["Core", "Entry", "Factor", "Periods", "read_smps_files"]

File = str | PathLike[str]


def read_smps_files(
    core: File, time: File | None, stoch: File | None
) -> tuple[Core, Periods, list[Factor]]:
    model = read_core(sibling(core, "core"))
    periods = read_periods(sibling(time or core, "time", named=time is not None), model)
    file = sibling(stoch or core, "stoch", named=stoch is not None)
    return model, periods, read_stoch(file, model, periods)
