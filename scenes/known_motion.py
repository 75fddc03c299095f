"""Real recordings with a known motion: added to a static station, or tracked by RTKLIB."""

import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np

from locator.core.timescales import from_week, seconds, utc_to_gps
from locator.gnss.geodesy import local_axes, to_ecef, to_geodetic
from locator.gnss.observations import Observations, Track
from locator.gnss.orbits import Orbits
from locator.gnss.signals import SPEED_OF_LIGHT_M_S, frequency_hz

STATIC = {
    "CRO1": "highrate/static_CRO1_2010015",
    "SEPT": "highrate/static_SEPT_2021078",
    "Nagoya": "highrate/static_Nagoya_2024176",
}
_CHIGNIK_ORIGIN_S = 6 * 3600 + 15 * 60 + 49 + 18
"""06:15:49 UTC, in seconds of the GPS day."""


def chignik_motion(data: Path) -> tuple[np.ndarray, np.ndarray]:
    """Seconds after the rupture, and AC12's displacement east, north and up, for five minutes."""
    text = (data / "highrate/chignik_2021210/kin_2021210_ac12").read_text()
    rows = [line.split()[1:5] for line in text.splitlines() if line.startswith("59424")]
    table = np.array([row for row in rows if "*" not in row], dtype=float)
    time_s = table[:, 0] - _CHIGNIK_ORIGIN_S
    kept = (time_s >= 0) & (time_s <= 300)
    position_m = table[kept, 1:]
    axes = local_axes(*to_geodetic(position_m[0])[:2])
    return time_s[kept], (position_m - position_m[0]) @ axes.T


def moved(
    observations: Observations,
    orbits: Orbits,
    origin: np.datetime64,
    time_s: np.ndarray,
    displacement_m: np.ndarray,
) -> Observations:
    """What the station would have recorded had it moved so, ``time_s`` after ``origin`` (UTC)."""
    axes = local_axes(*to_geodetic(observations.position_m)[:2])
    channels = orbits.glonass_channels | observations.glonass_channels
    tracks = {}
    for satellite, track in observations.tracks.items():
        after_s = seconds(track.time - utc_to_gps(origin))
        shift_m = np.column_stack([np.interp(after_s, time_s, one) for one in displacement_m.T])
        line_m = orbits.states(satellite, track.time).position_m - observations.position_m
        longer_m = np.linalg.norm(line_m - shift_m @ axes, axis=1) - np.linalg.norm(line_m, axis=1)
        values = {}
        for code, column in track.values.items():
            hertz = frequency_hz(satellite, code, channels.get(satellite)) or np.nan
            values[code] = column + longer_m * (hertz / SPEED_OF_LIGHT_M_S if code[0] == "L" else 1)
        tracks[satellite] = Track(track.time, values, track.lost_lock)
    return replace(observations, tracks=tracks)


def rtklib_track(data: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """GPS time; the moving receiver's metres east, north and up; and whether RTKLIB fixed each."""
    folder = data / "highrate/pair_2021265"
    files = [folder / name for name in ("SEPT265G.21O", "3034265G.21O", "SEPT2650.21P")]
    base_m = ["-3959400.631", "3385704.533", "3667523.111"]
    command = ["rnx2rtkp", "-p", "2", "-sys", "G,E,J", "-i", "-r", *base_m, *files]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    table = np.loadtxt(output.splitlines(), comments="%", usecols=range(6))
    time, position_m = from_week(table[:, 0].astype(int), table[:, 1]), to_ecef(*table[:, 2:5].T)
    return time, (position_m - position_m[0]) @ local_axes(*table[0, 2:4]).T, table[:, 5] == 1


def rtklib_velocities(data: Path) -> tuple[np.ndarray, np.ndarray]:
    """GPS time and velocity of the moving receiver, between RTKLIB's fixed positions."""
    time, position_m, fixed = rtklib_track(data)
    steps = fixed[1:] & fixed[:-1] & (seconds(np.diff(time)) == 1)
    return time[1:][steps], np.diff(position_m, axis=0)[steps]
