"""The magnitude from the ground, and the tsunami power index."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import locator
from locator.core.timescales import duration
from locator.gnss.geodesy import to_geodetic
from locator.motion.magnitude import doubts_of
from locator.pipeline import size
from locator.pipeline.inputs import Inputs
from locator.pipeline.motion import magnitude_from_phases
from locator.rupture.power_index import power_index
from locator.rupture.solution import SizeSolution
from locator.tec.table import TecTable
from scenes.ground_magnitudes import chignik, illapel
from scenes.known_motion import STATIC, moved

TIME = np.datetime64("2021-03-19T12:05:00", "ns")


def test_chigniks_magnitude_from_ac12(data):
    from_positions, from_phases = chignik(data)
    assert from_phases.value == pytest.approx(from_positions, abs=0.1)
    # AC12 lay behind the rupture and moved 7 cm, so the law is far below the true 8.2.
    assert "more than a unit too low" in doubts_of(from_phases)[0]


def test_illapels_published_displacements_give_its_magnitude():
    assert illapel() == pytest.approx(8.3, abs=0.2)


def test_no_magnitude_without_shaking_or_an_epicentre(data):
    static = locator.read(data / STATIC["SEPT"])
    place = tuple(map(float, to_geodetic(static.observations[0].position_m)[:2]))
    assert magnitude_from_phases(static, TIME, place) is None
    metre = np.array([[0, 0, 0], [1.0, 0, 0]])
    station = moved(static.observations[0], static.orbits, TIME, [20, 30], metre)
    shaken = replace(static, observations=(station,))
    assert locator.ground_motion(shaken, TIME).magnitude is None
    assert magnitude_from_phases(shaken, TIME, (place[0] - 15, place[1])) is None
    # A metre at 25 km: (2 + 4.434) / (1.047 - 0.138 log10 25).
    assert magnitude_from_phases(shaken, TIME, place).value == pytest.approx(7.53, abs=0.03)


def week_of(amplitudes_tecu):
    """A 4 mHz wave from the zenith, for three hours of each day up to the event's."""
    time_s = np.arange(-1500.0, 9000.0, 30.0)
    days = np.arange(1 - len(amplitudes_tecu), 1)[:, None]
    stec = np.outer(amplitudes_tecu, np.sin(2 * np.pi * 0.004 * time_s)).ravel()
    same = [np.full(len(stec), value) for value in ("A", "G01", 1, 0.0, 90.0, 0.0, 0.0, 0.0, 0.0)]
    table = TecTable(TIME + duration((86400.0 * days + time_s).ravel()), *same[:3], stec, *same[3:])
    return Inputs(table).table_in


def test_the_power_index_of_sines_in_closed_form():
    index = power_index(week_of([0.01, 0.1] * 3 + [1.0]), TIME, ["B-G02", "A-G01"])
    # A sine's density peaks at its power over the window's noise bandwidth of 1.363 bins.
    peak_db = 10 * np.log10(0.5 * 2400 / 1.363 / 1e-12)
    assert index.series == "A-G01"
    assert (index.peak_db, index.background_db) == pytest.approx((peak_db, peak_db - 30), abs=0.1)
    assert index.value == pytest.approx(100 * 30 / (peak_db - 30), abs=0.1)


def test_no_power_index_without_all_six_days():
    assert power_index(week_of([0.1, 1.0]), TIME, ["A-G01"]) is None
    with pytest.raises(locator.InputError, match="two hours from 2021-03-13T12:05"):
        power_index(week_of([0.1] * 5 + [1.0]), TIME, ["A-G01"])


def test_a_size_brings_both_checks_from_the_stations_that_they_need(data, monkeypatch):
    static = locator.read(data / STATIC["SEPT"])
    station = moved(
        static.observations[0], static.orbits, TIME, [20, 30], np.array([[0, 0, 0], [1.0, 0, 0]])
    )
    latitude, longitude, _ = to_geodetic(station.position_m)
    measured = SizeSolution(
        method="size",
        detected=True,
        origin=TIME,
        latitude=latitude,
        longitude=longitude,
        series=(SimpleNamespace(name="A-G01"),),
    )
    monkeypatch.setattr(size, "measure", lambda *_: measured)
    shaken = replace(static, observations=(station,))
    narrowed = {
        "SEPT": Inputs(shaken, TIME),
        "A": SimpleNamespace(table_in=week_of([0.1] * 6 + [1.0])),
    }
    inputs = Inputs(shaken, TIME)
    monkeypatch.setattr(inputs, "locate", lambda *_: measured)
    monkeypatch.setattr(inputs, "of_stations", lambda names: narrowed[names.pop()])
    found = size.solve(inputs, locator.SizeSettings(), lambda *_: None)
    assert found.ground_magnitude.value == pytest.approx(7.53, abs=0.03)
    assert found.power_index.peak_db - found.power_index.background_db == pytest.approx(20, abs=0.1)
    assert "rests on SEPT alone" in found.warnings[0]
