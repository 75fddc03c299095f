import numpy as np
import pytest

from locator.gnss.sphere import bearing_deg, distance_km
from locator.ocean.travel_times import travel_times
from locator.physics.relief import Relief

EVEN_OCEAN = Relief("", -90, 0, 0.5, 0.5, np.full((361, 720), 4000.0))
SPEED_M_S = np.sqrt(9.81 * 4000)


@pytest.mark.parametrize("source", [(-31, -72), (52, 179), (75, 1)])
def test_in_an_even_ocean_the_front_follows_great_circles(source):
    latitudes, longitudes = np.array([(20, -155), (-10, 150), (60, -40), (80, 150)]).T
    front = travel_times(*source, radius_km=200, relief=EVEN_OCEAN).at(latitudes, longitudes, 150)
    path_km = distance_km(*source, latitudes, longitudes) - 200
    assert front.time_s == pytest.approx(1e3 * path_km / SPEED_M_S, rel=0.025)
    assert front.speed_m_s == pytest.approx(SPEED_M_S, rel=0.02)
    turn = front.azimuth_deg - bearing_deg(latitudes, longitudes, *source)
    assert turn % 360 == pytest.approx(180, abs=4)


def test_the_front_at_a_time_is_a_circle():
    (ring,) = travel_times(10, 100, radius_km=200, relief=EVEN_OCEAN).lines(3 * 3600)
    assert distance_km(10, 100, *ring.T) == pytest.approx(200 + 10.8 * SPEED_M_S, rel=0.03)


def test_tohoku_reaches_dart_21413_when_its_record_begins_to_rise(data):
    time_s, height_m = np.loadtxt(data / "tsunami/gauges/tohoku-21413.txt").T
    rises_s = time_s[(time_s > 2400) & (height_m > 0.1)].min()
    front = travel_times(37.98, 143.68, until_s=2 * 3600).at([30.533, 20], [152.132, -155])
    assert front.time_s[0] == pytest.approx(rises_s, abs=300)
    assert np.isnan(front.time_s[1])


def test_no_wave_leaves_the_middle_of_a_continent():
    assert np.isinf(travel_times(28, 85).time_s).all()
