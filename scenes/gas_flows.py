"""The gas-dynamics solver against answers that it does not share."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import j1

from locator.physics.gas.air import PRANDTL, Air, air_of
from locator.physics.gas.solver import Mesh, Solver, Uplift
from locator.physics.media import Media, media_at
from locator.physics.rays import RANGES_KM, trace_fan
from scenes.earthquakes import EVENTS
from scenes.lagrangian_column import rising_m_s

_GAMMA, _SPEED_M_S = 1.4, 320.0
_PLANE_KM = 1e6
_AXIS = np.zeros(1)


def illapel_media() -> Media:
    return media_at(*EVENTS["illapel"].centroid, EVENTS["illapel"].origin)


def isothermal_error() -> float:
    """RMS error at 60 km, where the wake that rings at the cut-off follows a Bessel function."""
    gravity, height_m, uplift = 9.8, 60e3, Uplift(1e-4, _PLANE_KM, 60.0)
    time_s = np.arange(0.0, 1200.0, 4.0)
    solved = _rising(_uniform_air(gravity), _column(1.2, 220), uplift, time_s, height_m)
    cut_off, delay_s = _GAMMA * gravity / (2 * _SPEED_M_S), height_m / _SPEED_M_S
    lag_s = delay_s + np.arange(0.125, 1200, 0.25)
    proper_s = np.sqrt(lag_s**2 - delay_s**2)
    wake = cut_off * delay_s * j1(cut_off * proper_s) / proper_s
    exact = uplift.motion(time_s - delay_s)[:, 0]
    exact -= 0.25 * uplift.motion(time_s[:, None] - lag_s)[..., 0] @ wake
    return rms_error(solved, exact * np.exp(cut_off * delay_s))


def piston_error() -> float:
    """RMS error 80 km above a Gaussian piston in a uniform gas, against Rayleigh's integral."""
    height_m, uplift, time_s = 80e3, Uplift(0.01, 19.0, 60.0), np.arange(0.0, 500.0, 4.0)
    solved = _rising(_uniform_air(0.0), Mesh(top_km=200), uplift, time_s, height_m)
    path_m = height_m + np.arange(25.0, 60e3, 50.0)
    share = np.exp(-(path_m**2 - height_m**2) / (2e6 * uplift.radius_km**2))
    speed, push = np.moveaxis(uplift.motion(time_s[:, None] - path_m / _SPEED_M_S), -1, 0)
    exact = 50 * (speed / path_m + push / _SPEED_M_S) @ (share * height_m / path_m)
    return rms_error(solved, exact)


def absorption_error() -> float:
    """RMS error of a plane pulse, against the spreading that Stokes and Kirchhoff give."""
    viscosity, height_m, uplift = 5e4, 80e3, Uplift(0.01, _PLANE_KM, 40.0)
    time_s = np.arange(0.0, 500.0, 2.0)
    solved = _rising(_uniform_air(0.0, viscosity), _column(1.2, 200), uplift, time_s, height_m)
    sigma_s = np.sqrt(viscosity * (4 / 3 + (_GAMMA - 1) / PRANDTL) * height_m / _SPEED_M_S**3)
    exact = gaussian_filter1d(uplift.motion(time_s - height_m / _SPEED_M_S)[:, 0], sigma_s / 2)
    return rms_error(solved, exact)


@dataclass(frozen=True)
class _UpAndDown(Uplift):
    def motion(self, time_s: np.ndarray) -> np.ndarray:
        return super().motion(time_s) - super().motion(time_s - self.duration_s)


def n_wave_ratios(cell_km: float = 0.15) -> tuple[float, float]:
    """An old N-wave's half length and the slope between its shocks, over weak-shock theory's.

    With β = (γ + 1) / 2, a lobe of area h lasts √(2βhx) / c, and the slope is c² / βx. Both count
    from a virtual origin, which the difference between two heights removes.
    """
    uplift, time_s = _UpAndDown(300.0, _PLANE_KM, 15.0), np.arange(0.0, 420.0, 0.5)
    heights_m, beta = np.array([50e3, 110e3]), (_GAMMA + 1) / 2
    solver = Solver(_uniform_air(0.0), _column(cell_km, 160))
    lengths_s, slopes = [], []
    for speed in solver.velocity_m_s(uplift, time_s, heights_m / 1000, _AXIS)[:, :, 0, 1].T:
        strong = time_s[np.abs(speed) > speed.max() / 2]
        lengths_s.append((strong[-1] - strong[0] + 0.5) / 2)
        middle = np.abs(time_s - strong.mean()) < lengths_s[-1] / 2
        slopes.append(np.polyfit(time_s[middle], speed[middle], 1)[0])
    aged_s2_m = beta * np.diff(heights_m)[0] / _SPEED_M_S**2
    return (
        float(np.sqrt(np.diff(np.square(lengths_s))[0] / (2 * uplift.peak_m * aged_s2_m))),
        float(aged_s2_m / np.diff(-1 / np.array(slopes))[0]),
    )


