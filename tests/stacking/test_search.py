"""Stacking from a TEC table to a source."""

import json
from dataclasses import replace

import numpy as np
import pytest

from ionolocate.main import main
from locator import InputError, StackingSettings
from locator.core.records import to_record
from locator.gnss.sphere import distance_km
from locator.series.coincidence import DETECTION_SCORE
from locator.simulation.earthquake import table_of
from locator.stacking.search import stack_series
from scenes import stacking as scenes
from scenes.earthquakes import EVENTS, location_error_km
from scenes.recordings import ILLAPEL_EXAMPLE, tec_of

TIME = scenes.HONSHU.time
WAVE = {"speed_m_s": 900.0, "height_km": 150.0, "onset_s": 420.0}


def spherical_table(place=(33.2, 137.1), count=10, signs=1.0, peak_tecu=0.5):
    series = scenes.ring_series(place, count, 270.0, peak_tecu * np.asarray(signs), **WAVE)
    return table_of(series, TIME, 300.0)


def error_km(solution, place):
    return distance_km(solution.latitude, solution.longitude, *place)


@pytest.fixture(scope="module")
def illapel():
    return tec_of(ILLAPEL_EXAMPLE)


@pytest.mark.parametrize("place", [(33.2, 137.1), (-17.0, 179.95), (84.0, -20.0)])
def test_a_spherical_wave_gives_back_its_source(place):
    found = stack_series(spherical_table(place, signs=[1, -1] * 5), TIME)
    assert error_km(found, place) < 6
    assert found.criterion > 0.99
    assert found.speed_m_s == pytest.approx(WAVE["speed_m_s"], rel=0.08)  # trades with height
    for name, value in WAVE.items():
        low, high = getattr(found.intervals, name)
        assert low <= value <= high
    assert abs((found.onset - TIME) / np.timedelta64(1, "s") - found.onset_s) <= 0.5
    turns = sorted(abs(series.turn_deg) for series in found.stack.series)
    assert turns == pytest.approx([0] * 5 + [180] * 5, abs=15)
    assert np.all(np.diff(found.fine_map.longitudes) > 0)
    json.dumps(to_record(found), allow_nan=False)


def test_speed_and_height_can_be_held():
    held = StackingSettings(
        min_speed_m_s=900, max_speed_m_s=900, min_source_height_km=150, max_source_height_km=150
    )
    found = stack_series(spherical_table(), TIME, settings=held)
    assert (found.speed_m_s, found.height_km) == pytest.approx((900, 150))
    assert found.onset_s == pytest.approx(420, abs=10)
    assert error_km(found, (33.2, 137.1)) < 6


def test_the_ray_models_pulse_on_real_noise(data):
    random, quake = np.random.default_rng(0), scenes.HOKKAIDO
    skies = scenes.quiet_skies(data, ("ESBC_2020177",))
    noise, errors = [series for sky in skies for series in sky], []
    for sky in skies[:3]:
        sights = scenes.network_sights(sky, quake, 4, random)
        pulses = scenes.ray_pulses(sights, quake, random)
        series = scenes.with_noise(sights, pulses, 0.4, noise, random)
        found = stack_series(table_of(series, quake.time, 303), quake.time)
        errors.append(error_km(found, quake.place))
    assert np.median(errors) < 33


def test_illapel_on_the_command_line(capsys):
    folder = str(ILLAPEL_EXAMPLE)
    main(["locate", folder, "--time", "2015-09-16T22:54:33", "--method", "stacking", "--json"])
    answer = json.loads(capsys.readouterr().out)
    assert location_error_km(EVENTS["illapel"], answer["latitude"], answer["longitude"]) < 50
    assert 600 < answer["speed_m_s"] < 1100
    assert 0.8 < answer["criterion"] <= 1
    assert 0 <= answer["height_km"] <= 500


