"""Ranks stations by where their lines of sight cross the ionosphere as the disturbance passes."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from locator.gnss.geodesy import look_angles, to_ecef
from locator.gnss.orbits import Orbits
from locator.gnss.sphere import bearing_deg, distance_km
from locator.tec.pierce import pierce_point

_MINUTES = (10, 15, 20)
_HEIGHT_KM = 300.0
_MASK_DEG = 20.0
_FADING_KM = 300.0
_REACH_KM = 700.0
_SECTORS = 8


def views(
    places: Sequence[tuple[float, float]],
    epicentre: tuple[float, float],
    origin: datetime,
    orbits: Orbits,
) -> np.ndarray:
    """For each station, how well it sees each of eight directions from the epicentre.

    A pierce point counts exp(−(range / 300 km)²), and nothing beyond 700 km.
    """
    time = np.datetime64(origin, "ns") + np.array(_MINUTES, "m8[m]")
    satellites_m = orbits.states(orbits.satellites, time[:, None]).position_m.reshape(-1, 3)
    satellites_m = satellites_m[np.isfinite(satellites_m).all(axis=1)]
    seen = np.zeros((len(places), _SECTORS))
    for row, place in enumerate(places):
        azimuth, elevation = look_angles(to_ecef(*place), satellites_m)
        high = elevation >= _MASK_DEG
        points = pierce_point(*place, azimuth[high], elevation[high], _HEIGHT_KM)
        range_km = distance_km(*epicentre, *points)
        sector = (bearing_deg(*epicentre, *points) * _SECTORS // 360).astype(int) % _SECTORS
        np.add.at(
            seen[row], sector, np.exp(-((range_km / _FADING_KM) ** 2)) * (range_km < _REACH_KM)
        )
    return seen / len(_MINUTES)


def gain(view: np.ndarray, so_far: np.ndarray) -> np.ndarray:
    """A direction that is seen already counts for less: a place needs views from several sides."""
    return (np.sqrt(so_far + view) - np.sqrt(so_far)).sum(axis=-1)
