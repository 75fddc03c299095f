"""Files that say one thing while their data show another."""

from dataclasses import replace

import numpy as np
import pytest

from locator import TecSettings, extract_tec, read
from locator.core.timescales import duration
from locator.gnss.broadcast import is_healthy
from locator.gnss.checks.recording import check
from locator.gnss.observations import join
from locator.gnss.orbits import Orbits
from locator.gnss.rinex import observation_file
from tests.reading.samples import field, header3, tracks_of

FIXED = TecSettings(height_km=300)
MOMENT = np.datetime64("2011-03-11T05:54:45")


@pytest.fixture(scope="module")
def clean(data):
    return read(data / "misread" / "clean")


def tec_of(recordings, **changes):
    return extract_tec(replace(recordings, **changes), FIXED)


def unchecked(station, **changes):
    return replace(station, checked=False, **changes)


def g26(table, time=MOMENT):
    (row,) = np.flatnonzero(
        (table.station == "0214") & (table.satellite == "G26") & (table.time == time)
    )
    return row


def assert_same(table, expected):
    np.testing.assert_array_equal(table.time, expected.time)
    for column in ("arc", "stec", "azimuth", "elevation", "station_latitude"):
        np.testing.assert_allclose(getattr(table, column), getattr(expected, column), atol=0.01)


@pytest.mark.parametrize(
    ("folder", "words"),
    [
        ("clean", ""),
        ("wrong-ephemeris", "left out: G26 at 2011-03-11 05:59"),
        ("wrong-header-position", "36.800, 140.754 is used"),
        ("reversed-phase-sign", "L1, L2 of station 0214 falls"),
        ("utc-labelled-gps", "15 s early"),
    ],
)
@pytest.mark.parametrize("orbits_come_later", [False, True])
def test_the_values_that_rtklib_confirms(data, folder, words, orbits_come_later):
    folder = data / "misread" / folder
    recordings = read(list(folder.glob("*o")) if orbits_come_later else folder)
    if orbits_come_later:
        later = read(folder / "brdc0700.11n")
        recordings = replace(
            recordings, orbits=later.orbits, warnings=recordings.warnings + later.warnings
        )
    table = tec_of(recordings)
    row = g26(table)
    assert table.stec[row] == pytest.approx(5.784, abs=0.001)
    assert (table.azimuth[row], table.elevation[row]) == pytest.approx((58.1, 38.3), abs=0.05)
    assert len(table.warnings) == bool(words)
    assert words in "".join(table.warnings)


def test_a_new_position_under_the_same_name_is_a_new_station(data):
    table = tec_of(read(data / "misread" / "position-changes-mid-file"))
    assert set(table.station) == {"0214", "0214-2"}
    row = g26(table, np.datetime64("2011-03-11T05:29:45"))
    assert table.elevation[row] == pytest.approx(46.5, abs=0.05)


def test_a_move_that_no_record_announces_is_found(clean):
    north, south = clean.observations
    cut = north.time[80]
    moved = join(
        [north.between(north.time[0], cut), south.between(cut + duration(9), south.time[-1])]
    )
    stations = replace(clean, observations=(unchecked(moved),)).checked().observations
    assert stations[0].time[-1] == cut
    assert np.linalg.norm(stations[1].position_m - south.position_m) < 100


def test_receivers_with_one_name_and_no_position_stay_apart(data, clean):
    folder = data / "misread" / "default-name-no-position"
    assert len(read(list(folder.glob("*o"))).observations) == 2
    assert len(read([folder / "rx_north.11o"] * 2).observations) == 1
    recordings = read(folder)
    for found, true in zip(recordings.observations, clean.observations, strict=True):
        assert np.linalg.norm(found.position_m - true.position_m) < 100
    assert len(tec_of(recordings)) == 1985


