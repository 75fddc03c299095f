"""A train of gravity waves, added to real TEC by integrating through a thick layer.

It shares nothing with the packet that ``tid`` fits: the train starts abruptly, its period shortens,
its fronts tilt forwards, and each line of sight gets the amplitude and phase that the tilt gives.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

import locator
from locator.core.timescales import seconds
from locator.gnss.sphere import to_plane_km
from locator.gravity_waves.attribution import FrontAt
from locator.ocean.travel_times import Front
from locator.tec.pierce import pierce_point, slant_factor
from locator.tec.table import TecTable
from scenes.earthquakes import DATA

Arrival = Callable[[np.ndarray, np.ndarray], np.ndarray]
HAIDA_GWAII = DATA / "events/haida-gwaii-2012"
ORIGIN, EPICENTRE = np.datetime64("2012-10-28T03:04:08", "ns"), (52.74, -132.13)
CHILE = -35.85, -72.72
_SCALE_HEIGHT_KM = 45.0


def plane_front(place: tuple[float, float], speed_m_s: float, azimuth_deg: float) -> Arrival:
    """Seconds from when the front passes ``place`` to when it passes others."""

    def arrival_s(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        east, north = to_plane_km(place, latitude, longitude)
        heading = np.radians(azimuth_deg)
        return 1e3 * (east * np.sin(heading) + north * np.cos(heading)) / speed_m_s

    return arrival_s


def open_ocean(
    place: tuple[float, float], passes_s: float, speed_m_s: float, azimuth_deg: float
) -> FrontAt:
    """A straight tsunami on a sea with no land, which is at ``place`` after ``passes_s``."""

    def front_at(latitude: np.ndarray, longitude: np.ndarray) -> Front:
        time_s = passes_s + plane_front(place, speed_m_s, azimuth_deg)(latitude, longitude)
        return Front(time_s, np.full(len(time_s), speed_m_s), np.full(len(time_s), azimuth_deg))

    return front_at


def train(after_s: np.ndarray, period_s: float) -> np.ndarray:
    """About four swings, the second the highest. ``period_s`` is theirs at the strongest."""
    cycles = np.clip(after_s / period_s, 0, 12)
    return cycles**2 * np.exp(-1.3 * cycles) * np.sin(2 * np.pi * cycles * (0.9 + 0.025 * cycles))


def with_train(
    table: TecTable,
    zero: np.datetime64,
    arrival_s: Arrival,
    period_s: float,
    amplitude_tecu: float,
    peak_km: float = 300.0,
    rise_s_km: float = 3.0,
) -> TecTable:
    """``amplitude_tecu`` is the highest swing of any line of sight, and ``arrival_s`` counts from
    ``zero``. A crest comes ``rise_s_km`` sooner for each km of height."""
    time_s, added = seconds(table.time - zero), np.zeros(len(table))
    sights = table.station_latitude, table.station_longitude, table.azimuth, table.elevation
    for z in np.arange(-2, 4.1, 0.4):
        above_km = z * _SCALE_HEIGHT_KM
        after_s = time_s - arrival_s(*pierce_point(*sights, peak_km + above_km))
        # The square of a Chapman layer, since viscosity damps the wave above the peak.
        weight = np.exp(1 - z - np.exp(-z)) * slant_factor(table.elevation, peak_km + above_km)
        added += weight * train(after_s + rise_s_km * above_km, period_s)
    return replace(table, stec=table.stec + added * amplitude_tecu / np.abs(added).max())


def haida_gwaii() -> TecTable:
    """The day of the Mw 7.8 earthquake of 2012, from two stations on Hawaii."""
    return locator.extract_tec(locator.read(sorted(HAIDA_GWAII.iterdir())))
