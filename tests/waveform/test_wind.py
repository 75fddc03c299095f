"""The wind's fit, against rays that are traced through moving air."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, LinearNDInterpolator

import locator
from locator.gnss.sphere import distance_km, to_plane_km
from locator.physics.forward import Pulse, synthetic_tec
from locator.series.line_of_sight import LineOfSight
from locator.waveform.grid import Grid
from locator.waveform.posterior import posterior_of
from locator.waveform.search import model_for
from scenes.cases import DEFAULTS
from scenes.earthquakes import EVENTS
from scenes.japan import quiet_network

HEIGHT_KM = 250.0


def travel_times(air, wind_km_s):
    """To 250 km up, by km east and north, by Hamilton's equations for H = c |s| + w · s.

    The ground is flat, and the wind sets in about 130 km up.
    """
    speed = CubicSpline(air.height_km, air.sound_speed_m_s / 1000)
    share = CubicSpline(air.height_km, (1 + np.tanh((air.height_km - 130) / 20)) / 2)
    turning = speed(np.linspace(HEIGHT_KM + 1, 450, 60))
    phase_km_s = np.r_[turning, turning[-1] / np.linspace(0.99, 0.01, 40)]
    turn, phase_km_s = np.meshgrid(np.radians(np.arange(0, 360, 6)), phase_km_s)
    heading = np.array([np.sin(turn), np.cos(turn)]).reshape(2, -1)
    level = heading / (phase_km_s.ravel() + wind_km_s @ heading)
    place, rising = np.zeros((3, level.shape[1])), np.sqrt(speed(0) ** -2 - (level**2).sum(0))

    def rates(height_km, rising):
        size, c = np.sqrt((level**2).sum(0) + rising**2), speed(height_km)
        along = c * level / size + np.outer(wind_km_s, share(height_km))
        bending = -speed(height_km, 1) * size - wind_km_s @ level * share(height_km, 1)
        return np.vstack([along, c * rising / size]), bending

    met, step_s = [], 2.0
    for time_s in np.arange(step_s, 2000, step_s):
        moving, bending = rates(place[2].clip(0, 500), rising)
        middle_km = (place[2] + step_s / 2 * moving[2]).clip(0, 500)
        moving, bending = rates(middle_km, rising + step_s / 2 * bending)
        before, place, rising = place, place + step_s * moving, rising + step_s * bending
        past = (before[2] < HEIGHT_KM) != (place[2] < HEIGHT_KM)
        over_s = (place[2, past] - HEIGHT_KM) / moving[2, past]
        met.append(np.vstack([place[:2, past] - over_s * moving[:2, past], time_s - over_s]))
    east, north, time_s = np.hstack(met)
    return LinearNDInterpolator(np.c_[east, north], time_s)


@pytest.fixture(scope="module")
def blown(data):
    quiet = quiet_network(60, np.random.default_rng(9))
    model = model_for(quiet.near, quiet.origin, DEFAULTS)
    still = travel_times(model.media.atmosphere, np.zeros(2))

    def located(wind_km_s):
        windy, series = travel_times(model.media.atmosphere, np.array(wind_km_s)), []
        for each in quiet.series:
            pierced = to_plane_km(quiet.near, *LineOfSight(each).place(HEIGHT_KM))
            late_s = float(windy(*pierced) - still(*pierced))
            if np.isfinite(late_s):
                pulse = Pulse(0.05, onset_s=20 + late_s, amplitude=60)
                tec = synthetic_tec(model, each, *quiet.near, pulse)
                series.append(replace(each, stec=each.stec + tec))
        found = locator.locate(replace(quiet, series=series).table, quiet.origin, quiet.near)
        return found.wind, np.array(to_plane_km(quiet.near, found.latitude, found.longitude))

    return located


@pytest.mark.parametrize("wind_km_s", [(0.09, -0.06), (-0.03, 0.1)])
def test_a_wide_network_finds_the_wind_and_the_source_upwind_of_the_wave(blown, wind_km_s):
    (wind, miss_km), true_m_s = blown(wind_km_s), 1000 * np.array(wind_km_s)
    errors_m_s = [wind.east_m_s.value, wind.north_m_s.value] - true_m_s
    assert np.hypot(*errors_m_s) < np.hypot(*true_m_s) / 2
    assert np.all(np.abs(errors_m_s) < 2 * np.array([wind.east_m_s.sigma, wind.north_m_s.sigma]))
    unmoved_km = np.add(miss_km, [wind.drift_east_km, wind.drift_north_km])
    assert np.hypot(*miss_km) < 0.7 * np.hypot(*unmoved_km)


def test_still_air_does_not_move_the_place(blown):
    wind, miss_km = blown((0.0, 0.0))
    assert np.hypot(wind.drift_east_km, wind.drift_north_km) < 8 and np.hypot(*miss_km) < 10


def test_two_real_stations_on_one_side_give_no_wind(data):
    event = EVENTS["tohoku"]
    found = locator.locate(locator.read(event.folder), event.origin, event.epicentre)
    assert found.detected and found.wind is None


def test_a_slanted_drift_adds_its_covariance_to_the_maps():
    grid, drift_km2 = Grid.around((-50.0, 179.5), 0.2, 21), np.array([[900, 500], [500, 625.0]])
    posterior = posterior_of(
        grid, -0.5 * (distance_km(*grid.centre, *grid.nodes) / 15) ** 2, drift_km2=drift_km2
    )
    assert posterior.ellipse.covariance() == pytest.approx(drift_km2 + 225 * np.eye(2), rel=0.05)
