"""What is answered about the size of the uplift."""

from dataclasses import dataclass

import numpy as np

from locator.motion.result import GroundMagnitude
from locator.physics.gas.solver import Uplift
from locator.series.solution import Extent, Range, Solution
from locator.waveform.solution import Alternative, GridMap, Region


@dataclass(frozen=True)
class Step:
    """The volume from the first ``minutes`` of data."""

    minutes: float
    volume_km3: Range
    lower_bound: bool


@dataclass(frozen=True, eq=False)
class RateFit:
    """One series' band-passed rate in TECU a minute, at ``time_s`` after the origin.

    ``modelled`` is not scaled, and has the one timing that the event has.
    """

    name: str
    range_km: float
    weight: float
    time_s: np.ndarray
    observed: np.ndarray
    modelled: np.ndarray


@dataclass(frozen=True)
class PowerIndex:
    """The ionospheric tsunami power index of one series, in per cent, and the peaks behind it."""

    value: float
    series: str
    peak_db: float
    background_db: float


@dataclass(frozen=True, kw_only=True, eq=False)
class SizeSolution(Solution):
    """The place is the uplift's centre. ``origin``, ``notices`` and ``impostor`` are the waveform
    search's, and without a detection nothing else is filled.

    With ``lower_bound`` the signal allows the largest uplifts that are modelled, so only the low
    ends hold. Peak, radius and duration are those of a round patch, and None where the data do not
    resolve them. ``model`` is the one uplift that ``series`` and ``variance_reduction`` show.
    ``score`` is the log of the odds of rising ground over signals that have no common source.
    """

    origin: np.datetime64
    notices: tuple[str, ...] = ()
    impostor: Alternative | None = None
    onset_sigma_s: float | None = None
    region_95: Extent | None = None
    posterior: GridMap | None = None
    regions: tuple[Region, ...] = ()
    volume_km3: Range | None = None
    magnitude: Range | None = None
    lower_bound: bool = False
    peak_uplift_m: Range | None = None
    radius_km: Range | None = None
    duration_s: Range | None = None
    minutes: float | None = None
    settling: tuple[Step, ...] = ()
    score: float | None = None
    variance_reduction: float | None = None
    model: Uplift | None = None
    series: tuple[RateFit, ...] = ()
    ground_magnitude: GroundMagnitude | None = None
    power_index: PowerIndex | None = None
