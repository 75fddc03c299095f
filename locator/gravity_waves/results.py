"""What ``tid`` finds. Times are UTC, and azimuths are where a wave heads, clockwise from north."""

import cmath
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Sighting:
    """When and where the middle of a train passed one line of sight."""

    station: str
    satellite: str
    time: np.datetime64
    latitude: float
    longitude: float
    amplitude_tecu: float


@dataclass(frozen=True)
class TsunamiFront:
    """The tsunami under a train's pierce points. The lags are the train's, after its arrival."""

    speed_m_s: float
    azimuth_deg: float
    start_lag_s: float
    peak_lag_s: float


@dataclass(frozen=True)
class Disturbance:
    """A wave train. Its place, ``peak`` and slant amplitude are of its strongest sighting.

    Errors are one standard deviation. Where the velocity is not resolved it is None, and the period
    is as a moving pierce point saw it. ``duration_s`` is how long the train takes to pass a point,
    and ``reason`` says why it is, or is not, called a tsunami's.
    """

    start: np.datetime64
    end: np.datetime64
    peak: np.datetime64
    latitude: float
    longitude: float
    period_s: float
    duration_s: float
    amplitude_tecu: float
    log_bayes: float
    sightings: tuple[Sighting, ...]
    speed_m_s: float | None = None
    speed_error_m_s: float | None = None
    azimuth_deg: float | None = None
    azimuth_error_deg: float | None = None
    tsunami: bool = False
    reason: str = "No origin was given."
    front: TsunamiFront | None = None

    @property
    def slowness_s_km(self) -> complex | None:
        """North is real and east imaginary."""
        if self.speed_m_s is None or self.azimuth_deg is None:
            return None
        return cmath.rect(1e3 / self.speed_m_s, np.radians(self.azimuth_deg))


@dataclass(frozen=True, eq=False)
class Track:
    """One band-passed series. ``arrival_s`` is the tsunami's at each pierce point, or NaN."""

    name: str
    time_s: np.ndarray
    tec_tecu: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    arrival_s: np.ndarray


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """The RMS over a station's satellites of the wavelet amplitude: a row a frequency."""

    time_s: np.ndarray
    frequency_mhz: np.ndarray
    amplitude_tecu: np.ndarray


@dataclass(frozen=True, eq=False)
class FrontLine:
    """One piece of the tsunami's front."""

    time_s: float
    latitude: np.ndarray
    longitude: np.ndarray


@dataclass(frozen=True, eq=False)
class Picture:
    """One station's hours around the train of most interest. Seconds count from ``zero``."""

    station: str
    zero: np.datetime64
    tracks: tuple[Track, ...]
    spectrogram: Spectrogram
    fronts: tuple[FrontLine, ...]


@dataclass(frozen=True, eq=False)
class TidResult:
    """``disturbances`` are in order of time. ``stations`` are the places of those searched."""

    disturbances: tuple[Disturbance, ...]
    start: np.datetime64
    end: np.datetime64
    origin: np.datetime64 | None
    epicentre: tuple[float, float] | None
    stations: dict[str, tuple[float, float]]
    picture: Picture | None
    warnings: tuple[str, ...]
