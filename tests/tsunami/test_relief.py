import numpy as np
import pytest

from locator.physics.relief import Relief, depth_m


@pytest.mark.parametrize(
    ("place", "lowest_m", "highest_m"),
    [
        ((38.735, 148.655), 5400, 5900),  # DART 21418
        ((-26.743, -73.983), 3800, 4300),  # DART 32402
        ((43.0, 34.0), 2000, 2300),  # The Black Sea
        ((28.0, 85.0), 0, 0),  # Nepal
        ((33.0, -115.5), 0, 0),  # Imperial Valley, which lies below sea level
    ],
)
def test_the_shipped_depths_at_known_places(place, lowest_m, highest_m):
    assert lowest_m <= depth_m(*place) <= highest_m


def test_no_meridian_is_an_edge():
    for meridian in (0, 180):
        depths = depth_m(-40, [meridian - 1e-3, meridian + 1e-3, meridian - 360])
        assert depths.min() > 1000 and np.ptp(depths) < 20


def test_a_regional_grid_is_bilinear_across_the_date_line_and_unknown_beyond_its_edge():
    grid = Relief("", 10, 179, 1, 2, np.array([[100.0, 300], [500, 700]]))
    assert grid.depth_m(10.25, -179.5) == pytest.approx(350)
    assert np.isnan(grid.depth_m([12, 10], [180, 170])).all()
