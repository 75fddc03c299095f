"""Known motion added to real phases, through the public function and the command."""

import json
from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy import stats

import locator
from ionolocate.main import main
from locator.core.timescales import duration, seconds, utc_to_gps
from locator.motion.network import analyse_network
from locator.motion.velocity import Velocities, station_velocities
from scenes.known_motion import STATIC, chignik_motion, moved, rtklib_track

TIME = np.datetime64("2021-03-19T12:05:00", "ns")
METRE = np.array([[0, 0, 0], [0.8, -0.6, -0.2]])


def recovered(static, time_s, displacement_m, time=TIME, **settings):
    station = moved(static.observations[0], static.orbits, TIME, time_s, displacement_m)
    recordings = replace(static, observations=(station,))
    return locator.ground_motion(recordings, time, settings=locator.MotionSettings(**settings))


@pytest.mark.parametrize("detrending", ["both-sides", "paper"])
@pytest.mark.parametrize("rise_s", [1, 30])
def test_a_metre_offset(static, detrending, rise_s):
    (station,) = recovered(static, [20, 20 + rise_s], METRE, detrending=detrending).stations
    error = np.abs(astuple(station.offset_m) - METRE[1])
    assert np.hypot(*error[:2]) < 0.03 and error[2] < 0.05
    assert np.all(error < 3 * np.array(astuple(station.sigma_m)))
    assert max(astuple(station.sigma_m)) < 0.04
    assert seconds(station.shaking_start - TIME) == pytest.approx(20, abs=2)
    assert seconds(station.shaking_end - TIME) == pytest.approx(20 + rise_s, abs=2)


def test_the_chignik_shaking(data, static):
    time_s, truth_m = chignik_motion(data)
    motion = recovered(static, time_s, truth_m)
    (station,) = motion.stations
    error_m = station.displacement_m[station.time_s.searchsorted(time_s)] - truth_m
    assert np.sqrt(np.mean(error_m[:, 0] ** 2 + error_m[:, 1] ** 2)) < 0.02
    assert 0 <= seconds(station.shaking_start - TIME) < 40
    assert min(astuple(station.normality_p["before"])) > 0.01
    assert motion.tec[0].name.startswith("SEPT-")


@pytest.mark.parametrize("name", STATIC)
def test_no_shaking_at_rest_whatever_the_time(data, name):
    recordings = locator.read(data / STATIC[name])
    whole = station_velocities(recordings.observations[0], recordings.orbits, 10.0)
    for time in whole.time[:-5:60]:
        (station,), _ = analyse_network([whole], time, None, locator.MotionSettings())
        assert station.shaking_start is None


def test_a_time_given_too_late_is_pointed_out(static):
    motion = recovered(static, [0, 30], METRE, time=TIME + duration(18))
    assert motion.stations[0].offset_m.east == pytest.approx(0.8, abs=0.03)
    assert "18 s before the time given" in motion.warnings[-1]


def test_shaking_that_ended_before_the_time_given_is_pointed_out(static):
    motion = recovered(static, [0, 10], METRE, time=TIME + duration(40))
    assert motion.stations[0].shaking_start is None
    assert "from 40 to 30 s before the time given" in motion.warnings[-1]


def test_a_late_time_and_a_short_rest_against_rtklib(data):
    """The receiver rests for 35 s, drives for nearly five minutes, and rests for 40 s."""
    recordings = locator.read(data / "highrate" / "pair_2021265")
    rover = station_velocities(recordings.observations[1], recordings.orbits, 10.0)
    time, track_m, fixed = rtklib_track(data)
    driving = time[1:][np.linalg.norm(np.diff(track_m[:, :2], axis=0), axis=1) > 1.5]
    answers = set()
    for late_s in (-6, 3, 14, 44, 120):
        given = np.datetime64("2021-09-22T06:30:16", "ns") + duration(late_s)
        (station,), warnings = analyse_network([rover], given, None, locator.MotionSettings())
        start, end = utc_to_gps(station.shaking_start), utc_to_gps(station.shaking_end)
        assert 0 < seconds(driving[0] - start) < 8 and 0 < seconds(end - driving[-1]) < 15
        before, after = (
            np.median(track_m[fixed & rest], axis=0) for rest in (time < start, time > end)
        )
        assert astuple(station.offset_m) == pytest.approx(after - before, abs=0.3)
        assert ["began to move" in text for text in warnings] == [True] * (late_s > 0)
        answers.add((start, np.round(astuple(station.offset_m), 2).tobytes()))
    assert len(answers) == 1


