"""What the ground-motion analysis answers. Times in seconds count from the event."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from locator.motion.spectra import Spectrum


@dataclass(frozen=True)
class GroundMagnitude:
    """From peak ground displacement, at the 1 Hz ``stations`` that shook."""

    value: float
    low: float
    high: float
    stations: tuple[str, ...]


@dataclass(frozen=True)
class Components:
    """East, north and up; NaN where not known."""

    east: float = np.nan
    north: float = np.nan
    up: float = np.nan

    @classmethod
    def of(cls, values: np.ndarray) -> Self:
        return cls(*map(float, values))


@dataclass(frozen=True, kw_only=True, eq=False)
class StationMotion:
    """One GNSS station or accelerometer, as ``instrument`` says.

    ``shaking_start`` and ``shaking_end`` are UTC, or None if it did not shake. The offset, the
    spectrum and the energy are those of ``measured_s``: its shaking, or else the network's.
    ``sigma_m`` allows for the random walk of integrated velocity; ``trend_sigma_m`` is equation 1
    of Ravanelli et al. 2021, which does not. ``energy`` is that of the up component, in J/kg.
    ``normality_p`` holds D'Agostino and Pearson's p-values ``before`` and ``after`` the shaking.
    Series have a row for each of ``time_s``, and columns east, north and up. An accelerometer has
    no offset or displacement. ``distance_km`` from the epicentre is negative to its south.
    """

    station: str
    instrument: str
    latitude: float
    longitude: float
    distance_km: float = np.nan
    shaking_start: np.datetime64 | None
    shaking_end: np.datetime64 | None
    measured_s: tuple[float, float]
    offset_m: Components = Components()
    sigma_m: Components = Components()
    trend_sigma_m: Components = Components()
    energy: float
    energies_j_kg: Components
    peak_velocity_m_s: Components
    noise_m_s: Components = Components()
    normality_p: dict[str, Components] | None = None
    spectrum: Spectrum
    time_s: np.ndarray
    velocity_m_s: np.ndarray
    displacement_m: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class TecTrace:
    """Band-passed slant TEC of one station and satellite."""

    name: str
    time_s: np.ndarray
    tecu: np.ndarray


@dataclass(frozen=True, eq=False)
class GroundMotion:
    """The stations, and the most disturbed TEC series nearby to draw on the same timeline.

    ``magnitude`` needs an epicentre, and a GNSS station that shook by a few centimetres.
    """

    time: np.datetime64
    stations: tuple[StationMotion, ...]
    tec: tuple[TecTrace, ...] = ()
    warnings: tuple[str, ...] = ()
    magnitude: GroundMagnitude | None = None
