"""An accelerogram's velocity, shaking and energy, to set beside those of GNSS stations."""

from itertools import pairwise

import numpy as np
from scipy import integrate

from locator.core.errors import InputError
from locator.core.records import iso_utc
from locator.core.timescales import duration, seconds
from locator.io.accelerograms import Accelerogram
from locator.motion.result import Components, StationMotion
from locator.motion.settings import MotionSettings
from locator.motion.spectra import welch_spectrum

_SHAKING_SHARES = (0.01, 0.95)
_STRONG_SHARES = (0.05, 0.9)
_LEAST_CONTRAST = 3.0
"""Of the strongest second's acceleration to the calmest's, for the record to count as shaking."""

_BASELINE_PIECE_S = 40.0
_KEPT_INTERVAL_S = 0.1


def analyse_accelerogram(
    record: Accelerogram,
    time: np.datetime64,
    window_s: tuple[float, float],
    settings: MotionSettings,
) -> StationMotion:
    """The motion within ``window_s`` of ``time`` (UTC); InputError if the record misses it."""
    step_s = record.interval_s
    time_s = seconds(record.start - time) + step_s * np.arange(len(record.acceleration_m_s2))
    inside = (time_s >= window_s[0]) & (time_s <= window_s[1])
    if np.count_nonzero(inside & (time_s > 0)) * step_s < 2:
        raise InputError(
            f"The time {iso_utc(time)} is outside {record.station}'s record, which runs from "
            f"{iso_utc(record.start)} for {time_s[-1] - time_s[0]:.0f} s.",
            "Check that the time is UTC; K-NET and KiK-net files state Japan's time, 9 h ahead.",
        )
    time_s, present = time_s[inside], np.isfinite(record.acceleration_m_s2).all(axis=0)
    acceleration = np.where(present, record.acceleration_m_s2[inside], 0.0)
    power = np.sum((acceleration - acceleration.mean(axis=0)) ** 2, axis=1)
    first, last = _arias_rows(power, _SHAKING_SHARES)
    each_second = _blocks(power, max(round(1 / step_s), 1))
    shook = each_second.max() > _LEAST_CONTRAST**2 * each_second.min()

    velocity = _integrated(acceleration, time_s, power)
    during = np.where(present, velocity[first : last + 1], np.nan)
    spectrum = welch_spectrum(during, step_s)
    energies = Components.of(spectrum.energy_j_kg(settings.energy_from_mhz, settings.energy_to_mhz))
    size = max(round(_KEPT_INTERVAL_S / step_s), 1)
    return StationMotion(
        station=record.station,
        instrument="accelerometer",
        latitude=record.latitude,
        longitude=record.longitude,
        shaking_start=time + duration(round(time_s[first], 2)) if shook else None,
        shaking_end=time + duration(round(time_s[last], 2)) if shook else None,
        measured_s=(time_s[first], time_s[last]),
        energy=energies.up,
        energies_j_kg=energies,
        peak_velocity_m_s=Components.of(np.abs(during).max(axis=0)),
        spectrum=spectrum.thinned(max(5000.0, settings.energy_to_mhz)),
        time_s=_blocks(time_s, size),
        velocity_m_s=np.where(present, _blocks(velocity, size), np.nan),
    )


def _blocks(values: np.ndarray, size: int) -> np.ndarray:
    """Means of ``size`` rows at a time."""
    count = len(values) // size
    return values[: count * size].reshape(count, size, *values.shape[1:]).mean(axis=1)


def _integrated(acceleration: np.ndarray, time_s: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Velocity less its baseline.

    Shaking tilts a sensor and shifts its zero. The baseline is a broken line that bends at each end
    of the strongest shaking and at most 40 s apart. It is fitted mostly to the calm seconds.
    """
    velocity = integrate.cumulative_trapezoid(
        acceleration - acceleration.mean(axis=0), time_s, axis=0, initial=0
    )
    corners_s = [time_s[0], *time_s[_arias_rows(power, _STRONG_SHARES)], time_s[-1]]
    pieces = [
        np.linspace(start_s, end_s, 2 + int((end_s - start_s) / _BASELINE_PIECE_S))
        for start_s, end_s in pairwise(corners_s)
    ]
    knots_s = np.unique(np.concatenate(pieces))
    size = max(round(1 / (time_s[1] - time_s[0])), 1)
    weight = np.maximum(_blocks(power, size), 1e-4 * power.mean() + 1e-30)[:, None] ** -0.5
    seconds_s = _blocks(time_s, size)
    design = np.column_stack([np.interp(seconds_s, knots_s, unit) for unit in np.eye(len(knots_s))])
    levels = np.linalg.lstsq(weight * design, weight * _blocks(velocity, size))[0]
    return velocity - np.column_stack([np.interp(time_s, knots_s, one) for one in levels.T])


def _arias_rows(power: np.ndarray, shares: tuple[float, float]) -> np.ndarray:
    """Where the running integral of squared acceleration reaches these shares of its total."""
    return np.searchsorted(np.cumsum(power), np.multiply(shares, power.sum()))
