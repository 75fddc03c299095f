"""GPS time, UTC and the other systems' clocks, all held as ``datetime64[ns]``."""

from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

GPS_EPOCH = np.datetime64("1980-01-06", "ns")
WEEK_S = 604_800
BEIDOU_LAG = np.timedelta64(14, "s")
"""GPS time minus BeiDou time."""

Window = tuple[np.datetime64, np.datetime64]
"""A first and a last instant, both included."""

_SECOND = np.timedelta64(1, "s")
_UNIX_DAY = date(1970, 1, 1).toordinal()
# The UTC months that began with one more leap second (IERS Bulletin C).
_LEAPS_UTC = np.array(
    [
        *("1981-07", "1982-07", "1983-07", "1985-07", "1988-01", "1990-01", "1991-01", "1992-07"),
        *("1993-07", "1994-07", "1996-01", "1997-07", "1999-01", "2006-01", "2009-01", "2012-07"),
        *("2015-07", "2017-01"),
    ],
    dtype="datetime64[ns]",
)
_LEAPS_GPS = _LEAPS_UTC + np.arange(1, len(_LEAPS_UTC) + 1) * _SECOND


def utc_to_gps(time: Any) -> Any:
    """GPS time of one UTC instant or an array of them."""
    return time + _leap_seconds(_LEAPS_UTC, time)


def gps_to_utc(time: Any) -> Any:
    """UTC of one GPS time or an array of them. A leap second reads as the second after it."""
    return time - _leap_seconds(_LEAPS_GPS, time)


def _leap_seconds(leaps: np.ndarray, time: Any) -> Any:
    if isinstance(time, np.ndarray) and time.size > 100 and time.dtype == leaps.dtype:
        ticks = time.view(np.int64)
        first, last = leaps.view(np.int64).searchsorted([ticks.min(), ticks.max()], "right")
        if first == last:
            return first * _SECOND
    return np.searchsorted(leaps, time, side="right") * _SECOND


def system_to_gps(time: Any, system: str) -> Any:
    """GPS time of a reading of the clock that RINEX and SP3 files call ``system``.

    In those files GLO means UTC. Galileo, QZSS and NavIC keep GPS time to within nanoseconds.
    """
    if system in ("GLO", "UTC"):
        return utc_to_gps(time)
    if system in ("BDT", "BDS"):
        return time + BEIDOU_LAG
    return time - 19 * _SECOND if system == "TAI" else time


def seconds(span: Any) -> Any:
    """A time span, or an array of them, in seconds."""
    return span / _SECOND


def duration(span_s: ArrayLike) -> Any:
    """Seconds as ``timedelta64[ns]``."""
    return np.rint(np.multiply(span_s, 1e9)).astype("timedelta64[ns]")


def distinct(time: np.ndarray) -> np.ndarray:
    """The different times, in order. Several times quicker than ``np.unique``."""
    ticks = np.sort(time.view(np.int64), axis=None, kind="stable")  # It merges ordered runs.
    return np.concatenate([ticks[:1], ticks[1:][ticks[1:] > ticks[:-1]]]).view(time.dtype)


def from_week(week: ArrayLike, second_of_week: ArrayLike) -> Any:
    """GPS time from a continuous GPS week number and the seconds into that week."""
    return GPS_EPOCH + np.multiply(week, WEEK_S, dtype=int) * _SECOND + duration(second_of_week)


def calendar_ns(year: int, month: int, day: int, hour: int, minute: int, second: float) -> int:
    """Nanoseconds from 1970 to a date in a GNSS file. Two-digit years run from 1980 to 2079.

    Raises ValueError for a date that does not exist. A second of 60 is the next minute.
    """
    if year < 100:
        year += 2000 if year < 80 else 1900
    if not (1980 <= year < 2200 and 0 <= hour <= 24 and 0 <= minute <= 60 and 0 <= second < 61):
        raise ValueError("no such time")
    minutes = ((date(year, month, day).toordinal() - _UNIX_DAY) * 24 + hour) * 60 + minute
    return minutes * 60_000_000_000 + round(second * 1e9)
