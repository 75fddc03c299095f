"""Dual-frequency observations that a chosen source would leave at chosen stations.

They hold range, satellite clocks, the background ionosphere, its wander and the source's TEC. They
leave out the troposphere, multipath and ground motion.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from locator.core.errors import InputError
from locator.core.records import iso_utc
from locator.core.timescales import duration, seconds, utc_to_gps
from locator.gnss.geodesy import after_rotation, look_angles, to_ecef
from locator.gnss.observations import Observations, Track
from locator.gnss.orbits import Orbits
from locator.gnss.signals import SPEED_OF_LIGHT_M_S, frequency_hz
from locator.physics.forward import Pulse, build_model, synthetic_tec
from locator.physics.media import Media, media_at
from locator.simulation.settings import DRILL_TECU, SimulationSettings
from locator.simulation.uplift import UpliftSource
from locator.tec.filters import ACOUSTIC_BAND_MHZ, band_pass, random_walk_rms
from locator.tec.pierce import slant_factor
from locator.tec.series import Series

_SPAN_S = (-1800, 2700)
_MASK_DEG = 10.0
_SHORTEST_PASS_S = 600.0
_SIGNALS = {"G": "1C 2W", "R": "1C 2C", "E": "1C 5Q", "C": "2I 6I", "J": "1C 2L"}
_DELAY_M_HZ2_PER_TECU = 40.308e16
_CODE_NOISE_M = 0.3


@dataclass(frozen=True, eq=False)
class _Pass:
    """One satellite above one station."""

    series: Series
    time: np.ndarray
    range_m: np.ndarray


def simulate(
    orbits: Orbits,
    stations: Mapping[str, tuple[float, float]],
    source: tuple[float, float],
    time: np.datetime64,
    settings: SimulationSettings,
    uplift: UpliftSource | None = None,
) -> list[Observations]:
    """From 30 minutes before ``time`` (UTC) to 45 after. Places are latitude and longitude.

    Without an ``uplift`` the TEC is a drill's: a point's pulse, scaled to the settings' peak.
    """
    media = media_at(*source, time)
    origin = utc_to_gps(time)
    offsets = duration(np.arange(*_SPAN_S, settings.interval_s))
    epochs = origin.astype("datetime64[m]") + offsets
    passes: dict[str, list[_Pass]] = {name: [] for name in stations}
    for name, place in stations.items():
        for satellite in orbits.satellites:
            if satellite[0] in _SIGNALS and (seen := _sighting(orbits, satellite, place, epochs)):
                when, range_m, azimuth, elevation = seen
                time_s, quiet = seconds(when - origin), np.zeros(len(when))
                series = Series(
                    name, satellite, *place, time_s, quiet, azimuth, elevation, quiet == 0
                )
                passes[name].append(_Pass(series, when, range_m))
        if not passes[name]:
            raise InputError(
                f"The orbits put no satellite above {name} at {iso_utc(time)}.",
                "Give a navigation or SP3 file of that day.",
            )
    every = [each.series for own in passes.values() for each in own]
    added = uplift.tec(every, media) if uplift else _drill(every, source, media, settings)
    random = np.random.default_rng(settings.seed)
    observations = []
    for name, own in passes.items():
        tracks = {}
        for each in own:
            stec = _background(each.series, media, settings, random) + next(added)
            tracks[each.series.satellite] = _track(each, stec, orbits, random)
        channels = {key: value for key, value in orbits.glonass_channels.items() if key in tracks}
        observations.append(Observations(name, to_ecef(*stations[name]), tracks, channels, True))
    return observations


def _drill(
    all_series: list[Series],
    source: tuple[float, float],
    media: Media,
    settings: SimulationSettings,
) -> Iterator[np.ndarray]:
    model, pulse = build_model(media), Pulse(settings.broadening)
    pulses = [synthetic_tec(model, series, *source, pulse) for series in all_series]
    peak = max(np.abs(band_pass(each, settings.interval_s)).max() for each in pulses)
    wanted_tecu = DRILL_TECU if settings.peak_tecu is None else settings.peak_tecu
    return (each * (wanted_tecu / peak if peak else 0.0) for each in pulses)


def _sighting(
    orbits: Orbits, satellite: str, place: tuple[float, float], epochs: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray] | None:
    """Epochs, clock-corrected range, azimuth and elevation of the longest unbroken pass."""
    if satellite[0] == "R" and satellite not in orbits.glonass_channels:
        return None
    station_m, travel_s = to_ecef(*place), np.full(len(epochs), 0.075)
    middle = epochs[len(epochs) // 2]  # One ephemeris throughout, so that the range never jumps.
    for _ in range(3):
        states = orbits.states(satellite, epochs, middle, travel_s)
        position_m = after_rotation(states.position_m, travel_s)
        travel_s = np.linalg.norm(position_m - station_m, axis=-1) / SPEED_OF_LIGHT_M_S
    azimuth, elevation = look_angles(station_m, position_m)
    visible = np.flatnonzero((elevation > _MASK_DEG) & states.healthy)
    rows = max(np.split(visible, np.flatnonzero(np.diff(visible) > 1) + 1), key=len)
    if len(rows) * seconds(epochs[1] - epochs[0]) < _SHORTEST_PASS_S:
        return None
    range_m = SPEED_OF_LIGHT_M_S * (travel_s - states.clock_s)
    return epochs[rows], range_m[rows], azimuth[rows], elevation[rows]


def _background(
    series: Series, media: Media, settings: SimulationSettings, random: np.random.Generator
) -> np.ndarray:
    vertical = np.trapezoid(media.electron_density_m3, 1000 * media.atmosphere.height_km) / 1e16
    step = settings.noise_tecu / random_walk_rms(ACOUSTIC_BAND_MHZ) * np.sqrt(series.interval_s)
    wander = np.cumsum(random.normal(0, step, len(series.time_s)))
    return (vertical + wander) * slant_factor(series.elevation, media.peak_height_km)


def _track(each: _Pass, stec: np.ndarray, orbits: Orbits, random: np.random.Generator) -> Track:
    satellite, values = each.series.satellite, {}
    for signal in _SIGNALS[satellite[0]].split():
        frequency = frequency_hz(satellite, "L" + signal, orbits.glonass_channels.get(satellite))
        assert frequency is not None
        delay_m = _DELAY_M_HZ2_PER_TECU * stec / frequency**2
        values["C" + signal] = each.range_m + delay_m + random.normal(0, _CODE_NOISE_M, len(stec))
        values["L" + signal] = (each.range_m - delay_m) * frequency / SPEED_OF_LIGHT_M_S
    return Track(each.time, values)
