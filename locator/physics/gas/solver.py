"""The air's motion above a round patch of rising ground, with gravity, viscosity and shocks.

The flow is symmetric about the vertical through the patch, so there is no wind. Cells grow with
height, as the speed of sound does, and with range.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline

from locator.physics.gas import kernels
from locator.physics.gas.air import PRANDTL, Air
from locator.physics.gas.kernels import GHOSTS, Levels, Rings

_STAGES = np.array([0, 1 / 3, 1 / 2, 1])
_STABLE_PHASE = 1.6
"""Radians a step at the cells' highest frequency. The three stages are stable up to √3."""
_SPONGE_PER_S = 0.08


@dataclass(frozen=True)
class Uplift:
    """Ground that rises by ``peak_m`` exp(-r² / 2 ``radius_km``²), at a speed that goes as sin²."""

    peak_m: float
    radius_km: float
    duration_s: float

    @property
    def volume_km3(self) -> float:
        return 2 * np.pi * self.radius_km**2 * self.peak_m / 1000

    def motion(self, time_s: np.ndarray) -> np.ndarray:
        """The centre's speed and acceleration, along a new last axis."""
        rate = 2 * np.pi / self.duration_s
        phase = rate * np.clip(time_s, 0, self.duration_s)
        shape = np.stack([1 - np.cos(phase), rate * np.sin(phase)], axis=-1)
        return self.peak_m / self.duration_s * shape


@dataclass(frozen=True)
class Shaking(Uplift):
    """Ground that rises as far and falls back, in ``duration_s``. Its height goes as sin²."""

    def motion(self, time_s: np.ndarray) -> np.ndarray:
        rate = 2 * np.pi / self.duration_s
        moving = (time_s > 0) & (time_s < self.duration_s)
        shape = np.stack([np.sin(rate * time_s), rate * np.cos(rate * time_s)], axis=-1)
        return self.peak_m * rate / 2 * shape * moving[..., None]


@dataclass(frozen=True)
class Mesh:
    """Cells are ``height_km`` by ``width_km`` at the source. The last seventh of each axis absorbs.

    Above 90 km they grow by their first height every ``growth_km``.
    """

    height_km: float = 1.2
    width_km: float = 7.25
    top_km: float = 600.0
    reach_km: float = 1040.0
    growth_km: float = 50.0

    def levels_km(self) -> np.ndarray:
        """Faces and centres in turn, from the lowest ghost cell's lower face."""
        height = np.linspace(0, 1.3 * self.top_km, 4000)
        size = self.height_km * (1 + 10 * np.logaddexp(0, (height - 90) / 10) / self.growth_km)
        cells = CubicSpline(height, 1 / size).antiderivative()(height)
        count = int(np.interp(self.top_km, height, cells))
        return CubicSpline(cells, height)(np.arange(-2 * GHOSTS, 2 * (count + GHOSTS)) / 2)

    def rings_km(self) -> np.ndarray:
        """Likewise, from the innermost ghost cell's inner face."""
        knee_km = 0.28 * self.reach_km
        count = round(np.arcsinh(self.reach_km / knee_km) * knee_km / self.width_km)
        cells = np.arange(-2 * GHOSTS, 2 * (count + GHOSTS)) / 2
        return knee_km * np.sinh(cells * self.width_km / knee_km)


