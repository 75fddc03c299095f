"""The magnitudes from Chignik's and Illapel's ground displacement."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import locator
from locator.gnss.geodesy import to_geodetic
from locator.gnss.sphere import destination, distance_km
from locator.motion.magnitude import magnitude_of
from locator.motion.result import GroundMagnitude
from scenes.earthquakes import EVENTS
from scenes.known_motion import STATIC, chignik_motion, moved

_CHIGNIK, _CHIGNIK_DEPTH_KM, _AC12 = (55.36, -157.89), 35.0, (54.83, -159.59)
_ILLAPEL_PEAKS_M = {(-30.60, -71.20): 0.88, (-30.84, -70.69): 0.62, (-30.67, -71.64): 1.61}
"""OVLL, PEDR and PFRJ, from the 1 Hz positions in the tests of the USGS's neic-finitefault."""


def chignik(data: Path) -> tuple[float, GroundMagnitude | None]:
    """From AC12's published positions, and from a static station's phases with them added."""
    time_s, displacement_m = chignik_motion(data)
    range_km = distance_km(*_CHIGNIK, *_AC12)
    peak_m = np.linalg.norm(displacement_m, axis=1).max(keepdims=True)
    static, time = locator.read(data / STATIC["SEPT"]), np.datetime64("2021-03-19T12:05:00", "ns")
    station = moved(static.observations[0], static.orbits, time, time_s, displacement_m)
    epicentre = destination(*to_geodetic(station.position_m)[:2], 60.0, range_km)
    motion = locator.ground_motion(
        replace(static, observations=(station,)),
        time,
        (float(epicentre[0]), float(epicentre[1])),
        settings=locator.MotionSettings(depth_km=_CHIGNIK_DEPTH_KM),
    )
    return magnitude_of(peak_m, np.hypot([range_km], _CHIGNIK_DEPTH_KM)), motion.magnitude


def illapel() -> float:
    ranges_km = distance_km(*EVENTS["illapel"].epicentre, *np.transpose(list(_ILLAPEL_PEAKS_M)))
    depth_km = locator.MotionSettings().depth_km
    return magnitude_of(np.array(list(_ILLAPEL_PEAKS_M.values())), np.hypot(ranges_km, depth_km))
