"""The solver against closed forms, and against a plain form of itself."""

import numpy as np
import pytest
from scipy.special import eval_legendre, j0

from locator.gnss.sphere import distance_km
from locator.ocean.solver import Basin
from locator.physics.relief import Relief

G, RADIUS_M = 9.81, 6371e3


def sea_of(depths_m, south, west, step, longitude_step=None):
    return Relief("", south, west, step, longitude_step or step, depths_m.astype(np.float32))


def hump(sea, centre, sigma_km):
    away_km = distance_km(*centre, sea.latitudes[:, None], sea.longitudes)
    return np.exp(-0.5 * (away_km / sigma_km) ** 2) * (sea.depths_m > 0), away_km


def solved(sea, height_m, duration_s, nodes):
    basin = Basin(sea, duration_s, np.abs(height_m) > 1e-6)
    return basin.time_s, basin.waves(height_m, *np.array(nodes).T)


def on_a_sphere(sigma_km, away_km, speed_m_s, time_s):
    """A Gaussian hump as a sum of Legendre's polynomials, each with its own frequency."""
    degrees, sigma = np.arange(1200), 1e3 * sigma_km / RADIUS_M
    weights = (degrees + 0.5) * sigma**2 * np.exp(-0.5 * ((degrees + 0.5) * sigma) ** 2)
    shapes = eval_legendre(degrees, np.cos(1e3 * away_km / RADIUS_M))
    frequencies = speed_m_s / RADIUS_M * np.sqrt(degrees * (degrees + 1))
    return np.cos(np.outer(time_s, frequencies)) @ (weights * shapes)


@pytest.mark.parametrize(("latitude", "longitude_step"), [(0, 0.08), (-72, 0.25)])
def test_a_hump_on_the_date_line_spreads_as_legendres_series_says(latitude, longitude_step):
    west = 180 - 120 * longitude_step
    sea = sea_of(np.full((241, 241), 4000), latitude - 9.6, west, 0.08, longitude_step)
    height, away_km = hump(sea, (latitude, -180), 50)
    nodes = [(120, 210), (30, 120), (190, 60)]
    time_s, waves = solved(sea, height, 6000, nodes)
    for node, wave in zip(nodes, waves.T, strict=True):
        exact = on_a_sphere(50, away_km[node], np.sqrt(G * 4000), time_s)
        assert wave.max() == pytest.approx(exact.max(), rel=0.025)
        assert np.abs(wave - exact).max() < 0.06 * exact.max()


def test_open_edges_do_not_reflect_even_at_a_slant():
    sea = sea_of(np.full((121, 121), 4000), -3, 0, 0.05)
    height, away_km = hump(sea, (1.2, 1.8), 35)
    nodes = [(118, 110), (119, 36), (2, 2), (60, 60)]
    time_s, waves = solved(sea, height, 4 * 3600, nodes)
    k = (np.arange(4000) + 0.5) * 5e-5
    for node, wave in zip(nodes, waves.T, strict=True):
        spectrum = 35**2 * np.exp(-0.5 * (35 * k) ** 2) * j0(k * away_km[node]) * k * 5e-5
        hankel = np.cos(np.outer(time_s, k) * np.sqrt(G * 4000) / 1e3) @ spectrum
        assert np.abs(wave - hankel).max() < 0.03 * hankel.max()


def channel(depths_m, height_m, duration_s, columns):
    """One row of sea along the equator, in cells of 0.01°."""
    sea = sea_of(np.pad(depths_m[None], ((1, 1), (0, 0))), -0.01, 0, 0.01)
    height = np.pad(height_m[None], ((1, 1), (0, 0)))
    return solved(sea, height, duration_s, [(1, column) for column in columns])[1]


def test_a_wave_grows_on_a_gentle_slope_by_greens_law():
    x = np.arange(2400.0)
    depths = np.interp(x, [400, 2000], [4000**0.5, 500**0.5]) ** 2
    waves = channel(depths, 2 * np.exp(-0.5 * ((x - 200) / 25) ** 2), 20_000, [2050])
    assert waves.max() == pytest.approx(8**0.25, rel=0.02)


def test_a_step_passes_and_returns_what_lamb_gives_and_a_coast_doubles_it():
    x = np.arange(900.0)
    depths = np.select([x < 500, x < 850], [4000, 1000], 0)
    waves = channel(depths, 2 * np.exp(-0.5 * ((x - 200) / 30) ** 2), 7000, [650, 849, 50])
    assert waves.max(axis=0)[:2] == pytest.approx([4 / 3, 8 / 3], rel=0.01)
    assert waves[100:, 2].max() == pytest.approx(1 / 3, rel=0.02)


def test_friction_wears_a_seiche_down_by_the_mean_work_of_mannings_stress():
    x = np.arange(42.0)
    depths = np.where((x > 0) & (x < 41), 20.0, 0)
    waves = channel(depths, np.cos(np.pi * (x - 0.5) / 40) * (depths > 0), 35_000, [1])[:, 0]
    crest = 1000 + waves[1000:].argmax()
    rate = 32 / (9 * np.pi**2) * G * 0.025**2 * 20 ** (-4 / 3) * np.sqrt(G / 20)
    assert waves[crest] == pytest.approx(1 / (1 + rate * 30 * crest), rel=0.03)
    assert waves[crest] < 0.6


def test_the_fast_solver_is_the_plain_one_in_a_rough_closed_sea():
    depths = np.random.default_rng(0).uniform(-500, 5000, (61, 203)).clip(0).round(-1)
    depths[depths < 200] = 0
    depths[[0, -1]] = depths[:, [0, -1]] = 0
    sea = sea_of(depths, 40, 10, 0.05)
    level = hump(sea, (41, 11), 20)[0].round(4)
    basin = Basin(sea, 5400, level > 0)
    fast = basin.waves(level, *np.indices(level.shape).reshape(2, -1))

    step_s, dy = 30 / basin.steps, RADIUS_M * np.radians(0.05)
    dx = dy * np.cos(np.radians(sea.latitudes))[:, None]
    east = (depths[:, 1:] + depths[:, :-1]) / 2 * (depths[:, 1:] * depths[:, :-1] > 0)
    north = (depths[1:] + depths[:-1]) / 2 * (depths[1:] * depths[:-1] > 0)
    u, v = np.zeros_like(east), np.zeros_like(north)
    for sample in fast:
        assert np.abs(sample - level.ravel()).max() < 2e-4
        for _ in range(basin.steps):
            u -= G * step_s * east * np.diff(level, axis=1) / dx
            v -= G * step_s * north * np.diff(level, axis=0) / dy
            zonal = np.diff(u * dy, axis=1, prepend=0, append=0)
            meridional = np.diff(v * (dx[1:] + dx[:-1]) / 2, axis=0, prepend=0, append=0)
            level -= step_s * (zonal + meridional) / (dx * dy)
    assert basin.steps > 1 and basin.updates < 0.9 * level.size * basin.steps * len(fast)
