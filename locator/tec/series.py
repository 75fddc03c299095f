"""Each station-satellite pair's TEC around an event, on an even time step."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from locator.core.errors import InputError
from locator.core.records import iso_utc
from locator.core.repeats import starts_repeat
from locator.tec.arcs import usual_step_s
from locator.tec.pierce import pierce_point
from locator.tec.table import TecTable

_FEWEST_SAMPLES = 8


@dataclass(frozen=True, eq=False)
class Series:
    """Slant TEC (TECU) of one pair, evenly sampled at ``time_s`` after the event.

    Short breaks between arcs are bridged, and ``measured`` is False across them. A single missing
    epoch within an arc is interpolated and counts as measured, since the TEC's change across it is.
    """

    station: str
    satellite: str
    station_latitude: float
    station_longitude: float
    time_s: np.ndarray
    stec: np.ndarray
    azimuth: np.ndarray
    elevation: np.ndarray
    measured: np.ndarray

    @property
    def name(self) -> str:
        return f"{self.station}-{self.satellite}"

    @property
    def interval_s(self) -> float:
        return float(self.time_s[1] - self.time_s[0])

    def pierce_points(self, height_km: float) -> tuple[np.ndarray, np.ndarray]:
        return pierce_point(
            self.station_latitude, self.station_longitude, self.azimuth, self.elevation, height_km
        )


def cut_series(
    table: TecTable,
    origin: np.datetime64,
    start_s: float,
    end_s: float,
    *,
    focus_s: tuple[float, float] = (420.0, 1200.0),
    longest_bridge_s: float = 60.0,
) -> list[Series]:
    """One series a pair, from ``start_s`` to ``end_s`` after ``origin`` (UTC).

    Arcs at most ``longest_bridge_s`` apart are joined by carrying the TEC rate across the break.
    Where longer breaks remain, the stretch that covers most of ``focus_s`` is kept.
    """
    seconds = (table.time - origin) / np.timedelta64(1, "s")
    rows = np.flatnonzero((seconds >= start_s) & (seconds <= end_s))
    if not np.any((seconds[rows] >= focus_s[0]) & (seconds[rows] <= focus_s[1])):
        raise _outside(table, origin, focus_s)
    station, satellite, seconds = table.station[rows], table.satellite[rows], seconds[rows]
    firsts = np.flatnonzero(starts_repeat(station) | starts_repeat(satellite))
    steps, arc_steps = np.diff(seconds), np.diff(table.arc[rows])
    series = []
    for start, end in pairwise([*firsts.tolist(), len(rows)]):
        if end - start < _FEWEST_SAMPLES:
            continue
        pair, time_s, own = rows[start:end], seconds[start:end], steps[start : end - 1]
        if 0 < own.min() == own.max() and not arc_steps[start : end - 1].any():
            series.append(_whole(table, pair, time_s))
            continue
        step = usual_step_s(own)
        breaks = np.flatnonzero(own > max(longest_bridge_s, 2 * step) + step / 2) + 1
        first, last = max(
            pairwise([0, *breaks, len(pair)]),
            key=lambda ends: (
                min(time_s[ends[1] - 1], focus_s[1]) - max(time_s[ends[0]], focus_s[0])
            ),
        )
        if last - first >= _FEWEST_SAMPLES and step > 0:
            series.append(_joined(table, pair[first:last], time_s[first:last], step))
    return series


def _whole(table: TecTable, rows: np.ndarray, time_s: np.ndarray) -> Series:
    """The rows as they are."""
    return Series(
        station=str(table.station[rows[0]]),
        satellite=str(table.satellite[rows[0]]),
        station_latitude=float(table.station_latitude[rows[0]]),
        station_longitude=float(table.station_longitude[rows[0]]),
        time_s=time_s,
        stec=table.stec[rows] - table.stec[rows[0]],
        azimuth=table.azimuth[rows] % 360.0,
        elevation=table.elevation[rows],
        measured=np.ones(len(rows), dtype=bool),
    )


def _joined(table: TecTable, rows: np.ndarray, time_s: np.ndarray, step: float) -> Series:
    even = time_s[0] + step * np.arange(round((time_s[-1] - time_s[0]) / step) + 1)
    middle = (time_s[1:] + time_s[:-1]) / 2
    rate = np.diff(table.stec[rows]) / np.diff(time_s)
    within = np.diff(table.arc[rows]) == 0
    if within.any():
        rate = np.where(within, rate, np.interp(middle, middle[within], rate[within]))
    stec = np.concatenate([[0.0], np.cumsum(rate * np.diff(time_s))])
    measured = np.zeros(len(even), dtype=bool)
    slots = np.minimum(np.rint((time_s - time_s[0]) / step).astype(int), len(even) - 1)
    measured[slots[np.concatenate([[True], within])]] = True
    filled = np.interp(even, time_s, stec)
    single = np.flatnonzero(within & (np.diff(slots) == 2))
    measured[slots[single] + 1] = True
    # The cubic through four samples keeps a 5 mHz wave at 30 s to 84 %, and a line to 59 %.
    filled[slots[single] + 1] -= np.gradient(rate, middle)[single] * step**2 / 2
    return replace(
        _whole(table, rows, time_s),
        time_s=even,
        stec=filled,
        azimuth=np.interp(even, time_s, np.unwrap(table.azimuth[rows], period=360.0)) % 360.0,
        elevation=np.interp(even, time_s, table.elevation[rows]),
        measured=measured,
    )


def _outside(table: TecTable, origin: np.datetime64, focus_s: tuple[float, float]) -> InputError:
    if not len(table):
        return InputError("There is no TEC to work on.", "Give dual-frequency observations.")
    return InputError(
        f"The time {iso_utc(origin)} is outside the data: they run from "
        f"{iso_utc(table.time.min())} to {iso_utc(table.time.max())} and hold nothing "
        f"{focus_s[0] / 60:.0f} to {focus_s[1] / 60:.0f} minutes after it.",
        " ".join(
            ["Check that the time is UTC, or give the files that cover it.", *table.warnings[:3]]
        ),
    )
