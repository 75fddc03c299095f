"""The depth of the sea: a grid of it, and the one of the whole Earth that ships."""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

CREDIT = "NOAA ETOPO1 at 6′ (Amante and Eakins 2009)"
_SHIPPED = Path(__file__).parent / "data/relief.npz"


@dataclass(frozen=True, eq=False)
class Relief:
    """Depths at evenly spaced nodes, in rows from south to north and columns from west to east.

    A depth is positive at sea, zero on land, and NaN where it is not known.
    """

    name: str
    south: float
    west: float
    latitude_step: float
    longitude_step: float
    depths_m: np.ndarray

    @cached_property
    def latitudes(self) -> np.ndarray:
        return self.south + self.latitude_step * np.arange(len(self.depths_m))

    @cached_property
    def longitudes(self) -> np.ndarray:
        """They pass 180° if the grid crosses the date line."""
        return self.west + self.longitude_step * np.arange(self.depths_m.shape[1])

    @property
    def round_the_earth(self) -> bool:
        return (self.depths_m.shape[1] + 0.5) * self.longitude_step > 360

    def depth_m(self, latitudes: ArrayLike, longitudes: ArrayLike) -> np.ndarray:
        """Bilinear between the nodes, but zero where the nearest is on land. NaN off the grid."""
        rows, columns = self.depths_m.shape
        round_the_earth = self.round_the_earth
        row = (np.asarray(latitudes, float) - self.south) / self.latitude_step
        # Each node stands for the half step around it.
        eastward = (np.asarray(longitudes, float) - self.west + self.longitude_step / 2) % 360
        column = eastward / self.longitude_step - 0.5
        inside = (row >= -0.5) & (row <= rows - 0.5) & (round_the_earth | (column <= columns - 0.5))
        below, left = np.floor(row).astype(int), np.floor(column).astype(int)
        up, right = row - below, column - left

        def at(row: np.ndarray, column: np.ndarray) -> np.ndarray:
            column = column % columns if round_the_earth else np.clip(column, 0, columns - 1)
            return self.depths_m[np.clip(row, 0, rows - 1), column]

        southern = (1 - right) * at(below, left) + right * at(below, left + 1)
        northern = (1 - right) * at(below + 1, left) + right * at(below + 1, left + 1)
        on_land = at(below + (up > 0.5), left + (right > 0.5)) == 0
        return np.where(inside, np.where(on_land, 0, (1 - up) * southern + up * northern), np.nan)


@cache
def shipped() -> Relief:
    """ETOPO1's bedrock, so ground below sea level under the polar ice counts as sea."""
    with np.load(_SHIPPED) as file:
        depths_m = 10 * np.cumsum(file["eastward_steps_dam"], axis=1, dtype=np.int16)
    return Relief(CREDIT, -90.0, 0.0, 0.1, 0.1, depths_m)


def depth_m(latitudes: ArrayLike, longitudes: ArrayLike) -> np.ndarray:
    """The shipped depth at these places, which are in degrees: positive at sea, zero on land."""
    return shipped().depth_m(latitudes, longitudes)
