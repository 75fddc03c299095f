"""Detrended TEC series, each with its own noise, for the methods that need no forward model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from locator.gnss.sphere import EARTH_RADIUS_KM, distance_km
from locator.physics.peak_heights import peak_height_km
from locator.series.quality import Span
from locator.tec.filters import band_pass, envelope
from locator.tec.pierce import pierce_point, slant_factor
from locator.tec.series import Series
from locator.tec.table import TecTable

QUIET_UNTIL_S = 240.0
"""Sound needs about eight minutes to reach the ionosphere, so the first four hold only noise."""

NOISE_FROM_S = QUIET_UNTIL_S - 1800.0
_SHORTEST_NOISE_S = 480.0
_SHORTEST_WINDOW_S = 480.0
USABLE_AFTER_S = QUIET_UNTIL_S + _SHORTEST_WINDOW_S
"""Data that end sooner after the origin are refused."""
_EDGE_S = 120.0
_PHASE_NOISE_TECU = 0.002
_MEDIAN_ENVELOPE_PER_SIGMA = np.sqrt(2 * np.log(2))


@dataclass(frozen=True, eq=False)
class Trace:
    """Band-passed vertical TEC of a series, in TECU, with its noise and its peak in the window.

    ``place`` is the pierce point at the time of the peak.
    """

    series: Series
    values: np.ndarray
    noise: float
    peak: float
    peak_time_s: float
    place: tuple[float, float]

    @property
    def signal_to_noise(self) -> float:
        return self.peak / self.noise

    def at(self, time_s: np.ndarray) -> np.ndarray:
        """Values between the samples; zero outside the series."""
        return np.nan_to_num(self._spline(time_s))

    @cached_property
    def _spline(self) -> CubicSpline:
        return CubicSpline(self.series.time_s, self.values, extrapolate=False)


def needed_span(end_s: float) -> Span:
    """The data that a series needs to show a pulse before ``end_s`` after the origin."""
    return Span(QUIET_UNTIL_S, end_s, _SHORTEST_WINDOW_S)


def make_traces(
    series: Sequence[Series], band_mhz: tuple[float, float], shell_km: float, end_s: float
) -> list[Trace]:
    """Filter usable series. None is credited with less noise than their median, because a series
    that happened to be calm is no likelier than the rest to stay so."""
    traces = [_trace(one, band_mhz, shell_km, end_s) for one in series]
    usual = max(float(np.median([trace.noise for trace in traces])), _PHASE_NOISE_TECU)
    return [replace(trace, noise=max(trace.noise, usual)) for trace in traces]


def _trace(series: Series, band_mhz: tuple[float, float], shell_km: float, end_s: float) -> Trace:
    """Measure the peak in the window against the noise.

    Noise is the RMS of the half hour before the window. A series that starts too late for that
    is judged by the median of its envelope, which one pulse hardly moves. The filter rings at
    the ends of a series, so no peak is taken from there.
    """
    time_s = series.time_s
    values = band_pass(series.stec, series.interval_s, band_mhz)
    values /= slant_factor(series.elevation, shell_km)
    before = (time_s < QUIET_UNTIL_S) & (time_s >= NOISE_FROM_S)
    if before.sum() * series.interval_s >= _SHORTEST_NOISE_S:
        noise = np.sqrt(np.mean(values[before] ** 2))
    else:
        noise = np.median(envelope(values)) / _MEDIAN_ENVELOPE_PER_SIGMA
    first, last = max(QUIET_UNTIL_S, time_s[0] + _EDGE_S), min(end_s, time_s[-1] - _EDGE_S)
    size = np.where((time_s >= first) & (time_s <= last), np.abs(values), 0.0)
    peak_time_s = float(time_s[size.argmax()])
    return Trace(
        series=series,
        values=values,
        noise=float(noise),
        peak=float(size.max()),
        peak_time_s=peak_time_s,
        place=pierce_point_at(series, shell_km, peak_time_s),
    )


def pierce_point_at(series: Series, shell_km: float, time_s: float) -> tuple[float, float]:
    """Latitude and longitude at the sample nearest ``time_s``."""
    nearest = np.abs(series.time_s - time_s).argmin()
    sight = series.azimuth[nearest], series.elevation[nearest], shell_km
    latitude, longitude = pierce_point(series.station_latitude, series.station_longitude, *sight)
    return float(latitude), float(longitude)


def shell_height_km(table: TecTable, time: np.datetime64) -> float:
    """Height of the table's own pierce points or, without any, of the IRI's density peak."""
    rows = np.flatnonzero(np.isfinite(table.ipp_latitude) & (table.elevation < 80))
    rows = rows[:: len(rows) // 1000 + 1]
    if not len(rows):
        return float(peak_height_km(table.station_latitude[0], table.station_longitude[0], time))
    elevation = np.radians(table.elevation[rows])
    range_km = distance_km(
        table.station_latitude[rows],
        table.station_longitude[rows],
        table.ipp_latitude[rows],
        table.ipp_longitude[rows],
    )
    radius_km = EARTH_RADIUS_KM * np.cos(elevation) / np.cos(elevation + range_km / EARTH_RADIUS_KM)
    return float(np.median(radius_km) - EARTH_RADIUS_KM)
