"""Where the satellites would be on a day with no orbits: even patterns of circular orbits.

The planes, inclinations and radii are the real ones, and the phases are not. So the lines of sight
are right only on average over some hours.
"""

from typing import NamedTuple

import numpy as np

from locator.core.timescales import GPS_EPOCH, seconds
from locator.gnss.geodesy import after_rotation

_GRAVITY_M3_S2 = 3.986004418e14


class Pattern(NamedTuple):
    title: str
    satellites: int
    planes: int
    inclination_deg: float
    radius_m: float


PATTERNS = {
    "G": Pattern("GPS", 30, 6, 55.0, 26_560e3),
    "R": Pattern("GLONASS", 24, 3, 64.8, 25_510e3),
    "E": Pattern("Galileo", 24, 3, 56.0, 29_600e3),
    "C": Pattern("BeiDou", 24, 3, 55.0, 27_906e3),
}
"""Of BeiDou, only the medium orbits."""


def nominal_positions(system: str, time: np.ndarray) -> tuple[list[str], np.ndarray]:
    """The names of a key of ``PATTERNS``, and Earth-fixed metres by satellite and time."""
    pattern, since_s = PATTERNS[system], seconds(time - GPS_EPOCH)
    slot, plane = np.divmod(np.arange(pattern.satellites)[:, None], pattern.planes)
    along = 2 * np.pi * (slot * pattern.planes + plane) / pattern.satellites
    along = along + np.sqrt(_GRAVITY_M3_S2 / pattern.radius_m**3) * since_s
    node = 2 * np.pi * plane / pattern.planes + list(PATTERNS).index(system)
    tilt = np.radians(pattern.inclination_deg)
    level = np.exp(1j * node) * (np.cos(along) + 1j * np.sin(along) * np.cos(tilt))
    fixed = np.stack([level.real, level.imag, np.sin(along) * np.sin(tilt)], axis=-1)
    names = [f"{system}{number + 1:02d}" for number in range(pattern.satellites)]
    return names, after_rotation(pattern.radius_m * fixed, since_s)
