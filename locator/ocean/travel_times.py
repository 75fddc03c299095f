"""When a long wave first reaches each part of the sea: the eikonal equation at a speed of √(gh)."""

import heapq
import math
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from locator.gnss.sphere import EARTH_RADIUS_KM, distance_km, to_plane_km
from locator.physics.relief import Relief, shipped

GRAVITY_M_S2 = 9.81
DEGREE_KM = math.radians(EARTH_RADIUS_KM)
_FARTHEST_INLAND_KM = 150.0


@dataclass(frozen=True, eq=False)
class Front:
    """The first arrival at some places. ``azimuth_deg`` is where it heads, clockwise from north."""

    time_s: np.ndarray
    speed_m_s: np.ndarray
    azimuth_deg: np.ndarray


@dataclass(frozen=True, eq=False)
class TravelTimes:
    """``time_s`` at the relief's nodes: infinite on land, and where the wave does not come."""

    relief: Relief
    time_s: np.ndarray

    def at(self, latitudes: ArrayLike, longitudes: ArrayLike, over_km: float = 100.0) -> Front:
        """The plane front that best fits the arrivals within ``over_km`` of each place.

        Deep water counts most, so a place over an island has the front that passes the island.
        All is NaN where the wave reaches no sea within that distance.
        """
        latitudes, longitudes = np.broadcast_arrays(latitudes, longitudes)
        planes = np.full((latitudes.size, 3), np.nan)
        for plane, latitude, longitude in zip(planes, latitudes.flat, longitudes.flat, strict=True):
            place = float(latitude), float(longitude)
            nodes = _nodes_within(self.relief, *place, over_km)
            time_s = self.time_s[nodes]
            reached = np.isfinite(time_s)
            east, north = to_plane_km(place, *_places(self.relief, nodes))
            weights = self.relief.depths_m[nodes][reached, None].astype(float)
            terms = np.column_stack([np.ones(len(east)), east, north])[reached] * weights
            fit, _, rank, _ = np.linalg.lstsq(terms, time_s[reached] * weights[:, 0])
            if rank == 3:
                plane[:] = fit
        time_s, eastward, northward = planes.T.reshape(3, *latitudes.shape)
        with np.errstate(divide="ignore"):
            speed_m_s = 1e3 / np.hypot(eastward, northward)
        return Front(time_s, speed_m_s, np.degrees(np.arctan2(eastward, northward)) % 360)

    def lines(self, time_s: float) -> list[np.ndarray]:
        """The front at this time, as paths of latitude and longitude."""
        from contourpy import contour_generator

        near = np.abs(self.time_s - time_s) < 1800
        rows, columns = (np.flatnonzero(near.any(axis=axis)) for axis in (1, 0))
        if min(len(rows), len(columns)) < 2:
            return []
        box = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
        axes = self.relief.longitudes[box[1]], self.relief.latitudes[box[0]]
        found = contour_generator(*axes, np.ma.masked_invalid(self.time_s[box])).lines(time_s)
        return [np.asarray(line)[:, ::-1] for line in found]


def travel_times(
    latitudes: ArrayLike,
    longitudes: ArrayLike,
    radius_km: float = 50.0,
    until_s: float = math.inf,
    relief: Relief | None = None,
) -> TravelTimes:
    """From all the sea within ``radius_km`` of these places, over the whole Earth.

    A place inland starts from the nearest sea, if that is within 150 km.
    """
    relief = relief or shipped()
    time_s = np.full(relief.depths_m.shape, np.inf, np.float32)
    for place in zip(np.ravel(latitudes), np.ravel(longitudes), strict=True):
        nodes = _nodes_within(relief, *place, _FARTHEST_INLAND_KM + radius_km)
        away_km = distance_km(*place, *_places(relief, nodes))
        away_km[~(relief.depths_m[nodes] > 0)] = np.inf
        if (nearest_km := away_km.min(initial=np.inf)) <= _FARTHEST_INLAND_KM:
            first = away_km <= nearest_km + radius_km
            time_s[nodes[0][first], nodes[1][first]] = 0
    spread_from(time_s, relief, until_s)
    return TravelTimes(relief, time_s)


