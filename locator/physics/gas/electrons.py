"""Slant TEC from the air's displacement ξ, for many uplifts and places at once.

Electrons follow the air along the unit field b, so their density N changes by -b·∇F, with
F = N ξ·b. Split b into a part along the line of sight and a horizontal part a. The first only moves
electrons along the line, and leaves their sum as it was. So

    δTEC = -∫ a·∇F dl,

which needs no vertical derivative of a shock, and loses no electrons through the top of the sum.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from locator.core import simd
from locator.core.progress import Progress, silent
from locator.core.simd import LANES, inlined, kernel, load, store
from locator.core.threads import in_threads
from locator.gnss.sphere import EARTH_RADIUS_KM, unit_vector
from locator.physics.gas.air import air_of
from locator.physics.gas.solver import Mesh, Solver, Uplift
from locator.physics.media import Media
from locator.tec.pierce import pierce_point, slant_factor
from locator.tec.series import Series

STEP_S = 20.0
TIME_S = np.arange(300.0, 1560.0 + STEP_S, STEP_S)
"""After the ground starts to rise. Nothing reaches the electrons before the first."""
_CELL_KM = 10.0
_HEIGHTS_KM = np.arange(130.0, 500.0 + _CELL_KM, _CELL_KM)
_RANGES_KM = np.arange(-_CELL_KM, 900.0 + _CELL_KM, _CELL_KM)
_TECU_M2 = 1e16
_LEAST_SINE = 1e-8
_ALIKE_SPEED = 0.03
"""Of sound, at every height. Air within 600 km is seldom less alike."""


@dataclass(frozen=True, eq=False)
class Responses:
    """``displacement_m`` runs by ``TIME_S``, height, range, (outward, upward) and uplift."""

    media: Media
    uplifts: tuple[Uplift, ...]
    displacement_m: np.ndarray

    @property
    def lifted_tecu(self) -> np.ndarray:
        """The electrons carried up through the layer's peak over the source, by time and uplift."""
        level = np.abs(_HEIGHTS_KM - self.media.peak_height_km).argmin()
        return self.displacement_m[:, level, 1, 1] * self.media.electron_density_m3.max() / _TECU_M2

    def serve(self, uplifts: Sequence[Uplift], media: Media) -> bool:
        """Whether the air of ``media`` would move much as this does."""
        ratio = media.atmosphere.sound_speed_m_s / self.media.atmosphere.sound_speed_m_s
        return self.uplifts == tuple(uplifts) and bool(np.abs(ratio - 1).max() < _ALIKE_SPEED)


def responses_to(
    uplifts: Sequence[Uplift], media: Media, mesh: Mesh | None = None, progress: Progress = silent
) -> Responses:
    solver = Solver(air_of(media.atmosphere), mesh)
    moved = np.empty((len(TIME_S), len(_HEIGHTS_KM), len(_RANGES_KM), 2, len(uplifts)), np.float32)
    solved = in_threads(
        lambda uplift: solver.displacement_m(uplift, TIME_S, _HEIGHTS_KM, _RANGES_KM), uplifts
    )
    for index, field in enumerate(solved):
        progress(index / len(uplifts), "Solving the air's motion")
        moved[..., index] = field
    return Responses(media, tuple(uplifts), moved)


def path_of(series: Series, media: Media, onset_s: float = 0.0) -> np.ndarray:
    """The line of sight, by ``TIME_S`` after ``onset_s`` and by height.

    Its columns are the vertical (3), b (3), and a times the TECU that the point stands for (3).
    """
    # Azimuth turns fast near the zenith, so the direction is interpolated as a vector.
    direction = unit_vector(series.elevation, series.azimuth)
    north, east, up = (
        np.interp(TIME_S + onset_s, series.time_s, part)[:, None] for part in direction.T
    )
    azimuth, elevation = np.degrees(
        [np.arctan2(east, north), np.arctan2(up, np.hypot(east, north))]
    )
    station = series.station_latitude, series.station_longitude
    vertical = unit_vector(*pierce_point(*station, azimuth, elevation, _HEIGHTS_KM))
    point = vertical * (EARTH_RADIUS_KM + _HEIGHTS_KM[:, None])
    field, line = media.field.direction(point), (point[:, -1] - point[:, 0])[:, None]
    across = field - line * (np.vecdot(field, vertical) / np.vecdot(line, vertical))[..., None]
    density = np.interp(_HEIGHTS_KM, media.atmosphere.height_km, media.electron_density_m3)
    content = density * 1000 * _CELL_KM * slant_factor(elevation, _HEIGHTS_KM) / _TECU_M2
    return np.concatenate([vertical, field, across * content[..., None]], axis=-1)


