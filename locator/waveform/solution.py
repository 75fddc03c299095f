"""What the waveform search answers. Places are (latitude, longitude) in degrees."""

from dataclasses import dataclass, field

import numpy as np

from locator.physics.indices import Indices
from locator.series.solution import Ellipse, Extent, Solution


@dataclass(frozen=True, eq=False)
class GridMap:
    """``values[i, j]`` lies at ``latitude[i]``, ``longitude[j]``; longitudes rise past ±180."""

    latitude: np.ndarray
    longitude: np.ndarray
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class Region:
    """The smallest region that holds the source with ``probability``: closed rings of places."""

    probability: float
    rings: tuple[np.ndarray, ...]


@dataclass(frozen=True)
class Estimate:
    """A value and its 1σ error, which is 0 where the recipe fixes the value."""

    value: float
    sigma: float = 0.0


@dataclass(frozen=True)
class PulseEstimate:
    onset_delay_s: Estimate
    speed_factor: Estimate
    broadening: Estimate
    amplitude: Estimate


@dataclass(frozen=True)
class Wind:
    """The thermosphere's wind, and how far it carried the wave. The place allows for that."""

    east_m_s: Estimate
    north_m_s: Estimate
    drift_east_km: float
    drift_north_km: float


@dataclass(frozen=True)
class Alternative:
    """An alternative hypothesis. Its ``kind`` is a key of ``rule.REASONS``, or ``ringing``.

    ``score`` is its log Bayes factor over a quiet day, and a source's must pass ``threshold``.
    """

    kind: str
    reason: str
    score: float
    threshold: float


@dataclass(frozen=True)
class Detection:
    """``score`` is the log Bayes factor of a source over a quiet day.

    It must pass ``threshold``, and that of each of the ``rivals``: the alternative hypotheses,
    from the hardest to beat.
    """

    score: float
    threshold: float
    rivals: tuple[Alternative, ...] = ()

    @property
    def margin(self) -> float:
        """By how much the source wins; it is detected if this is positive."""
        return self.score - max([self.threshold, *(rival.threshold for rival in self.rivals)])


@dataclass(frozen=True)
class TimeCheck:
    """What the data make of the ``given`` time, which ``shift_s`` would bring to theirs.

    The ``verdict`` is ``confirmed``; ``repeated``, where they cannot tell the onset by themselves;
    ``assumed``, where other origins fit as well and would move the place; ``overruled``;
    or ``found``, where no time was given.
    """

    given: np.datetime64 | None
    verdict: str
    shift_s: float | None = None


@dataclass(frozen=True)
class Grade:
    """``good``, ``fair`` or ``poor``, and what keeps it from being better."""

    level: str
    reasons: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class SeriesFit:
    """One series, band-passed, in TECU, at ``time_s`` after the given time.

    ``reason`` says why it was left out, or is empty. ``weight`` is below 1 where other series
    cross the same air, or the source is far.
    ``pulse_probability`` is the chance that it holds the modelled
    pulse and not only noise or another arrival. ``scale`` multiplies its unit synthetic.
    ``rmse`` lies on the solution's RMSE grid, and is kept for the strongest series only.
    ``members`` names the series that it is the mean of, in a dense network.
    """

    name: str
    station: str
    satellite: str
    station_latitude: float
    station_longitude: float
    used: bool
    reason: str
    time_s: np.ndarray
    observed: np.ndarray
    ipp_latitude: np.ndarray
    ipp_longitude: np.ndarray
    elevation_deg: float
    noise_tecu: float | None = None
    weight: float | None = None
    pulse_probability: float | None = None
    correlation: float | None = None
    scale: float | None = None
    synthetic: np.ndarray | None = None
    rmse: np.ndarray | None = None
    members: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Resolution:
    """The paper's synthetic test: noise-free data from a source at the answer, searched again.

    The bias is where the search puts that source, less where it is.
    """

    rmse: GridMap
    ellipse: Ellipse | None
    bias_east_km: float
    bias_north_km: float


@dataclass(frozen=True, kw_only=True, eq=False)
class WaveformSolution(Solution):
    """Without a detection, only ``series``, the fields above it, ``impostor``, ``notices`` and
    ``stations`` are filled.

    ``origin`` is the given time, or the data's where they overrule it. ``notices`` say where the
    data disagree with what was given, and also open the ``warnings``.

    ``ellipse`` is the posterior's for the joint recipe and the Gaussian fit for the paper's.
    ``posterior`` (probability a cell) and ``regions`` are the joint recipe's.
    ``stations`` is filled for a dense network, whose ``series`` are beams of neighbours.
    ``wind`` is filled where the series resolve it. ``first_pulse`` is the search's own place, where
    the answer is instead the centre of a fitted fault; ``extended`` says that the fault is large.
    """

    preset: str
    origin: np.datetime64
    near: tuple[float, float]
    shell_height_km: float
    indices: Indices
    detection: Detection
    series: tuple[SeriesFit, ...]
    best_node: tuple[float, float] | None = None
    rmse: GridMap | None = None
    gaussian_ellipse: Ellipse | None = None
    posterior: GridMap | None = None
    regions: tuple[Region, ...] = ()
    pulse: PulseEstimate | None = None
    variance_reduction: float | None = None
    azimuthal_gap_deg: float | None = None
    resolution: Resolution | None = None
    onset_sigma_s: float | None = None
    time_check: TimeCheck | None = None
    region_95: Extent | None = None
    grade: Grade | None = None
    impostor: Alternative | None = None
    notices: tuple[str, ...] = ()
    stations: dict[str, tuple[float, float]] = field(default_factory=dict)
    wind: Wind | None = None
    first_pulse: tuple[float, float] | None = None
    extended: bool = False