@pytest.mark.parametrize(
    ("late_s", "misplaced"), [(15, False), (-14, False), (3600, False), (-15, True)]
)
def test_other_wrong_time_scales(clean, late_s, misplaced):
    north, south = clean.observations
    position_m = (south if misplaced else north).position_m
    wrong = unchecked(north.shifted(duration(late_s)), position_m=position_m)
    table = tec_of(clean, observations=(wrong,))
    assert_same(table, tec_of(clean, observations=(north,)))
    assert f"{abs(late_s)} s" in table.warnings[0]


def test_a_misfit_with_no_certain_cause_is_reported_and_not_corrected(clean):
    north = clean.observations[0]
    wrong = unchecked(north.shifted(duration(200)))
    recordings = replace(clean, observations=(wrong,)).checked()
    assert "do not fit one place" in recordings.warnings[0]
    assert recordings.observations[0].time[0] == wrong.time[0]


@pytest.mark.parametrize("satellites", [["G26"], None])
def test_one_reversed_carrier(clean, satellites):
    north = clean.observations[0]
    tracks = dict(north.tracks)
    for name in satellites or tracks:
        values = tracks[name].values
        tracks[name] = replace(tracks[name], values=values | {"L2": -values["L2"]})
    table = tec_of(clean, observations=(unchecked(north, tracks=tracks),))
    assert_same(table, tec_of(clean, observations=(north,)))


def test_pseudoranges_overrule_a_majority_of_wrong_records(clean):
    records = clean.orbits.kepler
    own, other = (records[records["satellite"] == name] for name in ("G26", "G27"))
    other["satellite"] = "G26"
    right = own[own["toe"] == np.datetime64("2011-03-11T06:00")]
    rest = records[records["satellite"] != "G26"]
    stations = tuple(map(unchecked, clean.observations))
    mixed = Orbits(np.concatenate([rest, right, other], dtype=rest.dtype))
    assert_same(tec_of(clean, observations=stations, orbits=mixed), tec_of(clean))
    only_wrong = Orbits(np.concatenate([rest, other], dtype=rest.dtype))
    assert "G26" not in tec_of(clean, observations=stations, orbits=only_wrong).satellite


def test_a_steady_error_in_one_pseudorange_does_not_cost_the_orbit(clean):
    north = clean.observations[0]
    track = north.tracks["G26"]
    values = track.values | {"C1": track.values["C1"] + 299_792.458}
    wrong = unchecked(north, tracks=north.tracks | {"G26": replace(track, values=values)})
    assert check([wrong], clean.orbits)[1] is clean.orbits


def test_a_receiver_may_keep_a_clock_for_each_system(data):
    recordings = read(list((data / "formats").glob("KMS3*")))
    (station,) = recordings.observations
    tracks = {
        name: replace(
            track, values={code: one + 3e5 * ord(name[0]) for code, one in track.values.items()}
        )
        for name, track in station.tracks.items()
    }
    ((part,),), orbits, warnings = check([unchecked(station, tracks=tracks)], recordings.orbits)
    assert (part.observations.checked, orbits, warnings) == (True, recordings.orbits, [])


def test_wrong_records_in_real_igs_files_are_found_by_their_neighbours(data):
    recordings = read(data / "restless" / "equator_2003103" / "brdc1030.03n.gz")
    assert recordings.warnings[0].endswith("left out: G17 at 2003-04-13 11:59.")
    orbits = read(next((data / "restless" / "equator_2024011").glob("BRDC*"))).orbits
    r10 = orbits.glonass[orbits.glonass["satellite"] == "R10"]
    assert len(r10) == 40
    assert np.linalg.norm(np.diff(r10["position_m"], axis=0), axis=1).min() > 1e6
    # C16 and G24 manoeuvre that day, and keep their records.
    assert np.sum(orbits.kepler["satellite"] == "C16") >= 24


def test_a_steady_error_of_a_glonass_pseudorange_does_not_condemn_its_orbit(data):
    recordings = read([*(data / "formats").glob("*_2018210*")])
    assert not any("left out: R14" in text for text in recordings.warnings)
    assert "R14" in recordings.orbits.satellites


