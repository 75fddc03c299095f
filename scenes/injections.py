"""Real quiet recordings, with added fronts, or earthquakes that depart from the search's model."""

from dataclasses import replace
from functools import cache

import numpy as np

import locator
from locator.gnss.sphere import destination, distance_km, to_plane_km
from locator.physics.forward import ForwardModel, Pulse, build_model
from locator.physics.indices import indices_for
from locator.physics.media import media_at
from locator.series.line_of_sight import LineOfSight
from locator.simulation.earthquake import Patches, SyntheticEarthquake
from locator.tec.filters import band_pass
from locator.tec.series import Series
from locator.tec.table import TecTable
from scenes.cases import Case, series_around
from scenes.earthquakes import DATA

SITES = ("ESBC_2020177", "NIST_2023001", "NL_2021001", "NYA1_2024124")


@cache
def quiet_table(site: str) -> TecTable:
    recordings = locator.read(DATA / "quiet" / site)
    return locator.extract_tec(recordings, locator.TecSettings(height_km=300))


def quiet_case(site: str, minute: float, random: np.random.Generator) -> Case:
    """A window of the site's day, with one to all of its stations, centred 50 to 300 km off."""
    table = quiet_table(site)
    origin = table.time[len(table) // 2].astype("datetime64[D]") + np.timedelta64(int(minute), "m")
    series = series_around(table, origin)
    names = sorted({each.station for each in series})
    kept = random.choice(names, random.integers(1, len(names) + 1), replace=False)
    series = [each for each in series if each.station in kept]
    station = series[0].station_latitude, series[0].station_longitude
    near = destination(*station, random.uniform(0, 360), random.uniform(50, 300))
    return Case(series, origin, (float(near[0]), float(near[1])))


def inject(
    quiet: Case,
    peak_tecu: float,
    random: np.random.Generator,
    *,
    alike: bool = False,
) -> tuple[Case, tuple[float, float]]:
    """A source at the quiet case's centre; the search is then centred up to 130 km from it.

    ``peak_tecu`` is the band-passed peak of the strongest series. With ``alike``, all lines of
    sight to one satellite share their gain and their Rayleigh pulse, so that no mean removes them.
    """
    source = quiet.near
    model = _perturbed_model(source, quiet.origin, random)
    patches = Patches.line(random.uniform(20, 150), random.uniform(0, 360), 3)
    pulse = Pulse(
        broadening=random.uniform(0.025, 0.07),
        duration_s=random.uniform(0, 25),
        onset_s=random.uniform(0, 20),
    )
    wind_km_s = random.normal(0, 0.06, 2)
    ringing, rayleigh = random.uniform(0, 0.6), random.uniform(0, 0.2) * (random.random() < 0.5)
    seed = random.integers(2**32) if alike else 0

    def own(series: Series) -> np.random.Generator:
        return np.random.default_rng([seed, *series.satellite.encode()]) if alike else random

    earthquake = SyntheticEarthquake(model, source, pulse, patches, tuple(wind_km_s), ringing)
    added = [own(series).lognormal(0, 0.5) * earthquake.tec(series) for series in quiet.series]
    peak = max(np.abs(band_pass(tec, 30.0)).max() for tec in added)
    disturbed = [
        replace(
            series,
            stec=series.stec
            + peak_tecu * (tec / peak + rayleigh * _rayleigh(series, source, own(series))),
        )
        for series, tec in zip(quiet.series, added, strict=True)
    ]
    near = destination(*source, random.uniform(0, 360), random.uniform(0, 130))
    return Case(disturbed, quiet.origin, (float(near[0]), float(near[1]))), source


def with_front(
    quiet: Case, speed_km_s: float, peak_tecu: float, random: np.random.Generator
) -> Case:
    """A swing or two that passes the centre when a source's pulse would, from any side."""
    heading, passing_s, period_s, length = random.uniform(
        (0, 600, 200, 0.25), (2 * np.pi, 900, 400, 0.7)
    )
    crossed = []
    for series in quiet.series:
        east_km, north_km = to_plane_km(quiet.near, *series.pierce_points(300))
        along_km = east_km * np.sin(heading) + north_km * np.cos(heading)
        cycles = (series.time_s - passing_s - along_km / speed_km_s) / period_s
        swing = np.sin(2 * np.pi * cycles) * np.exp(-0.5 * (cycles / length) ** 2)
        crossed.append(replace(series, stec=series.stec + peak_tecu * swing))
    return replace(quiet, series=crossed)


def _perturbed_model(
    source: tuple[float, float], origin: np.datetime64, random: np.random.Generator
) -> ForwardModel:
    """Another solar flux, sound speed, layer height and absorption than the search assumes."""
    f107 = max(indices_for(origin).f107_mean * random.lognormal(0, 0.15), 65.0)
    media = media_at(*source, origin, indices_for(origin, f107=f107))
    height = media.atmosphere.height_km
    below, above = random.normal(1, 0.015), random.normal(1.03, 0.05)
    speed = media.atmosphere.sound_speed_m_s * np.interp(height, [80, 160], [below, above])
    density = np.interp(height + random.normal(0, 20), height, media.electron_density_m3)
    air = replace(media.atmosphere, sound_speed_m_s=speed)
    perturbed = replace(media, atmosphere=air, electron_density_m3=density)
    return build_model(perturbed, absorbed_at_mhz=random.uniform(3, 6))


def _rayleigh(
    series: Series, source: tuple[float, float], random: np.random.Generator
) -> np.ndarray:
    range_km = distance_km(*source, *LineOfSight(series).place(250.0))
    lag_s = series.time_s - 640 - range_km / random.uniform(3.0, 3.9)
    swing = np.exp(-0.5 * (lag_s / 70) ** 2) * np.sin(lag_s / 35 + random.uniform(0, 2 * np.pi))
    return random.lognormal(0, 0.5) * swing
