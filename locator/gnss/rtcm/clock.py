"""Whole times from RTCM's times of week and of day.

Times are GPS time, in milliseconds from the GPS epoch.
"""

from collections.abc import Collection
from functools import lru_cache

import numpy as np

from locator.core.timescales import GPS_EPOCH, gps_to_utc, utc_to_gps

HOUR_MS = 3_600_000
DAY_MS = 24 * HOUR_MS
WEEK_MS = 7 * DAY_MS
BEIDOU_LAG_MS = 14_000
_MOSCOW_LEAD_MS = 3 * HOUR_MS
_MILLISECOND = np.timedelta64(1, "ms")


def to_milliseconds(time: np.datetime64) -> int:
    """A GPS time, rounded to milliseconds from the GPS epoch."""
    return int((time - GPS_EPOCH + _MILLISECOND.astype("m8[us]") / 2) // _MILLISECOND)


def to_time(time_ms: int) -> np.datetime64:
    """The GPS time this many milliseconds after the GPS epoch."""
    return GPS_EPOCH + np.timedelta64(time_ms, "ms")


def now_ms() -> int:
    """This machine's clock, in GPS time."""
    return to_milliseconds(utc_to_gps(np.datetime64("now", "ns")))


def nearest(time_ms: int, period_ms: int, near_ms: int) -> int:
    """``time_ms`` moved by whole periods to lie nearest ``near_ms``."""
    return time_ms + period_ms * round((near_ms - time_ms) / period_ms)


def consensus_ms(dates_ms: Collection[int], votes: int = 1) -> int | None:
    """The date that most others lie within three hours of, if they number ``votes`` with it.

    Receivers also send the ephemerides of long-gone satellites, which can be months old.
    """
    tallies = [(sum(abs(date - one) < 3 * HOUR_MS for one in dates_ms), date) for date in dates_ms]
    count, date_ms = max(tallies, default=(0, 0))
    return date_ms if count >= votes else None


@lru_cache(maxsize=64)
def _leap_ms(minute: int) -> int:
    time = to_time(60_000 * minute + 30_000)
    return int((time - gps_to_utc(time)) // _MILLISECOND)


def leap_ms(time_ms: int) -> int:
    """GPS time minus UTC."""
    return _leap_ms(time_ms // 60_000)


def from_system_time(system: str, field_ms: int, near_ms: int) -> int:
    """A time of week, or for GLONASS a Moscow time of day, made whole."""
    if system == "R":
        time_ms = nearest(field_ms - _MOSCOW_LEAD_MS, DAY_MS, near_ms)
        return time_ms + leap_ms(time_ms)
    return nearest(field_ms + BEIDOU_LAG_MS * (system == "C"), WEEK_MS, near_ms)


def to_system_time(system: str, time_ms: int) -> int:
    """A time of week in the system's own scale; for GLONASS, in Moscow time."""
    if system == "R":
        return (time_ms - leap_ms(time_ms) + _MOSCOW_LEAD_MS) % WEEK_MS
    return (time_ms - BEIDOU_LAG_MS * (system == "C")) % WEEK_MS
