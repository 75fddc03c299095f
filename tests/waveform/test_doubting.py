"""Wrong times, wrong places and impostors, on real recordings."""

import json
from dataclasses import replace

import numpy as np
import pytest

import locator
from benchmarks.common import EVENTS, miss_km
from benchmarks.waveform.fronts import with_front
from benchmarks.waveform.networks import quiet_network
from benchmarks.waveform.solving import DEFAULTS, credibility
from ionolocate.main import main
from locator.core.progress import silent
from locator.core.timescales import duration, seconds
from locator.series.places import place_notices
from locator.series.window import window_around
from locator.tec.merging import select_rows
from locator.waveform.checking import is_zone_slip
from locator.waveform.finding import at_given_time

TOHOKU, ILLAPEL = EVENTS["tohoku"], EVENTS["illapel"]
ONE_STATION = locator.WaveformSettings(stations=("CRZL",))


@pytest.fixture(scope="module")
def tohoku(data):
    return locator.extract_tec(locator.read(TOHOKU.folder, window=window_around(TOHOKU.origin)))


@pytest.mark.parametrize("slip_s", [-300, 300])
def test_a_time_five_minutes_off_is_overruled(tohoku, slip_s):
    given = TOHOKU.origin + duration(slip_s)
    finding = at_given_time(tohoku, given, TOHOKU.epicentre, DEFAULTS, silent)
    found = finding.examination
    assert finding.detected and found.origin != given
    assert abs(seconds(found.onset - TOHOKU.origin)) < 120
    assert miss_km(TOHOKU, *found.place) < 80
    assert credibility(found.posterior, *TOHOKU.reference_line()) < 0.95
    assert not found.posterior.is_cut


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
    assert miss_km(ILLAPEL, answer["latitude"], answer["longitude"]) < 80


def test_a_quiet_time_gives_no_place_but_points_to_the_source(tohoku):
    solution = locator.locate(tohoku, TOHOKU.origin - duration(2700), TOHOKU.epicentre)
    assert not solution.detected
    assert "hold a source 46 minutes later" in solution.notices[0]


@pytest.mark.parametrize("time", [None, ILLAPEL.origin])
def test_neither_time_nor_place_is_needed(illapel, time):
    solution = locator.locate(illapel, time, settings=ONE_STATION)
    assert miss_km(ILLAPEL, solution.latitude, solution.longitude) < 80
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
def test_impostors_give_no_place_and_are_named(data, folder, station, time, kind):
    time = np.datetime64(time, "ns")
    table = locator.extract_tec(
        locator.read(data / "restless" / folder, window=window_around(time))
    )
    table = select_rows(table, table.station == station)
    near = table.station_latitude[0] + 0.57, table.station_longitude[0] + 0.57
    finding = at_given_time(table, time, near, DEFAULTS, silent)
    assert (finding.detected, finding.impostor.kind) == (False, kind)


@pytest.mark.parametrize("speed_km_s", [1.5, 3.5])
def test_a_fast_straight_front_gives_no_place(data, speed_km_s):
    random = np.random.default_rng(0)
    finding = with_front(quiet_network(10, random), speed_km_s, 0.2, random).joint()
    detection = finding.examination.detection
    assert not finding.detected and detection.score > 3 * detection.threshold
    assert finding.impostor.kind == "plane_wave" and "fast" in finding.impostor.reason


def test_a_steep_source_seen_from_one_side_is_no_flare(data):
    table = locator.extract_tec(locator.read(data / "fullwave/simulated-8.csv.gz"))
    assert at_given_time(table, TOHOKU.origin, TOHOKU.epicentre, DEFAULTS, silent).detected


def test_a_glitch_at_one_station_does_not_hide_the_earthquake_from_the_others(illapel):
    step = (illapel.station == "VALN") & (illapel.time > ILLAPEL.origin + duration(900))
    glitched = replace(illapel, stec=illapel.stec + 0.3 * step)
    finding = at_given_time(glitched, ILLAPEL.origin, ILLAPEL.epicentre, DEFAULTS, silent)
    assert finding.detected and miss_km(ILLAPEL, *finding.examination.place) < 50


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
    assert is_zone_slip(shift_s, longitude) == expected


def test_a_wrong_sign_within_the_stations_reach_is_asked_about():
    (notice,) = place_notices((3.3, 95.9), (-3.0, 96.2))
    assert notice.endswith("Did you mean -3.3, 95.9?")
    assert not list(place_notices((3.3, 95.9), (4.0, 95.0)))


def test_stacking_does_not_hang_on_the_hint(illapel):
    near = -31.6, -71.7
    hinted, free = (
        locator.locate(illapel, ILLAPEL.origin, at, method="stacking") for at in (near, None)
    )
    assert (hinted.latitude, hinted.ellipse) == (free.latitude, free.ellipse)
