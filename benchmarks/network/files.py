"""RINEX of a network spread like Japan's, with real orbits and one earthquake's pulse.

``python -m benchmarks.network.files STATIONS`` makes a set and prints its folder. Sets are kept in
the user's cache, or in ``IONOLOCATE_BENCHMARK_CACHE``. A station's file is the same in a set of any
size, and the first stations of a set cover the whole country.

Half of the noise's variance is each line of sight's own. The other half is one field of waves,
which neighbours share.
"""

import argparse
import gzip
import os
import shutil
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import hatanaka
import numpy as np

import locator
from locator.core.threads import in_threads
from locator.core.timescales import duration, seconds, utc_to_gps
from locator.gnss.geodesy import after_rotation, look_angles, to_ecef
from locator.gnss.observations import Observations, Track
from locator.gnss.orbits import Orbits
from locator.gnss.rinex.writing import write_observations
from locator.gnss.signals import SPEED_OF_LIGHT_M_S, frequency_hz
from locator.gnss.sphere import to_plane_km
from locator.physics.forward import Pulse, build_model
from locator.physics.media import media_at
from locator.simulation.earthquake import SyntheticEarthquake
from locator.tec.filters import ACOUSTIC_BAND_MHZ, random_walk_rms
from locator.tec.pierce import pierce_point, slant_factor
from locator.tec.series import Series
from scenes.japan import ORBITS, station_place

ORIGIN = np.datetime64("2023-01-01T04:00:00")
SOURCE = (38.0, 142.0)
NEAR = (38.7, 142.7)
FLAGS = ("--time", str(ORIGIN), "--near", f"{NEAR[0]},{NEAR[1]}")

_VERSION = 1
_INTERVAL_S, _EVENT_SPAN_S = 30, (-1800, 2700)
_MASK_DEG, _SHELL_KM, _VERTICAL_TECU = 10.0, 300.0, 25.0
_PEAK_TECU, _NOISE_TECU, _WAVES = 0.5, 0.015, 256
_CODE_NOISE_M, _PHASE_NOISE_M = 0.3, 0.001
_DELAY_M_HZ2_PER_TECU = 40.308e16
_SIGNALS = {"G": "1C 2W", "R": "1C 2C", "E": "1C 5Q", "C": "2I 6I", "J": "1C 2L"}


@dataclass(frozen=True)
class Scene:
    """What all stations share: ``hours`` from midnight, or else 75 minutes round the earthquake."""

    hours: int | None = None

    def __post_init__(self) -> None:
        _ = self._satellites, self._amplitude, self._waves

    def observations(self, number: int) -> Observations:
        name, place = f"{number:04d}", station_place(number)
        random, tracks = np.random.default_rng([1, number]), {}
        channels = _orbits().glonass_channels
        step = _NOISE_TECU / random_walk_rms(ACOUSTIC_BAND_MHZ) * np.sqrt(_INTERVAL_S / 2)
        for series, rows, range_m in self._sightings(name, place):
            wander = np.cumsum(random.normal(0, step, len(rows))) + self._shared_noise(series)
            stec = (_VERTICAL_TECU + wander) * slant_factor(series.elevation, _SHELL_KM)
            stec += self._amplitude * _pulse(series)
            values = {}
            for signal in _SIGNALS[series.satellite[0]].split():
                hertz = frequency_hz(series.satellite, "L" + signal, channels.get(series.satellite))
                assert hertz is not None
                delay_m = _DELAY_M_HZ2_PER_TECU * stec / hertz**2
                code_m, phase_m = random.normal(size=(2, len(rows)))
                values["C" + signal] = range_m + delay_m + _CODE_NOISE_M * code_m
                phase_m = range_m - delay_m + _PHASE_NOISE_M * phase_m
                values["L" + signal] = phase_m * hertz / SPEED_OF_LIGHT_M_S
                values["S" + signal] = np.round(140 + 60 * np.sin(np.radians(series.elevation))) / 4
            tracks[series.satellite] = Track(self._epochs[rows], values)
        own = {key: value for key, value in channels.items() if key in tracks}
        return Observations(name, to_ecef(*place), tracks, own, simulated=True)

    @cached_property
    def _epochs(self) -> np.ndarray:
        start = ORIGIN.astype("M8[D]") if self.hours else ORIGIN
        span_s = (0, 3600 * self.hours) if self.hours else _EVENT_SPAN_S
        return start + duration(np.arange(*span_s, _INTERVAL_S))

    @cached_property
    def _satellites(self) -> tuple[list[str], np.ndarray, np.ndarray, np.ndarray]:
        """Names; and by satellite and epoch the position, the velocity and the clock."""
        orbits = _orbits()
        names = [
            name
            for name in orbits.satellites
            if name[0] in _SIGNALS and (name[0] != "R" or name in orbits.glonass_channels)
        ]
        now, before = (
            orbits.states(np.array(names)[:, None], self._epochs, earlier_s=earlier_s)
            for earlier_s in (0.0, 0.1)
        )
        position_m = np.where(now.healthy[..., None], now.position_m, np.nan)
        return names, position_m, (position_m - before.position_m) / 0.1, now.clock_s

    def _sightings(
        self, name: str, place: tuple[float, float]
    ) -> list[tuple[Series, np.ndarray, np.ndarray]]:
        """For each satellite that rises: its angles, their epochs' rows and the range."""
        names, now_m, velocity_m_s, clock_s = self._satellites
        station_m = to_ecef(*place)
        travel_s = np.linalg.norm(now_m - station_m, axis=-1) / SPEED_OF_LIGHT_M_S
        sent_m = after_rotation(now_m - velocity_m_s * travel_s[..., None], travel_s)
        range_m = np.linalg.norm(sent_m - station_m, axis=-1) - SPEED_OF_LIGHT_M_S * clock_s
        azimuth, elevation = look_angles(station_m, sent_m)
        time_s, found = seconds(self._epochs - utc_to_gps(ORIGIN)), []
        for at, satellite in enumerate(names):
            if len(rows := np.flatnonzero(elevation[at] > _MASK_DEG)) > 1:
                angles, quiet = (azimuth[at, rows], elevation[at, rows]), np.zeros(len(rows))
                series = Series(name, satellite, *place, time_s[rows], quiet, *angles, quiet == 0)
                found.append((series, rows, range_m[at, rows]))
        return found

    @cached_property
    def _amplitude(self) -> float:
        """Gives the strongest line of sight of a station on the nearest coast its peak."""
        pulses = (_pulse(series) for series, _, _ in self._sightings("", (38.3, 141.0)))
        return _PEAK_TECU / (max(np.abs(pulse).max() for pulse in pulses) or np.inf)

    @cached_property
    def _waves(self) -> tuple[np.ndarray, np.ndarray]:
        """Phase by east, north, time and one; and amplitudes with a random walk's spectrum."""
        random = np.random.default_rng(2)
        mhz = np.geomspace(0.3, 16, _WAVES)
        rates = *random.normal(0, 1 / 70, (2, _WAVES)), 2e-3 * np.pi * mhz
        in_band = (mhz >= ACOUSTIC_BAND_MHZ[0]) & (mhz <= ACOUSTIC_BAND_MHZ[1])
        amplitude = _NOISE_TECU / np.sqrt(mhz * np.sum(1 / mhz[in_band]))
        return np.array([*rates, random.uniform(0, 2 * np.pi, _WAVES)], "f4"), amplitude

    def _shared_noise(self, series: Series) -> np.ndarray:
        place = series.station_latitude, series.station_longitude
        pierced = pierce_point(*place, series.azimuth, series.elevation, _SHELL_KM)
        where = [*to_plane_km(SOURCE, *pierced), series.time_s, np.ones(len(series.time_s))]
        rates, amplitude = self._waves
        return np.sin(np.array(where, "f4").T @ rates) @ amplitude.astype("f4")


