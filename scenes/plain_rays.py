"""A plain forward model that shares only the media with the fast one.

For one trial source it integrates the ray equations step by step in Cartesian coordinates, takes
amplitudes from the spacing of neighbouring rays, and solves the continuity equation by finite
differences in space and quadrature in time.
"""

from collections.abc import Callable

import numpy as np
from scipy.integrate import trapezoid
from scipy.interpolate import CubicSpline, LinearNDInterpolator

from locator.gnss.sphere import EARTH_RADIUS_KM, unit_vector
from locator.physics.atmosphere import Atmosphere
from locator.physics.media import Media
from locator.tec.series import Series

_STEP_S = 4.0
_HEIGHTS_KM = np.arange(150.0, 491.0, 10.0)
_DIFFERENCE_KM = 4.0


def plain_synthetics(
    media: Media, all_series: list[Series], source: tuple[float, float], broadening: float
) -> list[np.ndarray]:
    """Slant TEC in TECU on each series, for a pulse of unit amplitude at time zero."""
    wave = _trace(media.atmosphere)
    return [_integrate(media, wave, each, unit_vector(*source), broadening) for each in all_series]


def _trace(air: Atmosphere) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    """Travel time, amplitude and direction (outward, upward), by ground range and height."""
    speed = CubicSpline(air.height_km, air.sound_speed_m_s / 1000)
    top_km = air.height_km[-1]
    escape = np.arcsin(
        ((EARTH_RADIUS_KM + air.height_km) / air.sound_speed_m_s).min()
        * (air.sound_speed_m_s[0] / EARTH_RADIUS_KM)
    )
    near_escape = np.geomspace(2e-4, 1, 110)
    launch = np.sort(np.r_[escape * (1 - 0.998 * near_escape), escape + 0.25 * near_escape])
    launch = np.unique(np.r_[launch, np.linspace(0.002, escape * 0.8, 40)])

    def rates(state: np.ndarray) -> np.ndarray:
        place, slowness = state[:2], state[2:]
        radius = np.hypot(*place)
        height = np.clip(radius - EARTH_RADIUS_KM, 0, top_km)
        c = speed(height)
        return np.vstack([c**2 * slowness, -speed(height, 1) / c * place / radius])

    ground = np.zeros_like(launch), np.full_like(launch, EARTH_RADIUS_KM)
    states = [np.array([*ground, np.sin(launch) / speed(0), np.cos(launch) / speed(0)])]
    for _ in range(int(2000 / _STEP_S)):
        now = states[-1]
        k1 = rates(now)
        k2 = rates(now + _STEP_S / 2 * k1)
        k3 = rates(now + _STEP_S / 2 * k2)
        states.append(now + _STEP_S / 6 * (k1 + 2 * k2 + 2 * k3 + rates(now + _STEP_S * k3)))
    x, y, slow_x, slow_y = np.moveaxis(np.array(states[1:]), 1, 0)
    time_s = np.broadcast_to(_STEP_S * np.arange(1, len(x) + 1)[:, None], x.shape)
    angle, height = np.arctan2(x, y), np.hypot(x, y) - EARTH_RADIUS_KM
    c = speed(np.clip(height, 0, top_km))

    def profile(values: np.ndarray) -> np.ndarray:
        return np.exp(np.interp(height, air.height_km, np.log(values)))

    spacing = np.hypot(np.gradient(x, launch, axis=1), np.gradient(y, launch, axis=1))
    impedance = air.density_kg_m3[0] * speed(0) / (profile(air.density_kg_m3) * c)
    absorption = profile(air.diffusivity_m2_s) * (8e-3 * np.pi) ** 2 / (2e6 * c**2)
    loss = _STEP_S * (np.cumsum(absorption, axis=0) - absorption / 2)
    amplitude = np.sqrt(impedance * np.sin(launch) / (spacing * np.abs(x))) * np.exp(-loss)
    outward = c * (slow_x * np.cos(angle) - slow_y * np.sin(angle))
    upward = c * (slow_x * np.sin(angle) + slow_y * np.cos(angle))
    # Rays that come back down are followed no further, since they would cross the rising ones.
    landed = np.logical_or.accumulate((height < 135) & (upward < 0) | (height > 540), axis=0)
    kept = (height > 130) & ~landed & (np.arange(len(x)) % 2 == 0)[:, None]
    values = np.stack([time_s, amplitude, outward, upward], axis=-1)[kept]
    places = np.column_stack([EARTH_RADIUS_KM * angle[kept], height[kept]])
    mirrored = places[:, 0] < 5
    places = np.vstack([places, places[mirrored] * [-1, 1]])
    values = np.vstack([values, values[mirrored] * [1, 1, -1, 1]])
    return LinearNDInterpolator(places, values, fill_value=1e-9)


def _integrate(
    media: Media, wave: Callable, series: Series, source: np.ndarray, broadening: float
) -> np.ndarray:
    place = series.station_latitude, series.station_longitude
    up, north = unit_vector(*place), unit_vector(place[0] + 90, place[1])
    local = unit_vector(series.elevation, series.azimuth)
    look = local @ np.array([north, np.cross(north, up), up])
    rise_km = EARTH_RADIUS_KM * local[:, 2:]
    radius_km = EARTH_RADIUS_KM + _HEIGHTS_KM
    along_km = np.sqrt(rise_km**2 + radius_km**2 - EARTH_RADIUS_KM**2) - rise_km
    points = EARTH_RADIUS_KM * up + along_km[..., None] * look[:, None]
    field = media.field.direction(points)

    def moved_electrons(position: np.ndarray) -> np.ndarray:
        """Density times the distance it has moved along the field so far."""
        radius = np.linalg.norm(position, axis=-1)
        vertical, height = position / radius[..., None], radius - EARTH_RADIUS_KM
        cosine = vertical @ source
        away = vertical * cosine[..., None] - source
        away /= np.linalg.norm(away, axis=-1, keepdims=True)
        found = wave(EARTH_RADIUS_KM * np.arccos(cosine), height)
        travel_s, amplitude, outward, upward = np.moveaxis(found, -1, 0)
        ray = outward[..., None] * away + upward[..., None] * vertical
        width = broadening * travel_s[..., None]
        so_far = np.clip((series.time_s[:, None] - travel_s)[..., None] / width, -6, 6)
        lag = width * (-6 + (so_far + 6) * np.linspace(0, 1, 200))
        velocity = (
            -np.sqrt(2) * np.pi**-0.25 * width**-1.5 * lag * np.exp(-0.5 * (lag / width) ** 2)
        )
        density = np.interp(height, media.atmosphere.height_km, media.electron_density_m3)
        return density * amplitude * (ray * field).sum(axis=-1) * trapezoid(velocity, lag)

    ahead, behind = (moved_electrons(points + side * _DIFFERENCE_KM * field) for side in (1, -1))
    change = -(ahead - behind) / (2 * _DIFFERENCE_KM)
    return (change * np.gradient(along_km, axis=1)).sum(axis=1) / 1e16
