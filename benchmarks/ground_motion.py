"""Accuracy and speed of the ground motion, on real 1 Hz recordings."""

import resource
import subprocess
import time
from dataclasses import astuple, replace

import numpy as np

import locator
from benchmarks.common import print_table
from locator.core.timescales import duration, gps_to_utc, seconds, utc_to_gps
from locator.io.recordings import Recordings
from locator.motion.network import MOTION_WINDOW_S, analyse_network
from locator.motion.velocity import station_velocities
from scenes.earthquakes import DATA
from scenes.known_motion import STATIC, chignik_motion, moved, rtklib_velocities

_DEFAULTS = locator.MotionSettings()
_METRE = np.array([10.0, 20.0]), np.array([[0, 0, 0], [0.8, -0.6, 0]])
_MOST_TRIALS = 12


def at_rest(name: str, recordings: Recordings) -> list[str]:
    whole = station_velocities(recordings.observations[0], recordings.orbits, 10.0)
    east, north, up = 1000 * np.nanstd(whole.velocity_m_s, axis=0)
    times = whole.time[:-5:30]
    declared = sum(
        analyse_network([whole], origin, None, _DEFAULTS)[0][0].shaking_start is not None
        for origin in times
    )
    systems = "".join(sorted({satellite[0] for satellite in recordings.observations[0].tracks}))
    return [
        f"{name} ({systems}, {len(whole.time) / 60:.0f} min)",
        f"{np.hypot(east, north):.1f}",
        f"{up:.1f}",
        f"{declared} of {len(times)}",
    ]


def added_motion(recordings: Recordings, time_s: np.ndarray, truth_m: np.ndarray) -> list[str]:
    """The motion is added at evenly spread times, each with a minute or more of data before it."""
    station = recordings.observations[0]
    last_s = max(seconds(station.time[-1] - station.time[0]) - time_s[-1] - 60, 90)
    outcomes: dict[str, list[tuple[float, ...]]] = {"both-sides": [], "paper": []}
    for start_s in np.linspace(60, last_s, min(int(last_s / 30), _MOST_TRIALS)).round():
        origin = gps_to_utc(station.time[0] + duration(start_s))
        around = station.between(*utc_to_gps(origin + duration(MOTION_WINDOW_S)))
        shaken = moved(around, recordings.orbits, origin, time_s, truth_m)
        velocities = station_velocities(shaken, recordings.orbits, 10.0)
        for detrending, own in outcomes.items():
            settings = replace(_DEFAULTS, detrending=detrending)
            (found,), _ = analyse_network([velocities], origin, None, settings)
            true_m = np.column_stack([np.interp(found.time_s, time_s, one) for one in truth_m.T])
            during = (found.time_s >= time_s[0]) & (found.time_s <= time_s[-1])
            wave_m = np.linalg.norm((found.displacement_m - true_m)[during, :2], axis=1)
            error_m = np.subtract(astuple(found.offset_m), truth_m[-1])
            spreads = (
                np.mean((error_m / astuple(one)) ** 2)
                for one in (found.sigma_m, found.trend_sigma_m)
            )
            own.append((np.sqrt(np.mean(wave_m**2)), np.hypot(*error_m[:2]), *spreads))
    ours, paper = (np.array(own) for own in outcomes.values())
    return [
        str(len(ours)),
        *(
            f"{100 * np.median(one):.1f} ({100 * one.max():.1f})"
            for one in (*ours.T[:2], paper[:, 1])
        ),
        f"{np.sqrt(ours[:, 2].mean()):.1f}",
        f"{np.sqrt(paper[:, 3].mean()):.0f}",
    ]


def moving() -> list[str]:
    recordings = locator.read(DATA / "highrate/pair_2021265")
    rover = next(one for one in recordings.observations if one.station == "SEPT")
    ours, (epochs, theirs) = (
        station_velocities(rover, recordings.orbits, 10.0),
        rtklib_velocities(DATA),
    )
    error = ours.velocity_m_s[utc_to_gps(ours.time).searchsorted(epochs)] - theirs
    east, north, up = 100 * np.sqrt(np.mean(error**2, axis=0))
    speed = np.linalg.norm(theirs, axis=1).max()
    return [str(len(epochs)), f"{speed:.1f}", f"{np.hypot(east, north):.2f}", f"{up:.2f}"]


def speed(name: str, pattern: str) -> list[str]:
    """CPU seconds for an hour, reading included."""
    files = sorted((DATA / STATIC[name]).glob(pattern))
    started = time.process_time()
    recordings = locator.read(files)
    found = station_velocities(recordings.observations[0], recordings.orbits, 10.0)
    analyse_network([found], found.time[60], None, _DEFAULTS)
    ours_s, hours = time.process_time() - started, len(found.time) / 3600
    theirs = "needs broadcast orbits"
    if len(recordings.orbits.kepler):
        started = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        command = [
            "rnx2rtkp",
            "-p",
            "0",
            "-sys",
            "G,R,E,J,C",
            *sorted(files, key=lambda file: -file.stat().st_size),
        ]
        subprocess.run(command, check=True, capture_output=True)
        theirs = f"{(resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - started) / hours:.1f}"
    return [name, f"{np.median(found.satellites):.0f}", f"{ours_s / hours:.1f}", theirs]


def main() -> None:
    static = {name: locator.read(DATA / folder) for name, folder in STATIC.items()}
    print_table(
        ["Station at rest", "Horizontal noise (mm/s)", "Vertical (mm/s)", "Shaking declared"],
        [at_rest(*item) for item in static.items()],
    )
    print_table(
        ["Epochs fixed by RTKLIB", "Top speed (m/s)", "Horizontal RMS (cm/s)", "Vertical (cm/s)"],
        [moving()],
    )
    print_table(
        [
            *("Added motion", "Station", "Trials", "Waveform RMS (cm)", "Offset error (cm)"),
            *("With the paper's detrending", "Error / σ", "Error / the paper's σ"),
        ],
        [
            [label, name, *added_motion(recordings, *motion)]
            for label, motion in (("Chignik", chignik_motion(DATA)), ("1 m in 10 s", _METRE))
            for name, recordings in static.items()
        ],
    )
    print_table(
        ["Station", "Satellites", "CPU s a station-hour", "RTKLIB's code positions"],
        [speed("CRO1", "*"), speed("SEPT", "SEPT*"), speed("Nagoya", "*")],
    )


if __name__ == "__main__":
    main()
