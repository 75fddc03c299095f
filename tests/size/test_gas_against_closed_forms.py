"""The gas-dynamics solver and its TEC, against answers that they do not share."""

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from locator.gnss.sphere import EARTH_RADIUS_KM, unit_vector
from locator.physics.gas.air import air_of
from locator.physics.gas.electrons import TIME_S, _path_of, responses_to, slant_tec
from locator.physics.gas.solver import Mesh, Solver, Uplift
from locator.tec.series import Series
from scenes import gas_flows as physics


@pytest.fixture(scope="module")
def media():
    return physics.illapel_media()


def test_isothermal_air_rings_at_its_cut_off():
    assert physics.isothermal_error() < 0.03


def test_a_piston_follows_rayleighs_integral():
    assert physics.piston_error() < 0.04


def test_a_pulse_is_absorbed_as_stokes_and_kirchhoff_say():
    assert physics.absorption_error() < 0.03


def test_an_n_wave_ages_by_the_weak_shock_law():
    assert physics.n_wave_ratios() == pytest.approx((1, 1), abs=0.06)


def test_a_strong_shock_runs_as_rankine_and_hugoniot_say():
    assert physics.strong_shock_ratio() == pytest.approx(1, abs=0.025)


def test_a_train_of_shocks_moves_the_air_as_a_conservative_method_does(media):
    assert physics.shock_train_error(media) < 0.12


def test_the_front_comes_when_the_rays_do(media):
    assert np.abs(physics.front_lags_s(media)).max() < 12


def test_shocks_converge_as_the_cells_shrink(media):
    coarse, usual, fine = physics.by_cell_size(media, Uplift(2.0, 35.0, 30.0), (2.0, 1.0, 0.6))
    assert np.linalg.norm(usual - fine) < 0.5 * np.linalg.norm(coarse - fine)
    assert np.linalg.norm(usual - fine) < 0.12 * np.linalg.norm(fine)


def test_a_flow_that_cannot_be_followed_raises(media):
    solver = Solver(air_of(media.atmosphere), Mesh(4.0, 30.0))
    with pytest.raises(FloatingPointError, match="too violent"):
        solver.velocity_m_s(Uplift(1e5, 50.0, 20.0), TIME_S, np.array([200.0]), np.zeros(1))


@pytest.mark.parametrize(("azimuth", "elevation"), [(330.0, 60.0), (250.0, 30.0)])
def test_tec_agrees_with_the_plain_continuity_equation(media, azimuth, elevation):
    place, heights_km = (-31.1, -72.1), np.arange(135.0, 500.0, 15.0)
    source, mesh = Uplift(1.0, 30.0, 45.0), Mesh(2.4, 14.0)
    displacement_m = Solver(air_of(media.atmosphere), mesh).displacement_m(
        source, TIME_S, np.arange(120.0, 520.0, 5.0), np.arange(0.0, 900.0, 10.0)
    )
    still = np.ones(len(TIME_S))
    series = Series(
        "A", "G01", -31.0, -70.5, TIME_S, still, azimuth * still, elevation * still, still
    )
    path = _path_of(series, media)
    points_km, field = path[..., :3] * (EARTH_RADIUS_KM + heights_km[:, None]), path[..., 3:6]

    def flux(position_km):
        radius_km = np.linalg.norm(position_km, axis=-1)
        up, height_km = position_km / radius_km[..., None], radius_km - EARTH_RADIUS_KM
        cosine = up @ unit_vector(*place)
        away = up * cosine[..., None] - unit_vector(*place)
        away /= np.linalg.norm(away, axis=-1, keepdims=True)
        cells = np.indices(cosine.shape)[0], height_km / 5 - 24, np.arccos(cosine) * 637.1
        moved = sum(
            map_coordinates(displacement_m[..., part], cells, mode="nearest")
            * np.vecdot(direction, field)
            for part, direction in enumerate((away, up))
        )
        return moved * np.interp(height_km, media.atmosphere.height_km, media.electron_density_m3)

    change = -(flux(points_km + 3 * field) - flux(points_km - 3 * field)) / 6
    plain = np.vecdot(change, np.linalg.norm(np.gradient(points_km, axis=1), axis=-1)) / 1e16
    fast = slant_tec(responses_to([source], media, mesh), series, *place)[:, 0, 0]
    assert np.linalg.norm(fast - plain) < 0.1 * np.linalg.norm(plain)
