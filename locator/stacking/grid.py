"""The search over place, source height and speed, coarse and then fine."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from locator.gnss.sphere import EARTH_RADIUS_KM, from_plane_km, unit_vector
from locator.stacking.settings import StackingSettings
from locator.stacking.wavefront import Array

REACH_KM = 800.0
_COARSE_STEP_KM = 40.0
_COARSE_HEIGHT_STEP_KM = 100.0
_COARSE_SLOWNESS_STEP_S_KM = 0.15
_FINE_NODES = (25, 25, 9, 11)
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True, eq=False)
class Volume:
    """The criterion C by east, north, height and slowness, on the plane about ``centre``."""

    centre: tuple[float, float]
    east_km: np.ndarray
    north_km: np.ndarray
    height_km: np.ndarray
    slowness_s_km: np.ndarray
    criterion: np.ndarray

    @property
    def axes(self) -> tuple[np.ndarray, ...]:
        return self.east_km, self.north_km, self.height_km, self.slowness_s_km

    @property
    def sources_km(self) -> np.ndarray:
        return _sources_km(self.centre, self.east_km, self.north_km, self.height_km)


def source_position_km(
    latitude: ArrayLike, longitude: ArrayLike, height_km: ArrayLike
) -> np.ndarray:
    """Earth-centred position, along a new last axis."""
    return unit_vector(latitude, longitude) * (EARTH_RADIUS_KM + np.asarray(height_km))[..., None]


def coarse_volume(array: Array, centre: tuple[float, float], settings: StackingSettings) -> Volume:
    plane = _spaced(-REACH_KM, REACH_KM, _COARSE_STEP_KM)
    heights = _spaced(
        settings.min_source_height_km, settings.max_source_height_km, _COARSE_HEIGHT_STEP_KM
    )
    slownesses = _spaced(
        1000 / settings.max_speed_m_s, 1000 / settings.min_speed_m_s, _COARSE_SLOWNESS_STEP_S_KM
    )
    return _evaluated(array, centre, [plane, plane, heights, slownesses])


def finer_volume(array: Array, volume: Volume, probability: np.ndarray) -> Volume:
    """A new grid over the nodes of ``volume`` that are not ruled out, and one step around them."""
    plausible = np.nonzero(probability >= _NEGLIGIBLE * probability.max())
    axes = []
    for axis, nodes, count in zip(volume.axes, plausible, _FINE_NODES, strict=True):
        first, last = axis[max(nodes.min() - 1, 0)], axis[min(nodes.max() + 1, len(axis) - 1)]
        axes.append(np.linspace(first, last, count if last > first else 1))
    return _evaluated(array, volume.centre, axes)


def _spaced(first: float, last: float, step: float) -> np.ndarray:
    return np.linspace(first, last, int(np.ceil((last - first) / step)) + 1)


def _evaluated(array: Array, centre: tuple[float, float], axes: list[np.ndarray]) -> Volume:
    east_km, north_km, height_km, slowness = axes
    criterion = array.criterion(_sources_km(centre, east_km, north_km, height_km), 1000 / slowness)
    return Volume(centre, east_km, north_km, height_km, slowness, criterion)


def _sources_km(
    centre: tuple[float, float], east_km: np.ndarray, north_km: np.ndarray, height_km: np.ndarray
) -> np.ndarray:
    latitude, longitude = from_plane_km(centre, east_km[:, None, None], north_km[None, :, None])
    return source_position_km(latitude, longitude, height_km)
