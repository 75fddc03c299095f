"""What coherent stacking answers. Times in seconds count from the solution's ``origin``."""

from dataclasses import dataclass

import numpy as np

from locator.series.solution import Solution

Interval = tuple[float, float]

PAPER_DROP = 0.02
"""The paper's ε: its confidence intervals reach to where C is this far below its best."""


@dataclass(frozen=True)
class Intervals:
    """95 % intervals, each allowing for the uncertainty of all the other unknowns."""

    latitude: Interval
    longitude: Interval
    height_km: Interval
    speed_m_s: Interval
    onset_s: Interval


@dataclass(frozen=True, eq=False)
class CriterionMap:
    """C by latitude and longitude, at the best height and speed."""

    latitudes: np.ndarray
    longitudes: np.ndarray
    criterion: np.ndarray


@dataclass(frozen=True, eq=False)
class CriterionCurve:
    """C along one unknown, the others at their best."""

    values: np.ndarray
    criterion: np.ndarray
    paper_interval: Interval


@dataclass(frozen=True)
class SeriesChoice:
    """A series, its pierce point at its peak, and why it was left out if it was."""

    name: str
    station: str
    station_place: tuple[float, float]
    pierce_point: tuple[float, float] | None
    peak_tecu: float | None
    signal_to_noise: float | None
    left_out: str


@dataclass(frozen=True, eq=False)
class StackedSeries:
    """A summed series, in vertical TECU at the stack's times.

    Delays are behind the central series. ``aligned`` is moved by the modelled delay and turned in
    phase by ``turn_deg``, where 180 is an inverted pulse. ``similarity`` is the paper's K.
    """

    name: str
    similarity: float
    delay_s: float
    modelled_delay_s: float
    turn_deg: float
    recorded: np.ndarray
    aligned: np.ndarray


@dataclass(frozen=True, eq=False)
class Stack:
    """The weighted means of the series, aligned by correlation and by the best wavefront.

    ``series`` are in the order of summation, the central one first. ``peak_s`` is the paper's t₀
    and ``correlation`` its k, between the two stacks.
    """

    time_s: np.ndarray
    experimental: np.ndarray
    modelled: np.ndarray
    peak_s: float
    correlation: float
    series: tuple[StackedSeries, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class StackingSolution(Solution):
    """A point source in the air, from which a spherical wave spreads at a constant speed.

    ``onset`` is when it switches on, which is minutes after the rupture. ``verdict`` is
    ``located``, ``quiet``, or ``unconstrained`` when there are too few series to fix a source.
    ``origin`` is the given time, unless ``notices`` say that the data overrule it.
    """

    method: str = "stacking"
    origin: np.datetime64
    notices: tuple[str, ...] = ()
    verdict: str
    detection_score: float
    speed_m_s: float | None = None
    height_km: float | None = None
    criterion: float | None = None
    onset_s: float | None = None
    intervals: Intervals | None = None
    azimuthal_gap_deg: float | None = None
    shell_height_km: float
    series: tuple[SeriesChoice, ...]
    stack: Stack | None = None
    coarse_map: CriterionMap | None = None
    fine_map: CriterionMap | None = None
    speed_curve: CriterionCurve | None = None
    height_curve: CriterionCurve | None = None
