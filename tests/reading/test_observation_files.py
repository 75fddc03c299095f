"""Observation files of the kinds that have broken other readers."""

import hatanaka
import numpy as np
import pytest

from locator import InputError, read
from locator.gnss.combinations import dual_frequency
from locator.gnss.rinex import observation_file
from tests.reading.samples import (
    START,
    assert_same_tracks,
    epoch2,
    epoch3,
    epoch_line2,
    field,
    header2,
    header3,
    labelled,
    recordings_of,
    row,
    seconds_of,
    tracks_of,
    types2,
)

THREE_2 = [epoch2(30 * at, {"G01": row(at), "G02": row(at + 10)}) for at in range(3)]
THREE_3 = [epoch3(30 * at, {"G01": row(at), "G02": row(at + 10)}) for at in range(3)]
FILES = {"2": header2() + "".join(THREE_2), "3": header3() + "".join(THREE_3)}


def test_event_with_a_timestamp_does_not_shift_later_epochs():
    event = epoch_line2(30, 4, 5) + "\n" + labelled("splice", "COMMENT") * 5
    track = tracks_of(header2() + THREE_2[0] + event + "".join(THREE_2[1:]))["G01"]
    assert seconds_of(track) == [0, 30, 60]
    assert track.values["C1"].tolist() == [row(at)[0] for at in range(3)]


def test_more_than_99_special_records():
    event = epoch_line2(30, 4, 120) + "\n" + labelled("note", "COMMENT") * 120
    text = header2() + THREE_2[0] + event + "".join(THREE_2[1:])
    for form in (text, hatanaka.rnx2crx(text)):
        assert_same_tracks(tracks_of(form), tracks_of(FILES["2"]))


def test_tenth_type_on_a_continuation_line():
    text = header2("C1 L1 S1 D1 P1 P2 S2 D2 C2 L2") + epoch2(0, {"G01": row(0, 10)})
    assert tracks_of(text)["G01"].values["L2"] == row(0, 10)[9]


def test_list_of_types_is_trusted_over_its_count():
    records = {"G01": row(0, 6), "G02": row(1, 6)}
    text = header2("C1 P2 L1 L2 D1 D2", count=5) + epoch2(0, records)
    assert tracks_of(text)["G02"].values["L2"] == row(1)[3]


def test_thirty_satellites_of_several_systems_with_shared_numbers():
    names = [f"G{number:02}" for number in range(1, 27)] + ["R23", "S23", "E36", "C11"]
    tracks = tracks_of(header2() + epoch2(0, {name: row(at) for at, name in enumerate(names)}))
    assert [tracks[name].values["P2"][0] for name in names] == [row(at)[2] for at in range(30)]


def test_beidou_in_rinex_2_has_b1_on_its_first_band():
    text = header2("C1 L1 C7 L7", version=2.12) + epoch2(0, {"C11": row(0)})
    pair = dual_frequency(recordings_of(text).observations[0])["C11"]
    assert pair.frequency_hz == (1561.098e6, 1207.14e6)


@pytest.mark.parametrize(
    ("version", "code", "megahertz"),
    [(3.02, "1I", 1561.098), (3.02, "1X", 1561.098), (3.03, "2I", 1561.098), (3.04, "1X", 1575.42)],
)
def test_beidou_band_numbers_follow_the_version(version, code, megahertz):
    text = header3({"C": f"C{code} L{code} C7I L7I"}, version=version) + epoch3(0, {"C11": row(0)})
    pair = dual_frequency(recordings_of(text).observations[0])["C11"]
    assert pair.frequency_hz[0] == pytest.approx(megahertz * 1e6)


def test_several_codes_on_a_band_are_kept_and_the_fuller_is_chosen():
    text = header3({"G": "L1C L2W L2L"})
    text += "".join(epoch3(at, {"G01": [1.5, 2.5 if at < 2 else None, 3.5]}) for at in range(5))
    assert sorted(tracks_of(text)["G01"].values) == ["L1C", "L2L", "L2W"]
    assert dual_frequency(recordings_of(text).observations[0])["G01"].codes == ("L1C", "L2L")


