"""What every locating method answers."""

from dataclasses import dataclass
from typing import Self

import numpy as np

SIGMAS_95 = float(np.sqrt(-2 * np.log(0.05)))
"""The radius, in σ, of the ellipse that holds 95 % of a Gaussian in the plane."""


@dataclass(frozen=True)
class Range:
    """A median, and the ends of its 95 % range."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Ellipse:
    """A 1σ ellipse, which holds 39 % of a Gaussian. The azimuth is that of the major axis."""

    semi_major_km: float
    semi_minor_km: float
    azimuth_deg: float

    @classmethod
    def from_covariance(cls, east_north_km2: np.ndarray) -> Self:
        variances, axes = np.linalg.eigh(east_north_km2)
        minor, major = np.sqrt(np.maximum(variances, 0.0))
        return cls(float(major), float(minor), float(np.degrees(np.arctan2(*axes[:, 1])) % 180))

    def covariance(self) -> np.ndarray:
        """East and north, in km²."""
        sine, cosine = np.sin(np.radians(self.azimuth_deg)), np.cos(np.radians(self.azimuth_deg))
        axes = np.array([[sine, cosine], [cosine, -sine]])
        return axes @ np.diag([self.semi_major_km**2, self.semi_minor_km**2]) @ axes.T


@dataclass(frozen=True)
class Extent:
    """The size of a region. ``reach_km`` is from the answer to the region's farthest point."""

    reach_km: float
    length_km: float
    width_km: float
    area_km2: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """A source, in degrees and UTC. Without a detection its place and onset are None."""

    method: str
    detected: bool
    latitude: float | None = None
    longitude: float | None = None
    ellipse: Ellipse | None = None
    onset: np.datetime64 | None = None
    warnings: tuple[str, ...] = ()