def slant_tec(
    responses: Responses, path: np.ndarray, latitudes: ArrayLike, longitudes: ArrayLike
) -> np.ndarray:
    """TECU by the path's times, the source's place, and uplift."""
    sources = unit_vector(latitudes, longitudes).reshape(-1, 3)
    tec = np.zeros((len(path), len(sources), len(responses.uplifts)), np.float32)
    padded = np.pad(sources.T, [(0, 0), (0, -len(sources) % LANES)])
    _sum_along(tec, responses.displacement_m, path, padded.astype(np.float32, order="C"))
    return tec


@inlined
def _weigh(weights: np.ndarray, point: np.ndarray, per_m: float, sources: np.ndarray) -> None:
    """By source: the weights of three rings' outward and upward motion, and the first ring.

    Across ranges ξ is a quadratic B-spline, so that its slope is continuous.
    """
    vx, vy, vz, bx, by, bz, ax, ay, az = point
    upward, both = bx * vx + by * vy + bz * vz, ax * bx + ay * by + az * bz
    row = sources.shape[1]
    for at in range(0, row, LANES):
        sx, sy, sz = load(sources, at), load(sources, row + at), load(sources, 2 * row + at)
        cosine = vx * sx + vy * sy + vz * sz
        ex, ey, ez = vx * cosine - sx, vy * cosine - sy, vz * cosine - sz
        sine = simd.sqrt(ex * ex + ey * ey + ez * ez) + _LEAST_SINE
        cells = sine * (1 + sine * sine * (1 / 6)) * (EARTH_RADIUS_KM / _CELL_KM)
        near = simd.rounded(cells)
        past = cells - near
        radial = (ax * ex + ay * ey + az * ez) / sine
        outward = (bx * ex + by * ey + bz * ez) / sine
        out, up = radial * outward * per_m, radial * (upward * per_m)
        turn = (both - radial * outward) / cells * per_m
        inner, outer = past - 0.5, past + 0.5
        store(weights, at, inner * (out + 0.5 * turn * inner))
        store(weights, row + at, up * inner)
        store(weights, 2 * row + at, out * -2 * past + turn * (0.75 - past * past))
        store(weights, 3 * row + at, up * -2 * past)
        store(weights, 4 * row + at, outer * (out + 0.5 * turn * outer))
        store(weights, 5 * row + at, up * outer)
        store(weights, 6 * row + at, simd.if_above(cosine, 0, near, len(_RANGES_KM)))


@kernel
def _sum_along(tec: np.ndarray, moved: np.ndarray, path: np.ndarray, sources: np.ndarray) -> None:
    times, places, uplifts = tec.shape
    weights = np.empty((7, sources.shape[1]), np.float32)
    in_lanes = uplifts - uplifts % LANES
    for time in range(times):
        total = tec[time]
        for level in range(moved.shape[1]):
            per_m = EARTH_RADIUS_KM / (EARTH_RADIUS_KM + _HEIGHTS_KM[level]) / (1000 * _CELL_KM)
            _weigh(weights, path[time, level], per_m, sources)
            row = moved[time, level].reshape(-1)
            for place in range(places):
                ring = int(weights[6, place])
                if ring + 2 >= len(_RANGES_KM):
                    continue
                at, to = ring * 2 * uplifts, place * uplifts
                own = weights[0, place], weights[1, place], weights[2, place]
                six = (*own, weights[3, place], weights[4, place], weights[5, place])
                for n in range(0, in_lanes, LANES):
                    value = load(total, to + n)
                    for k in range(6):
                        value -= six[k] * load(row, at + k * uplifts + n)
                    store(total, to + n, value)
                for n in range(in_lanes, uplifts):
                    for k in range(6):
                        total[place, n] -= six[k] * row[at + k * uplifts + n]