def network_files(stations: int, hours: int | None = None, plain: bool = False) -> Path:
    """A folder of the stations' files and the orbits. They are .crx.gz unless ``plain``."""
    kind = f"{f'{hours}h' if hours else '75min'}-{'rnx' if plain else 'crx'}"
    folder, pool = cache_folder() / f"{stations}-{kind}", cache_folder() / f"all-{_VERSION}" / kind
    period = f"0000_{hours:02}H" if hours else "0330_75M"
    ending = "rnx" if plain else "crx.gz"
    names = [f"{n:04d}00JPN_R_2023001{period}_30S_MO.{ending}" for n in range(stations)]
    pool.mkdir(parents=True, exist_ok=True)
    if missing := [n for n, name in enumerate(names) if not (pool / name).exists()]:
        scene = Scene(hours)

        def make(number: int) -> None:
            content = write_observations(scene.observations(number)).encode()
            if not plain:
                content = gzip.compress(hatanaka.rnx2crx(content), 6, mtime=0)
            partial = pool / f"{number}.{os.getpid()}"
            partial.write_bytes(content)
            partial.rename(pool / names[number])

        list(in_threads(make, missing))
    folder.mkdir(exist_ok=True)
    for name in names:
        if not ((folder / name).exists() and (folder / name).samefile(pool / name)):
            (folder / name).unlink(missing_ok=True)
            (folder / name).hardlink_to(pool / name)
    if not (folder / ORBITS.name).exists():
        shutil.copyfile(ORBITS, folder / ORBITS.name)
    return folder


def cache_folder() -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return Path(os.environ.get("IONOLOCATE_BENCHMARK_CACHE") or home / "ionolocate-benchmarks")


@cache
def _orbits() -> Orbits:
    return locator.read(ORBITS).orbits


@cache
def _earthquake() -> SyntheticEarthquake:
    return SyntheticEarthquake(build_model(media_at(*SOURCE, ORIGIN)), SOURCE, Pulse(0.06))


def _pulse(series: Series) -> np.ndarray:
    """At unit amplitude. No satellite sets and rises again within the pulse's 45 minutes."""
    pulse, rows = np.zeros(len(series.time_s)), (series.time_s >= 0) & (series.time_s < 2700)
    if rows.sum() > 1:
        arrays = {key: getattr(series, key)[rows] for key in ("time_s", "azimuth", "elevation")}
        pulse[rows] = _earthquake().tec(replace(series, **arrays))
    return pulse


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stations", type=int)
    parser.add_argument("--hours", type=int, choices=range(1, 25), metavar="1..24")
    parser.add_argument("--plain", action="store_true", help="uncompressed RINEX")
    print(network_files(**vars(parser.parse_args())))