def test_glonass_slots_eight_to_a_line():
    channels = {f"R{slot:02}": slot % 14 - 7 for slot in range(1, 11)}
    slots = [f"{name} {channel:2} " for name, channel in channels.items()]
    extra = labelled(" 10 " + "".join(slots[:8]), "GLONASS SLOT / FRQ #")
    extra += labelled("    " + "".join(slots[8:]), "GLONASS SLOT / FRQ #")
    text = header3({"R": "L1C L2P"}, extra) + epoch3(0, {"R09": row(0, 2)})
    station = recordings_of(text).observations[0]
    assert station.glonass_channels == channels
    assert dual_frequency(station)["R09"].frequency_hz == (1603.125e6, 1246.875e6)


def test_loss_of_lock_digit_is_not_a_fourth_decimal():
    flags = "".join(
        f"> 2021 01 01 00 00{at:11.7f}  0  1\nG01{field(1.234, at)}\n" for at in range(6)
    )
    track = tracks_of(header3({"G": "L1C"}) + flags)["G01"]
    assert track.values["L1C"].tolist() == [1.234] * 6
    assert track.lost_lock["L1C"].tolist() == [False] + [True] * 5


def test_power_failure_is_a_loss_of_lock():
    text = header3() + THREE_3[0] + epoch3(30, {"G01": row(1)}, flag=1)
    assert tracks_of(text)["G01"].lost_lock["L2W"].tolist() == [False, True]


@pytest.mark.parametrize("offset", ["      -.000000002000", "       0.123456789012"])
def test_52_satellites_with_a_clock_offset_and_long_blanks(offset):
    records = {f"E{at:02}": [at + 0.5, *[None] * 7, -at - 0.25] for at in range(1, 53)}
    text = header3({"E": "L1C C1C D1C S1C C6C L6C D6C S6C L5Q"})
    text += epoch3(0, records).replace("\n", f"{offset:>21}\n", 1)
    for form in (text, hatanaka.rnx2crx(text)):
        values = tracks_of(form)["E52"].values
        assert {code: column.tolist() for code, column in values.items()} == {
            "L1C": [52.5],
            "L5Q": [-52.25],
        }


def test_short_lines_zeros_and_a_satellite_that_rises_later():
    text = header3() + epoch3(0, {"G09": row(0)}) + epoch3(30, {"G02": row(1, 2), "G09": [0, 7.0]})
    tracks = tracks_of(text)
    assert seconds_of(tracks["G02"]) == [30]
    assert sorted(tracks["G02"].values) == ["C1C", "L1C"]
    np.testing.assert_array_equal(tracks["G09"].values["C1C"], [row(0)[0], np.nan])


def test_compact_rinex_1_with_a_satellite_that_leaves_and_returns():
    text = header2()
    for at in range(8):
        records = {f"G{number:02}": row(number * at**2) for number in range(1, 15)}
        if at == 3:
            del records["G05"]
        if 2 <= at <= 5:
            records["G07"][1] = None
        text += epoch2(30 * at, records)
    tracks = tracks_of(hatanaka.rnx2crx(text))
    assert_same_tracks(tracks, tracks_of(text))
    assert tracks["G05"].values["C1"][3] == row(5 * 16)[0]


def test_long_marker_name_is_kept_whole_and_a_blank_one_comes_from_the_file_name():
    assert recordings_of(header3(marker="Piz Bél 2") + THREE_3[0]).files[0].station == "Piz Bél 2"
    blank = recordings_of(header3(marker="") + THREE_3[0], "zimm0010.21o")
    assert blank.files[0].station == "ZIMM"


