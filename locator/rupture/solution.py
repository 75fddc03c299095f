"""What is answered about the fault and its uplift."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from locator.gnss.sphere import from_plane_km
from locator.motion.result import GroundMagnitude
from locator.physics.faults import Subfaults
from locator.rupture.geometry import ALONG, COLUMNS, DOWN, ROWS, on_fault, taper
from locator.series.solution import Extent, Range, Solution
from locator.waveform.solution import Alternative, Grade, GridMap, Region

Polarity = Literal["uplift", "subsidence", "unresolved"]


@dataclass(frozen=True)
class Rupture:
    """One fault. The place and the depth are those of its centre, and ``slip_m`` is the mean.

    Angles follow Aki and Richards. ``bend_deg`` is how far the strike turns from end to end.
    ``volume_km3`` is what it raises, or, if negative, what it sinks.
    """

    kind: str
    latitude: float
    longitude: float
    depth_km: float
    strike_deg: float
    bend_deg: float
    dip_deg: float
    rake_deg: float
    length_km: float
    width_km: float
    slip_m: float
    breaks_surface: bool
    volume_km3: float

    def subfaults(self) -> Subfaults:
        """Rectangles whose slip tapers to every edge that is buried."""
        latitude, longitude = self._places(ALONG, DOWN)
        alike = np.ones(len(ALONG))
        return Subfaults(
            latitude=latitude,
            longitude=longitude,
            depth_km=self.depth_km + DOWN * self.width_km * np.sin(np.radians(self.dip_deg)),
            strike_deg=(self.strike_deg + self.bend_deg * ALONG) % 360,
            dip_deg=self.dip_deg * alike,
            rake_deg=self.rake_deg * alike,
            length_km=self.length_km / COLUMNS * alike,
            width_km=self.width_km / ROWS * alike,
            slip_m=self.slip_m * taper(self.breaks_surface),
        )

    def outline(self) -> np.ndarray:
        """The closed ring of (latitude, longitude) above its edges, from the top edge's start."""
        edge = np.linspace(-0.5, 0.5, COLUMNS + 1)
        down = np.repeat([-0.5, 0.5, -0.5], [len(edge), len(edge), 1])
        return np.column_stack(self._places(np.r_[edge, edge[::-1], edge[0]], down))

    def _places(self, along: np.ndarray, down: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        across_km = down * self.width_km * np.cos(np.radians(self.dip_deg))
        turn = np.radians(self.bend_deg) * along
        offset = on_fault(along * self.length_km, across_km, np.radians(self.strike_deg), turn)
        return from_plane_km((self.latitude, self.longitude), offset.imag, offset.real)


@dataclass(frozen=True, eq=False)
class UpliftMap:
    """The median and the 95 % range of the faults' uplift, by latitude and longitude."""

    latitude: np.ndarray
    longitude: np.ndarray
    median_m: np.ndarray
    low_m: np.ndarray
    high_m: np.ndarray
    agreement: np.ndarray
    """The share of the faults that move the ground there the same way as the median."""


@dataclass(frozen=True)
class Step:
    """The volume from the first ``minutes`` of data."""

    minutes: float
    volume_km3: Range
    lower_bound: bool


@dataclass(frozen=True)
class Exceedance:
    volume_km3: float
    chance: float


@dataclass(frozen=True)
class MagnitudeComparison:
    """``ratio`` is the volume over what such a fault of that ``magnitude`` would move."""

    magnitude: float
    ratio: Range
    verdict: Literal["more", "less", "consistent"]


@dataclass(frozen=True, eq=False)
class RateFit:
    """One series' band-passed rate in TECU a minute, at ``time_s`` after the origin."""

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

    ``faults`` are equally likely. Until the answer has ``settled``, the volumes, the magnitude and
    the shape are None, and ``exceedance`` says what is known. Any part of the shape that the data
    do not resolve is None too. With ``lower_bound`` only the low ends hold. ``model`` is the one
    fault that ``series`` and ``variance_reduction`` show. ``score`` is the log Bayes factor of a
    fault over signals that have no common source. ``published`` is the uplift of a slip model that
    was given.
    """

    origin: np.datetime64
    notices: tuple[str, ...] = ()
    impostor: Alternative | None = None
    onset_sigma_s: float | None = None
    region_95: Extent | None = None
    posterior: GridMap | None = None
    regions: tuple[Region, ...] = ()
    grade: Grade | None = None
    settled: bool = False
    polarity: Polarity | None = None
    volume_km3: Range | None = None
    exceedance: tuple[Exceedance, ...] = ()
    sea_share: Range | None = None
    sea_volume_km3: Range | None = None
    magnitude: Range | None = None
    magnitude_comparison: MagnitudeComparison | None = None
    lower_bound: bool = False
    length_km: Range | None = None
    strike_deg: float | None = None
    peak_uplift_m: Range | None = None
    radius_km: Range | None = None
    duration_s: Range | None = None
    fault_kinds: dict[str, float] = field(default_factory=dict)
    faults: tuple[Rupture, ...] = ()
    uplift: UpliftMap | None = None
    minutes: float | None = None
    settling: tuple[Step, ...] = ()
    score: float | None = None
    variance_reduction: float | None = None
    model: Rupture | None = None
    series: tuple[RateFit, ...] = ()
    ground_magnitude: GroundMagnitude | None = None
    power_index: PowerIndex | None = None
    published: Any = None
