"""What is believed about the uplift before the data are seen. The same for every event."""

from typing import NamedTuple

import numpy as np

from locator.physics.gas.solver import Uplift

_PEAK_M_PER_KM = 0.012
_DOUBLINGS_AND_DURATIONS_S = {
    12.0: (range(-3, 6), (25.0,)),
    19.0: (range(6), (25.0, 50.0)),
    30.0: (range(6), (25.0, 45.0, 80.0)),
    48.0: (range(6), (30.0, 55.0, 100.0)),
    75.0: (range(5), (35.0, 65.0, 120.0)),
}
UPLIFTS = tuple(
    Uplift(round(_PEAK_M_PER_KM * radius_km * 2.0**doubling, 3), radius_km, duration_s)
    for radius_km, (doublings, durations_s) in _DOUBLINGS_AND_DURATIONS_S.items()
    for doubling in doublings
    for duration_s in durations_s
)
"""From 0.02 to 500 km³. Peak over radius is a strain, which spans what stress drops do, and a wider
patch takes longer to rise."""

LOG_VOLUMES = np.log([uplift.volume_km3 for uplift in UPLIFTS])
_STRAIN = (1e-4, 1.0)
"""Median of peak over radius, and σ of its logarithm. A round crack with the usual stress drop of
3 MPa gives the first, and the scatter of stress drops the second."""
_by_strain = np.exp(
    -0.5 * (np.log([u.peak_m / u.radius_km / 1000 / _STRAIN[0] for u in UPLIFTS]) / _STRAIN[1]) ** 2
)
_by_strain /= [len(_DOUBLINGS_AND_DURATIONS_S[uplift.radius_km][1]) for uplift in UPLIFTS]
_crowding = np.exp(-2 * (LOG_VOLUMES[:, None] - LOG_VOLUMES) ** 2) @ _by_strain
UPLIFT_PRIOR = _by_strain / _crowding
"""Even in the logarithm of the volume."""

DENSITY_SIGMA = 0.35
"""Of the logarithm of the day's electron density over the IRI's."""
DENSITIES = DENSITY_SIGMA * np.arange(-2.0, 3.0)
GAINS = DENSITY_SIGMA * np.arange(-4.0, 5.0)
"""Logarithms of a series' amplitude over the model's."""


class Kind(NamedTuple):
    """``coherence`` is the correlation of a series' signal with its model, and ``scatter`` the σ of
    its gain about the other series'. With ``shaking``, its first pulse may be far stronger."""

    share: float
    coherence: float
    scatter: float
    shaking: bool


KINDS = (Kind(0.02, 0.9, 0.25, shaking=False), Kind(0.98, 0.6, 0.45, shaking=True))
"""Few earthquakes are close to a round patch that only rises."""
STRAY_SHARE = 0.1
"""Of the series: those that hold nothing, or something else."""

AMPLE_EVIDENCE = 30.0
"""All series share the model's errors, so log odds beyond about this count for less and less."""

SHAPE_SIGMA = 0.35
"""Of the logarithm of a real raised volume over that of the round patch that sounds like it. A real
uplift is long, and has a trough beside it."""
CENTRE_SIGMA_KM = 40.0
ASTRAY_SHARE = 0.1
"""The uplift's centre lies this far from the first pulse's source, unless that was misplaced."""

ONSET_S = (10.0, 25.0)
"""Mean and σ of the uplift's start after the origin, with the error of the sound's climb."""
SLOWNESS_SIGMA = 0.05
"""Of the sound's travel time above 100 km."""


def aloft_s(range_km: np.ndarray) -> np.ndarray:
    """About how long sound travels above 100 km to a pierce point."""
    return np.hypot(range_km, 180.0) / 0.75


def timing_error_s(aloft: np.ndarray) -> np.ndarray:
    """σ of one series' own timing, from the air it crossed and the source's shape."""
    return np.hypot(10.0, 0.03 * aloft)


def shaking_power(time_s: np.ndarray, range_km: float) -> np.ndarray:
    """How the power of the sound from shaking ground runs, up to 1.

    Seismic waves outrun the sound, and launch their own straight up below each pierce point. It
    takes 8 minutes to reach the electrons, lasts one period of the resonance and a half, and rings.
    """
    lag_s = time_s - 480 - range_km / 3.5
    return np.interp(lag_s, [-40, 60, 360, 480, 1000], [0, 1, 1, 0.1, 0.02])
