"""What several programs' files have in common: a station's place, a name, and counted times."""

import re
from pathlib import PureWindowsPath

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import duration
from locator.tec.imported import UNDATED, Rows, year_day
from locator.text.decoding import printable

MOST_NETWORK_ROWS = 8_000_000
"""What is kept of a whole network's HDF5 file: about 1 GB."""


def base_name(path: str) -> str:
    """The last part of a Windows or POSIX path."""
    return printable(PureWindowsPath(path.strip()).name)


def day_in_rinex_name(name: str) -> np.datetime64 | None:
    """From ``lsch2590.15o`` or ``LSCH00CHL_R_20152590000_…``, anywhere in a text."""
    if short := re.search(r"(\d{3})[0a-xA-X](?:\d\d)?\.(\d\d)[odOD]", name):
        return year_day(int(short[2]), int(short[1]))
    long = re.search(r"_[RSU]_(\d{4})(\d{3})\d{4}_", name)
    return year_day(int(long[1]), int(long[2])) if long else None


def counted_from(
    start: np.datetime64 | None, time_s: np.ndarray, step_s: float = 1e-3
) -> np.ndarray:
    """Times from seconds after ``start``, rounded to a step; NaT where the count is absurd."""
    sane = (np.abs(time_s) < 4e9) & np.isfinite(time_s)
    steps = np.rint(np.where(sane, time_s, 0) / step_s).astype(np.int64)
    time = (UNDATED if start is None else start) + steps * duration(step_s)
    return np.where(sane, time, np.datetime64("NaT", "ns"))


def place_station(rows: Rows, latitude: float, longitude: float) -> None:
    """Give every row this station position, in degrees."""
    rows.columns["station_latitude"] = np.full(len(rows.columns["time"]), latitude)
    rows.columns["station_longitude"] = np.full(len(rows.columns["time"]), longitude)


def numbers_in(line: str) -> list[float]:
    """The decimal numbers in a line of text."""
    return [float(word) for word in re.findall(r"-?\d+(?:\.\d*)?(?:[eE][+-]?\d\d?)?", line)]


def too_many_rows(name: str) -> InputError:
    """The error for a network's file of which too much is wanted."""
    return InputError(
        f"More than {MOST_NETWORK_ROWS:,} of its rows are in the time and region asked for.",
        "Give a rough place (--near LAT,LON), or a shorter time.",
        name,
    )
