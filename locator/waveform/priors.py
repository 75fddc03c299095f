"""What is believed about the pulse before the data are seen. The same for every event."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from locator.gnss.sphere import distance_km
from locator.physics.forward import Pulse

ONSET_DELAY_S = (20.0, 30.0)
"""Mean and σ. Centroids lag origins by under 10 s at Mw 7 and by over a minute at Mw 9."""
TIME_ERRORS = ((0.8, 0.0), (0.12, 100.0))
"""Shares of given times that are right, and that are roughly right, with their σ in seconds."""
WRONG_TIME_DENSITY = 0.08 / 1200
"""For each second: the rest may be ten minutes out either way."""
SPEED_FACTOR = (1.05, 0.07)
"""Mean and σ. Real pulses outrun linear sound by up to 9 % (Zedek et al. 2021, section 4)."""
BROADENINGS = 0.055 * 1.5 ** np.arange(-2.0, 3.0)
BROADENING_SCATTER = 0.8
"""Of one series about the common broadening, in steps of ``BROADENINGS``."""
AMPLITUDE_STEP = 1.0
"""In natural logarithms, as is the scatter."""
AMPLITUDES = 0.3 * np.exp(AMPLITUDE_STEP * np.arange(8))
AMPLITUDE_SCATTER = 0.9
"""Of one series about the common amplitude: the paper's tables A1 and A2 span a factor of ten."""
MOST_SHIFT_S = 120.0
"""How far one series' pulse may lie outside the onsets that are tried."""

PULSE_ENERGY, LEAD_STEPS = (0.005, 0.85), 3
"""A pulse lasts from so many steps before the first of these shares of its energy to the second."""
MISFIT_AND_CODA = ((0.3, 0.1), (0.5, 0.5))
"""RMS of what the model misses during a pulse, and after it, over the pulse's RMS. A pulse is
either clean, or followed by the ringing that great earthquakes excite."""
WIND_KM_S, WIND_BASE_KM = 0.06, 130.0
"""σ on each axis of the thermosphere's wind, which viscosity keeps even above about that height."""
LOW_DRIFT_KM = 10.0
"""σ on each axis of the shift that the winds below give every ray alike: 25 m/s for 400 s."""
DRIFT_KM = 24.0
"""The same of the whole drift, for near series in a wind that is not known."""

PAPER_REACH_KM = 500.0
REACH_KM = 900.0
"""The paper's model ends at the first, where its timing is over a minute out. From there to the
second, a series' weight fades to nothing."""

RAYLEIGH_SPEED_KM_S = 3.5
RAYLEIGH_HEIGHT_KM = 200.0
"""About where electrons become dense enough for a rising pulse to show."""
RAYLEIGH_ERROR_S = 80.0

SILENT_SHARE = 0.1
STRAY_SHARE = 0.05
"""Of the series after an earthquake: those with no pulse, and those ruled by an unrelated one."""
STRAY_WIDTHS_S = (25.0, 40.0, 65.0, 100.0)
LEAST_STRAY = 1.5
"""The smallest pulse of unknown cause, as a signal-to-noise ratio."""
STRAY_SIZES = 0.5 ** np.arange(1, len(AMPLITUDES) + 1)
"""Chances that a pulse of unknown cause is of that size, e times it, e² times it..."""
QUIET_STRAY_SHARE = 0.03
"""Of the series on a quiet day."""

_ONSETS_S = np.unique(np.outer((-1, 1), (0.0, 20, 40, 60, 85, 115, 150, 190, 235)))

TYPICAL_PULSE = Pulse(
    broadening=float(np.median(BROADENINGS)), onset_s=ONSET_DELAY_S[0], speed_factor=SPEED_FACTOR[0]
)


def timing_error_s(aloft_s: np.ndarray | float, width_s: np.ndarray | float) -> np.ndarray:
    """σ of one series' own timing: from the air it crossed, and from the source's extent.

    A source that makes a pulse long is as large as that pulse, and each series sees another part.
    """
    return np.sqrt(5.0**2 + (0.04 * aloft_s) ** 2 + (0.4 * width_s) ** 2)


def distance_taper(range_km: float) -> float:
    """The weight of a series whose pierce point is this far from the source, from 1 to 0."""
    return min(max((REACH_KM - range_km) / (REACH_KM - PAPER_REACH_KM), 0.0), 1.0)


