"""The uplift of a whole ensemble of faults on one grid, and the sea surface that it leaves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numba import njit

from locator.core.threads import in_threads
from locator.gnss.sphere import EARTH_RADIUS_KM, unit_vector, wrap_longitude
from locator.ocean.grids import Box
from locator.ocean.results import UpliftGrid
from locator.ocean.travel_times import DEGREE_KM
from locator.physics.faults import Subfaults, okada
from locator.physics.relief import Relief

_STEPS_ACROSS_A_FAULT = 48
_MOST_NODES_A_SIDE = 220
_FINEST_KM = 1.0
_POINT_BEYOND = 2.0
"""Of its diagonal: from farther away, a rectangle is taken as a point source."""
_TAPERED = 0.08
"""Of the grid, at each edge, where the uplift is brought to zero so that it leaves no step."""


@dataclass(frozen=True, eq=False)
class Uplifts:
    """``uplift_m[member, latitude, longitude]``. The longitudes may pass 180°."""

    latitudes: np.ndarray
    longitudes: np.ndarray
    uplift_m: np.ndarray

    @property
    def box(self) -> Box:
        return Box(self.latitudes[0], self.latitudes[-1], self.longitudes[0], self.longitudes[-1])

    def centre(self) -> tuple[float, float]:
        """Of what moves over a fifth of the most in the mean, in the direction that moves most."""
        mean = self.uplift_m.mean(axis=0)
        mean *= np.sign(mean.flat[np.abs(mean).argmax()])
        weights = mean * (mean > mean.max() / 5)
        latitude = np.average(self.latitudes, weights=weights.sum(axis=1))
        longitude = wrap_longitude(np.average(self.longitudes, weights=weights.sum(axis=0)))
        return round(float(latitude), 3), round(float(longitude), 3)

    def grid(self, member: int) -> UpliftGrid:
        uplift_m = self.uplift_m[member].astype(float).round(4)
        return UpliftGrid(self.latitudes, self.longitudes, uplift_m)

    def volumes_km3(self, where: np.ndarray | bool = True) -> tuple[np.ndarray, np.ndarray]:
        """What each member raises, and what it sinks."""
        steps = np.diff(self.latitudes[:2]) * np.diff(self.longitudes[:2])
        area_km2 = steps * DEGREE_KM**2 * np.cos(np.radians(self.latitudes))[:, None] * where
        raised, sunk = (
            np.array([np.sum(np.maximum(sign * own, 0) * area_km2) / 1e3 for own in self.uplift_m])
            for sign in (1, -1)
        )
        return raised, sunk


def uplifts_of(members: Sequence[Subfaults]) -> Uplifts:
    moving = [_moving(member) for member in members]
    around = float(wrap_longitude(moving[0].longitude[0]))
    sizes_km = [math.sqrt(np.sum(one.length_km * one.width_km)) for one in moving]
    box = Box.over([_box(one, around, size) for one, size in zip(moving, sizes_km, strict=True)])
    step_km = max(
        float(np.median(sizes_km)) / _STEPS_ACROSS_A_FAULT,
        max(box.sides_km) / _MOST_NODES_A_SIDE,
        _FINEST_KM,
    )
    latitudes, longitudes = box.axes(step_km)
    places = np.ascontiguousarray(unit_vector(latitudes[:, None], longitudes).reshape(-1, 3).T)
    taper = np.outer(_taper(len(latitudes)), _taper(len(longitudes)))

    def of_member(faults: Subfaults) -> np.ndarray:
        return (_uplift(faults, places).reshape(taper.shape) * taper).astype(np.float32)

    return Uplifts(latitudes, longitudes, np.array(list(in_threads(of_member, moving))))


class SeaSurface:
    """Carries an uplift to a grid of the sea.

    Water passes on a wave number k by 1 / cosh(kh) (Kajiura 1963), which is nearly a Gaussian
    smoothing over one depth h. Uplift on land lifts no water.
    """

    def __init__(self, uplifts: Uplifts, sea: Relief, depth_m: float) -> None:
        narrowing = math.cos(math.radians(uplifts.latitudes.mean()))
        smoothing_deg = depth_m / 1e3 / DEGREE_KM
        self._northward = _weights(sea.latitudes, uplifts.latitudes, smoothing_deg)
        self._eastward = _weights(sea.longitudes, uplifts.longitudes, smoothing_deg / narrowing).T
        self._wet = sea.depths_m > 0

    def height_m(self, uplift_m: np.ndarray) -> np.ndarray:
        return self._northward @ uplift_m @ self._eastward * self._wet


def _weights(targets: np.ndarray, sources: np.ndarray, smoothing: float) -> np.ndarray:
    """Also averages over a target's cell, and is never too narrow to interpolate."""
    source_step, target_step = sources[1] - sources[0], targets[1] - targets[0]
    sigma = max(math.hypot(smoothing, target_step / math.sqrt(12)), 0.5 * source_step)
    away = np.abs(targets[:, None] - sources) / sigma
    weights = np.where(away < 5, np.exp(-0.5 * away**2), 0)
    inside = (targets >= sources[0]) & (targets <= sources[-1])
    total = np.where(inside, weights.sum(axis=1), np.inf)
    return (weights / total[:, None]).astype(np.float32)