def test_types_that_change_in_the_middle():
    change = epoch_line2(30, 4, 1) + "\n" + types2("L2 L1 S1 S2 P2 C1")
    track = tracks_of(header2() + THREE_2[0] + change + epoch2(30, {"G01": row(1, 6)}))["G01"]
    assert track.values["C1"].tolist() == [row(0)[0], row(1, 6)[5]]
    change = ">" + " " * 30 + "4  1\n" + labelled("G    2 L2W L1C", "SYS / # / OBS TYPES")
    track = tracks_of(header3() + THREE_3[0] + change + epoch3(30, {"G01": row(1, 2)}))["G01"]
    assert track.values["L2W"].tolist() == [row(0)[3], row(1)[0]]


def test_new_site_in_the_middle_is_a_new_station():
    event = ">" + " " * 30 + "3  1\n" + labelled("NEXT", "MARKER NAME")
    moved, first = recordings_of(header3() + THREE_3[0] + event + THREE_3[1]).observations
    assert (moved.station, moved.position_m) == ("NEXT", None)
    assert (first.station, len(first.time), first.position_m[0]) == ("TEST", 1, 3924687.702)


def test_scale_factors():
    extra = labelled("G   10   1 L1C", "SYS / SCALE FACTOR")
    values = tracks_of(header3(extra=extra) + epoch3(0, {"G01": [5.0, 125.0]}))["G01"].values
    assert (values["C1C"], values["L1C"]) == (5.0, 12.5)


@pytest.mark.parametrize(
    ("name", "satellite", "code", "values"),
    [
        ("ice12720-scaled.07o", "G01", "L1C", [467614.713, 718139.518, 969995.689, 1223154.618]),
        ("cycle-slip.00o", "G27", "L1C", [117708573.580, 117660791.303]),
        (
            "aiub0000.00o",
            "G09",
            "L1",
            [-0.12, -28688.027, -113803.187, -141858.836, -333820.093, -387242.571],
        ),
    ],
)
def test_real_files_with_scales_and_events_give_the_printed_values(
    data, name, satellite, code, values
):
    track = read(data / "formats" / name).observations[0].tracks[satellite]
    assert track.values[code] == pytest.approx(values, abs=1e-6)


@pytest.mark.parametrize(("system", "ahead_s"), [("GPS", 0), ("GAL", 0), ("BDT", 14), ("GLO", 18)])
def test_time_systems(system, ahead_s):
    first = labelled(
        f"  2021     1     1     0     0    0.0000000     {system}", "TIME OF FIRST OBS"
    )
    recordings = recordings_of(header3(extra=first) + THREE_3[0])
    assert seconds_of(recordings.observations[0].tracks["G01"]) == [ahead_s]
    assert recordings.files[0].start == START + np.timedelta64(ahead_s - 18, "s")


SAVED = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "doubled returns": lambda text: text.replace("\n", "\r\r\n").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "latin-1": lambda text: text.replace("\n", "\n" + labelled("±5 é", "COMMENT"), 1).encode(
        "latin-1"
    ),
    "no last newline": lambda text: text.rstrip().encode(),
    "blank lines at the end": lambda text: (text + "\n \n\n").encode(),
    "dos end mark": lambda text: text.encode() + b"\x1a",
    "padded to 80": lambda text: "".join(f"{line:80}\n" for line in text.splitlines()).encode(),
    "joined to itself": lambda text: (text * 2).encode(),
}


@pytest.mark.parametrize("version", FILES)
@pytest.mark.parametrize("saved", SAVED)
def test_as_editors_save_it(version, saved):
    assert_same_tracks(tracks_of(SAVED[saved](FILES[version])), tracks_of(FILES[version]))


@pytest.mark.parametrize("saved", ["crlf", "bom", "latin-1"])
def test_compact_rinex_as_editors_save_it(saved):
    if saved == "latin-1":
        compact = hatanaka.rnx2crx(SAVED[saved](FILES["2"]))
    else:
        compact = SAVED[saved](hatanaka.rnx2crx(FILES["2"]))
    assert_same_tracks(tracks_of(compact), tracks_of(FILES["2"]))


