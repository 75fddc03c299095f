"""What every locating method answers."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

SIGMAS_95 = float(np.sqrt(-2 * np.log(0.05)))
"""The radius, in σ, of the ellipse that holds 95 % of a Gaussian in the plane."""

Status = Literal["located", "too_early", "no_coverage", "disturbed", "not_detected"]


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
    """A source, in degrees and UTC. Without a detection its place and onset are None.

    ``status`` is ``located`` with a detection. Otherwise it says what the lack of one means, and
    ``status_reason`` says why in a sentence or two. With ``too_early``, ``look_again`` is the time
    to which the data should run. With ``not_detected``, ``excluded_volume_km3`` is the raised
    volume above which an earthquake at the given place would have been detected, if that is known.
    """

    method: str
    detected: bool
    status: Status = "not_detected"
    status_reason: str = ""
    look_again: np.datetime64 | None = None
    excluded_volume_km3: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    ellipse: Ellipse | None = None
    onset: np.datetime64 | None = None
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.detected:
            object.__setattr__(self, "status", "located")

    def status_fields(self) -> dict[str, Any]:
        """The keywords that give another method's solution the same status."""
        names = "status", "status_reason", "look_again", "excluded_volume_km3"
        return {name: getattr(self, name) for name in names}
