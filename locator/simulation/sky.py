"""The lines of sight that stations would have at one moment, with the noise of a quiet day."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from locator.core.timescales import duration, utc_to_gps
from locator.gnss.geodesy import look_angles, to_ecef
from locator.gnss.orbits import Orbits
from locator.physics.media import Media
from locator.series.line_of_sight import TYPICAL_ARRIVAL_S, LineOfSight
from locator.series.places import Place
from locator.series.prepared import DATA_WINDOW_S, PreparedSeries, prepare
from locator.series.settings import SelectionSettings
from locator.simulation.constellations import PATTERNS, nominal_positions
from locator.tec.filters import ACOUSTIC_BAND_MHZ
from locator.tec.pierce import slant_factor
from locator.tec.series import Series
from locator.tec.settings import TecSettings

USUAL_SYSTEMS = ("G", "R", "E")
_TIME_S = np.array([340.0, TYPICAL_ARRIVAL_S, 1160.0, 1600.0])
_MASK_DEG = TecSettings().min_elevation_deg
_NOISE_FLOOR_TECU, _NOISE_SHARE = 0.007, 0.00025
"""Straight up: the receiver's, and the ionosphere's as a share of the vertical TEC."""


@dataclass(frozen=True, eq=False)
class Sky:
    """The satellites that ``settings`` choose. Without ``orbits`` they are the nominal ones."""

    settings: SelectionSettings
    orbits: Orbits = field(default_factory=Orbits)

    @property
    def nominal_systems(self) -> list[str]:
        return [each for each in self.settings.constellations or USUAL_SYSTEMS if each in PATTERNS]

    def lines_of_sight(self, stations: Mapping[str, Place], origin: np.datetime64) -> list[Series]:
        """Those that are above the mask as the pulse of an earthquake at ``origin`` arrives."""
        names, positions_m = self._positions(utc_to_gps(origin) + duration(_TIME_S))
        lines, quiet = [], np.zeros(len(_TIME_S))
        for station, place in stations.items():
            azimuth, elevation = look_angles(to_ecef(*place), positions_m)
            for at in np.flatnonzero(elevation[:, :-1].min(axis=1) >= _MASK_DEG):
                if not self.settings.unwanted(station, names[at]):
                    angles = azimuth[at], elevation[at]
                    lines.append(
                        Series(station, names[at], *place, _TIME_S, quiet, *angles, quiet == 0)
                    )
        return lines

    def _positions(self, time: np.ndarray) -> tuple[list[str], np.ndarray]:
        if self.orbits:
            names = np.array(self.orbits.satellites)
            positions_m = self.orbits.states(names[:, None], time).position_m
            known = np.isfinite(positions_m).all(axis=(1, 2))
            return names[known].tolist(), positions_m[known]
        systems = [nominal_positions(system, time) for system in self.nominal_systems]
        none = np.zeros((0, len(time), 3))
        return (
            [name for own, _ in systems for name in own],
            np.concatenate([none, *(own for _, own in systems)]),
        )


def quiet_noise_tecu(media: Media) -> float:
    """The band-passed RMS of vertical TEC on a quiet day, fitted to real ones."""
    return float(np.hypot(_NOISE_FLOOR_TECU, _NOISE_SHARE * vertical_tecu(media)))


def vertical_tecu(media: Media) -> float:
    return float(np.trapezoid(media.electron_density_m3, 1000 * media.atmosphere.height_km) / 1e16)


def with_noise(line: Series, vertical_noise_tecu: float) -> PreparedSeries:
    """As the search would prepare an unbroken record of it."""
    silent = _silent()
    gain = vertical_noise_tecu * slant_factor(line.elevation[1], 300.0).item() / silent.noise_tecu
    noise = {"noise_tecu": gain * silent.noise_tecu, "noise_rate": gain * silent.noise_rate}
    return replace(silent, series=line, line_of_sight=LineOfSight(line), **noise)


@cache
def _silent() -> PreparedSeries:
    time_s = np.arange(*DATA_WINDOW_S, 30.0)
    flat = np.zeros(len(time_s))
    return prepare(Series("", "", 0.0, 0.0, time_s, flat, flat, flat, flat == 0), ACOUSTIC_BAND_MHZ)
