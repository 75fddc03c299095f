"""The plate boundaries of Bird (2003) around a place, on its azimuthal equidistant plane."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np

from locator.gnss.sphere import distance_km, to_plane_km

FILE = Path(__file__).parent / "data" / "plate_boundaries.npz"
STEP_KM = 25.0
_REACH_KM = 1800.0


@dataclass(frozen=True, eq=False)
class Boundaries:
    """Points ``STEP_KM`` apart, each as north + i east in km, so that its angle is an azimuth.

    ``first`` and ``last`` index the ends of each point's line. A slab dips to its trench's right.
    """

    points: np.ndarray
    first: np.ndarray
    last: np.ndarray

    @classmethod
    def around(cls, centre: tuple[float, float], *, only_trenches: bool) -> Self:
        latitude, longitude, line, is_trench = _table()
        near = distance_km(*centre, latitude, longitude) < _REACH_KM
        rows = np.flatnonzero(near & (is_trench | (not only_trenches)))
        stretch = np.cumsum((np.diff(rows, prepend=0) != 1) | (np.diff(line[rows], prepend=0) != 0))
        long = np.bincount(stretch)[stretch] > 2
        east, north = to_plane_km(centre, latitude[rows[long]], longitude[rows[long]])
        stretch = stretch[long]
        first, after = (np.searchsorted(stretch, stretch, side) for side in ("left", "right"))
        return cls(north + 1j * east, first, after - 1)

    def nearest(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The index of the nearest point, and the km to it: positive to the line's right."""
        if not len(self.points):
            return np.zeros(len(places), int), np.full(len(places), -np.inf)
        index = np.abs(places[:, None] - self.points).argmin(axis=1)
        offset = (places - self.points[index]) / self.heading(index, 0.0, 4 * STEP_KM)
        return index, np.copysign(np.abs(offset), offset.imag)

    def at(self, index: np.ndarray, along_km: np.ndarray | float) -> np.ndarray:
        """The points this far along the lines from those of ``index``, or else the lines' ends."""
        position = np.clip(index + along_km / STEP_KM, self.first[index], self.last[index])
        return np.interp(position, np.arange(len(self.points)), self.points)

    def heading(
        self, index: np.ndarray, along_km: np.ndarray | float, over_km: np.ndarray | float
    ) -> np.ndarray:
        """The direction there, as a complex number of size 1, of a chord ``over_km`` long."""
        if not len(self.points):
            return np.ones(len(index), complex)
        ends_km = STEP_KM * (self.first[index] - index), STEP_KM * (self.last[index] - index)
        along_km = np.clip(along_km, *ends_km)
        chord = self.at(index, along_km + over_km / 2) - self.at(index, along_km - over_km / 2)
        return np.exp(1j * np.angle(chord))


@cache
def _table() -> tuple[np.ndarray, ...]:
    with np.load(FILE) as stored:
        latitude, longitude, line, is_trench = stored["points"]
    return latitude / 100, longitude / 100, line, is_trench > 0
