"""Files to TEC in batches, and how often each file is read."""

import pickle
from collections import Counter

import numpy as np
import pytest

import locator
from ionolocate.forking import Forks
from locator.core.timescales import duration
from locator.io.batches import Batch
from locator.io.file_set import Files
from locator.io.simulated import with_simulated
from locator.io.survey import Content, by_station
from locator.pipeline.inputs import Inputs
from locator.series.window import window_around
from locator.tec.merging import COLUMNS, empty_table
from locator.tec.series import cut_series

TIME = np.datetime64("2011-03-11T05:46:24", "ns")


def counted(files, time=None):
    """Inputs whose ``reads`` say how often each file was read."""

    def read(sources, window):
        inputs.reads.update(source[0] for source in sources if isinstance(source, tuple))
        return locator.read(sources, window=window)

    inputs = Inputs(Files(files, read), time)
    inputs.reads = Counter()
    return inputs


@pytest.fixture(scope="module")
def tohoku(data):
    return {path.name: path.read_bytes() for path in (data / "events/tohoku-2011").iterdir()}


@pytest.fixture
def singly(monkeypatch):
    monkeypatch.setattr("locator.io.batches._MOST_STATIONS", 1)


def assert_same(table, other):
    for column in COLUMNS:
        np.testing.assert_array_equal(getattr(table, column), getattr(other, column))


def test_batches_parse_the_orbits_once_and_sort_names_of_any_case_and_length(tohoku, singly):
    files = dict(tohoku)
    for name in (b"aaaa     ", b"BBBB00JPN"):
        files[name.decode().strip()] = tohoku["02140700.11o"].replace(b"0214     ", name, 1)
    inputs = counted(list(files.items()), TIME)
    whole = locator.extract_tec(locator.read(list(files.items()), window=window_around(TIME)))
    assert len(set(whole.station)) == 4
    assert_same(inputs.table, whole)
    assert inputs.reads == dict.fromkeys(files, 1)


@pytest.mark.parametrize(
    ("without", "days", "problem"),
    [("brdc0700.11n", 0, "no orbits for"), ("", 3, "outside the data: they run from 2011-03-1")],
)
def test_batches_that_all_fail_give_one_error(tohoku, singly, without, days, problem):
    files = [file for file in tohoku.items() if file[0] != without]
    inputs = counted(files, TIME + duration(86400 * days))
    with pytest.raises(locator.InputError, match=problem):
        _ = inputs.table
    assert set(inputs.reads.values()) == {1}


def test_a_quiet_hour_is_read_once_though_other_hours_are_looked_for(tohoku):
    header, mark, body = tohoku["02140700.11o"].partition(b"END OF HEADER")
    hour = header + mark + body[: body.index(b"\n 11  3 11  1 15  0.0") + 1]
    files = [("hour.11o", hour), ("brdc0700.11n", tohoku["brdc0700.11n"])]
    inputs = counted(files, np.datetime64("2011-03-11T00:30", "ns"))
    assert not inputs.locate().detected
    assert inputs.reads["hour.11o"] == 1


@pytest.mark.parametrize(("epochs_ahead", "reads"), [(50_000, 2), (1, 3)])
def test_a_file_of_many_days_is_read_ahead(data, tohoku, monkeypatch, epochs_ahead, reads):
    monkeypatch.setattr("locator.io.supply._EPOCHS_AHEAD", epochs_ahead)
    old = data / "formats" / "07590920.05o"
    orbits = [old.with_suffix(".05n"), ("brdc0700.11n", tohoku["brdc0700.11n"])]
    files = [("years.obs", old.read_bytes() + tohoku["02140700.11o"]), *orbits]
    supply = counted(files)
    start = min(span[0] for span in supply.spans())
    for origin in (start, start + duration(600), TIME, TIME + duration(9000)):
        window = window_around(origin)
        table, plain = supply.table_in(window), locator.read(files, window=window)
        np.testing.assert_array_equal(table.elevation, locator.extract_tec(plain).elevation)
    assert supply.reads["years.obs"] == reads