@pytest.mark.parametrize("version", FILES)
def test_truncated_last_epoch_is_kept_with_a_warning(version):
    text = FILES[version]
    recordings = recordings_of(text[: text.rstrip().rindex("\n") + 1])
    tracks = recordings.observations[0].tracks
    assert (seconds_of(tracks["G01"]), seconds_of(tracks["G02"])) == ([0, 30, 60], [0, 30])
    assert "last epoch is cut short" in recordings.warnings[0]


def assert_no_wrong_value(recordings, whole):
    for satellite, track in recordings.observations[0].tracks.items():
        for code, values in track.values.items():
            right = whole[satellite].values[code][: len(values)]
            assert np.all(np.isnan(values) | (values == right))


@pytest.mark.parametrize("version", FILES)
def test_no_cut_gives_a_wrong_value(version):
    text = FILES[version]
    whole = tracks_of(text)
    for length in range(len(text) - 200, len(text)):
        assert_no_wrong_value(recordings_of(text[:length]), whole)


def test_truncated_compact_rinex_keeps_its_complete_epochs():
    compact = hatanaka.rnx2crx(FILES["3"])
    recordings = recordings_of(compact[: compact.rstrip().rindex("\n") - 3])
    assert recordings.files[0].epochs == 2
    assert "ends inside an epoch" in recordings.warnings[0]


def test_compact_rinex_cut_inside_its_last_line_gives_a_warning_and_no_wrong_value():
    compact, whole = hatanaka.rnx2crx(FILES["3"]), tracks_of(FILES["3"])
    for length in range(compact.rstrip().rindex("\n") + 1, len(compact)):
        recordings = recordings_of(compact[:length])
        assert (
            "last line is not ended" in recordings.warnings[0]
            or "inside an epoch" in recordings.warnings[0]
        )
        assert_no_wrong_value(recordings, whole)


def test_compact_rinex_without_a_last_newline(data):
    path = data / "formats" / "sample.crx"
    assert_same_tracks(tracks_of(path.read_bytes().rstrip()), read(path).observations[0].tracks)


def test_rinex_2_epoch_with_a_lost_line_is_dropped_not_shifted():
    lines = THREE_2[1].splitlines(keepends=True)
    recordings = recordings_of(header2() + THREE_2[0] + lines[0] + lines[2] + THREE_2[2])
    assert seconds_of(recordings.observations[0].tracks["G01"]) == [0, 60]
    assert "line 9" in recordings.warnings[0]


@pytest.mark.parametrize("wrong", ["2000x000.125", "2000 000.125", "200-1000.125", "20001000,125"])
def test_damaged_number_is_named_and_not_used(wrong):
    recordings = recordings_of(FILES["3"].replace("20001000.125", wrong))
    assert np.isnan(recordings.observations[0].tracks["G01"].values["C1C"][1])
    assert "line 10" in recordings.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (header3(), "no epoch"),
        (header3()[:-30], "ends inside its header"),
        (header2("") + THREE_2[0], "no observation types"),
        (header3(version=5.0), "RINEX 5 is not read"),
    ],
)
def test_unusable_files_name_the_cause(text, cause):
    with pytest.raises(InputError, match=f"test.rnx.*{cause}"):
        recordings_of(text)


@pytest.mark.parametrize("name", ["aiub0000.00o", "ACOR00ESP_R_20213550000_01D_30S_MO.rnx"])
def test_block_size_does_not_matter(data, monkeypatch, name):
    whole = read(data / "formats" / name)
    monkeypatch.setattr(observation_file, "_BLOCK_BYTES", 333)
    pieces = read(data / "formats" / name)
    assert pieces.files == whole.files
    assert pieces.warnings == whole.warnings
    assert_same_tracks(pieces.observations[0].tracks, whole.observations[0].tracks)