def test_the_choice_of_series(data):
    files = [data / "highrate" / "pair_2021265", *data.glob("accelerograms/CI.CLC*")]
    recordings = locator.read(files, window=("2021-09-22T06:29", "2021-09-22T06:30:40"))

    def motion(time="2021-09-22T06:30:10", **choice):
        return locator.ground_motion(recordings, time, settings=locator.MotionSettings(**choice))

    every, gps = motion(stations="sept"), motion(exclude="3034 J99", constellations="G")
    assert [one.station for one in (*every.stations, *gps.stations)] == ["SEPT", "SEPT"]
    assert {trace.name[:6] for trace in gps.tec} == {"SEPT-G"}
    assert gps.stations[0].noise_m_s != every.stations[0].noise_m_s
    assert any("J99" in text and "matches nothing" in text for text in gps.warnings)
    assert motion("2019-07-06T03:19:53", stations="CLC").stations[0].station == "CI.CLC.HN"
    with pytest.raises(locator.InputError, match=r"five satellites.*choice of series"):
        motion(satellites="G13 G15")
    with pytest.raises(locator.InputError, match=r"leave no ground motion.*3034"):
        motion(stations="NONE")


def made_up(name, latitude, velocity_m_s):
    count = len(velocity_m_s)
    time, sigma = TIME + duration(np.arange(count) - 300), np.full((count, 3), 0.003)
    return Velocities(
        name, latitude, 0.0, time, np.ones(count), velocity_m_s, sigma, np.full(count, 9)
    )


def test_neighbours_at_rest_take_out_the_common_noise():
    random = np.random.default_rng(3)
    common = random.normal(0, 0.003, (900, 3))
    own = common + random.normal(0, 0.0003, (6, 900, 3))
    own[0, 320:420, 0] += 0.02
    network = [made_up(f"S{index}", 0.1 * index, one) for index, one in enumerate(own)]
    errors = []
    for radius_km in (300, 0):
        settings = locator.MotionSettings(median_radius_km=radius_km)
        first = analyse_network(network, TIME, None, settings)[0][0]
        assert astuple(first.offset_m) == pytest.approx([2, 0, 0], abs=3 * first.sigma_m.east)
        errors.append(first.displacement_m[:, 1:].std())
    assert errors[0] < 0.012 and errors[1] > 3 * errors[0]


def test_each_station_and_side_has_its_own_test_of_normality():
    velocity = np.random.default_rng(0).normal(0, 0.003, (3, 900, 3))
    velocity[1, 280, 2] += 0.02
    network = [made_up(str(index), 5.0 * index, one) for index, one in enumerate(velocity)]
    settings = locator.MotionSettings()
    for station, own in zip(
        analyse_network(network, TIME, None, settings)[0], velocity, strict=True
    ):
        time_s, window_s = np.arange(900) - 300, settings.shaking_window_s
        for side, start_s in (("before", -window_s), ("after", station.measured_s[1])):
            expected = stats.normaltest(own[(time_s > start_s) & (time_s <= start_s + window_s)])
            assert astuple(station.normality_p[side]) == pytest.approx(expected.pvalue)


def test_the_papers_median_is_taken_north_and_south_apart():
    velocity = np.random.default_rng(0).normal(0, 1e-5, (6, 900, 3))
    velocity[:, 320:420, 0] += 0.02
    velocity[:, :, 1] += np.array([1, 1, 3, -2, -2, -2])[:, None] * 1e-3
    latitudes = (0.3, 0.5, 0.7, -0.3, -0.5, -0.7)
    network = [
        made_up(str(place), place, one) for place, one in zip(latitudes, velocity, strict=True)
    ]
    stations, _ = analyse_network(network, TIME, (0, 0), locator.MotionSettings(detrending="paper"))
    # The third drifts 2 mm/s faster than its side's median, for the 100 s and half of two 30 s.
    assert [one.offset_m.north for one in stations] == pytest.approx(
        [0, 0, 0.26, 0, 0, 0], abs=0.005
    )


def test_the_commands_json(data, capsys):
    folder = data / "highrate" / "pair_2021265"
    assert main(["motion", str(folder), "--time", "2021-09-22T06:30:10Z", "--json"]) == 0
    base, rover = json.loads(capsys.readouterr().out)["stations"]
    assert (base["station"], base["shaking_start"], base["shaking_end"]) == ("3034", None, None)
    assert rover["shaking_start"].startswith("2021-09-22T06:30:1")
    assert rover["offset_m"].keys() == rover["sigma_m"].keys() == {"east", "north", "up"}
    assert rover["energy"] > 50 * base["energy"] > 0


@pytest.mark.parametrize(
    ("files", "time", "said"),
    [
        ("events/tohoku-2011", "2011-03-11T05:46:24", "epochs 30 s apart"),
        ("events/illapel-2015/tec.csv", "2015-09-16T22:54:33", "None of the files holds"),
        ("highrate/pair_2021265", "2021-09-22T15:30:00", "outside"),
        ("highrate/pair_2021265/SEPT265G.21O", "2021-09-22T06:30:10", "orbit"),
        ("accelerograms/CI.CLC..HNZ.mseed", "2019-07-06T03:19:53", "StationXML"),
        ("accelerograms/test.knet", "1996-08-11T03:12:00", "Japan's time"),
    ],
)
def test_bad_input_is_named(data, capsys, files, time, said):
    assert main(["motion", str(data / files), "--time", time]) == 2
    assert said in capsys.readouterr().err
