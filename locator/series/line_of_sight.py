"""Where a line of sight points at about the time that a pulse arrives.

This is asked many times of each series, and numpy is slow on single numbers.
"""

import math
from functools import lru_cache

import numpy as np

from locator.gnss.sphere import EARTH_RADIUS_KM
from locator.tec.series import Series

TYPICAL_ARRIVAL_S = 750.0

Vector = tuple[float, ...]


class LineOfSight:
    """A series' line of sight at ``TYPICAL_ARRIVAL_S`` after the origin, on a sphere."""

    def __init__(self, series: Series) -> None:
        sample = np.abs(series.time_s - TYPICAL_ARRIVAL_S).argmin()
        latitude, longitude = series.station_latitude, series.station_longitude
        turn = math.radians(series.azimuth[sample])
        axes = zip(_vector(latitude + 90, longitude), _vector(0, longitude + 90), strict=True)
        self._level = [north * math.cos(turn) + east * math.sin(turn) for north, east in axes]
        self._up, self._rise = _vector(latitude, longitude), math.radians(series.elevation[sample])
        self._crossings: dict[float, Vector] = {}

    @property
    def line(self) -> tuple[np.ndarray, np.ndarray]:
        """Unit vectors of the station's vertical and of the line of sight."""
        return np.array(self._up), np.array(self._tilted(math.pi / 2 - self._rise))

    def crossing(self, height_km: float) -> Vector:
        """The pierce point, as a unit vector."""
        if height_km not in self._crossings:
            shrink = EARTH_RADIUS_KM / (EARTH_RADIUS_KM + height_km)
            arc = math.acos(math.cos(self._rise) * shrink) - self._rise
            self._crossings[height_km] = self._tilted(arc)
        return self._crossings[height_km]

    def place(self, height_km: float) -> tuple[float, float]:
        """The pierce point, as latitude and longitude in degrees."""
        x, y, z = self.crossing(height_km)
        return math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))

    def range_km(self, place: tuple[float, float], height_km: float) -> float:
        """The distance along the ground from ``place`` to below the pierce point."""
        chord = math.dist(_vector(*place), self.crossing(height_km))
        return 2 * EARTH_RADIUS_KM * math.asin(min(chord / 2, 1.0))

    def _tilted(self, angle: float) -> Vector:
        cosine, sine = math.cos(angle), math.sin(angle)
        return tuple(a * cosine + b * sine for a, b in zip(self._up, self._level, strict=True))


@lru_cache(maxsize=64)
def _vector(latitude: float, longitude: float) -> Vector:
    phi, lam = math.radians(latitude), math.radians(longitude)
    return math.cos(phi) * math.cos(lam), math.cos(phi) * math.sin(lam), math.sin(phi)