def test_files_that_share_a_station_through_a_third_are_one_group():
    def holding(*stations):
        return [Content("observations", station) for station in stations]

    files = {1: holding("C"), 2: holding("B"), 3: [Content("orbits")], 4: holding("A")}
    assert by_station(files | {5: holding("C", "A")}) == ([3], [[1, 4, 5], [2]])


def test_a_command_reads_the_same_in_several_processes(tohoku, singly, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0, 1})
    files = [*tohoku.items(), ("more", tohoku["02140700.11o"].replace(b"0214  ", b"MORE  ", 1))]
    inputs = Inputs(files, TIME, executor=Forks())
    assert_same(inputs.table, locator.extract_tec(locator.read(files, window=window_around(TIME))))


def test_some_stations_are_read_without_the_others(tohoku):
    inputs = counted(list(tohoku.items()), TIME)
    assert set(inputs.of_stations(["0214"]).table.station) == {"0214"}
    assert "30900700.11o" not in inputs.reads
    assert len(set(inputs.table.station)) == 2


@pytest.mark.parametrize("held", [locator.read, lambda f: locator.extract_tec(locator.read(f))])
def test_data_in_memory_give_what_their_files_give(tohoku, held):
    files = list(tohoku.items())
    from_files, inputs = Inputs(files, TIME), Inputs(held(files), "2011-03-11 14:46:24+09:00")
    np.testing.assert_array_equal(inputs.table.time, from_files.table.time)
    np.testing.assert_array_equal(inputs.table.elevation, from_files.table.elevation)
    assert set(inputs.of_stations(["0214"]).table.station) == {"0214"}


def test_a_method_runs_again_only_with_other_settings(monkeypatch):
    monkeypatch.setattr("locator.pipeline.scan.solve", lambda _, settings, __: [settings.high_mhz])
    inputs = Inputs([])
    first = inputs.result_of("scan", locator.ScanSettings(high_mhz=12))
    assert inputs.result_of("scan") is first
    assert inputs.result_of("scan", locator.ScanSettings(high_mhz=12)) is first
    assert inputs.result_of("scan", locator.ScanSettings(high_mhz=15)) == [15]
    assert Inputs([]).result_of("scan") == [locator.ScanSettings().high_mhz]


def test_another_day_is_refused_without_reading_the_files_again(tohoku):
    inputs = counted(list(tohoku.items()), TIME)
    inputs.table_in((TIME - np.timedelta64(1, "D"), TIME + np.timedelta64(1, "D")))
    reads, earlier = inputs.reads.copy(), TIME - np.timedelta64(2, "D")
    with pytest.raises(locator.InputError, match="they run from 2011-03-10T23:59"):
        cut_series(inputs.table_in(window_around(earlier)), earlier, 0, 1800)
    assert inputs.reads == reads


def test_simulated_stations_of_all_batches_are_counted_in_one_short_warning():
    names = [f"S{number:02d}" for number in range(40)]
    parts = with_simulated(["Other."], names[20:]) + with_simulated(["Other."], names[:20])
    assert with_simulated(parts) == (
        "Other.",
        "The observations of S00, S01, S02, S03, S04, S05, S06, S07 and 32 more are simulated.",
    )


def test_a_batch_travels_whole_in_about_half_the_bytes(data):
    table = locator.extract_tec(locator.read(data / "events" / "tohoku-2011"))
    for sent in (empty_table(), table):
        received = pickle.loads(packed := pickle.dumps(Batch(sent))).table
        assert received.warnings == sent.warnings
        for name in COLUMNS:
            np.testing.assert_array_equal(getattr(received, name), getattr(sent, name), strict=True)
    assert len(packed) < 0.6 * len(pickle.dumps(table))
