"""Velocities of GNSS stations to their shaking, offsets and energy (Ravanelli et al. 2021)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy import stats

from locator.core.timescales import duration
from locator.gnss.sphere import distance_km
from locator.motion.displacement import (
    Displacement,
    detrend_both_sides,
    detrend_by_median,
    without_common_noise,
)
from locator.motion.duration import FEWEST_QUIET_SAMPLES, Interval, find_shaking
from locator.motion.result import Components, StationMotion
from locator.motion.settings import MotionSettings
from locator.motion.spectra import welch_spectrum
from locator.motion.trace import Trace, even_trace
from locator.motion.velocity import Velocities

MOTION_WINDOW_S = (-300.0, 900.0)
_QUIET_INTERVAL = Interval(0.0, 60.0)
"""Where offsets and energy are measured if no station shook."""

_LONGEST_QUIET_INTERVAL_S = 120.0
_FEWEST_FOR_MEDIAN = 3
_FEWEST_FOR_NORMALITY = 20
_RESTLESS_M_S = 0.03
_SHORTEST_REST_S = 10.0
_OVER_CALMEST_WINDOW, _OVER_CALMEST_MOMENT = 9.0, 25.0
"""How many times the power of the calmest window, and of the calmest 10 s, is still rest."""


@dataclass(frozen=True, eq=False)
class _Station:
    velocities: Velocities
    trace: Trace
    quiet: np.ndarray
    shaking: Interval | None
    earlier: Interval | None = None
    """Shaking that ended before the time given, if there is none after it."""

    @property
    def place(self) -> tuple[float, float]:
        return self.velocities.latitude, self.velocities.longitude


def analyse_network(
    network: Sequence[Velocities],
    time: np.datetime64,
    near: tuple[float, float] | None,
    settings: MotionSettings,
) -> tuple[list[StationMotion], list[str]]:
    """Each station's motion around ``time`` (UTC), and warnings.

    ``near`` is the epicentre's latitude and longitude. Each station needs measured velocities.
    """
    stations = [_examine(velocities, time, settings) for velocities in network]
    shaken = {station: station.shaking for station in stations if station.shaking}
    common = _QUIET_INTERVAL
    if shaken:
        start_s, end_s = np.median([(one.start_s, one.end_s) for one in shaken.values()], axis=0)
        common = Interval(start_s, min(end_s, start_s + _LONGEST_QUIET_INTERVAL_S))
        near = near or min(shaken, key=lambda station: shaken[station].start_s).place
    intervals = [_measured(station, common) for station in stations]
    normalities = _normalities(stations, intervals, settings.shaking_window_s)
    motions, warnings = [], []
    for station, interval, normality in zip(stations, intervals, normalities, strict=True):
        trace = station.trace
        if settings.detrending == "paper":
            group = _same_side(station, stations, near, settings.median_radius_km)
            start_s = min(
                [interval.start_s, *(shaken[one].start_s for one in group if one in shaken)]
            )
            displacement = detrend_by_median(trace, interval, [one.trace for one in group], start_s)
        else:
            around = _within(stations, station.place, settings.median_radius_km)
            still = [other.trace for other in around if other is not station and not other.shaking]
            if len(still) >= _FEWEST_FOR_MEDIAN:
                trace = without_common_noise(trace, still)
            displacement = detrend_both_sides(trace, interval)
        motions.append(_describe(station, time, interval, displacement, normality, settings))
        warnings += _doubts(station, interval)
    return motions, warnings


def _examine(velocities: Velocities, time: np.datetime64, settings: MotionSettings) -> _Station:
    trace = even_trace(velocities, time)
    window_s = settings.shaking_window_s

    def shaking_beside(quiet: np.ndarray, after_s: float = 0.0) -> Interval | None:
        return find_shaking(trace, quiet, window_s, settings.significance, after_s)

    quiet = before = _rest_before(trace, 0.0, window_s)
    if quiet is None:
        quiet = _calmest(trace, window_s)
    shaking = shaking_beside(quiet)
    if shaking and (before is None or shaking.start_s < 0):
        # The time given is late, so the data say where the rest ends.
        rest = _rest_before(trace, shaking.start_s, window_s)
        if rest is not None and (again := shaking_beside(rest)):
            quiet, shaking = rest, again
    earlier = None if shaking else shaking_beside(quiet, -np.inf)
    return _Station(velocities, trace, quiet, shaking, earlier)


def _measured(station: _Station, common: Interval) -> Interval:
    trace, interval = station.trace, station.shaking or common
    if trace.between(interval.start_s, interval.end_s).any():
        return interval
    return Interval(trace.time_s[0], trace.time_s[-1])


def _moving_power(trace: Trace, length_s: float) -> tuple[np.ndarray, int]:
    """The mean square speed in each run of measured samples this long, and the samples in one."""
    power = np.sum(trace.velocity_m_s[trace.measured] ** 2, axis=1)
    size = min(round(length_s / trace.interval_s), len(power))
    return np.convolve(power, np.ones(size) / size, "valid"), size


def _rest_before(trace: Trace, end_s: float, window_s: float) -> np.ndarray | None:
    """The samples of the window that ends then, unless they are too few or not at rest."""
    rows = trace.between(end_s - window_s, end_s) & trace.measured
    most = min(
        _OVER_CALMEST_WINDOW * _moving_power(trace, window_s)[0].min(),
        _OVER_CALMEST_MOMENT * _moving_power(trace, _SHORTEST_REST_S)[0].min(),
    )
    enough = rows.sum() >= FEWEST_QUIET_SAMPLES
    return rows if enough and np.sum(trace.velocity_m_s[rows] ** 2) < most * rows.sum() else None


def _calmest(trace: Trace, window_s: float) -> np.ndarray:
    """The samples of the calmest window; of a shorter one, if the station never rests so long."""
    least = _moving_power(trace, _SHORTEST_REST_S)[0].min()
    for length_s in np.linspace(window_s, _SHORTEST_REST_S, 6):
        power, size = _moving_power(trace, length_s)
        if power.min() <= _OVER_CALMEST_WINDOW * least:
            break
    rows = np.flatnonzero(trace.measured)[power.argmin() :][:size]
    return np.isin(np.arange(len(trace.time_s)), rows)


def _within(
    stations: list[_Station], place: tuple[float, float], radius_km: float
) -> list[_Station]:
    away_km = distance_km(*place, *np.transpose([one.place for one in stations]))
    return list(compress(stations, away_km < radius_km))


def _same_side(
    station: _Station, stations: list[_Station], near: tuple[float, float] | None, radius_km: float
) -> list[_Station]:
    """The stations within the radius of the epicentre that lie north, or south, with this one."""
    centre = near or station.place
    inside = _within(stations, centre, radius_km)
    if station not in inside:
        return [station]
    return [one for one in inside if (one.place[0] >= centre[0]) == (station.place[0] >= centre[0])]


def _describe(
    station: _Station,
    time: np.datetime64,
    interval: Interval,
    displacement: Displacement,
    normality_p: dict[str, Components],
    settings: MotionSettings,
) -> StationMotion:
    trace, shaking = station.trace, station.shaking
    at_rest = trace.velocity_m_s[station.quiet]
    during = trace.filled[trace.between(interval.start_s, interval.end_s)] - at_rest.mean(axis=0)
    spectrum = welch_spectrum(during, trace.interval_s)
    energies = Components.of(spectrum.energy_j_kg(settings.energy_from_mhz, settings.energy_to_mhz))
    return StationMotion(
        station=station.velocities.station,
        instrument="gnss",
        latitude=station.place[0],
        longitude=station.place[1],
        shaking_start=time + duration(shaking.start_s) if shaking else None,
        shaking_end=time + duration(shaking.end_s) if shaking else None,
        measured_s=(interval.start_s, interval.end_s),
        offset_m=Components.of(displacement.offset_m),
        sigma_m=Components.of(displacement.sigma_m),
        trend_sigma_m=Components.of(displacement.trend_sigma_m),
        energy=energies.up,
        energies_j_kg=energies,
        peak_velocity_m_s=Components.of(np.abs(during).max(axis=0)),
        noise_m_s=Components.of(at_rest.std(axis=0)),
        normality_p=normality_p,
        spectrum=spectrum.thinned(np.inf),
        time_s=trace.time_s,
        velocity_m_s=trace.velocity_m_s,
        displacement_m=displacement.series_m,
    )


def _normalities(
    stations: list[_Station], intervals: list[Interval], window_s: float
) -> list[dict[str, Components]]:
    """Before and after each one's shaking. Samples of one length share a call, which is slow."""
    found = [{"before": Components(), "after": Components()} for _ in stations]
    by_length = defaultdict(list)
    for own, station, interval in zip(found, stations, intervals, strict=True):
        trace = station.trace
        after = trace.between(interval.end_s, interval.end_s + window_s) & trace.measured
        for side, rows in zip(own, (station.quiet, after), strict=True):
            sample = trace.velocity_m_s[rows]
            if len(sample) >= _FEWEST_FOR_NORMALITY and sample.std(axis=0).all():
                by_length[len(sample)].append((own, side, sample))
    for alike in by_length.values():
        chances = stats.normaltest([sample for _, _, sample in alike], axis=1).pvalue
        for (own, side, _), chance in zip(alike, chances, strict=True):
            own[side] = Components.of(chance)
    return found


