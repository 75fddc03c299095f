"""Receivers' own logs, and files that are too large to read."""

import binascii
import gzip
import io
import struct
import tarfile
from dataclasses import replace

import numpy as np
import pytest

from locator import InputError, extract_tec, read
from locator.core.timescales import GPS_EPOCH
from locator.gnss import unpacking
from locator.io import read as reading
from locator.tec import formats
from tests.tec.test_csv_table import CLEAN


def test_a_ubx_log_that_starts_with_nmea_goes_through_convbin(data):
    path = data / "misread" / "raw-logs" / "nmea-first.ubx"
    (station,) = read(path).observations
    # The first measurement of the first RXM-RAWX message, unpacked by u-blox's layout.
    log = path.read_bytes()
    range_m, _, _, system, number = struct.unpack_from("<ddfBB", log, log.index(b"\xb5\x62") + 22)
    assert (station.station, system) == ("nmea-first", 0)
    assert station.tracks[f"G{number:02}"].values["C1C"][0] == pytest.approx(range_m, abs=0.001)


def meas_epoch(station, time):
    """Septentrio's block 4027, with L1 C/A and L2 P(Y) of each GPS satellite."""
    satellites = []
    for name, track in station.tracks.items():
        for row in np.flatnonzero(track.time == time):
            ranges_mm, carriers = [], []
            for phase, code, hertz in (("L1", "C1", 1575.42e6), ("L2", "P2", 1227.6e6)):
                lead = track.values[phase] - track.values[code] * hertz / 299_792_458
                ranges_mm.append(round(1000 * track.values[code][row]))
                carriers.append(divmod(round(1000 * (lead[row] - round(lead[0]))), 1 << 16))
            high, low = divmod(ranges_mm[0], 1 << 32)
            more, offset = divmod(ranges_mm[1] - ranges_mm[0], 1 << 16)
            first = 1, 0, int(name[1:]), high, low, 0, *carriers[0][::-1], 160, 9999, 0, 1
            second = 2, 254, 160, more & 7, carriers[1][0], 0, offset, carriers[1][1], 0
            satellites.append(struct.pack("<4BIiHbBHBB4BbB3H", *first, *second))
    week, since_ms = divmod(int((time - GPS_EPOCH) / np.timedelta64(1, "ms")), 604_800_000)
    size, count = 20 + 32 * len(satellites), len(satellites)
    block = struct.pack("<HHIH6B", 4027, size, since_ms, week, count, 20, 12, 0, 0, 0)
    block += b"".join(satellites)
    return b"$@" + struct.pack("<H", binascii.crc_hqx(block, 0)) + block


def test_an_sbf_log_gives_the_tec_of_the_rinex_that_it_was_made_from(data):
    folder, window = data / "misread" / "clean", ("2011-03-11 05:50", "2011-03-11 06:00")
    rinex = read([folder / "02140700.11o", folder / "brdc0700.11n"], window=window)
    (station,) = rinex.observations
    codes = ("L1", "C1", "L2", "P2")
    whole = {
        name: track
        for name, track in station.tracks.items()
        if np.isfinite([track.values[code] for code in codes]).all()
    }
    rinex = replace(rinex, observations=(station := replace(station, tracks=whole),))
    log = b"".join(meas_epoch(station, time) for time in station.time)
    ours, theirs = extract_tec(read([("0214.sbf", log), rinex.orbits])), extract_tec(rinex)
    for column in ("time", "station", "satellite", "arc"):
        np.testing.assert_array_equal(getattr(ours, column), getattr(theirs, column))
    for column in ("stec", "elevation", "station_latitude"):
        np.testing.assert_allclose(getattr(ours, column), getattr(theirs, column), atol=0.01)


def test_without_convbin_the_message_names_it(data, monkeypatch):
    block = struct.pack("<HH", 5914, 24) + bytes(16)
    sbf = b"$R: ok\r\n$@" + struct.pack("<H", binascii.crc_hqx(block, 0)) + block
    with pytest.raises(InputError, match="SBF log, but convbin finds no measurements"):
        read([("log", sbf)])
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=r"UBX log.*convbin.*not installed"):
        read(data / "misread" / "raw-logs" / "nmea-first.ubx")


@pytest.mark.parametrize("mode", ["w", "w:gz"])
def test_a_tar_of_too_many_files_is_refused_before_any_is_read(monkeypatch, mode):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode=mode) as archive:
        for number in range(11):
            archive.addfile(tarfile.TarInfo(str(number)))
    monkeypatch.setattr(unpacking, "MAX_MEMBERS", 10)
    monkeypatch.delattr(reading, "kind_of")
    with pytest.raises(InputError, match=r"^many: It holds more than 10 files"):
        read([("many", content.getvalue())])


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_table_that_is_too_large_is_refused_before_it_is_parsed(monkeypatch, pack):
    monkeypatch.setattr(formats, "MAX_WHOLE_BYTES", len(CLEAN) - 1)
    monkeypatch.delattr(formats.plain, "read")
    with pytest.raises(InputError, match="larger than"):
        read([("tec.csv", pack(CLEAN.encode()))])


def test_slip_models_and_relief_grids_are_kept_whole(data):
    folder = data / "tsunami"
    recordings = read([folder / "relief", *sorted((folder / "slip").glob("*.fsp*"))])
    assert {file.kind for file in recordings.files} == {"relief", "slip_model"}
    assert len(recordings.slip_models) + len(recordings.reliefs) == len(recordings.files)
    assert (
        dict(recordings.reliefs)["etopo1-6min.nc"]
        == (folder / "relief/etopo1-6min.nc").read_bytes()
    )
