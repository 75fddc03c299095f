"""The VARION products as data. Times in seconds count from the rupture."""

from dataclasses import dataclass

import numpy as np

from locator.series.solution import Status
from locator.varion.hodochrones import Line, Sector
from locator.varion.power import Spectrum


@dataclass(frozen=True, eq=False)
class Track:
    """One line of sight.

    ``variation`` is detrended slant TEC in TECU at the products' ``time_s``; the pierce point's
    ``latitudes`` and ``longitudes`` are at their ``track_time_s``. ``distance_km`` and ``sector``
    are those of the pierce point eight minutes after the rupture; the distance is negative to the
    south of the epicentre. ``peak_tecu`` is the largest variation in the window.
    """

    name: str
    satellite: str
    distance_km: float
    sector: int
    peak_tecu: float
    signal_to_noise: float
    trigger_s: float | None
    power_ratio: float | None
    variation: np.ndarray
    latitudes: np.ndarray
    longitudes: np.ndarray


@dataclass(frozen=True)
class FirstDetection:
    """When the TEC rate of ``series`` leaves its noise, and when that pulse first peaks."""

    time: np.datetime64
    after_s: float
    peak_after_s: float
    series: str


@dataclass(frozen=True)
class Side:
    """The series near the epicentre, to its north or its south, and their peaks in TECU."""

    series_count: int
    mean_peak_tecu: float
    largest_peak_tecu: float


@dataclass(frozen=True, eq=False)
class Profiles:
    """Above the epicentre: NRLMSISE-00 and the IRI."""

    height_km: np.ndarray
    sound_speed_m_s: np.ndarray
    electron_density_m3: np.ndarray
    peak_height_km: float
    sound_speed_at_peak_m_s: float


@dataclass(frozen=True)
class Geomagnetism:
    """``kp_day`` holds the UT day's eight values. What is not known is None or empty."""

    kp: float | None
    kp_day: tuple[float, ...]
    dst_nt: float | None
    storm: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class VarionProducts:
    """What the ionosphere did around a known epicentre. ``north``, ``south`` and ``spectrum``
    take in the series within ``near_field_km`` of it. ``overall`` is the one speed that fits the
    minima of all the sectors.

    ``time`` and ``origin`` are the given time, unless ``notices`` say that the data overrule it.
    Without a ``first_detection``, the status fields say what that means, as a solution's do.
    """

    time: np.datetime64
    origin: np.datetime64
    notices: tuple[str, ...] = ()
    status: Status | None = None
    status_reason: str = ""
    look_again: np.datetime64 | None = None
    epicentre: tuple[float, float]
    detrending: str
    shell_height_km: float
    first_detection: FirstDetection | None
    near_field_km: float
    north: Side | None
    south: Side | None
    sectors: tuple[Sector, ...]
    overall: Line | None
    spectrum: Spectrum | None
    profiles: Profiles
    geomagnetism: Geomagnetism
    time_s: np.ndarray
    track_time_s: np.ndarray
    tracks: tuple[Track, ...]
    warnings: tuple[str, ...]
