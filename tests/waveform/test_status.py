"""What an answer without a place means, and what no method may give a place to."""

import json

import numpy as np
import pytest

import locator
from ionolocate.main import main
from locator.core.timescales import duration, seconds
from locator.detection.grading import PASSING_WAVE
from locator.pipeline.wording import status_line
from locator.tec.merging import in_window, select_rows
from scenes.cases import credibility
from scenes.earthquakes import EVENTS
from scenes.injections import SITES, quiet_case, with_front
from scenes.recordings import ILLAPEL_EXAMPLE, replays, tec_of

TOHOKU, ILLAPEL = EVENTS["tohoku"], EVENTS["illapel"]


def until(table, end):
    return in_window(table, (table.time.min(), end))


def of(*stations):
    return locator.WaveformSettings(stations=stations)


@pytest.mark.parametrize("method", ["waveform", "stacking"])
@pytest.mark.parametrize("minutes", [1, 7, 9])
def test_data_that_end_before_the_pulse_are_too_early(illapel, method, minutes):
    table = until(illapel, ILLAPEL.origin + duration(60 * minutes))
    found = locator.locate(table, ILLAPEL.origin, ILLAPEL.epicentre, method=method)
    assert (found.detected, found.status, found.latitude) == (False, "too_early", None)
    assert 10 * 60 < seconds(found.look_again - ILLAPEL.origin) < 14 * 60


def test_looking_again_when_told_to_finds_the_source(illapel):
    request = {"time": ILLAPEL.origin, "near": ILLAPEL.epicentre, "settings": of("CRZL", "LSCH")}
    early = locator.locate(until(illapel, ILLAPEL.origin + duration(420)), **request)
    later = locator.locate(until(illapel, early.look_again), **request)
    assert (later.status, later.look_again, later.status_reason) == ("located", None, "")


def test_the_command_says_that_one_poleward_station_could_miss_illapel(capsys):
    flags = ["--time", str(ILLAPEL.origin), "--near", "-31.57,-71.67", "--stations", "VALN"]
    assert main(["locate", str(ILLAPEL_EXAMPLE), *flags]) == 0
    said = capsys.readouterr().out
    assert said.startswith("Not detected.") and "could miss even an earthquake like Illapel" in said
    assert main(["locate", str(ILLAPEL_EXAMPLE), *flags, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["status"] == "not_detected"


@pytest.mark.parametrize("longitude", [-84.0, -86.0, -87.0])
def test_a_place_beyond_the_lines_of_sight_has_no_coverage(illapel, longitude):
    found = locator.locate(illapel, ILLAPEL.origin, (-32, longitude), settings=of("VALN"))
    assert found.status == "no_coverage" and " km from " in found.status_reason


def test_a_strike_slip_earthquake_under_good_lines_of_sight_is_not_detected(data):
    replay = replays()["izmit-1999"]
    found = locator.locate(tec_of(replay.path), replay.origin, replay.epicentre)
    assert (found.status, found.status_reason) == ("not_detected", "")


def test_a_noisy_polar_night_is_too_disturbed_to_tell(data):
    assert quiet_case(SITES[3], 200, np.random.default_rng(0)).located().status == "disturbed"


def test_an_aftershock_in_the_main_shocks_ringing_is_too_disturbed_to_tell(data):
    table = until(tec_of(TOHOKU.folder), TOHOKU.origin + duration(5400))
    found = locator.locate(table, "2011-03-11T06:15:40", (36.28, 141.11))
    assert (found.status, found.impostor.kind) == ("disturbed", "ringing")
    assert "stronger source, 28 minutes earlier" in found.status_reason


@pytest.mark.parametrize("station", ["ANKR", "ASC1"])
def test_no_method_takes_the_flare_for_an_earthquake(data, station):
    hours = "2003-10-28T10:15", "2003-10-28T11:45"
    table = locator.extract_tec(locator.read(data / "restless/flare_2003301", window=hours))
    table = select_rows(table, table.station == station)
    stacked = locator.locate(table, "2003-10-28T10:50", method="stacking")
    assert (stacked.latitude, stacked.status) == (None, "disturbed")
    assert "solar flare" in stacked.status_reason
    if station == "ANKR":
        products = locator.varion_products(table, "2003-10-28T10:50", (39.9, 32.8))
        assert products.first_detection is None and "solar flare" in products.warnings[0]


def test_every_method_recognises_local_time(illapel):
    local, stations = "2015-09-16T19:54:33", ("CRZL", "LSCH")
    stacked = locator.locate(illapel, local, settings=locator.StackingSettings(stations=stations))
    settings = locator.VarionSettings(stations=stations)
    products = locator.varion_products(illapel, local, ILLAPEL.epicentre, settings=settings)
    for result in (stacked, products):
        assert "was that local time?" in result.warnings[0]
        assert abs(seconds(result.origin - ILLAPEL.origin)) < 60
    assert products.first_detection


def test_a_time_that_the_data_hardly_test_is_named_first_and_widens_the_region(illapel):
    settings = of("CMBA", "DGF1", "VALN")
    early = locator.locate(
        illapel, ILLAPEL.origin - duration(300), ILLAPEL.epicentre, settings=settings
    )
    assert early.time_check.verdict == "assumed"
    assert early.notices[0].startswith("The answer rests on the given time")
    assert credibility(early.posterior, ILLAPEL.uplift_centre) < 0.8
    assert early.posterior.values.sum() == pytest.approx(1)
    right = locator.locate(illapel, ILLAPEL.origin, ILLAPEL.epicentre, settings=settings)
    assert right.time_check.verdict == "repeated"


def test_a_fast_front_that_passes_for_a_source_says_so_and_is_graded_poor(data):
    random = np.random.default_rng([70, 0])
    quiet = quiet_case(SITES[0], random.uniform(30, 1400), random)
    speed_km_s, peak_tecu = np.exp(random.uniform(*np.log([(1.0, 4.0), (0.05, 0.5)]).T))
    found = with_front(quiet, speed_km_s, peak_tecu, random).located()
    assert PASSING_WAVE in found.notices and found.grade.level == "poor"


@pytest.mark.parametrize(
    ("record", "line"),
    [
        ({"detected": True}, "Located."),
        (
            {"detected": False, "impostor": {"reason": "A flare."}},
            "Too disturbed to tell. A flare. An earthquake is not ruled out.",
        ),
        (
            {"status": "not_detected", "excluded_volume_km3": 12.34},
            "Not detected. An uplift of over 12 km³ at that place would have been detected. "
            "A smaller one is not ruled out.",
        ),
    ],
)
def test_the_wording_also_of_records_stored_without_a_status(record, line):
    assert status_line(record) == line