def test_neither_the_time_nor_the_centre_carries_the_answer():
    table = spherical_table()
    found = stack_series(table, TIME)
    moved = stack_series(table, TIME - np.timedelta64(150, "s"), near=(35.0, 135.0))
    assert error_km(moved, (found.latitude, found.longitude)) < 3
    # The switch-on trades off against height and speed, so its own interval is the yardstick.
    assert (
        abs(moved.onset - found.onset) / np.timedelta64(1, "s")
        < np.ptp(found.intervals.onset_s) / 15
    )


def test_a_quiet_day_gives_no_place(data):
    table = scenes.quiet_day(data, "ESBC_2020177")
    for time in scenes.quiet_times(table, every_minutes=90):
        found = stack_series(table, time)
        assert (found.detected, found.verdict, found.latitude) == (False, "quiet", None)


def test_a_disturbed_ionosphere_that_no_wave_explains_gives_no_place(data):
    found = stack_series(scenes.quiet_day(data, "NL_2021001"), np.datetime64("2021-01-01T20:04:42"))
    assert found.detection_score > DETECTION_SCORE
    assert (found.detected, found.verdict) == (False, "quiet")


def test_three_series_do_not_constrain_the_source():
    found = stack_series(spherical_table(count=3), TIME)
    assert (found.detected, found.verdict, found.latitude) == (False, "unconstrained", None)
    assert "not constrained" in found.warnings[-1]


def test_the_command_does_not_call_too_few_series_quiet(data, capsys):
    event = EVENTS["illapel"]
    flags = ["--time", str(event.origin), "--method", "stacking", "--stations", "LSCH"]
    assert main(["locate", str(event.folder), *flags]) == 0
    assert capsys.readouterr().out.startswith("No coverage. The source is not constrained")


def test_four_series_are_located_with_a_warning():
    found = stack_series(spherical_table(count=4), TIME)
    assert found.detected
    assert any("only 4 series" in warning for warning in found.warnings)


def test_undisturbed_and_flat_series_are_left_out():
    series = scenes.ring_series((33.2, 137.1), 10, 270.0, np.array([0.5] * 8 + [0, 0]), **WAVE)
    series[-1] = replace(series[-1], stec=np.zeros(len(scenes.TIME_S)))
    found = stack_series(table_of(series, TIME, 300), TIME)
    assert [one.name for one in found.series if one.left_out] == [one.name for one in series[8:]]


def test_the_user_overrides_the_choice(illapel):
    settings = StackingSettings(stack="g24, LSCH-G12, RCSD-G06", exclude="VALN")
    found = stack_series(illapel, EVENTS["illapel"].origin, settings=settings)
    names = {series.name for series in found.stack.series}
    assert {name for name in names if "G24" not in name} == {"LSCH-G12", "RCSD-G06"}
    assert len(names) == 9


@pytest.mark.parametrize(
    ("choices", "near", "words"),
    [
        ({"stack": "NONE-G01"}, None, "no series, station or satellite 'NONE-G01'"),
        ({"constellations": "E"}, None, "constellation was not chosen"),
        ({}, (31.57, -71.67), "south and west are negative"),
        ({"min_speed_m_s": 2000}, None, "runs backwards"),
    ],
)
def test_bad_choices_are_named(illapel, choices, near, words):
    with pytest.raises(InputError, match=words):
        stack_series(illapel, EVENTS["illapel"].origin, near, StackingSettings(**choices))


def test_a_large_network_is_thinned_but_keeps_its_spread_and_the_named(monkeypatch):
    monkeypatch.setattr("locator.series.reduction.MOST_STATIONS", 12)
    monkeypatch.setattr("locator.stacking.selection._MOST_STACKED", 10)
    table = spherical_table(count=60, signs=np.ones(60))
    found = stack_series(table, TIME, settings=StackingSettings(exclude=("S000",)))
    assert (len(found.series), len(found.stack.series)) == (12, 10)
    assert error_km(found, (33.2, 137.1)) < 10
    assert found.warnings[0].startswith("Of 59 stations, 12 ")
    named = ("S001-G02", "S002", "S003", "S004")
    found = stack_series(table, TIME, settings=StackingSettings(stack=named))
    assert {one.name[:4] for one in found.stack.series} == {name[:4] for name in named}
