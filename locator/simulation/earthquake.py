"""A made-up earthquake's TEC by the ray model, on any line of sight.

It has no size in metres: the caller scales it. It may depart from the waveform search's point
source by a rupture's length, a wind and echoes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from locator.core.timescales import duration
from locator.gnss.geodesy import local_axes
from locator.gnss.sphere import EARTH_RADIUS_KM, from_plane_km
from locator.physics.forward import ForwardModel, Pulse, Sources, sight_of
from locator.tec.merging import merge_tables
from locator.tec.series import Series
from locator.tec.table import TecTable

_RUPTURE_KM_S = 2.5
_ECHO_S, _ECHOES = 250.0, 3
"""The air between the ground and the thermosphere resonates at about 4 mHz."""
_CALM_ALOFT_S = 60.0
"""From the thermosphere's base to where the wind sets in."""


@dataclass(frozen=True, eq=False)
class Patches:
    """Equal point sources, in km east and north of a rupture's middle, each with its delay."""

    east_km: np.ndarray
    north_km: np.ndarray
    delay_s: np.ndarray

    @classmethod
    def line(cls, length_km: float = 0.0, heading_deg: float = 0.0, count: int = 1) -> Self:
        """A rupture that runs from one end to the other at 2.5 km/s. By default, a point."""
        along_km, heading = np.linspace(-0.5, 0.5, count) * length_km, np.radians(heading_deg)
        delay_s = (along_km - along_km[0]) / _RUPTURE_KM_S
        return cls(along_km * np.sin(heading), along_km * np.cos(heading), delay_s)


@dataclass(frozen=True, eq=False)
class SyntheticEarthquake:
    """Each of ``patches`` about ``place`` (latitude, longitude in degrees) sends ``pulse``.

    ``wind_km_s`` is an even wind in the thermosphere, east and north. Each echo is ``echo`` times
    the size of the one before.
    """

    model: ForwardModel
    place: tuple[float, float]
    pulse: Pulse
    patches: Patches = field(default_factory=Patches.line)
    wind_km_s: tuple[float, float] = (0.0, 0.0)
    echo: float = 0.0

    def tec(self, series: Series) -> np.ndarray:
        """The slant TEC, in TECU and unfiltered, that it adds at each of the series' times."""
        places = from_plane_km(self.place, self.patches.east_km, self.patches.north_km)
        sources = Sources.at(*places, self.pulse, self.patches.delay_s)
        # The wind carries the wave, which is as if the line of sight drifted the other way.
        sight = sight_of(series, self.model)
        blown_s = np.maximum(sight.time_s - self.model.climb_s - _CALM_ALOFT_S, 0)
        wind = np.array(self.wind_km_s) @ local_axes(*self.place)[:2] / EARTH_RADIUS_KM
        verticals = sight.points[..., :3]
        verticals -= blown_s[:, None, None] * wind
        verticals /= np.linalg.norm(verticals, axis=-1, keepdims=True)
        time_s = series.time_s
        tec = sources.tec(self.model, sight, time_s).sum(axis=0, dtype=float)
        echoes = [np.interp(time_s - _ECHO_S * n, time_s, tec) for n in range(_ECHOES + 1)]
        return self.echo ** np.arange(_ECHOES + 1) @ np.array(echoes)


def table_of(
    all_series: Sequence[Series], origin: np.datetime64, height_km: float = np.nan
) -> TecTable:
    """The series, whose times count from ``origin`` (UTC), as a TEC table.

    It has pierce points only if their height is given. A bridged sample starts a new arc.
    """

    def rows(series: Series) -> TecTable:
        count, (latitudes, longitudes) = len(series.time_s), series.pierce_points(height_km)
        return TecTable(
            time=origin.astype("datetime64[ns]") + duration(series.time_s),
            station=np.full(count, series.station),
            satellite=np.full(count, series.satellite),
            arc=1 + np.cumsum(~series.measured),
            stec=series.stec,
            azimuth=series.azimuth,
            elevation=series.elevation,
            station_latitude=np.full(count, series.station_latitude),
            station_longitude=np.full(count, series.station_longitude),
            ipp_latitude=latitudes,
            ipp_longitude=longitudes,
        )

    return merge_tables(map(rows, all_series))
