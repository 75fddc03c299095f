"""What a scan answers. Times are UTC, and places degrees."""

from dataclasses import dataclass

import numpy as np

from locator.series.solution import Ellipse, Extent
from locator.waveform.solution import Grade, PulseEstimate, Region


@dataclass(frozen=True, eq=False)
class Preview:
    """The most disturbed series, band-passed: ``tec`` in TECU by series and ``time_s``."""

    names: np.ndarray
    time_s: np.ndarray
    tec: np.ndarray


@dataclass(frozen=True, kw_only=True, eq=False)
class Event:
    """A source. Its fields are those of the waveform search; ``glimpse`` counts from the onset."""

    onset: np.datetime64
    onset_sigma_s: float
    latitude: float
    longitude: float
    ellipse: Ellipse
    region_95: Extent
    score: float
    threshold: float
    grade: Grade
    regions: tuple[Region, ...]
    glimpse: Preview
    pulse: PulseEstimate | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Rejected:
    """A candidate that is no source. ``kind`` is that of the alternative that won, or ``weak``.

    ``time`` is the onset that a source would have had, and ``near`` about where it would have been.
    """

    time: np.datetime64
    kind: str
    reason: str
    score: float
    near: tuple[float, float]
    glimpse: Preview


@dataclass(frozen=True, eq=False)
class Timeline:
    """The back-projection's best score in each two minutes, ``time_s`` after the scan's start."""

    time_s: np.ndarray
    score: np.ndarray


@dataclass(frozen=True, kw_only=True, eq=False)
class ScanResult:
    """``hours`` is how much of the time from ``start`` to ``end`` had data to scan."""

    events: tuple[Event, ...]
    rejected: tuple[Rejected, ...]
    start: np.datetime64
    end: np.datetime64
    hours: float
    stations: dict[str, tuple[float, float]]
    timeline: Timeline
    warnings: tuple[str, ...] = ()