def test_a_change_of_the_half_cycle_bit_starts_an_arc(data):
    table = tec_of(read(data / "misread" / "half-cycle-slip"))
    row = g26(table, np.datetime64("2011-03-11T05:59:45"))
    assert table.arc[row] == table.arc[row - 1] + 1 == table.arc[row + 1]


@pytest.mark.parametrize("block_bytes", [100, 1 << 20])
def test_the_half_cycle_bit_is_followed_across_blocks_and_blanks(monkeypatch, block_bytes):
    monkeypatch.setattr(observation_file, "_BLOCK_BYTES", block_bytes)
    text = header3({"G": "C1C L1C"})
    for second, flag in enumerate(" 22x2 46"):
        text += f"> 2021 01 01 00 00{second:11.7f}  0  1\nG01{field(2e7)}"
        text += ("" if flag == "x" else field(1e8, flag)) + "\n"
    assert np.flatnonzero(tracks_of(text)["G01"].lost_lock["L1C"]).tolist() == [1, 5, 7]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("flags", "slips"), [("  |22", [2]), ("22|x ", [3]), ("22|22", [])])
def test_the_half_cycle_bit_is_followed_from_file_to_file(flags, slips, order):
    files = []
    for first, own in zip((0, 2), flags.split("|"), strict=True):
        text = header3({"G": "C1C L1C"})
        for second, flag in enumerate(own, first):
            text += f"> 2021 01 01 00 00{second:11.7f}  0  1\nG01{field(2e7)}"
            text += ("" if flag == "x" else field(1e8, flag)) + "\n"
        files.append((str(first), text.encode()))
    (station,) = read(files[::order]).observations
    assert np.flatnonzero(station.tracks["G01"].lost_lock["L1C"]).tolist() == slips


def test_a_quarter_cycle_inside_a_shock_starts_an_arc_and_the_shock_does_not(data, clean):
    table, whole = tec_of(read(data / "misread" / "quarter-cycle-step")), tec_of(clean)
    row = g26(table, np.datetime64("2011-03-11T05:59:45"))
    assert table.arc[row - 25 : row + 25].tolist() == [1] * 25 + [2] * 25
    same = whole.stec[g26(whole, table.time[row]) :][:25]
    np.testing.assert_allclose(table.stec[row : row + 25], same - same[0], atol=0.01)
    assert set(whole.arc[whole.satellite == "G26"]) == {1}


@pytest.mark.parametrize(
    ("code", "cycles", "cut"),
    [("L1", -0.25, True), ("L1", -0.5, True), ("L2", 0.5, True), ("clock", -0.12, False)],
)
def test_other_steps_inside_a_shock(clean, code, cycles, cut):
    """A satellite's clock moves its codes with its phases, and leaves the TEC alone."""
    station, moment = clean.observations[0], np.datetime64("2011-03-11T06:00:00")
    track = station.tracks["G26"]
    steps = {code: cycles} if cut else {"L1": cycles / 0.190294, "L2": cycles / 0.244210}
    steps |= {} if cut else {"C1": cycles, "P2": cycles}
    values = {key: track.values[key] + step * (track.time >= moment) for key, step in steps.items()}
    tracks = station.tracks | {"G26": replace(track, values=track.values | values)}
    table = tec_of(clean, observations=(replace(station, tracks=tracks),))
    assert (
        table.arc[g26(table, moment - 15)] == 1 + cut == table.arc[table.satellite == "G26"].max()
    )


def test_a_day_of_rtcm_ephemerides_keeps_what_convbin_reads(data):
    recordings = read(data / "misread" / "rtcm-ephemeris-day")
    table = tec_of(recordings)
    assert (len(recordings.orbits.glonass), len(table), table.warnings) == (458, 238, ())


def test_qzss_may_flag_the_l1_signal_that_it_does_not_send():
    words = np.array([0, 1, 16, 17, 32, 8, 63])
    assert is_healthy("J", words).tolist() == [True] * 3 + [False] * 4
    assert is_healthy("G", words).tolist() == [True] + [False] * 6