def spread_from(time_s: np.ndarray, relief: Relief, until_s: float) -> None:
    """Fill in the infinite ones among these single-precision times from those that are zero."""
    eastward_m = 1e3 * DEGREE_KM * relief.longitude_step * np.cos(np.radians(relief.latitudes))
    northward_m = 1e3 * DEGREE_KM * relief.latitude_step
    depths_m = relief.depths_m.astype(np.float32, copy=False)
    sizes = np.maximum(eastward_m, 1.0), northward_m
    _march(time_s, depths_m, *sizes, relief.round_the_earth, float(until_s))


def _places(relief: Relief, nodes: tuple[np.ndarray, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    return relief.latitudes[nodes[0]], relief.longitudes[nodes[1]]


def _nodes_within(
    relief: Relief, latitude: float, longitude: float, radius_km: float
) -> tuple[np.ndarray, np.ndarray]:
    reach_deg = radius_km / DEGREE_KM
    rows = np.flatnonzero(np.abs(relief.latitudes - latitude) <= reach_deg)
    narrowest = math.cos(math.radians(min(abs(latitude) + reach_deg, 89.99)))
    turn = (relief.longitudes - longitude + 180) % 360 - 180
    columns = np.flatnonzero(np.abs(turn) <= reach_deg / narrowest)
    nodes = np.repeat(rows, len(columns)), np.tile(columns, len(rows))
    near = distance_km(latitude, longitude, *_places(relief, nodes)) <= radius_km
    return nodes[0][near], nodes[1][near]


@njit(cache=True, nogil=True, error_model="numpy")
def _march(
    time_s: np.ndarray,
    depths_m: np.ndarray,
    eastward_m: np.ndarray,
    northward_m: float,
    periodic: bool,
    until_s: float,
) -> None:
    """Sethian's (1996) fast marching, of first order."""
    rows, columns = time_s.shape
    trial = time_s.copy()
    # The bits of a positive float sort as it does, so one integer holds a time and its node.
    bits = trial.view(np.int32)
    heap = [np.int64(at) for at in np.flatnonzero(time_s.ravel() == 0)]
    time_s[:] = np.inf
    while heap:
        row, column = divmod(heapq.heappop(heap) & 0xFFFFFFFF, columns)
        if time_s[row, column] < np.inf:
            continue
        if trial[row, column] > until_s:
            break
        time_s[row, column] = trial[row, column]
        for north, east in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            j, i = row + north, _column(column + east, columns, periodic)
            if not (0 <= j < rows and depths_m[j, i] > 0 and time_s[j, i] == np.inf):
                continue
            left, right = _column(i - 1, columns, periodic), _column(i + 1, columns, periodic)
            zonal = min(time_s[j, left], time_s[j, right])
            meridional = min(time_s[max(j - 1, 0), i], time_s[min(j + 1, rows - 1), i])
            slowness = 1 / math.sqrt(GRAVITY_M_S2 * depths_m[j, i])
            a, b = eastward_m[j] * slowness, northward_m * slowness
            arrival = min(zonal + a, meridional + b)
            if arrival > max(zonal, meridional):
                root = a * b * math.sqrt(a * a + b * b - (zonal - meridional) ** 2)
                arrival = (zonal * b * b + meridional * a * a + root) / (a * a + b * b)
            if arrival < trial[j, i]:
                trial[j, i] = arrival
                heapq.heappush(heap, np.int64(bits[j, i]) << 32 | (j * columns + i))


@njit(cache=True, nogil=True)
def _column(column: int, columns: int, periodic: bool) -> int:
    if column < 0:
        return columns - 1 if periodic else 0
    if column == columns:
        return 0 if periodic else columns - 1
    return column
