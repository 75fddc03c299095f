"""Uplifts added to real quiet days, through another atmosphere than the one that is assumed."""

from dataclasses import replace

import numpy as np

import locator
from benchmarks.common import print_table
from locator.gnss.sphere import destination, distance_km, from_plane_km, to_plane_km
from locator.physics.gas.electrons import TIME_S, Responses, path_of, responses_to, slant_tec
from locator.physics.gas.solver import Mesh, Uplift
from locator.physics.indices import indices_for
from locator.physics.media import Media, media_at
from locator.rupture import priors
from locator.rupture.search import FirstAnswer, fit, soundings_of
from locator.rupture.settings import SizeSettings
from locator.series.line_of_sight import LineOfSight
from locator.series.solution import Ellipse
from locator.series.window import window_around
from locator.tec.merging import in_window
from locator.tec.series import Series, cut_series
from locator.tec.table import TecTable
from scenes.injections import quiet_table

SCENES = (
    ("ESBC_2020177", "2020-06-25T10:00"),
    ("ESBC_2020177", "2020-06-25T19:00"),
    ("NIST_2023001", "2023-01-01T16:30"),
    ("NIST_2023001", "2023-01-01T21:00"),
    ("NL_2021001", "2021-01-01T10:00"),
    ("NL_2021001", "2021-01-01T14:00"),
)
_CASES_A_SCENE = 10
_OTHER_MESH = Mesh(height_km=1.0, width_km=6.0)


def other_media(
    place: tuple[float, float], time: np.datetime64, random: np.random.Generator
) -> Media:
    """Another solar flux, sound speed, layer height and electron density."""
    f107 = max(indices_for(time).f107_mean * random.lognormal(0, 0.15), 65.0)
    media = media_at(*place, time, indices_for(time, f107=f107))
    height = media.atmosphere.height_km
    faster = np.interp(height, [80, 160], random.normal(1, [0.015, 0.04]))
    air = replace(media.atmosphere, sound_speed_m_s=media.atmosphere.sound_speed_m_s * faster)
    density = np.interp(height + random.normal(0, 20), height, media.electron_density_m3)
    return replace(media, atmosphere=air, electron_density_m3=density * random.lognormal(0, 0.25))


def inject(
    quiet: TecTable,
    time: np.datetime64,
    place: tuple[float, float],
    volume_km3: float,
    rough: bool,
    random: np.random.Generator,
) -> TecTable:
    """A round patch; or if ``rough``, two in a row with a trough beside them, and shaking.

    The patches' TEC is summed, though shocks do not add. A wind carries the wave, and each line of
    sight has its own gain.
    """
    strain = min(random.lognormal(np.log(1e-4), 0.7), 4e-4)
    radius_km = (volume_km3 / (1 + rough) / (2 * np.pi * strain)) ** (1 / 3)
    patch = Uplift(1000 * strain * radius_km, radius_km, 15 + random.uniform(0.3, 1.8) * radius_km)
    trough = Uplift(-0.3 * patch.peak_m, 1.4 * radius_km, patch.duration_s)
    responses = responses_to(
        [patch, trough][: 1 + rough], other_media(place, time, random), _OTHER_MESH
    )
    strike = radius_km * np.exp(2j * np.pi * random.random())
    parts = [(0, 0j, 0.0)]
    if rough:
        parts = [
            (0, -1.2 * strike, 0.0),
            (0, 1.2 * strike, radius_km),
            (1, 3j * strike, radius_km / 2),
        ]
    onset_s, wind_km_s = random.uniform(0, 15), random.normal(0, 0.05, 2) @ [1, 1j]
    shaking = rough * random.uniform(0.1, 0.5) * np.abs(responses.lifted_tecu[:25, 0]).max()
    seconds, stec = (quiet.time - time) / np.timedelta64(1, "s"), quiet.stec.copy()
    for series in cut_series(quiet, time, -1500, 2100):
        rows = (quiet.station == series.station) & (quiet.satellite == series.satellite)
        added = shaking * _shaking(series, place, seconds[rows], random)
        for uplift, offset_km, delay_s in parts:
            tec = _windblown(responses, series, place, offset_km, wind_km_s)[:, uplift]
            added += np.interp(seconds[rows] - onset_s - delay_s, TIME_S, tec)
        stec[rows] += random.lognormal(0, 0.2) * added
    return replace(quiet, stec=stec)


