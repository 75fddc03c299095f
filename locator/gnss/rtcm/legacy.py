"""Messages 1004 (GPS) and 1012 (GLONASS): code and phase on two bands, from before MSM."""

import numpy as np

from locator.gnss.rtcm.bits import BitReader, field_at, to_integers
from locator.gnss.rtcm.cells import (
    CROSS_CORRELATED,
    LIGHT_MILLISECOND_M,
    SATELLITES,
    SIGNALS,
    Cells,
    first_key,
)

LEGACY_SYSTEMS = {1004: "G", 1012: "R"}
ROLLOVER_CYCLES = 1500
"""A phase that drifts too far from its code is brought back by this much, with no flag."""

_WIDTHS = {
    "number": (6, 6),
    "first_code": (1, 1),
    "channel": (0, 5),
    "range": (24, 25),
    "first_phase": (20, 20),
    "first_lock": (7, 7),
    "ambiguity": (8, 7),
    "first_strength": (8, 8),
    "second_code": (2, 2),
    "second_range": (14, 14),
    "second_phase": (20, 20),
    "second_lock": (7, 7),
    "second_strength": (8, 8),
}
"""Bits of each field of a satellite, in 1004 and in 1012."""

_SECOND_SIGNALS = {"G": np.array([16, 8, CROSS_CORRELATED, 9]), "R": np.array([7, 8, 7, 7])}
_LOCK_MS = 1000 * np.append(np.cumsum([0, *(2 ** (np.arange(126) // 24))]), 937)


def read_legacy(payload: bytes, system: str) -> Cells:
    """The observations of a message 1004 (system G) or 1012 (R)."""
    glonass = system == "R"
    header_bits = 61 if glonass else 64
    widths = [pair[glonass] for pair in _WIDTHS.values()]
    rows = BitReader(payload, header_bits).rows(field_at(payload, header_bits - 9, 5), sum(widths))
    number = to_integers(rows[:, :6])
    known = (number >= 1) & (number <= 32)  # Higher numbers are SBAS.
    bits = dict(zip(_WIDTHS, np.split(rows[known], np.cumsum(widths)[:-1], axis=1), strict=True))

    def difference_m(name: str, step_m: float) -> np.ndarray:
        steps = to_integers(bits[name], signed=True)
        return np.where(steps == -(1 << (bits[name].shape[1] - 1)), np.nan, steps * step_m)

    modulus_m = LIGHT_MILLISECOND_M * (2 if glonass else 1)
    range_m = to_integers(bits["range"]) * 0.02 + to_integers(bits["ambiguity"]) * modulus_m
    keys = first_key(system) + (number[known] - 1) * SIGNALS
    channels = {}
    if glonass:
        names = SATELLITES[keys // SIGNALS].tolist()
        channels = dict(zip(names, (to_integers(bits["channel"]) - 7).tolist(), strict=True))
    return Cells(
        key=np.append(
            keys + 1 + to_integers(bits["first_code"]),
            keys + _SECOND_SIGNALS[system][to_integers(bits["second_code"])],
        ),
        range_m=np.append(range_m, range_m + difference_m("second_range", 0.02)),
        phase_m=np.append(
            range_m + difference_m("first_phase", 0.0005),
            range_m + difference_m("second_phase", 0.0005),
        ),
        lock_ms=_LOCK_MS[to_integers(np.vstack([bits["first_lock"], bits["second_lock"]]))],
        half_cycle=np.zeros(2 * len(keys), dtype=bool),
        glonass_channels=channels,
    )