def _moving(faults: Subfaults) -> Subfaults:
    kept = np.abs(faults.slip_m) > 1e-3 * np.abs(faults.slip_m).max()
    return Subfaults(*(np.asarray(getattr(faults, f.name), float)[kept] for f in fields(faults)))


def _box(faults: Subfaults, around: float, size_km: float) -> Box:
    longitudes = wrap_longitude(faults.longitude, around)
    centres = Box(faults.latitude.min(), faults.latitude.max(), longitudes.min(), longitudes.max())
    own_km = np.hypot(faults.length_km, faults.width_km).max() / 2
    return centres.padded(own_km + max(0.6 * size_km, 3 * faults.depth_km.max()))


def _taper(count: int) -> np.ndarray:
    inward = np.minimum(np.arange(count), np.arange(count)[::-1]) / (_TAPERED * count)
    return np.sin(np.pi / 2 * np.minimum(inward, 1)) ** 2


def _uplift(faults: Subfaults, places: np.ndarray) -> np.ndarray:
    """As ``Subfaults.uplift_m`` gives it, at unit vectors, but many times sooner."""
    up = unit_vector(faults.latitude, faults.longitude)
    east = unit_vector(0.0, faults.longitude + 90)
    north, strike = np.cross(up, east), np.radians(faults.strike_deg)[:, None]
    along = EARTH_RADIUS_KM * (east * np.sin(strike) + north * np.cos(strike))
    down_dip = EARTH_RADIUS_KM * (east * np.cos(strike) - north * np.sin(strike))
    shape = faults.depth_km, faults.dip_deg, faults.rake_deg, faults.length_km, faults.width_km
    return _summed(places, along, down_dip, np.column_stack(shape), faults.slip_m)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _summed(
    places: np.ndarray, along: np.ndarray, down: np.ndarray, shapes: np.ndarray, slips: np.ndarray
) -> np.ndarray:
    """The point source is equations 8, 9 and 11 of Okada (1985)."""
    count = places.shape[1]
    total, xs, ys = np.zeros(count), np.empty(count), np.empty(count)
    near = np.empty(count, np.int64)
    first, second, third = places[0], places[1], places[2]
    for at in range(len(slips)):
        depth, dip, rake, length, width = shapes[at]
        sine, cosine = math.sin(math.radians(dip)), math.cos(math.radians(dip))
        potency = slips[at] * length * width / (2 * math.pi)
        lateral = potency * math.cos(math.radians(rake))
        reverse = potency * math.sin(math.radians(rake))
        limit = _POINT_BEYOND**2 * (length**2 + width**2) - depth**2
        (a, b, c), (d, e, f) = along[at], down[at]
        for n in range(count):
            xs[n] = a * first[n] + b * second[n] + c * third[n]
            ys[n] = d * first[n] + e * second[n] + f * third[n]
        for n in range(count):
            x, y = xs[n], -ys[n]
            r = math.sqrt(x * x + y * y + depth * depth) + 1e-6
            over_both = 1 / (r * (r + depth))
            over_r = over_both * (r + depth)
            p, q = y * cosine + depth * sine, y * sine - depth * cosine
            direct = 3 * depth * q * over_r**5
            bend = (2 * r + depth) * over_r * over_both**2
            by_strike_slip = x * direct - 0.5 * x * y * bend * sine
            by_dip_slip = p * direct - 0.5 * (over_both - x * x * bend) * sine * cosine
            far = lateral * by_strike_slip + reverse * by_dip_slip
            total[n] -= far if x * x + y * y >= limit else 0.0
        found = 0
        for n in range(count):
            near[found] = n
            found += xs[n] * xs[n] + ys[n] * ys[n] < limit
        exact = okada(xs[near[:found]], ys[near[:found]], depth, dip, rake, length, width)
        for n in range(found):
            total[near[n]] += slips[at] * exact[n]
    return total
