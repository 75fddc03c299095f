"""The grid of trial sources."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from locator.core.errors import InputError
from locator.gnss.sphere import wrap_longitude
from locator.waveform.solution import GridMap

_LAST_LATITUDE = 89.0


@dataclass(frozen=True)
class Grid:
    """Nodes run by latitude, then longitude. Longitudes are not wrapped, so that they rise."""

    centre: tuple[float, float]
    latitude_step: float
    longitude_step: float
    side: int

    @classmethod
    def around(cls, centre: tuple[float, float], step_deg: float, side: int) -> Self:
        """Square in degrees, as in the paper. Beyond 60° it widens to keep its span in km."""
        if abs(centre[0]) + step_deg * (side // 2) > _LAST_LATITUDE:
            raise InputError(
                f"A search grid around latitude {centre[0]:g} would cover the pole.",
                "Check that the place is latitude, then longitude, or choose a smaller grid.",
            )
        widening = max(1.0, 0.5 / float(np.cos(np.radians(centre[0]))))
        return cls(centre, step_deg, step_deg * widening, side)

    @property
    def latitudes(self) -> np.ndarray:
        return self.centre[0] + self.latitude_step * (np.arange(self.side) - self.side // 2)

    @property
    def longitudes(self) -> np.ndarray:
        return self.centre[1] + self.longitude_step * (np.arange(self.side) - self.side // 2)

    @property
    def nodes(self) -> tuple[np.ndarray, np.ndarray]:
        return np.repeat(self.latitudes, self.side), np.tile(self.longitudes, self.side)

    def node(self, index: int) -> tuple[float, float]:
        latitudes, longitudes = self.nodes
        return round(float(latitudes[index]), 6), round(float(wrap_longitude(longitudes[index])), 6)

    def steps_to(self, place: tuple[float, float]) -> tuple[int, int]:
        """Rows and columns from the centre to the node nearest ``place``."""
        east_deg = float(wrap_longitude(place[1] - self.centre[1]))
        return (
            round((place[0] - self.centre[0]) / self.latitude_step),
            round(east_deg / self.longitude_step),
        )

    def is_interior(self, place: tuple[float, float]) -> bool:
        return max(map(abs, self.steps_to(place))) < self.side // 2

    def moved_to(self, place: tuple[float, float]) -> Self:
        """Centred on the node nearest ``place``, as far as the pole allows."""
        rows, columns = self.steps_to(place)
        limit = _LAST_LATITUDE - self.latitude_step * (self.side // 2)
        latitude = float(np.clip(self.centre[0] + rows * self.latitude_step, -limit, limit))
        return replace(self, centre=(latitude, self.centre[1] + columns * self.longitude_step))

    def coarsened(self, step_deg: float) -> Self:
        """The same area in steps of about ``step_deg``, if that leaves fewer nodes."""
        half = max(round(self.side // 2 * self.latitude_step / step_deg), 2)
        growth = max(self.side // 2 / half, 1.0)
        return replace(
            self,
            latitude_step=growth * self.latitude_step,
            longitude_step=growth * self.longitude_step,
            side=min(2 * half + 1, self.side),
        )

    def grown(self, factor: float) -> Self:
        """The same nodes spread wider, as far as the pole allows."""
        room = (_LAST_LATITUDE - abs(self.centre[0])) / (self.latitude_step * (self.side // 2))
        factor = max(min(factor, room), 1.0)
        return replace(
            self,
            latitude_step=factor * self.latitude_step,
            longitude_step=factor * self.longitude_step,
        )

    @property
    def span_deg(self) -> float:
        return self.latitude_step * (self.side - 1)

    def map_of(self, values: np.ndarray) -> GridMap:
        return GridMap(self.latitudes, self.longitudes, values.reshape(self.side, self.side))
