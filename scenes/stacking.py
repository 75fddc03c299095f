"""Made-up earthquakes for the methods that need no model: the ray model's pulse on real noise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from locator.gnss.sphere import EARTH_RADIUS_KM, destination, unit_vector
from locator.io.extract_tec import extract_tec
from locator.io.read import read
from locator.physics.forward import ForwardModel, Pulse, build_model
from locator.physics.media import media_at
from locator.simulation.earthquake import Patches, SyntheticEarthquake
from locator.tec.filters import band_pass
from locator.tec.pierce import slant_factor
from locator.tec.series import Series, cut_series
from locator.tec.settings import TecSettings
from locator.tec.table import TecTable

TIME_S = np.arange(-1500.0, 2371.0, 30.0)
MID_LATITUDE_DAYS = ("ESBC_2020177", "NIST_2023001", "NL_2021001")
POLAR_DAY = "NYA1_2024124"


@dataclass(frozen=True)
class Quake:
    place: tuple[float, float]
    time: np.datetime64


HOKKAIDO = Quake((41.8, 143.85), np.datetime64("2003-09-25T19:50:07", "ns"))
HONSHU = Quake((33.19, 137.06), np.datetime64("2004-09-05T14:57:18", "ns"))
QUAKES = (
    HOKKAIDO,
    Quake((-42.7, 173.0), np.datetime64("2016-11-13T11:03", "ns")),
    Quake((38.7, 43.5), np.datetime64("2011-10-23T10:41", "ns")),
    Quake((-3.5, 100.1), np.datetime64("2010-10-25T14:42", "ns")),
    Quake((55.4, -157.9), np.datetime64("2021-07-29T06:16", "ns")),
    Quake((28.2, 84.7), np.datetime64("2015-04-25T06:11", "ns")),
)

# Azimuths and elevations at _PAPER_TIMES_S, from the GPS orbits of 2003-10-31 (broadcast) and
# 2004-08-25 (IGS), moved by whole repeats of the ground tracks to the days of the earthquakes.
_PAPER_TIMES_S = (-1500.0, 0.0, 1200.0, 2400.0)
_PAPER_SERIES = {
    HOKKAIDO: {
        "KGNI-G13": ((45.6, 42.5, 42.2, 43.2), (35.6, 25.6, 17.6, 9.9)),
        "KGNI-G24": ((332.7, 345.3, 9.5, 99.2), (63.1, 73.7, 82.0, 84.1)),
        "TSKB-G13": ((45.9, 42.8, 42.5, 43.5), (36.3, 26.3, 18.3, 10.5)),
        "KSMV-G24": ((330.9, 341.6, 1.4, 106.3), (62.8, 73.6, 82.4, 85.3)),
    },
    HONSHU: {
        "USUD-G07": ((300.2, 306.0, 310.0, 313.2), (19.3, 27.6, 34.8, 42.4)),
        "KSMV-G07": ((301.1, 306.6, 310.2, 313.1), (17.5, 25.8, 33.0, 40.7)),
        "MIZU-G07": ((299.6, 304.6, 307.8, 310.0), (18.9, 27.6, 35.0, 42.8)),
        "KSMV-G31": ((307.0, 313.1, 317.6, 321.4), (34.1, 43.9, 52.3, 61.2)),
    },
}
_PAPER_STATIONS = {
    "KGNI": (35.71, 139.49),
    "KSMV": (35.96, 140.66),
    "MIZU": (39.14, 141.13),
    "TSKB": (36.11, 140.09),
    "USUD": (36.13, 138.36),
}


@cache
def quiet_day(data: Path, name: str) -> TecTable:
    return extract_tec(read(data / "quiet" / name), TecSettings(height_km=300))


def quiet_times(table: TecTable, every_minutes: int = 30) -> Iterator[np.datetime64]:
    start = table.time.min()
    return (start + np.timedelta64(minute, "m") for minute in range(35, 1400, every_minutes))


@cache
def quiet_skies(data: Path, days: tuple[str, ...] = MID_LATITUDE_DAYS) -> list[list[Series]]:
    """For each quiet window, the series that fill it."""
    skies = []
    for table in (quiet_day(data, name) for name in days):
        for time in quiet_times(table, 60):
            series = cut_series(table, time, TIME_S[0] - 60, TIME_S[-1] + 60)
            skies.append([_regridded(one) for one in series if len(one.time_s) > len(TIME_S) + 2])
    return skies


def _regridded(series: Series) -> Series:
    kept = {name: getattr(series, name)[: len(TIME_S)] for name in ("stec", "azimuth", "elevation")}
    return replace(series, time_s=TIME_S, measured=np.ones(len(TIME_S), dtype=bool), **kept)


@cache
def model_of(quake: Quake) -> ForwardModel:
    return build_model(media_at(*quake.place, quake.time))


def paper_sights(quake: Quake) -> list[Series]:
    """The four lines of sight of Kiryushkin and Afraimovich (2007)."""
    sights, quiet = [], np.zeros(len(TIME_S))
    for name, (azimuths, elevations) in _PAPER_SERIES[quake].items():
        station, satellite = name.split("-")
        x, y, z = CubicSpline(_PAPER_TIMES_S, unit_vector(elevations, azimuths))(TIME_S).T
        angles = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
        place = _PAPER_STATIONS[station]
        sights.append(Series(station, satellite, *place, TIME_S, quiet, *angles, quiet == 0))
    return sights


def network_sights(
    sky: Sequence[Series], quake: Quake, stations: int, random: np.random.Generator
) -> list[Series]:
    """Stations 60 to 450 km from the source and all on one side, as along a coast, that each
    see up to ten of the satellites of a real sky."""
    satellites = list({one.satellite: one for one in sky}.values())
    satellites = [satellites[index] for index in random.permutation(len(satellites))[:10]]
    bearings = random.uniform(0, 360) + random.uniform(-90, 90, stations)
    places = np.transpose(destination(*quake.place, bearings, random.uniform(60, 450, stations)))
    return [
        replace(one, station=f"S{number:03d}", station_latitude=north, station_longitude=east)
        for number, (north, east) in enumerate(places.tolist())
        for one in satellites
    ]


def ray_pulses(
    sights: Sequence[Series],
    quake: Quake,
    random: np.random.Generator,
    length_km: float = 0.0,
    strike_deg: float = 0.0,
) -> np.ndarray:
    """Slant TEC by series, with a random pulse width, onset and speed of sound.

    A rupture with a length is five sources in a line about the quake's place, and leaves echoes.
    """
    pulse = Pulse(
        broadening=random.uniform(0.04, 0.08),
        duration_s=random.uniform(0, 20),
        onset_s=random.uniform(10, 60),
        speed_factor=random.normal(1, 0.05),
    )
    patches = Patches.line(length_km, strike_deg, 5 if length_km else 1)
    earthquake = SyntheticEarthquake(model_of(quake), quake.place, pulse, patches)
    echoes = random.uniform(0, 0.5, len(sights)) if length_km else np.zeros(len(sights))
    pairs = zip(sights, echoes, strict=True)
    return np.array([replace(earthquake, echo=echo).tec(sight) for sight, echo in pairs])


def spherical_pulses(
    sights: Sequence[Series],
    place: tuple[float, float],
    shell_km: float,
    *,
    speed_m_s: float,
    height_km: float,
    onset_s: float,
) -> np.ndarray:
    """Slant TEC by series of an N-wave that spreads as a sphere and is seen on a thin shell."""
    source_km = unit_vector(*place) * (EARTH_RADIUS_KM + height_km)
    pulses = []
    for sight in sights:
        track_km = unit_vector(*sight.pierce_points(shell_km)) * (EARTH_RADIUS_KM + shell_km)
        range_km = np.linalg.norm(track_km - source_km, axis=1)
        lag = (sight.time_s - onset_s - 1000 * range_km / speed_m_s) / 45
        size = slant_factor(sight.elevation, shell_km) / np.sqrt(range_km + 100)
        pulses.append(-size * lag * np.exp(-(lag**2) / 2))
    return np.array(pulses)


def ring_series(
    place: tuple[float, float], count: int, shell_km: float, peaks_tecu: np.ndarray, **wave: float
) -> list[Series]:
    """A spherical wave on a slight random walk, from stations 100 to 450 km around its source."""
    random, drift = np.random.default_rng(0), (TIME_S - 700) / 300
    bearings = 137.5 * np.arange(count)
    stations = np.transpose(destination(*place, bearings, np.linspace(100, 450, count))).tolist()
    sights = [
        Series(
            f"S{number:03d}",
            f"G{number % 32 + 1:02d}",
            *station,
            TIME_S,
            random.normal(0, 0.004, len(TIME_S)).cumsum(),
            (random.uniform(0, 360) + drift) % 360,
            random.uniform(65, 80) + drift,
            np.ones(len(TIME_S), dtype=bool),
        )
        for number, station in enumerate(stations)
    ]
    pulses = spherical_pulses(sights, place, shell_km, **wave)
    pulses *= (peaks_tecu / np.abs(pulses).max(axis=1))[:, None]
    return [replace(one, stec=one.stec + pulse) for one, pulse in zip(sights, pulses, strict=True)]


def with_noise(
    sights: Sequence[Series],
    pulses: np.ndarray,
    peak_tecu: float,
    noise: Sequence[Series],
    random: np.random.Generator,
) -> list[Series]:
    """Scale the strongest band-passed vertical pulse to ``peak_tecu``, and add to each series a
    real one that was recorded at a like elevation."""
    slant = slant_factor(np.array([sight.elevation for sight in sights]), 300)
    scale = peak_tecu / np.abs(band_pass(pulses, 30) / slant).max()
    elevations = np.array([one.elevation.mean() for one in noise])
    noisy = []
    for sight, pulse in zip(sights, pulses, strict=True):
        alike = np.argsort(np.abs(elevations - sight.elevation.mean()))[: len(noise) // 5]
        noisy.append(replace(sight, stec=scale * pulse + noise[random.choice(alike)].stec))
    return noisy