def _doubts(station: _Station, interval: Interval) -> list[str]:
    trace, shaking, name = station.trace, station.shaking, station.velocities.station
    doubts = []
    lost = np.count_nonzero(trace.between(interval.start_s, interval.end_s) & ~trace.measured)
    if lost:
        doubts.append(
            f"{name} has no velocity for {lost * trace.interval_s:g} s of the time measured. "
            "Whatever it moved then is missing from its offset."
        )
    if np.sqrt(np.mean(trace.velocity_m_s[station.quiet] ** 2)) > _RESTLESS_M_S:
        doubts.append(f"{name} is never at rest, so its shaking and offset mean little.")
    if shaking and shaking.start_s < trace.time_s[0] + FEWEST_QUIET_SAMPLES:
        doubts.append(f"{name}'s record starts too late to be sure of the start of the shaking.")
    elif shaking and shaking.start_s < -2:
        doubts.append(
            f"{name} began to move {-shaking.start_s:.0f} s before the time given. "
            "Check that the time is UTC."
        )
    if earlier := station.earlier:
        doubts.append(
            f"{name} moved from {-earlier.start_s:.0f} to {-earlier.end_s:.0f} s before the time "
            "given, and not after it. That is not in its offset. Check the time."
        )
    if shaking and shaking.end_s > trace.time_s[-1] - FEWEST_QUIET_SAMPLES:
        doubts.append(f"{name} is still moving when its record ends, so its offset is not final.")
    return doubts