class _Ram(Uplift):
    def motion(self, time_s: np.ndarray) -> np.ndarray:
        return super().motion(np.minimum(time_s, self.duration_s / 2))


def strong_shock_ratio() -> float:
    """The speed of the shock ahead of a piston at the speed of sound, over Rankine and Hugoniot's.

    It is at Mach 1.77, and falls behind unless the energy that it dissipates becomes heat.
    """
    ram, time_s = _Ram(_SPEED_M_S * 20.0, _PLANE_KM, 40.0), np.arange(0.0, 300.0, 0.5)
    solver = Solver(_uniform_air(0.0), _column(1.2, 200))
    speeds = solver.velocity_m_s(ram, time_s, np.array([60.0, 140.0]), _AXIS)[:, :, 0, 1]
    first_s, second_s = time_s[(speeds > _SPEED_M_S / 2).argmax(axis=0)]
    lead = (_GAMMA + 1) / 4
    return float(80e3 / (second_s - first_s) / (_SPEED_M_S * (lead + np.hypot(1, lead))))


def shock_train_error(media: Media) -> float:
    """RMS error of the displacement at 250 km, in the day's air, against the conservative column.

    The ground rises by 1 m everywhere, and the flow reaches 450 m/s, as over the steepest uplifts.
    """
    air = replace(air_of(media.atmosphere), earth_radius_km=np.inf)
    uplift, time_s = Uplift(1.0, _PLANE_KM, 50.0), np.arange(0.0, 1400.0, 5.0)
    solved = _rising(air, Mesh(width_km=1000, reach_km=14000), uplift, time_s, 250e3)
    return rms_error(solved.cumsum(), rising_m_s(air, uplift, time_s, np.array([250.0])).cumsum())


def front_lags_s(media: Media) -> np.ndarray:
    """A faint, small source's front at 160 km, 0 to 200 km out, less the rays' travel time."""
    ranges_km, time_s = np.array([0.0, 100.0, 200.0]), np.arange(300.0, 800.0, 2.0)
    mesh = Mesh(height_km=0.8, width_km=3.0, top_km=300, reach_km=400)
    solver = Solver(air_of(media.atmosphere), mesh)
    moving = solver.velocity_m_s(Uplift(1e-3, 4.0, 30.0), time_s, np.array([160.0]), ranges_km)
    speed = np.linalg.norm(moving[:, 0], axis=-1)
    fronts_s = time_s[(speed > 0.2 * speed.max(axis=0)).argmax(axis=0)]
    rays = trace_fan(media.atmosphere, np.array([158.0, 160.0, 162.0]))
    return fronts_s - np.interp(ranges_km, RANGES_KM, rays.travel_time_s[1])


def by_cell_size(media: Media, uplift: Uplift, factors: tuple[float, ...]) -> np.ndarray:
    """Velocity at 250 km and 200 km out, by the factor on the cells' size, time and direction."""
    air, time_s, usual = air_of(media.atmosphere), np.arange(400.0, 1400.0, 10.0), Mesh()
    return np.array(
        [
            Solver(air, Mesh(factor * usual.height_km, factor * usual.width_km)).velocity_m_s(
                uplift, time_s, np.array([250.0]), np.array([200.0])
            )[:, 0, 0]
            for factor in factors
        ]
    )


def _uniform_air(gravity_m_s2: float, viscosity_m2_s: float = 0.0) -> Air:
    values = _SPEED_M_S**2 / _GAMMA, _GAMMA, viscosity_m2_s, gravity_m_s2
    return Air(np.linspace(0, 600, 4), *(np.full(4, value) for value in values), np.inf)


def _column(cell_km: float, top_km: float) -> Mesh:
    return Mesh(cell_km, width_km=1000, top_km=top_km, reach_km=14000, growth_km=np.inf)


def _rising(air: Air, mesh: Mesh, uplift: Uplift, time_s: np.ndarray, at_m: float) -> np.ndarray:
    return Solver(air, mesh).velocity_m_s(uplift, time_s, np.array([at_m / 1000]), _AXIS)[
        :, 0, 0, 1
    ]


def rms_error(found: np.ndarray, exact: np.ndarray) -> float:
    return float(np.linalg.norm(found - exact) / np.linalg.norm(exact))
