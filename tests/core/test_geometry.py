import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.geodetics import gps2dist_azimuth

from locator.gnss import sphere
from locator.series.solution import Ellipse
from locator.tec.pierce import pierce_point

places = st.tuples(st.floats(-85, 85), st.floats(-180, 180))


@pytest.mark.parametrize("end", [(37.52, 143.05), (-31.0, -72.0), (51.0, -179.0)])
def test_distance_and_bearing_match_obspy_on_a_sphere(end):
    metres, azimuth, _ = gps2dist_azimuth(38.3, 142.37, *end, a=6_371_000, f=0)
    assert sphere.distance_km(38.3, 142.37, *end) == pytest.approx(metres / 1000, abs=1e-3)
    assert sphere.bearing_deg(38.3, 142.37, *end) == pytest.approx(azimuth, abs=1e-5)


@given(places, st.floats(-900, 900), st.floats(-900, 900))
def test_the_plane_maps_back_to_itself(centre, east, north):
    place = sphere.from_plane_km(centre, east, north)
    assert sphere.to_plane_km(centre, *place) == pytest.approx((east, north), abs=1e-3)


@given(places, st.floats(0, 360), st.floats(5, 90))
def test_the_pierce_point_lies_on_the_straight_line_of_sight(station, azimuth, elevation):
    up, north = sphere.unit_vector(*station), sphere.unit_vector(station[0] + 90, station[1])
    look = sphere.unit_vector(elevation, azimuth) @ np.array([north, np.cross(north, up), up])
    point = (6371 + 300) * sphere.unit_vector(*pierce_point(*station, azimuth, elevation, 300))
    towards = point - 6371 * up
    assert towards / np.linalg.norm(towards) == pytest.approx(look, abs=1e-6)


def test_an_ellipse_stretched_to_the_north_east_has_azimuth_45():
    ellipse = Ellipse.from_covariance(np.array([[250.0, 150.0], [150.0, 250.0]]))
    axes = ellipse.semi_major_km, ellipse.semi_minor_km, ellipse.azimuth_deg
    assert axes == pytest.approx((20, 10, 45))
    assert Ellipse(20, 10, 90).covariance() == pytest.approx(np.diag([400, 100]))
