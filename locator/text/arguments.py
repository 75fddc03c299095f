"""Times and places as callers give them, to the one form that the library works in."""

from datetime import UTC, datetime

import numpy as np

from locator.core.timescales import Window
from locator.text import parse_place, parse_time

Time = str | datetime | np.datetime64
"""UTC, unless it names a zone."""
Place = str | tuple[float, float]
"""Latitude and longitude in degrees."""


def as_time(time: Time) -> np.datetime64:
    """UTC as ``datetime64[ns]``. A time with no zone is UTC."""
    if isinstance(time, str):
        return parse_time(time)
    if isinstance(time, np.datetime64):
        return time.astype("datetime64[ns]")
    if time.tzinfo:
        time = time.astimezone(UTC).replace(tzinfo=None)
    return np.datetime64(time, "ns")


def as_place(place: Place) -> tuple[float, float]:
    """Latitude and longitude in degrees, the longitude from -180 to 180."""
    return parse_place(place if isinstance(place, str) else f"{place[0]:.8f},{place[1]:.8f}")


def as_window(window: tuple[Time, Time] | None) -> Window | None:
    """Both ends through :func:`as_time`."""
    return None if window is None else (as_time(window[0]), as_time(window[1]))
