"""Real quiet recordings, with earthquakes added that depart from the search's own model."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

import locator
from benchmarks.common import DATA
from benchmarks.waveform.solving import Case, series_around
from locator.gnss.geodesy import local_axes
from locator.gnss.sphere import EARTH_RADIUS_KM, destination, distance_km, from_plane_km
from locator.physics.forward import ForwardModel, Pulse, Sources, build_model, sight_of
from locator.physics.indices import indices_for
from locator.physics.media import media_at
from locator.series.line_of_sight import LineOfSight
from locator.tec.filters import band_pass
from locator.tec.series import Series
from locator.tec.table import TecTable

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


@dataclass(frozen=True)
class Rupture:
    """Patches in km east and north of the centroid, each with its delay."""

    east_km: np.ndarray
    north_km: np.ndarray
    delay_s: np.ndarray

    @classmethod
    def line(cls, length_km: float, heading_deg: float, patches: int) -> "Rupture":
        """It runs from one end to the other at 2.5 km/s."""
        along = np.linspace(-0.5, 0.5, patches) * length_km
        heading = np.radians(heading_deg)
        return cls(along * np.sin(heading), along * np.cos(heading), (along - along[0]) / 2.5)


def inject(
    quiet: Case,
    peak_tecu: float,
    random: np.random.Generator,
    rupture: Rupture | None = None,
    *,
    alike: bool = False,
) -> tuple[Case, tuple[float, float]]:
    """A source at the quiet case's centre; the search is then centred up to 130 km from it.

    ``peak_tecu`` is the band-passed peak of the strongest series. With ``alike``, all lines of
    sight to one satellite share their gain and their Rayleigh pulse, so that no mean removes them.
    """
    source = quiet.near
    model = _perturbed_model(source, quiet.origin, random)
    rupture = rupture or Rupture.line(random.uniform(20, 150), random.uniform(0, 360), 3)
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

    patches = Sources.at(
        *from_plane_km(source, rupture.east_km, rupture.north_km), pulse, rupture.delay_s
    )
    wind = wind_km_s @ local_axes(*source)[:2] / EARTH_RADIUS_KM
    added = []
    for series in quiet.series:
        tec = _windblown(series, model, patches, wind)
        added.append(own(series).lognormal(0, 0.5) * _with_coda(series, tec, ringing))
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


def _windblown(
    series: Series, model: ForwardModel, patches: Sources, wind: np.ndarray
) -> np.ndarray:
    """A uniform wind in the thermosphere carries the wave, as if the line of sight drifted back."""
    sight = sight_of(series, model)
    verticals = sight.points[..., :3]
    verticals -= np.maximum(sight.time_s - model.climb_s - 60, 0)[:, None, None] * wind
    verticals /= np.linalg.norm(verticals, axis=-1, keepdims=True)
    return patches.tec(model, sight, series.time_s).sum(axis=0, dtype=float)


def _with_coda(series: Series, tec: np.ndarray, ringing: float) -> np.ndarray:
    """Echoes at the 4 mHz resonance between the ground and the thermosphere."""
    echoes = (ringing**n * np.interp(series.time_s - 250 * n, series.time_s, tec) for n in range(4))
    return np.sum(list(echoes), axis=0)


def _rayleigh(
    series: Series, source: tuple[float, float], random: np.random.Generator
) -> np.ndarray:
    range_km = distance_km(*source, *LineOfSight(series).place(250.0))
    lag_s = series.time_s - 640 - range_km / random.uniform(3.0, 3.9)
    swing = np.exp(-0.5 * (lag_s / 70) ** 2) * np.sin(lag_s / 35 + random.uniform(0, 2 * np.pi))
    return random.lognormal(0, 0.5) * swing
