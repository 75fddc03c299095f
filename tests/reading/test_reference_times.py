"""Navigation files whose reference times are in the wrong time scale."""

import gzip
import re
from datetime import datetime, timedelta

import numpy as np
import pytest

from locator import TecSettings, extract_tec, ground_motion, read


@pytest.fixture(scope="module")
def folder(data):
    return data / "misread-2" / "beidou-toe-in-gps-time"


def test_beidous_toe_in_gps_time_against_rtklib(folder):
    recordings = read(folder)
    table = extract_tec(recordings, TecSettings(height_km=350))
    row = (table.satellite == "C32") & (table.time == np.datetime64("2024-06-24T08:19:42"))
    assert [*table.azimuth[row], *table.elevation[row]] == pytest.approx([301.03, 45.44], abs=0.015)
    assert re.search("nav.rnx.gz.*BeiDou.*14 s", recordings.warnings[0])
    (station,) = ground_motion(recordings, "2024-06-24T08:22:00").stations
    assert abs(station.offset_m.up) < 0.03 and station.sigma_m.up < 0.04


@pytest.mark.parametrize(("system", "late_s"), [("C", 14), ("C", -14), ("R", 18), ("R", -18)])
def test_a_records_own_time_in_the_wrong_scale(folder, system, late_s):
    def moved(found):
        time = datetime.strptime(found[2], "%Y %m %d %H %M %S") + timedelta(seconds=late_s)
        return f"{found[1]}{time:%Y %m %d %H %M %S}"

    text = gzip.decompress((folder / "nav.rnx.gz").read_bytes()).decode()
    edited = re.sub(rf"(?m)^({system}\d\d )(.{{19}})", moved, text)
    ours, theirs = (read(("nav", one.encode())).orbits for one in (edited, text))
    assert edited != text
    assert ours.kepler.tolist() == theirs.kepler.tolist()
    np.testing.assert_array_equal(ours.glonass["toe"], theirs.glonass["toe"])
