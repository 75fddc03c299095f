"""The scan on real days. The catalogues and the X17 flare at 11:10 UTC are the authority."""

import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import locator
from ionolocate.main import main
from locator.core.timescales import duration, seconds
from locator.detection.back_projection import back_projection
from locator.detection.ringing import Disturbance
from locator.io.file_set import Files
from locator.physics.sun import subsolar_point
from locator.tec.csv_table import write_table
from locator.tec.merging import in_window, merge_tables, select_rows
from scenes.earthquakes import EVENTS, location_error_km
from scenes.recordings import ILLAPEL_EXAMPLE

TOHOKU, ILLAPEL = EVENTS["tohoku"], EVENTS["illapel"]
DAY = np.timedelta64(1, "D")


@pytest.fixture(scope="module")
def cmpn(data):
    """Two hours of one station near Illapel."""
    table = locator.extract_tec(locator.read(data / "more-stations"))
    return select_rows(table, table.station == "CMPN")


def later(table, by):
    return replace(table, time=table.time + by)


def written(table, path):
    with path.open("wb") as file:
        write_table(table, file)
    return path


def test_the_command_finds_tohoku_once_in_its_day(data, capsys):
    assert main(["scan", str(TOHOKU.folder), "--json", "--exclude", "0241"]) == 0
    answer = json.loads(capsys.readouterr().out)
    (event,) = answer["events"]
    assert location_error_km(TOHOKU, event["latitude"], event["longitude"]) < 110
    assert abs(seconds(np.datetime64(event["onset"][:-1]) - TOHOKU.origin)) < 120
    assert 10 < event["onset_sigma_s"] < 120 and event["score"] > event["threshold"]
    assert event["ellipse"]["semi_major_km"] < event["region_95"]["reach_km"]
    assert all(each["time"] and each["reason"] for each in answer["rejected"])
    assert answer["hours"] > 23
    assert "0241, among those to leave out, matches nothing" in answer["warnings"][0]


def test_illapel_is_found_from_ten_minutes_of_quiet():
    (event,) = locator.scan(ILLAPEL_EXAMPLE).events
    assert location_error_km(ILLAPEL, event.latitude, event.longitude) < 80
    assert abs(seconds(event.onset - ILLAPEL.origin)) < 120
    assert event.grade.level == "good"


def test_a_flare_is_rejected_by_name(data):
    hours = "2003-10-28T10:00", "2003-10-28T12:00"
    result = locator.scan(locator.read(data / "restless/flare_2003301", window=hours))
    assert not result.events
    assert max(result.rejected, key=lambda each: each.score).kind == "flare"


def test_a_source_across_the_seam_of_two_daily_files_comes_out_once(cmpn, tmp_path):
    """The first file starts a day before the pulse does, so the scan's days part in mid-pulse."""
    seam = ILLAPEL.origin + duration(660)
    quiet = in_window(cmpn, (cmpn.time.min(), cmpn.time.min() + duration(1800)))
    first = merge_tables(
        [later(quiet, seam - DAY - quiet.time.min()), in_window(cmpn, (cmpn.time.min(), seam))]
    )
    second = merge_tables(
        [in_window(cmpn, (seam, cmpn.time.max())), later(quiet, duration(8 * 3600))]
    )
    files = [written(first, tmp_path / "1.csv"), written(second, tmp_path / "2.csv")]
    (event,) = locator.scan(files).events
    assert location_error_km(ILLAPEL, event.latitude, event.longitude) < 80


@pytest.mark.parametrize("packing", ["files", "zip", "one table"])
def test_many_days_are_each_read_a_fixed_number_of_times(cmpn, tmp_path, packing):
    quiet = in_window(cmpn, (cmpn.time.min(), ILLAPEL.origin))
    days = [later(quiet, number * 2 * DAY) for number in range(6)]
    files = [written(day, tmp_path / f"{number}.csv") for number, day in enumerate(days)]
    if packing == "zip":
        with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
            for file in files:
                archive.write(file, file.name)
        files = [tmp_path / "all.zip"]
    if packing == "one table":
        files = [written(merge_tables(days), tmp_path / "all.csv")]
    names = []

    def read(sources, window):
        names.extend(name for name, _ in sources)
        return locator.read(sources, window=window)

    result = locator.scan(Files(files, read))
    assert max(map(names.count, names)) == 2
    assert not result.events and 4 < result.hours < 6


def test_the_same_earthquake_on_two_days_is_two_events(cmpn):
    events = locator.scan(merge_tables([cmpn, later(cmpn, DAY)])).events
    assert seconds(events[1].onset - events[0].onset) == pytest.approx(86400, abs=30)


@pytest.mark.parametrize(
    ("minutes", "east_deg", "peak", "noise", "ringing"),
    [
        (25, 0, 0.3, 1, True),
        (100, 2, 0.9, 3, True),
        (60, 12, 0.2, 1, True),
        (25, 0, 2.0, 3, False),
        (100, 0, 0.3, 1, False),
        (25, 60, 0.3, 1, False),
        (-25, 0, 0.3, 1, False),
    ],
)
def test_ringing_is_weaker_and_comes_before_the_noise_has_fallen(
    minutes, east_deg, peak, noise, ringing
):
    source = Disturbance(TOHOKU.origin, (0.0, 0.0), 1.0, 1.0)
    other = Disturbance(TOHOKU.origin + duration(60 * minutes), (0.0, east_deg), peak, noise)
    assert other.rings_after(source) == ringing


def test_the_back_projection_does_not_depend_on_where_its_span_begins(cmpn):
    def best(lead_s):
        origins = ILLAPEL.origin - duration(lead_s), ILLAPEL.origin + duration(900)
        return back_projection(cmpn, origins, (2.0, 8.0)).proposals[0]

    assert (best(200).time, best(200).place) == (best(1777).time, best(1777).place)


def test_a_recording_too_short_to_scan_says_what_is_needed(cmpn):
    with pytest.raises(locator.InputError, match="at least 15 minutes"):
        locator.scan(in_window(cmpn, (cmpn.time.min(), cmpn.time.min() + duration(120))))


@pytest.mark.parametrize(
    ("time", "place"),
    [("2020-06-20T21:44", (23.44, -145.56)), ("2023-11-03T12:00", (-15.06, -4.11))],
)
def test_the_sun_against_the_solstice_and_the_equation_of_time(time, place):
    """The solstice was at 21:44 UTC, and on 3 November the Sun runs 16.4 minutes fast."""
    assert subsolar_point(np.datetime64(time)) == pytest.approx(place, abs=0.2)
