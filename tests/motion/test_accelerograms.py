import io
from dataclasses import astuple

import numpy as np
import obspy
import pytest

import locator
from locator.io.accelerograms import Accelerogram, read_accelerograms
from locator.motion.strong_motion import analyse_accelerogram

RIDGECREST = np.datetime64("2019-07-06T03:19:53", "ns")


def files(data, pattern):
    return [
        (path.name, path.read_bytes()) for path in sorted(data.glob(f"accelerograms/{pattern}"))
    ]


def test_kik_net_peaks_are_those_in_the_headers(data):
    given = files(data, "AICH*")
    (record,), problems = read_accelerograms(given)
    stated_gal = [float(content.splitlines()[14].split()[-1]) for _, content in given]
    centred = record.acceleration_m_s2 - record.acceleration_m_s2.mean(axis=0)
    assert 100 * np.abs(centred).max(axis=0) == pytest.approx(stated_gal, abs=0.001)
    assert (record.start, problems) == (np.datetime64("2000-10-06T04:31:09"), [])


def test_ridgecrest_beside_obspys_removal_of_the_response(data):
    """From 50 mHz up, where the baseline does not matter."""
    settings = locator.MotionSettings(energy_from_mhz=50, energy_to_mhz=1000)
    recordings = locator.read(files(data, "CI.CLC*"))
    (station,) = locator.ground_motion(recordings, RIDGECREST, settings=settings).stations
    stream = obspy.read(data / "accelerograms" / "CI.CLC..HN[EN].mseed").sort().detrend()
    inventory = obspy.read_inventory(data / "accelerograms" / "CI.CLC.xml")
    stream.remove_response(inventory, "VEL", water_level=None, pre_filt=(0.045, 0.055, 0.98, 1.02))
    start_s, end_s = station.measured_s
    theirs = [np.sum(one.data**2) * one.stats.delta / (end_s - start_s) / 2 for one in stream]
    assert astuple(station.energies_j_kg)[:2] == pytest.approx(theirs, rel=0.15)
    assert 0 < start_s < 5 and (station.latitude, station.instrument) == (35.81574, "accelerometer")


def test_a_tilted_sensor_gives_the_true_velocity():
    time_s = np.arange(-30, 170, 0.01)
    velocity = 0.2 * np.sin(2 * np.pi * 0.15 * time_s) * np.exp(-(((time_s - 30) / 10) ** 2))
    acceleration = np.gradient(velocity, time_s) + 0.3 + 0.002 * (time_s > 30)
    start = RIDGECREST - np.timedelta64(30, "s")
    record = Accelerogram("T", 0, 0, start, 0.01, np.tile(acceleration, (3, 1)).T)
    found = analyse_accelerogram(record, RIDGECREST, (-300, 900), locator.MotionSettings())
    assert np.abs(found.velocity_m_s[:, 2] - np.interp(found.time_s, time_s, velocity)).max() < 0.01
    during = velocity[(time_s >= found.measured_s[0]) & (time_s <= found.measured_s[1])]
    assert found.energy == pytest.approx(np.mean(during**2) / 2, rel=0.05)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("A dummy comment", "秋田").encode("shift-jis"),
    ],
)
def test_k_net_text_as_editors_save_it(data, saved):
    ((name, content),) = files(data, "test.knet")
    (plain,), _ = read_accelerograms([(name, content)])
    (other,), _ = read_accelerograms([(name, saved(content.decode()))])
    np.testing.assert_array_equal(other.acceleration_m_s2, plain.acceleration_m_s2)


def test_a_broken_file_does_not_sink_the_rest(data):
    given = [("cut.xml", files(data, "*.xml")[0][1][:3000]), *files(data, "test.knet")]
    motion = locator.ground_motion(locator.read(given), "1996-08-10 18:12:17")
    (station,) = motion.stations
    assert station.energies_j_kg.east > 0 and np.isnan(station.energy)
    assert "no up channel" in motion.warnings[0] and "cut.xml" in motion.warnings[1]


@pytest.mark.parametrize(
    ("scale", "header", "warning"),
    [
        (None, {}, ""),
        (1e9, {"idep": 8}, ""),
        (100, {"kuser0": "cm/s^2"}, ""),
        (1, {"idep": 8}, "m/s² is assumed"),
        (100, {"idep": 8}, "neither in nm/s² nor"),
        (1, {"idep": 7}, "velocity, not acceleration"),
    ],
)
def test_sac_gives_what_miniseed_does(data, scale, header, warning):
    (expected,), _ = read_accelerograms(files(data, "CI.CLC*"))
    given = [] if scale else files(data, "*.xml")
    inventory = obspy.read_inventory(data / "accelerograms" / "CI.CLC.xml")
    for trace in obspy.read(data / "accelerograms" / "*.mseed"):
        if scale:
            trace.remove_sensitivity(inventory).data *= scale
        trace.stats.sac = {"stla": expected.latitude, "stlo": expected.longitude, **header}
        trace.write(content := io.BytesIO(), "SAC", byteorder=">" if scale else "<")
        given.append((trace.id, content.getvalue()))
    records, problems = read_accelerograms(locator.read(given).accelerograms)
    assert [warning in str(problem) for problem in problems] == [True] * 3 * bool(warning)
    assert len(records) == (not warning or "assumed" in warning)
    for record in records:
        assert abs(record.start - expected.start) < np.timedelta64(1, "ms")
        np.testing.assert_allclose(record.acceleration_m_s2, expected.acceleration_m_s2, atol=1e-5)


def test_a_sac_longitude_that_obspy_would_unwind_for_ever_is_refused():
    obspy.Trace(np.ones(99, "f4")).write(content := io.BytesIO(), "SAC", byteorder="<")
    content.seek(4 * 31)
    content.write(np.array([1, 1e30, 0, 0, 1, 1], "<f4").tobytes())
    assert "header is damaged" in str(read_accelerograms([("a", content.getvalue())])[1][0])
