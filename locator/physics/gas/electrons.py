"""Slant TEC from the air's displacement ξ, for round sources at many places at once.

Electrons follow the air along the unit field b, so their density N changes by -b·∇F, with
F = N ξ·b. Split b into a part along the line of sight and a horizontal part a. The first only moves
electrons along the line, and leaves their sum as it was. So

    δTEC = -∫ a·∇F dl,

which needs no vertical derivative of a shock, and loses no electrons through the top of the sum.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import ArrayLike

from locator.core.threads import in_threads
from locator.gnss.sphere import EARTH_RADIUS_KM, unit_vector
from locator.physics.gas.air import air_of
from locator.physics.gas.solver import Mesh, Solver, Uplift
from locator.physics.media import Media
from locator.tec.pierce import pierce_point, slant_factor
from locator.tec.series import Series

STEP_S = 20.0
TIME_S = np.arange(340.0, 1600.0 + STEP_S, STEP_S)
"""After the ground starts to move. Nothing reaches the electrons before the first."""
REACH_KM = 900.0
_LEVEL_KM, _RING_KM = 15.0, 4.0
_HEIGHTS_KM = np.arange(135.0, 500.0, _LEVEL_KM)
_RANGES_KM = np.arange(0.0, REACH_KM + _RING_KM, _RING_KM)
_TECU_M2 = 1e16


@dataclass(frozen=True, eq=False)
class Responses:
    """The air's motion above round sources, in ``media``.

    With u the outward and w the upward displacement, and r the range at that height, ``strain``
    holds ∂u/∂r, u/r and ∂w/∂r. It runs by ``TIME_S``, height, range, source and those three.
    """

    media: Media
    strain: np.ndarray


def responses_to(sources: Sequence[Uplift], media: Media, mesh: Mesh | None = None) -> Responses:
    solver = Solver(air_of(media.atmosphere), mesh)
    ring_m = 1000 * _RING_KM * (1 + _HEIGHTS_KM[:, None] / EARTH_RADIUS_KM)

    def strain_of(source: Uplift) -> np.ndarray:
        moved = solver.displacement_m(source, TIME_S, _HEIGHTS_KM, _RANGES_KM)
        stretch, tilt = np.moveaxis(np.gradient(moved, axis=2), -1, 0) / ring_m
        spread = moved[..., 0] / (ring_m * np.arange(len(_RANGES_KM)).clip(1))
        spread[..., 0], tilt[..., 0] = stretch[..., 0], 0
        return np.stack([stretch, spread, tilt], axis=-1, dtype=np.float32)

    return Responses(media, np.stack(list(in_threads(strain_of, sources)), axis=-2))


def slant_tec(
    responses: Responses, series: Series, latitudes: ArrayLike, longitudes: ArrayLike
) -> np.ndarray:
    """TECU along the line of sight of ``series``, by ``TIME_S``, the source's place, and source."""
    places = unit_vector(latitudes, longitudes).reshape(-1, 3).T.astype(np.float32, order="C")
    tec = np.zeros((len(TIME_S), places.shape[1], responses.strain.shape[3]), np.float32)
    _sum_along(tec, responses.strain, _path_of(series, responses.media).astype(np.float32), places)
    return tec


def _path_of(series: Series, media: Media) -> np.ndarray:
    """The line of sight, by ``TIME_S`` and height.

    Its columns are the vertical (3), b (3), and a times the TECU that the point stands for (3).
    """
    # Azimuth turns fast near the zenith, so the direction is interpolated as a vector.
    direction = unit_vector(series.elevation, series.azimuth)
    north, east, up = (np.interp(TIME_S, series.time_s, part)[:, None] for part in direction.T)
    azimuth, elevation = np.degrees(
        [np.arctan2(east, north), np.arctan2(up, np.hypot(east, north))]
    )
    station = series.station_latitude, series.station_longitude
    vertical = unit_vector(*pierce_point(*station, azimuth, elevation, _HEIGHTS_KM))
    point = vertical * (EARTH_RADIUS_KM + _HEIGHTS_KM[:, None])
    field, line = media.field.direction(point), (point[:, -1] - point[:, 0])[:, None]
    across = field - line * (np.vecdot(field, vertical) / np.vecdot(line, vertical))[..., None]
    density = np.interp(_HEIGHTS_KM, media.atmosphere.height_km, media.electron_density_m3)
    content = density * 1000 * _LEVEL_KM * slant_factor(elevation, _HEIGHTS_KM) / _TECU_M2
    return np.concatenate([vertical, field, across * content[..., None]], axis=-1)


@numba.njit(cache=True, fastmath=True, nogil=True, error_model="numpy")
def _sum_along(tec: np.ndarray, strain: np.ndarray, path: np.ndarray, places: np.ndarray) -> None:
    """With e pointing away from the source, a·∇(ξ·b) is

    (a·e)(b·e) ∂u/∂r + [a·b - (a·e)(b·e)] u/r + (a·e)(b·up) ∂w/∂r.
    """
    single = np.float32
    count = places.shape[1]
    ring, of_stretch, of_tilt = np.empty(count, np.uint32), places[0].copy(), places[0].copy()
    last_ring = single(strain.shape[2])
    for time in range(len(tec)):
        for level in range(strain.shape[1]):
            vx, vy, vz, bx, by, bz, ax, ay, az = path[time, level]
            upward, both = bx * vx + by * vy + bz * vz, ax * bx + ay * by + az * bz
            for at in range(count):  # Apart from the look-ups, so that it is vectorised.
                sx, sy, sz = places[0, at], places[1, at], places[2, at]
                cosine = vx * sx + vy * sy + vz * sz
                ex, ey, ez = vx * cosine - sx, vy * cosine - sy, vz * cosine - sz
                square = ex * ex + ey * ey + ez * ez + single(1e-14)
                sine = np.sqrt(square)
                rings = sine * (single(1) + square / single(6)) * single(EARTH_RADIUS_KM / _RING_KM)
                ring[at] = np.uint32(rings + single(0.5) if cosine > 0 else last_ring)
                radial = (ax * ex + ay * ey + az * ez) / sine
                of_stretch[at] = radial * (bx * ex + by * ey + bz * ez) / sine
                of_tilt[at] = radial * upward
            here, total = strain[time, level], tec[time]
            for at in range(count):
                if ring[at] < len(here):
                    for source in range(total.shape[1]):
                        total[at, source] -= (
                            of_stretch[at] * here[ring[at], source, 0]
                            + (both - of_stretch[at]) * here[ring[at], source, 1]
                            + of_tilt[at] * here[ring[at], source, 2]
                        )
