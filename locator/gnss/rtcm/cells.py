"""Cells: RTCM's unit of observation, one signal of one satellite.

A cell's key is ``(system × 64 + satellite number − 1) × 32 + MSM signal number − 1``.
"""

from dataclasses import dataclass

import numpy as np
from pyrtcm.rtcmtables import PRNSIGMAP

from locator.gnss.signals import SPEED_OF_LIGHT_M_S

SYSTEMS = "GRESJCI"
"""In the order of their MSM numbers, 107x to 113x."""

SATELLITES = np.array([f"{system}{number:02d}" for system in SYSTEMS for number in range(1, 65)])
SIGNALS = 32
LIGHT_MILLISECOND_M = SPEED_OF_LIGHT_M_S / 1000

CODES = {
    system: {number - 1: code for number, (_, code) in PRNSIGMAP[str(107 + index)][1].items()}
    for index, system in enumerate(SYSTEMS)
    if system not in "SI"
}
"""RINEX 3 band and attribute by system and signal. SBAS and NavIC have no use here."""

CROSS_CORRELATED = 10
"""Message 1004 can carry GPS 2D, which MSM cannot. It takes a place that MSM leaves spare."""
CODES["G"][CROSS_CORRELATED] = "2D"


def first_key(system: str) -> int:
    """The key of a system's first satellite and signal."""
    return SYSTEMS.index(system) * 64 * SIGNALS


def name_of(key: int) -> tuple[str, str | None]:
    """Satellite and signal, such as ``("G05", "2W")``; None for a signal that we do not know."""
    satellite = str(SATELLITES[key // SIGNALS])
    return satellite, CODES.get(satellite[0], {}).get(key % SIGNALS)


@dataclass(frozen=True, eq=False)
class Cells:
    """The observations of one message. Missing ranges and phases are NaN.

    ``lock_ms`` is the least time for which the phase has been tracked without a break.
    """

    key: np.ndarray
    range_m: np.ndarray
    phase_m: np.ndarray
    lock_ms: np.ndarray
    half_cycle: np.ndarray
    glonass_channels: dict[str, int]


@dataclass(frozen=True, eq=False)
class Epoch:
    """All cells of one station at one GPS time, in order of key."""

    time: np.datetime64
    key: np.ndarray
    range_m: np.ndarray
    phase_m: np.ndarray
    lost_lock: np.ndarray
