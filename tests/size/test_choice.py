"""The series that a dense network offers to the size."""

import numpy as np

from locator import SizeSettings
from locator.core.timescales import duration
from locator.gnss.sphere import from_plane_km
from locator.rupture.choice import shortlisted
from locator.tec.table import TecTable

ORIGIN, PLACE = np.datetime64("2023-01-01T04:00", "ns"), (38.0, 142.0)
SITES = 200


def shortlist(**settings):
    """Sites 100 km apart. At each, four satellites overhead: broken, short, steep and less so."""
    site, satellite, step = np.indices((SITES, 4, 80)).reshape(3, -1)
    time_s = np.where(satellite == 1, 15.0, 30.0) * step - 300
    latitude, longitude = from_plane_km(PLACE, 100.0 * (site % 20 - 10), 100.0 * (site // 20 - 5))
    zero = np.zeros(len(site))
    table = TecTable(
        ORIGIN + duration(time_s),
        np.char.zfill(site.astype(str), 3),
        np.char.add("G0", satellite.astype(str)),
        1 + ((satellite == 0) & (step > 40)),
        *(zero, zero, 90 - 0.5 * satellite, latitude, longitude, zero, zero),
    )
    kept = shortlisted(table, ORIGIN, PLACE, SizeSettings(**settings))
    return set(kept.station), set(kept.satellite)


def test_each_patch_of_sky_keeps_its_steepest_whole_series():
    stations, satellites = shortlist()
    assert len(stations) == SITES and satellites == {"G02"}


def test_a_series_that_is_left_out_takes_no_patch():
    assert shortlist(exclude=("G02",))[1] == {"G03"}
