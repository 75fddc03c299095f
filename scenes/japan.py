"""A made-up network spread like Japan's, under real GPS orbits."""

from functools import cache

import numpy as np

import locator
from locator.core.timescales import duration
from locator.gnss.geodesy import look_angles, to_ecef
from locator.gnss.orbits import Orbits
from locator.gnss.sphere import destination, distance_km, to_plane_km
from locator.tec.filters import ACOUSTIC_BAND_MHZ, random_walk_rms
from locator.tec.pierce import pierce_point, slant_factor
from locator.tec.series import Series
from scenes.cases import Case
from scenes.earthquakes import DATA

ORBITS = DATA / "quiet" / "NIST_2023001" / "BRDC00IGS_R_20230010000_01D_MN.rnx.gz"

_TIME_S = np.arange(-1500.0, 2101.0, 30.0)
_NOISE_TECU, _WAVES = 0.015, 128
_SPINE = np.array(  # Latitude, longitude and the land's half width in km, from Okinawa northwards.
    [
        (26.2, 127.7, 5),
        (30.4, 130.5, 5),
        (31.6, 130.7, 55),
        (33.2, 130.9, 80),
        (34.3, 133.3, 115),
        (34.8, 135.8, 95),
        (35.9, 138.0, 135),
        (36.5, 139.6, 115),
        (38.3, 140.4, 70),
        (40.6, 140.9, 70),
        (42.2, 140.6, 40),
        (43.4, 142.6, 140),
        (43.6, 144.6, 55),
    ]
)


def station_place(number: int) -> tuple[float, float]:
    latitude, longitude, width_km = _SPINE.T
    lengths_km = distance_km(latitude[:-1], longitude[:-1], latitude[1:], longitude[1:])
    area = np.append(0, np.cumsum(lengths_km * (width_km[:-1] + width_km[1:])))
    # Steps of the golden ratio leave no stretch of the country empty, however few they are.
    along = (0.7 + number * 0.6180339887) % 1 * area[-1]
    *middle, reach_km = (np.interp(along, area, column) for column in _SPINE.T)
    turn, out = np.random.default_rng(number).random(2)
    place = destination(middle[0], middle[1], 360 * turn, reach_km * np.sqrt(out))
    return round(float(place[0]), 4), round(float(place[1]), 4)


@cache
def _orbits() -> Orbits:
    return locator.read(ORBITS).orbits


def quiet_network(stations: int, random: np.random.Generator) -> Case:
    """At any hour, centred up to 200 km from the land.

    Of the noise's variance, 50 to 90 % is one field with a correlation length of 40 to 160 km.
    """
    origin = np.datetime64("2023-01-01T01:00") + np.timedelta64(random.integers(22 * 60), "m")
    near = destination(*station_place(random.integers(1000)), *random.uniform(0, (360, 200)))
    centre = float(near[0]), float(near[1])
    shared, length_km = random.uniform(0.5, 0.9), 40 * 4 ** random.random()
    mhz = np.geomspace(0.5, 16, _WAVES)
    rates = *random.normal(0, 1 / length_km, (2, _WAVES)), 2e-3 * np.pi * mhz
    phases = np.array([*rates, random.uniform(0, 2 * np.pi, _WAVES)], "f4")
    in_band = (mhz >= ACOUSTIC_BAND_MHZ[0]) & (mhz <= ACOUSTIC_BAND_MHZ[1])
    sizes = (_NOISE_TECU * np.sqrt(2 * shared / mhz / np.sum(1 / mhz[in_band]))).astype("f4")
    step = _NOISE_TECU / random_walk_rms(ACOUSTIC_BAND_MHZ) * np.sqrt(30 * (1 - shared))

    names = np.array(sorted(name for name in _orbits().satellites if name[0] == "G"))
    positions_m = _orbits().states(names[:, None], origin + duration(_TIME_S)).position_m
    series = []
    for number in range(stations):
        place = station_place(number)
        azimuths, elevations = look_angles(to_ecef(*place), positions_m)
        for at in np.flatnonzero((elevations > 20).sum(axis=1) > 8):
            up = elevations[at] > 20
            time_s, angles = _TIME_S[up], (azimuths[at, up], elevations[at, up])
            where = [*to_plane_km(centre, *pierce_point(*place, *angles, 300)), time_s, up[up]]
            noise = np.sin(np.array(where, "f4").T @ phases) @ sizes
            noise = noise + np.cumsum(random.normal(0, step, len(time_s)))
            stec = (25 + noise) * slant_factor(angles[1], 300)
            series.append(Series(f"{number:04d}", names[at], *place, time_s, stec, *angles, up[up]))
    return Case(series, origin, centre)
