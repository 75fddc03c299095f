"""What a thrust raises, and the magnitudes from Chignik's and Illapel's ground displacement."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import locator
from benchmarks.common import DATA, EVENTS, print_table
from locator.gnss.geodesy import to_geodetic
from locator.gnss.sphere import destination, distance_km
from locator.motion.magnitude import magnitude_of
from locator.motion.result import GroundMagnitude
from scenes.known_motion import STATIC, chignik_motion, moved

_CHIGNIK, _CHIGNIK_DEPTH_KM, _AC12 = (55.36, -157.89), 35.0, (54.83, -159.59)
_ILLAPEL_PEAKS_M = {(-30.60, -71.20): 0.88, (-30.84, -70.69): 0.62, (-30.67, -71.64): 1.61}
"""OVLL, PEDR and PFRJ, from the 1 Hz positions in the tests of the USGS's neic-finitefault."""


def raised_share(dip_deg: float, length_km: float = 200.0, width_km: float = 90.0) -> float:
    """Raised volume over slip times area, from Okada's (1985) point sources, from 8 km down."""
    sine, cosine = np.sin(np.radians(dip_deg)), np.cos(np.radians(dip_deg))
    axis_km = np.sinh(np.linspace(-5, 5, 121)) * width_km / 4
    along, up_dip = np.meshgrid((np.arange(16) - 7.5) / 16, (np.arange(12) - 5.5) / 12)
    x = axis_km[:, None, None] - length_km * along.ravel()
    y = axis_km[:, None] - width_km * cosine * up_dip.ravel()
    depth = 8 + width_km * sine * (0.5 - up_dip.ravel())
    r = np.sqrt(x * x + y * y + depth * depth)
    p, q = y * cosine + depth * sine, y * sine - depth * cosine
    fifth = 0.5 * (1 / (r * (r + depth)) - x * x * (2 * r + depth) / (r**3 * (r + depth) ** 2))
    uplift = np.mean(fifth * sine * cosine - 3 * depth * p * q / r**5, axis=-1) / (2 * np.pi)
    return float(np.gradient(axis_km) @ np.maximum(uplift, 0) @ np.gradient(axis_km))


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


def report() -> None:
    print_table(
        ("Dip", "Raised share"), [(dip, f"{raised_share(dip):.2f}") for dip in (10, 15, 30)]
    )
    from_positions, from_phases = chignik(DATA)
    print_table(
        ("Chignik, from positions", "From phases", "Illapel, from positions"),
        [(f"{from_positions:.2f}", from_phases, f"{illapel():.2f}")],
    )
