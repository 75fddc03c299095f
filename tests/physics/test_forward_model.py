from dataclasses import replace

import numpy as np
import ppigrf
import pytest

from locator.gnss.geodesy import local_axes
from locator.gnss.sphere import EARTH_RADIUS_KM, destination, unit_vector
from locator.physics.forward import SIGHT_HEIGHTS_KM, Pulse, build_model, sight_of, synthetic_tec
from locator.physics.media import media_at
from locator.tec.filters import band_pass
from locator.tec.pierce import pierce_point, slant_factor
from locator.tec.series import Series
from scenes.plain_rays import plain_synthetics

VAN = (38.72, 43.51, np.datetime64("2011-10-23T10:41:30"))
KAIKOURA = (-42.74, 173.05, np.datetime64("2016-11-13T11:02:59"))
TIME_S = np.arange(0.0, 1800.0, 15.0)


@pytest.fixture(scope="module")
def van():
    return build_model(media_at(*VAN))


def sight(latitude, longitude, azimuth=0.0, elevation=90.0):
    flat = np.zeros_like(TIME_S)
    angles = flat + azimuth, flat + elevation
    return Series(
        "TEST", "G01", float(latitude), float(longitude), TIME_S, flat, *angles, flat == 0
    )


def test_air_matches_the_us_standard_atmosphere(van):
    air = van.media.atmosphere
    # U.S. Standard Atmosphere 1976, at 0, 20 and 50 km.
    assert air.sound_speed_m_s[[0, 10, 25]] == pytest.approx([340.3, 295.1, 329.8], rel=0.03)
    assert air.density_kg_m3[[0, 10, 25]] == pytest.approx([1.225, 0.0889, 1.03e-3], rel=0.1)


def test_van_has_the_papers_peak_height_and_first_arrival(van):
    # Zedek et al. put the peak at 280 km, and see the first onset at 470 s.
    assert van.media.peak_height_km == pytest.approx(280, abs=25)
    assert van.travel_time_s(0, 150) < 470 < van.travel_time_s(0, 200)


def test_the_points_of_a_line_of_sight_are_its_pierce_points(van):
    series = sight(37.5, 42.5, np.linspace(350, 380, 120) % 360, np.linspace(25, 85, 120))
    found = sight_of(series, van)
    for at in (0, -1):
        look = series.azimuth[at], series.elevation[at], SIGHT_HEIGHTS_KM
        vertical = unit_vector(*pierce_point(37.5, 42.5, *look))
        field = van.media.field.direction(vertical * (EARTH_RADIUS_KM + SIGHT_HEIGHTS_KM[:, None]))
        assert found.points[at] == pytest.approx(
            np.c_[vertical, field, 10 * slant_factor(*look[1:])]
        )


@pytest.mark.parametrize("bearing", [0, 90, 200])
def test_fitted_field_stays_within_a_degree_of_igrf(van, bearing):
    latitude, longitude = destination(*VAN[:2], bearing, 1000.0)
    east, north, up = np.ravel(ppigrf.igrf(longitude, latitude, 300.0, VAN[2].item()))
    field = van.media.field.direction(unit_vector(latitude, longitude) * (EARTH_RADIUS_KM + 300))
    cosine = local_axes(latitude, longitude) @ field @ (east, north, up)
    assert np.degrees(np.arccos(cosine / np.linalg.norm((east, north, up)))) < 1.0


@pytest.mark.parametrize(("event", "equatorward"), [(VAN, 180), (KAIKOURA, 0)])
def test_polarity_is_positive_towards_the_equator_and_negative_and_weak_towards_the_pole(
    event, equatorward
):
    """Rolland et al. (2013), as Zedek et al. report it for Van and Kaikoura."""
    model = build_model(media_at(*event))

    def first_swing(bearing):
        overhead = sight(*destination(*event[:2], bearing, 200.0))
        tec = synthetic_tec(model, overhead, *event[:2], Pulse())
        return tec[np.argmax(np.abs(tec) > 0.3 * np.abs(tec).max())], np.abs(tec).max()

    (towards_equator, strong), (towards_pole, weak) = map(
        first_swing, (equatorward, equatorward + 180)
    )
    assert towards_equator > 0 > towards_pole
    assert strong > 1.5 * weak


def test_fast_model_matches_plain_ray_tracing(van):
    moving = [
        sight(37.5, 42.5, np.linspace(20, 35, len(TIME_S)), np.linspace(55, 65, len(TIME_S))),
        sight(37.5, 42.5, np.linspace(170, 160, len(TIME_S)), np.linspace(70, 58, len(TIME_S))),
        sight(36.0, 45.0, np.linspace(300, 305, len(TIME_S)), np.linspace(25, 36, len(TIME_S))),
    ]
    for series, plain in zip(
        moving, plain_synthetics(van.media, moving, VAN[:2], 0.05), strict=True
    ):
        fast = synthetic_tec(van, series, *VAN[:2], Pulse(0.05))
        assert np.linalg.norm(band_pass(fast - plain, 15)) < 0.05 * np.linalg.norm(
            band_pass(plain, 15)
        )


def test_no_tec_changes_before_the_sound_arrives_and_an_onset_delays_it(van):
    series = sight(37.5, 43.5)
    prompt = synthetic_tec(van, series, *VAN[:2], Pulse())
    late = synthetic_tec(van, series, *VAN[:2], replace(Pulse(), onset_s=60.0))
    assert not prompt[TIME_S < 380].any()
    assert late[4:] == pytest.approx(prompt[:-4], abs=1e-6 * np.abs(prompt).max())