def _windblown(
    responses: Responses,
    series: Series,
    place: tuple[float, float],
    offset_km: complex,
    wind_km_s: complex,
) -> np.ndarray:
    """The wave drifts while it is aloft. The ringing is fed from below, so the drift ends."""
    drift_km = offset_km + wind_km_s * np.clip(TIME_S - 350, 0, 400)
    places = from_plane_km(place, drift_km.real, drift_km.imag)
    return slant_tec(responses, path_of(series, responses.media), *places).diagonal().T


def _shaking(
    series: Series, place: tuple[float, float], time_s: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    range_km = distance_km(*place, *LineOfSight(series).place(250.0))
    lag_s = time_s - 620 - range_km / random.uniform(3.0, 3.9)
    swing = np.exp(-0.5 * (lag_s / 70) ** 2) * np.sin(lag_s / 35 + random.uniform(0, 2 * np.pi))
    return random.lognormal(0, 0.5) * swing / (1 + range_km / 150)


def cases(seed: int) -> list[dict[str, float]]:
    random, rows, settings = np.random.default_rng(seed), [], SizeSettings()
    for site, when in SCENES:
        time = np.datetime64(when, "ns")
        quiet = in_window(quiet_table(site), window_around(time))
        station = quiet.station_latitude[0], quiet.station_longitude[0]
        # One set of responses serves the scene, whose sources are all within 300 km.
        responses = responses_to(priors.UPLIFTS, media_at(*station, time))
        for case in range(_CASES_A_SCENE):
            place = destination(*station, random.uniform(0, 360), random.uniform(50, 300))
            near = destination(*place, random.uniform(0, 360), random.uniform(0, 130))
            volume_km3, rough = np.exp(random.uniform(np.log(0.7), np.log(150))), case % 2 == 1
            table = inject(quiet, time, place, volume_km3, rough, random)
            found = locator.locate(table, time, (float(near[0]), float(near[1])))
            rows.append({"rough": rough, "detected": found.detected, "volume": volume_km3})
            if not found.detected:
                continue
            first = FirstAnswer.of(found, 0.0 if found.origin == time else 50.0)
            soundings = soundings_of(table, first, settings)
            size = fit(soundings, first, responses, settings, settling_minutes=())
            off_km = np.array(to_plane_km(place, size.latitude, size.longitude))
            rows[-1] |= {
                "ratio": size.volume_km3.value / volume_km3,
                "held": size.volume_km3.low <= volume_km3 <= size.volume_km3.high,
                "width": size.volume_km3.high / size.volume_km3.low,
                "score": size.score,
                "first_miss": float(distance_km(*place, *first.place)),
                "miss": float(np.hypot(*off_km)),
                "within": bool(
                    off_km @ np.linalg.solve(Ellipse.covariance(size.ellipse), off_km) < 5.99
                ),
            }
    return rows


def report(seed: int = 1) -> list[dict[str, float]]:
    rows = cases(seed)
    groups = {
        "Round": [row for row in rows if not row["rough"]],
        "Long, with trough and shaking": [row for row in rows if row["rough"]],
        "All": rows,
    }
    table = []
    for name, group in groups.items():
        seen = [row for row in group if row["detected"]]
        of = {key: np.array([row[key] for row in seen]) for key in seen[0]}
        table.append(
            (
                name,
                f"{len(seen)} of {len(group)}",
                f"{of['held'].mean():.0%}",
                f"{np.mean(np.abs(np.log(of['ratio'])) < np.log(2)):.0%}",
                f"{np.median(of['ratio']):.2f}",
                f"{np.median(of['width']):.0f}",
                f"{np.median(of['first_miss']):.0f}, {np.median(of['miss']):.0f} km",
                f"{of['within'].mean():.0%}",
            )
        )
    header = "Uplifts", "Detected", "Range holds it", "Within ×2", "Median ratio", "High over low"
    print_table((*header, "Median miss: search, size", "95 % ellipse holds it"), table)
    return rows