class Solver:
    """One atmosphere on one mesh. Threads may share it."""

    def __init__(self, air: Air, mesh: Mesh | None = None) -> None:
        mesh = mesh or Mesh()
        self._height_km, self._range_km = mesh.levels_km(), mesh.rings_km()
        self._levels = _levels(air, self._height_km, mesh.top_km)
        per_m = 1 / (2000 * np.gradient(self._range_km, edge_order=2))
        centres_km = self._range_km[1::2]
        sponge = _sponge(centres_km, mesh.reach_km)
        self._rings = Rings(*_single(per_m[1::2], per_m[::2], 1e-3 / centres_km, sponge))

    def displacement_m(
        self, uplift: Uplift, time_s: np.ndarray, heights_km: np.ndarray, ranges_km: np.ndarray
    ) -> np.ndarray:
        """The time integral of the velocity, by time, height, range and (outward, upward)."""
        return self._sampled(
            (moved for _, moved in self._run(uplift, time_s)), heights_km, ranges_km
        )

    def velocity_m_s(
        self, uplift: Uplift, time_s: np.ndarray, heights_km: np.ndarray, ranges_km: np.ndarray
    ) -> np.ndarray:
        """By time, height, range and (outward, upward)."""
        return self._sampled(
            (speed for speed, _ in self._run(uplift, time_s)), heights_km, ranges_km
        )

    def _run(self, uplift: Uplift, time_s: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        shape = len(self._height_km) // 2, len(self._range_km) // 2
        states = np.zeros((3, 4, *shape), np.float32)
        moved, work = np.zeros((2, *shape), np.float32), np.zeros((6, *shape), np.float32)
        (patch,) = _single(np.exp(-0.5 * (self._range_km[1::2] / uplift.radius_km) ** 2))
        now_s = 0.0
        for until_s in time_s:
            # The step is chosen again every 20 s or less, as the flow quickens and slows.
            for end_s in np.linspace(now_s, until_s, int(np.ceil((until_s - now_s) / 20)) + 1)[1:]:
                rate = kernels.fastest_rate(states[0], self._levels, self._rings)
                count = int(np.ceil((end_s - now_s) * rate / _STABLE_PHASE))
                step_s = (end_s - now_s) / count
                (ground,) = _single(
                    uplift.motion(now_s + step_s * (np.arange(count)[:, None] + _STAGES))
                )
                step: Any = np.float32(step_s)
                kernels.advance(states, moved, work, patch, ground, step, self._levels, self._rings)
                if not np.abs(states[0, kernels.P]).max() < 10:
                    raise FloatingPointError(f"The flow above {uplift} is too violent to follow.")
                now_s = end_s
            yield states[0, kernels.U :], moved

    def _sampled(
        self,
        fields: Iterator[np.ndarray],
        heights_km: np.ndarray,
        ranges_km: np.ndarray,
    ) -> np.ndarray:
        inner = slice(GHOSTS, -GHOSTS)
        centres, faces = self._height_km[1::2][inner], self._height_km[::2][inner]
        up = [_resampling(nodes, heights_km) for nodes in (centres, faces)]
        out = [
            _resampling(self._range_km[::2][inner][1:], ranges_km, mirror=-1).T,
            _resampling(self._range_km[1::2][inner], ranges_km, mirror=1).T,
        ]
        return np.array(
            [
                np.stack(
                    [
                        up[0] @ u[inner, GHOSTS + 1 : -GHOSTS] @ out[0],
                        up[1] @ w[inner, inner] @ out[1],
                    ],
                    axis=-1,
                )
                for u, w in fields
            ]
        )


def _levels(air: Air, height_km: np.ndarray, top_km: float) -> Levels:
    def profile(values: np.ndarray) -> np.ndarray:
        within = np.clip(height_km, air.height_km[0], air.height_km[-1])
        return CubicSpline(air.height_km, values)(within)

    heat, gamma, gravity = profile(air.heat_j_kg), profile(air.gamma), profile(air.gravity_m_s2)
    viscosity = np.exp(profile(np.log(air.viscosity_m2_s + 1e-9)))
    per_m = 1 / (2000 * np.gradient(height_km, edge_order=2))
    radius_km = air.earth_radius_km + height_km
    centre, face = slice(1, None, 2), slice(0, None, 2)
    return Levels(
        *_single(
            per_m[centre],
            per_m[face],
            heat[centre],
            heat[face],
            gravity[face],
            (gravity / heat)[centre],
            np.gradient(np.log(heat), 1000 * height_km)[centre],
            gamma[centre],
            viscosity[centre],
            4 / 3 * viscosity[face],
            (gamma / PRANDTL * viscosity)[centre],
            1 / (1 + height_km / air.earth_radius_km)[centre],
            2e-3 / radius_km[centre],
            _sponge(height_km[centre], top_km),
        )
    )


def _sponge(position_km: np.ndarray, end_km: float) -> np.ndarray:
    return _SPONGE_PER_S * np.clip(7 * position_km / end_km - 6, 0, 1) ** 2


def _resampling(nodes: np.ndarray, wanted: np.ndarray, mirror: int = 0) -> np.ndarray:
    """The matrix of a cubic spline, for a field that is even (1) or odd (-1) about zero."""
    values = np.eye(len(nodes))
    if mirror:
        nodes, values = np.r_[-nodes[::-1], nodes], np.vstack([mirror * values[::-1], values])
    matrix = make_interp_spline(nodes, values)(wanted)
    return np.where(np.abs(matrix) < 1e-6, 0, matrix).astype(np.float32)


def _single(*arrays: np.ndarray) -> list[np.ndarray]:
    return [np.ascontiguousarray(array, dtype=np.float32) for array in arrays]
