"""Wrong times, wrong places and alternative hypotheses, on real recordings."""

import json
from dataclasses import replace

import numpy as np
import pytest

import locator
from ionolocate.main import main
from locator.core.timescales import duration, seconds
from locator.detection.rule import Candidate, winning_alternative
from locator.pipeline.origin_time import is_zone_offset
from locator.series.places import place_notices
from locator.series.window import window_around
from locator.tec.merging import select_rows
from scenes.cases import credibility
from scenes.earthquakes import EVENTS, location_error_km
from scenes.injections import with_front
from scenes.japan import quiet_network
from scenes.recordings import replays, tec_of

TOHOKU, ILLAPEL = EVENTS["tohoku"], EVENTS["illapel"]
ONE_STATION = locator.WaveformSettings(stations=("CRZL",))


@pytest.fixture(scope="module")
def tohoku(data):
    return locator.extract_tec(locator.read(TOHOKU.folder, window=window_around(TOHOKU.origin)))


@pytest.mark.parametrize("late_s", [-300, 300])
def test_a_time_five_minutes_off_is_overruled(tohoku, late_s):
    given = TOHOKU.origin + duration(late_s)
    found = locator.locate(tohoku, given, TOHOKU.epicentre)
    assert found.time_check.verdict == "overruled"
    assert abs(seconds(found.onset - TOHOKU.origin)) < 120
    assert location_error_km(TOHOKU, found.latitude, found.longitude) < 110
    assert credibility(found.posterior, TOHOKU.centroid) < 0.95


def test_the_command_says_first_that_it_overruled_the_time(data, capsys):
    flags = ["--time", "2015-09-16T22:59:33", "--near", "-31.6,-71.7", "--stations", "CRZL,CRZK"]
    assert main(["locate", str(ILLAPEL.folder), *flags]) == 0
    printed = capsys.readouterr()
    assert printed.out.startswith("The pulse fits an origin 5 minutes earlier")
    assert "\n95 %" in printed.out and "\nGrade" in printed.out
    assert (
        "CRZK, among the stations to use, matches nothing in the data. Did you mean CRZL?"
        in printed.err
    )


def test_local_time_is_recognised_even_outside_the_data(data, capsys):
    flags = ["--time", "2015-09-16T19:54:33", "--stations", "CRZL", "--json"]
    assert main(["locate", str(ILLAPEL.folder), "--near", "-31.6,-71.7", *flags]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert "3 hours later: was that local time?" in answer["warnings"][0]
    assert answer["time_check"]["verdict"] == "overruled"
    assert location_error_km(ILLAPEL, answer["latitude"], answer["longitude"]) < 80


def test_a_quiet_time_gives_no_place_but_points_to_the_source(tohoku):
    solution = locator.locate(tohoku, TOHOKU.origin - duration(2700), TOHOKU.epicentre)
    assert not solution.detected
    assert "hold a source 46 minutes later" in solution.notices[0]


@pytest.mark.parametrize("time", [None, ILLAPEL.origin])
def test_neither_time_nor_place_is_needed(illapel, time):
    solution = locator.locate(illapel, time, settings=ONE_STATION)
    assert location_error_km(ILLAPEL, solution.latitude, solution.longitude) < 80
    assert abs(seconds(solution.onset - ILLAPEL.origin)) < 2 * solution.onset_sigma_s
    assert (solution.time_check.verdict == "found") == (time is None)


def test_a_weak_pulse_only_repeats_the_given_time_and_is_graded_poor(illapel):
    settings = locator.WaveformSettings(stations=("RCSD",))
    solution = locator.locate(illapel, ILLAPEL.origin, ILLAPEL.epicentre, settings=settings)
    assert solution.time_check.verdict == "repeated"
    assert solution.grade.level == "poor" and solution.grade.reasons


def test_quiet_data_with_no_time_give_no_place(data):
    hours = "2020-06-25T10:00", "2020-06-25T12:00"
    solution = locator.locate(locator.read(data / "quiet/ESBC_2020177", window=hours))
    assert not solution.detected and solution.latitude is None


@pytest.mark.parametrize(
    ("folder", "station", "time", "kind"),
    [
        ("flare_2003301", "ANKR", "2003-10-28T10:50", "flare"),
        ("flare_2003301", "ASC1", "2003-10-28T10:50", "flare"),
        ("flare_2003301", "ASC1", "2003-10-28T08:50", "glitch"),
        ("flare_2003301", "ASC1", "2003-10-28T17:20", "glitch"),
        ("storm_2003303", "AMC2", "2003-10-30T19:20", "storm"),
        ("equator_2024011", "BELE", "2024-01-11T22:20", "bubbles"),
    ],
)
def test_alternatives_give_no_place_and_are_named(data, folder, station, time, kind):
    time = np.datetime64(time, "ns")
    table = locator.extract_tec(
        locator.read(data / "restless" / folder, window=window_around(time))
    )
    table = select_rows(table, table.station == station)
    near = table.station_latitude[0] + 0.57, table.station_longitude[0] + 0.57
    found = locator.locate(table, time, near)
    assert (found.detected, found.impostor.kind) == (False, kind)


@pytest.mark.parametrize("speed_km_s", [1.5, 3.5])
def test_a_fast_straight_front_gives_no_place(data, speed_km_s):
    random = np.random.default_rng(0)
    found = Candidate(with_front(quiet_network(10, random), speed_km_s, 0.2, random).trial())
    assert not found.detected and found.detection.score > 3 * found.detection.threshold
    winner = winning_alternative(found.detection)
    assert winner.kind == "plane_wave" and "fast" in winner.reason


def test_a_great_earthquake_seen_by_three_stations_is_no_flare(data):
    replay = replays()["sumatra-2004"]
    stations = locator.WaveformSettings(
        stations=np.unique(tec_of(replay.path).station)[:3].tolist()
    )
    found = locator.locate(tec_of(replay.path), replay.origin, replay.epicentre, settings=stations)
    assert found.detected


def test_a_glitch_at_one_station_does_not_hide_the_earthquake_from_the_others(illapel):
    step = (illapel.station == "VALN") & (illapel.time > ILLAPEL.origin + duration(900))
    glitched = replace(illapel, stec=illapel.stec + 0.3 * step)
    found = locator.locate(glitched, ILLAPEL.origin, ILLAPEL.epicentre)
    assert found.detected and location_error_km(ILLAPEL, found.latitude, found.longitude) < 50


@pytest.mark.parametrize(
    ("shift_s", "longitude", "expected"),
    [
        (-9 * 3600 + 400, 142, True),
        (3 * 3600 - 500, -72, True),
        (-5.75 * 3600, 85, True),
        (8 * 3600 + 60, 142, True),
        (8 * 3600 + 400, 142, False),
        (-1800, 0, False),
        (-2.25 * 3600, 30, False),
    ],
)
def test_which_shifts_look_like_a_time_zone(shift_s, longitude, expected):
    assert is_zone_offset(shift_s, longitude) == expected


def test_a_wrong_sign_within_the_stations_reach_is_asked_about():
    (notice,) = place_notices((3.3, 95.9), (-3.0, 96.2))
    assert notice.endswith("Did you mean -3.3, 95.9?")
    assert not list(place_notices((3.3, 95.9), (4.0, 95.0)))


def test_stacking_does_not_hang_on_the_given_place(illapel):
    near = -31.6, -71.7
    log_prior, free = (
        locator.locate(illapel, ILLAPEL.origin, at, method="stacking") for at in (near, None)
    )
    assert (log_prior.latitude, log_prior.ellipse) == (free.latitude, free.ellipse)
