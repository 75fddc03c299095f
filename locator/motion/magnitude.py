"""Magnitude from peak ground displacement (Melgar et al. 2015, doi:10.1002/2015GL064278).

    log10 PGD = A + B Mw + C Mw log10 R

PGD is the greatest length of the three-component displacement, in cm, and R the distance to the
hypocentre, in km.
"""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from locator.gnss.sphere import distance_km
from locator.motion.result import GroundMagnitude, StationMotion

_A, _B, _C = -4.434, 1.047, -0.138
_SIGMA = 0.3
"""The law's scatter in magnitude. More stations do not shrink it."""
_STATION_SIGMA = 0.4
"""One station's own scatter, about a factor of 2 in displacement."""
_FEWEST_TO_TRUST = 4
_FARTHEST_KM = 1000.0
_LEAST_M = 0.03
_SLOWEST_KM_S = 2.0
"""Shaking that starts later than waves this slow would come is another earthquake's."""


def magnitude_of(peak_m: np.ndarray, hypocentral_km: np.ndarray) -> float:
    """By least squares over the stations."""
    slope = _B + _C * np.log10(hypocentral_km)
    return float(slope @ (np.log10(100 * peak_m) - _A) / (slope @ slope))


def ground_magnitude(
    stations: Sequence[StationMotion], epicentre: tuple[float, float], depth_km: float
) -> GroundMagnitude | None:
    """From the stations within the law's reach whose peak stands clear of their drift."""
    names, peaks_m, ranges_km = [], [], []
    for station in stations:
        if station.displacement_m is None or station.shaking_start is None:
            continue
        start_s, end_s = station.measured_s
        during = (station.time_s >= start_s) & (station.time_s <= end_s)
        peak_m = np.linalg.norm(station.displacement_m[during], axis=1).max(initial=0)
        drift_m = np.linalg.norm(np.nan_to_num(astuple(station.sigma_m)))
        range_km = np.hypot(distance_km(*epicentre, station.latitude, station.longitude), depth_km)
        in_time = start_s < 60 + range_km / _SLOWEST_KM_S
        if peak_m > max(_LEAST_M, drift_m) and range_km <= _FARTHEST_KM and in_time:
            names.append(station.station)
            peaks_m.append(peak_m)
            ranges_km.append(range_km)
    if not names:
        return None
    value = magnitude_of(np.array(peaks_m), np.array(ranges_km))
    reach = 1.96 * float(np.hypot(_SIGMA, _STATION_SIGMA / np.sqrt(len(names))))
    return GroundMagnitude(value, value - reach, value + reach, tuple(names))


def doubts_of(magnitude: GroundMagnitude | None) -> tuple[str, ...]:
    """A warning, if the magnitude rests on too few stations."""
    if magnitude is None or len(magnitude.stations) >= _FEWEST_TO_TRUST:
        return ()
    return (
        f"The magnitude from peak displacement rests on {', '.join(magnitude.stations)} alone. "
        "Behind a rupture, or beside its end, it can be more than a unit too low.",
    )
