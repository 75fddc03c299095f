import numpy as np
import pytest

from locator.physics.faults import Subfaults, okada


@pytest.mark.parametrize(("rake_deg", "expected"), [(0.0, -2.747e-3), (90.0, -3.564e-2)])
def test_case_2_of_his_table_2(rake_deg, expected):
    """x = 2, y = 3, d = 4, δ = 70°, L = 3 and W = 2, measured from the lower edge's start."""
    dip = np.radians(70)
    place = np.array([2 - 1.5]), np.array([np.cos(dip) - 3])
    uplift = okada(*place, 4 - np.sin(dip), 70.0, rake_deg, 3.0, 2.0)
    assert uplift[0] == pytest.approx(expected, rel=3e-4)


def test_a_thrust_rises_up_dip_and_sinks_down_dip_across_the_date_line():
    fault = Subfaults(*np.array([[-20.0, 180.0, 20.0, 0.0, 15.0, 90.0, 200.0, 100.0, 5.0]]).T)
    west, east = fault.uplift_m(-20.0, [179.6, -179.4])
    assert west > 1 and east < -0.5
