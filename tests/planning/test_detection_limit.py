"""The volume that a silent search excludes, against the replays' independent physics."""

import numpy as np
import pytest

import locator
from locator.rupture import limits
from locator.tec.merging import select_rows
from scenes.recordings import tec_of
from scenes.ruptures import replayed


@pytest.fixture
def van(data):
    return replayed()["van-2011"]


def test_the_limit_solves_its_equation():
    power = np.array([1e-2, 30.0, 1e6])
    volume = limits.limit_km3(power)
    ratio = np.sqrt(power) * volume / np.sqrt(1 + volume / limits.COMPACT_KM3)
    assert ratio == pytest.approx(limits.SURE_SIGNAL_TO_NOISE)
    assert limits.limit_km3(0.0) == np.inf


def test_an_undetected_replay_lies_under_its_limit_and_size_repeats_it(van):
    table = tec_of(van.path)
    table = select_rows(table, np.isin(table.station, np.unique(table.station)[:2]))
    sized = locator.size(table, van.origin, epicentre=van.epicentre)
    assert sized.status == "not_detected"
    assert van.volume_km3 < sized.excluded_volume_km3 < 30


def test_fewer_and_shorter_series_exclude_less(van):
    table, settings = tec_of(van.path), locator.WaveformSettings()
    silent = locator.locate(select_rows(table, table.station == table.station[0]), van.origin)
    assert (silent.status, silent.excluded_volume_km3) == ("not_detected", None)

    def limit(rows, place=van.epicentre):
        return limits.with_limit(select_rows(table, rows), silent, place, settings)

    whole = limit(table.elevation > 0).excluded_volume_km3
    assert whole < limit(table.station == table.station[0]).excluded_volume_km3
    assert whole < limit(table.time < van.origin + np.timedelta64(660, "s")).excluded_volume_km3
    afar = limit(table.elevation > 0, (38.0, 70.0))
    assert (afar.status, afar.excluded_volume_km3) == ("no_coverage", None)