def rayleigh_share(range_km: float) -> np.ndarray:
    """Of the series that start with the Rayleigh waves' pulse, for each of ``AMPLITUDES``.

    That pulse leads beyond 200 to 300 km, but only a large earthquake lifts it out of the noise.
    """
    return 0.7 * (1 - np.exp(-((range_km / 300.0) ** 2))) * AMPLITUDES / (AMPLITUDES + 3)


@dataclass(frozen=True)
class LocationPrior:
    """A rough place. It favours nowhere within ``radius_km``, and rules nowhere out beyond."""

    place: tuple[float, float]
    radius_km: float

    def log_prior(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        """It is 0 within the radius, and falls as the fifth power of distance, to -8."""
        away = distance_km(*self.place, latitude, longitude) / self.radius_km
        return np.maximum(-5 * np.log(np.maximum(away, 1.0)), -8.0)


@dataclass(frozen=True, eq=False)
class Timings:
    """Trial pairs of onset delay and speed factor, with their prior probabilities.

    Those add up to 1. ``log_weight`` is what all the pairs are worth beside a time that is known.
    """

    onset_s: np.ndarray
    speed_factor: np.ndarray
    prior: np.ndarray
    log_weight: float = 0.0

    @classmethod
    def allowing(cls, time_sigma_s: float) -> Self:
        """For a given time that is itself uncertain by ``time_sigma_s``."""
        sigma_s = float(np.hypot(ONSET_DELAY_S[1], time_sigma_s))
        onsets = np.linspace(-2.5, 2.5, 2 * round(sigma_s / 6) + 1)
        onset, speed = (axis.ravel() for axis in np.meshgrid(onsets, np.linspace(-2.5, 2.5, 7)))
        prior = np.exp(-0.5 * (onset**2 + speed**2))
        return cls(
            ONSET_DELAY_S[0] + sigma_s * onset,
            SPEED_FACTOR[0] + SPEED_FACTOR[1] * speed,
            prior / prior.sum(),
        )

    @classmethod
    def doubting(cls, given_s: float | None, time_sigma_s: float = 0.0) -> Self:
        """Onsets within four minutes, for a time that was given as ``given_s``, or not given.

        With no time, every onset is as likely as the likeliest would be with one.
        """
        sigma_s = float(np.hypot(ONSET_DELAY_S[1], time_sigma_s))
        if given_s is None:
            density = np.full(len(_ONSETS_S), normal(0.0, ONSET_DELAY_S[1]))
        else:
            density = np.full(len(_ONSETS_S), WRONG_TIME_DENSITY)
            for share, error_s in TIME_ERRORS:
                density += share * normal(_ONSETS_S - given_s, np.hypot(sigma_s, error_s))
            density /= TIME_ERRORS[0][0]
        by_onset = density * np.gradient(_ONSETS_S)
        onset, speed = (axis.ravel() for axis in np.meshgrid(_ONSETS_S, np.linspace(-2.5, 2.5, 7)))
        prior = np.resize(by_onset, len(onset)) * np.exp(-0.5 * speed**2)
        return cls(
            ONSET_DELAY_S[0] + onset,
            SPEED_FACTOR[0] + SPEED_FACTOR[1] * speed,
            prior / prior.sum(),
            float(np.log(by_onset.sum())),
        )

    @classmethod
    def of(cls, pulse: Pulse) -> Self:
        """The timing of ``pulse`` alone."""
        return cls(np.array([pulse.onset_s]), np.array([pulse.speed_factor]), np.ones(1))

    def between(self, first_s: float, last_s: float) -> Self:
        """Only the onsets in this range, with ``log_weight`` lowered by the share left out."""
        kept = (self.onset_s >= first_s) & (self.onset_s <= last_s)
        share = float(self.prior[kept].sum())
        log_weight = self.log_weight + math.log(share)
        return type(self)(
            self.onset_s[kept], self.speed_factor[kept], self.prior[kept] / share, log_weight
        )


def normal(offset: np.ndarray | float, sigma: np.ndarray | float) -> np.ndarray:
    """The Gaussian density."""
    return np.exp(-0.5 * (offset / sigma) ** 2) / (np.sqrt(2 * np.pi) * sigma)
