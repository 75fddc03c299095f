"""Where the waves are computed, and in how fine cells."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from locator.ocean.travel_times import DEGREE_KM
from locator.physics.relief import Relief, depth_m

_HIGHEST_LATITUDE = 89.0
_MOST_CELLS = 2e6
_STEPS_AN_HOUR_KM = 1500.0
"""Time steps an hour in cells of 1 km, over a trench."""


class Box(NamedTuple):
    """In degrees. ``east`` is greater than ``west``, so either may pass the date line."""

    south: float
    north: float
    west: float
    east: float

    @classmethod
    def over(cls, boxes: Sequence["Box"]) -> Self:
        south, north, west, east = zip(*boxes, strict=True)
        return cls(min(south), max(north), min(west), max(east))

    @property
    def sides_km(self) -> tuple[float, float]:
        """Northward, and eastward through its middle."""
        narrowing = math.cos(math.radians((self.south + self.north) / 2))
        return (self.north - self.south) * DEGREE_KM, (
            self.east - self.west
        ) * DEGREE_KM * narrowing

    def holds(self, relief: Relief) -> bool:
        east = self.west + (relief.west - self.west) % 360 + np.ptp(relief.longitudes)
        return (
            self.south <= relief.south and relief.latitudes[-1] <= self.north and east <= self.east
        )

    def padded(self, margin_km: float) -> "Box":
        margin = margin_km / DEGREE_KM
        poleward = min(max(-self.south, self.north), _HIGHEST_LATITUDE)
        eastward = min(margin / math.cos(math.radians(poleward)), 180 - (self.east - self.west) / 2)
        south = max(self.south - margin, -_HIGHEST_LATITUDE)
        north = min(self.north + margin, _HIGHEST_LATITUDE)
        return Box(south, north, self.west - eastward, self.east + eastward)

    def axes(self, cell_km: float) -> tuple[np.ndarray, np.ndarray]:
        """Latitudes and longitudes of cells that are square in its middle."""
        rows, columns = (max(round(side / cell_km), 3) + 1 for side in self.sides_km)
        return np.linspace(self.south, self.north, rows), np.linspace(self.west, self.east, columns)

    def affordable_km(self, members: int, work: float) -> float:
        """The cell at which an hour of waves takes about ``work`` updates, if memory allows."""
        area_km2 = math.prod(self.sides_km)
        by_work_km = (members * area_km2 * _STEPS_AN_HOUR_KM / work) ** (1 / 3)
        return max(by_work_km, math.sqrt(area_km2 / _MOST_CELLS))


def sea_depth_m(latitudes: np.ndarray, longitudes: np.ndarray, own: Sequence[Relief]) -> np.ndarray:
    """From the finest of the user's grids that covers a place, and else from the shipped one."""
    depths = depth_m(latitudes, longitudes)
    for relief in sorted(own, key=lambda relief: -relief.latitude_step):
        finer = relief.depth_m(latitudes, longitudes)
        depths = np.where(np.isnan(finer), depths, finer)
    return depths


def sea_in(box: Box, cell_km: float, own: Sequence[Relief]) -> Relief:
    latitudes, longitudes = box.axes(cell_km)
    depths = sea_depth_m(latitudes[:, None], longitudes, own).astype(np.float32)
    steps = float(latitudes[1] - latitudes[0]), float(longitudes[1] - longitudes[0])
    return Relief("", float(box.south), float(box.west), *steps, depths)
