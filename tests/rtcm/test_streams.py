"""Streams that have broken other decoders. pyrtcm reads what we write, as a second opinion."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyrtcm import RTCMMessage, calc_crc24q

from locator.core.errors import InputError
from locator.gnss.combinations import dual_frequency
from locator.gnss.rtcm import clock
from locator.gnss.rtcm.bits import pack
from locator.gnss.rtcm.cells import name_of
from locator.gnss.rtcm.decoder import Decoder
from locator.gnss.rtcm.encoder import Encoder
from locator.gnss.rtcm.frames import Framer, checksum, message_number, to_frame
from locator.gnss.rtcm.recording import looks_like_rtcm, read_rtcm, start_time_ms, station_name
from locator.io.read import read

LIGHT_MS = 299_792.458
SUNDAY_MS = 2200 * clock.WEEK_MS


def msm(number, satellites, signals, mask, time_ms=1000, lock=5, more=False):
    """MSM4 or MSM6. Cell n has a fine range of n steps and a fine phase of -n."""
    cells, fine = np.arange(np.sum(mask)), number % 10 == 6
    return pack(
        *((number, 12), (0, 12), (time_ms, 30), (more, 1), (0, 18)),
        (np.isin(np.arange(1, 65), satellites), 1),
        (np.isin(np.arange(1, 33), signals), 1),
        (mask, 1),
        (70 + np.arange(len(satellites)), 8),
        (np.full(len(satellites), 512), 10),
        (cells, 20 if fine else 15),
        (-cells, 24 if fine else 22),
        (0 * cells + lock, 10 if fine else 4),
        (0 * cells, 1),
        (0 * cells, 10 if fine else 6),
    )


def gps(time_ms=1000, **details):
    return msm(1074, [5], [2, 10], [[1, 1]], time_ms, **details)


def legacy(time_ms, lead_m):
    steps = round(lead_m / 0.0005)
    head = ((1004, 12), (0, 12), (time_ms, 30), (0, 1), (1, 5), (0, 4))
    first = ((5, 6), (0, 1), (0, 24), (steps, 20), (100, 7), (70, 8), (0, 8))
    return pack(*head, *first, (3, 2), (0, 14), (0, 20), (100, 7), (0, 8))


def epochs_of(*payloads):
    decoder = Decoder(SUNDAY_MS)
    return [epoch for payload in payloads for epoch in decoder.feed(payload)] + decoder.flush()


def log_of(data, name, without=()):
    payloads = Framer().feed((data / "rtcm" / name).read_bytes(), last=True)
    return b"".join(to_frame(one) for one in payloads if message_number(one) not in without)


@given(st.binary(max_size=1026))
def test_checksum_is_pyrtcms(data):
    assert checksum(data) == calc_crc24q(data)


@pytest.mark.parametrize(("number", "range_step", "phase_step"), [(1074, 24, 29), (1076, 29, 31)])
def test_twenty_cells_of_thirty_two(number, range_step, phase_step):
    mask = np.random.default_rng(1).permutation(32).reshape(8, 4) < 20
    payload = msm(number, [1, 4, 7, 9, 15, 20, 28, 32], [2, 10, 16, 23], mask)
    (epoch,), message = epochs_of(payload), RTCMMessage(payload)
    assert [name_of(key) for key in epoch.key] == [
        ("G" + getattr(message, f"CELLPRN_{n:02d}")[1:], getattr(message, f"CELLSIG_{n:02d}"))
        for n in range(1, 21)
    ]
    rough_ms, steps = 70.5 + mask.nonzero()[0], np.arange(20)
    assert epoch.range_m == pytest.approx(LIGHT_MS * (rough_ms + steps / 2**range_step), abs=1e-6)
    assert epoch.phase_m == pytest.approx(LIGHT_MS * (rough_ms - steps / 2**phase_step), abs=1e-6)


def test_an_empty_frame_and_one_with_reserved_bits_set():
    frame = bytearray(to_frame(gps())[:-3])
    frame[1] |= 0b1010_0000
    odd = bytes(frame) + calc_crc24q(frame).to_bytes(3)
    framer = Framer()
    assert framer.feed(to_frame(b"") + odd + to_frame(gps(2000))) == [gps(), gps(2000)]
    assert framer.damaged == 0


@given(st.integers(1, 40), st.binary(min_size=1, max_size=60), st.integers(0, 200))
def test_frames_survive_any_cutting_and_the_damage_of_a_neighbour(size, junk, at):
    payloads = [gps(1000 * second) for second in range(4)]
    frames = [to_frame(payload) for payload in payloads]
    at = 1 + at % (len(frames[1]) - 4)
    frames[1] = frames[1][:at] + b"\xd3" + junk + frames[1][at:]
    stream, framer = b"".join(frames), Framer()
    found = [one for i in range(0, len(stream), size) for one in framer.feed(stream[i : i + size])]
    assert found + framer.feed(b"", last=True) == [payloads[0], *payloads[2:]]
    assert framer.damaged == 1


@given(
    st.sampled_from([1004, 1005, 1012, 1013, 1019, 1020, 1042, 1044, 1046, 1074, 1087, 1125]),
    st.binary(max_size=200),
)
def test_nonsense_with_a_good_checksum_spares_the_other_messages(number, tail):
    nonsense = pack((number, 12), (77, 12), (list(tail), 8))
    log = b"".join(map(to_frame, [gps(1000), gps(2000), nonsense]))
    stations, _, _ = read_rtcm("log", log)
    assert len(stations[0].time) == 2


def test_a_truncated_message_is_counted():
    decoder = Decoder(SUNDAY_MS)
    assert decoder.feed(gps()[:-8]) == []
    assert decoder.malformed == 1


def test_lock_times_flag_slips():
    locks = {1: 10, 2: 10, 3: 4, 4: 6, 300: 10, 320: 12}
    epochs = epochs_of(*(gps(1000 * second, lock=lock) for second, lock in locks.items()))
    assert [epoch.lost_lock[0] for epoch in epochs] == [True, False, True, False, True, False]


def test_a_legacy_phase_that_rolls_over_stays_continuous():
    rollover_m = 1500 * 299_792_458 / 1575.42e6
    first, second = epochs_of(legacy(1000, 142.0), legacy(2000, 142.5 - rollover_m))
    assert second.phase_m[0] - first.phase_m[0] == pytest.approx(0.5, abs=1e-3)
    assert not second.lost_lock.any()


def test_msm_wins_where_a_station_sends_both_kinds():
    times = range(1000, 6000, 1000)
    last = epochs_of(*(one for time in times for one in (legacy(time, 9.0), gps(time, lock=12))))[
        -1
    ]
    assert last.range_m[0] == pytest.approx(70.5 * LIGHT_MS)
    assert not last.lost_lock.any()


def test_an_epoch_is_kept_whole_when_every_message_claims_to_be_its_last():
    pairs = [(gps(time), msm(1094, [3], [2], [[1]], time)) for time in (1000, 2000, 3000)]
    epochs = epochs_of(*(payload for pair in pairs for payload in pair))
    assert [len(epoch.key) for epoch in epochs[-2:]] == [3, 3]


def test_glonass_msm4_needs_a_channel_from_somewhere():
    log = to_frame(gps(more=True)) + to_frame(msm(1084, [7], [2, 8], [[1, 1]], 10_783_000))
    (bare,), _, warnings = read_rtcm("20220306.rtcm", log)
    assert "L1C" not in bare.tracks["R07"].values
    assert "R07" in warnings[0] and "navigation file" in warnings[0]
    (told,), _, warnings = read_rtcm("20220306.rtcm", log, glonass_channels={"R07": 5})
    assert told.tracks["R07"].values["L1C"] == pytest.approx([70.5e-3 * 1604.8125e6], abs=1e-3)
    assert list(told.time) == [np.datetime64("2022-03-06T00:00:01")]
    assert not warnings


@pytest.mark.parametrize("without", [(1013,), (1013, 1020)])
def test_a_log_runs_on_across_the_end_of_the_week(data, without):
    """Its messages 1013 give this date; many of its ephemerides are a week out as they stand."""
    (station,) = read([("log", log_of(data, "week-rollover-STR17.rtcm3", without))]).observations
    every_second = np.datetime64("2018-07-14T23:50:18", "ns") + np.arange(1126).astype("m8[s]")
    for satellite in ("G01", "R04", "C01"):
        np.testing.assert_array_equal(station.tracks[satellite].time, every_second)


def test_the_week_of_a_log_without_ephemerides(data):
    log, start = log_of(data, "testglo.rtcm3", (1019, 1020)), np.datetime64("2009-12-18T23:07")
    for name, near in (
        ("site_2009-12-18.rtcm3", None),
        ("site.rtcm3", np.datetime64("2009-12-19")),
    ):
        (station,), _, warnings = read_rtcm(name, log, near)
        assert (station.station, station.time[0], warnings) == ("site", start, [])
    assert "which week" in read_rtcm("site.rtcm3", log)[2][0]


def test_a_stream_of_another_week_waits_for_an_ephemeris(data):
    decoder = Decoder()
    payloads = Framer().feed(log_of(data, "testglo.rtcm3"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(clock, "now_ms", lambda: 2400 * clock.WEEK_MS)
        times = [epoch.time for payload in payloads for epoch in decoder.feed(payload)]
    assert times[-1] == np.datetime64("2009-12-18T23:10:05")
    assert times[0] < np.datetime64("2009-12-18T23:07:15")


def test_what_is_and_is_not_a_log(data):
    assert looks_like_rtcm(b"ICY 200 OK\r\n" + log_of(data, "testglo.rtcm3")[100:])
    assert not looks_like_rtcm(np.random.default_rng(0).bytes(10_000))
    with pytest.raises(InputError, match="MSM4"):
        read_rtcm("log", to_frame(pack((1033, 12), (0, 60))) * 3)
    assert station_name("log_a.rtcm3") != station_name("log_b.rtcm3")


def test_rinex_comes_back_from_its_encoding(data):
    recordings = read(data / "highrate" / "static_Nagoya_2024176")
    (whole,), orbits = recordings.observations, recordings.orbits
    source = whole.between(whole.time[0], whole.time[20])
    log = b"".join(burst for _, burst in Encoder(source, source.position_m, orbits).bursts())
    (decoded,), sent_orbits, _ = read_rtcm("log", log)
    np.testing.assert_allclose(decoded.position_m, source.position_m, rtol=0, atol=1e-4)
    received = dual_frequency(decoded)
    for satellite, sent in dual_frequency(source, orbits).items():
        got = received[satellite]
        assert (got.frequency_hz, list(got.time)) == (sent.frequency_hz, list(sent.time))
        np.testing.assert_allclose(got.range_m, sent.range_m, rtol=0, atol=1e-3)
        unbroken = ~sent.lost_lock[1:]
        assert np.abs(np.diff(got.phase_m - sent.phase_m)[:, unbroken]).max() < 2e-4
    satellites = sent_orbits.satellites
    assert {name[0] for name in satellites} == set("GRECJ")
    ours, theirs = (one.states(satellites, source.time[0]) for one in (sent_orbits, orbits))
    np.testing.assert_allclose(ours.position_m, theirs.position_m, rtol=0, atol=0.01)
    np.testing.assert_allclose(ours.clock_s, theirs.clock_s, rtol=0, atol=1e-11)


def test_stale_ephemerides_do_not_set_the_week(data):
    """Over a third of this receiver's ephemerides are from days or months before."""
    payloads = Framer().feed(log_of(data, "RTK134_202102051543.rtcm3"))
    for first in range(0, 1200, 37):
        part, decoder = payloads[first : first + 200], Decoder()
        time = next(epoch.time for payload in part for epoch in decoder.feed(payload))
        for dated in (time, clock.to_time(start_time_ms("log", part)[0])):
            assert dated.astype("M8[h]") == np.datetime64("2021-02-05T15")
