"""Multiple signal messages: MSM4 to MSM7 are read, MSM7 is written.

pyrtcm reads these a field at a time, too slowly for a network, so they are read here as arrays.
"""

import numpy as np

from locator.gnss.rtcm.bits import BitReader, pack
from locator.gnss.rtcm.cells import (
    LIGHT_MILLISECOND_M,
    SATELLITES,
    SIGNALS,
    SYSTEMS,
    Cells,
    first_key,
)

MOST_CELLS = 64
_HEADER_BITS = 73
_NO_ROUGH_RANGE = 255
_CHANNEL_OFFSET = 7
_HIGHEST_CHANNEL_FIELD = 13

_COARSE_LOCK_MS = np.array([0, *(2 ** np.arange(5, 20))])
_doublings = np.maximum(np.arange(1024).clip(max=704) // 32 - 1, 0)
_FINE_LOCK_MS = (np.arange(1024).clip(max=704) - 32 * _doublings) << _doublings


def msm_system(number: int) -> str | None:
    """The system letter of an MSM's message number; None for any other message."""
    index, level = divmod(number - 1070, 10)
    return SYSTEMS[index] if 0 <= index < len(SYSTEMS) and 1 <= level <= 7 else None


def read_msm(payload: bytes, system: str, level: int) -> Cells:
    """The observations of an MSM of ``level`` 4 to 7. ``system`` is RINEX's letter."""
    reader = BitReader(payload, _HEADER_BITS)
    satellites = reader.rows(1, 64)[0].nonzero()[0]
    signals = reader.rows(1, SIGNALS)[0].nonzero()[0]
    row, column = reader.rows(len(satellites), len(signals)).nonzero()
    first = first_key(system)

    extended, fine = level in (5, 7), level in (6, 7)
    whole_ms = reader.integers(len(satellites), 8)
    extra = reader.rows(len(satellites), 4 * extended)
    rough_ms = whole_ms + reader.integers(len(satellites), 10) / 1024
    rough_ms[whole_ms == _NO_ROUGH_RANGE] = np.nan
    reader.rows(len(satellites), 14 * extended)
    channels = {}
    if extended and system == "R":
        names = SATELLITES[first // SIGNALS + satellites].tolist()
        for name, value in zip(names, (extra @ [8, 4, 2, 1]).tolist(), strict=True):
            if value <= _HIGHEST_CHANNEL_FIELD:
                channels[name] = value - _CHANNEL_OFFSET

    def metres(width: int, step_ms: float) -> np.ndarray:
        steps = reader.integers(len(row), width, signed=True)
        values = (rough_ms[row] + steps * step_ms) * LIGHT_MILLISECOND_M
        values[steps == -(1 << (width - 1))] = np.nan
        return values

    range_m = metres(20, 2**-29) if fine else metres(15, 2**-24)
    phase_m = metres(24, 2**-31) if fine else metres(22, 2**-29)
    lock = reader.integers(len(row), 10 if fine else 4)
    return Cells(
        key=first + satellites[row] * SIGNALS + signals[column],
        range_m=range_m,
        phase_m=phase_m,
        lock_ms=(_FINE_LOCK_MS if fine else _COARSE_LOCK_MS)[lock],
        half_cycle=reader.rows(1, len(row))[0].astype(bool),
        glonass_channels=channels,
    )


def write_msm7(cells: Cells, time_field: int, *, more: bool, station_id: int = 0) -> bytes:
    """One message for cells of one system, in order of key, each with a range and a phase."""
    satellites, leading, row = np.unique(
        cells.key // SIGNALS, return_index=True, return_inverse=True
    )
    signals, column = np.unique(cells.key % SIGNALS, return_inverse=True)
    present = np.zeros((len(satellites), len(signals)), dtype=bool)
    present[row, column] = True
    rough = np.rint(cells.range_m[leading] / LIGHT_MILLISECOND_M * 1024).astype(np.int64)
    extra = [
        cells.glonass_channels.get(name, 8) + _CHANNEL_OFFSET if name[0] == "R" else 0
        for name in SATELLITES[satellites].tolist()
    ]

    def steps(metres: np.ndarray, width: int, step_ms: float) -> tuple[np.ndarray, int]:
        values = np.rint((metres / LIGHT_MILLISECOND_M - rough[row] / 1024) / step_ms)
        limit = 1 << (width - 1)
        return np.where(np.abs(values) < limit, values, -limit), width

    return pack(
        (1077 + 10 * (satellites[0] // 64), 12),
        (station_id, 12),
        (time_field, 30),
        (more, 1),
        (0, 18),
        (np.bincount(satellites % 64, minlength=64), 1),
        (np.bincount(signals, minlength=SIGNALS), 1),
        (present, 1),
        (np.where(rough >> 10 < _NO_ROUGH_RANGE, rough >> 10, _NO_ROUGH_RANGE), 8),
        (extra, 4),
        (rough & 1023, 10),
        (np.full(len(satellites), -(1 << 13)), 14),  # No Doppler.
        steps(cells.range_m, 20, 2**-29),
        steps(cells.phase_m, 24, 2**-31),
        (np.searchsorted(_FINE_LOCK_MS[:705], cells.lock_ms, side="right") - 1, 10),
        (cells.half_cycle, 1),
        (np.zeros(len(row)), 10),  # No signal strength.
        (np.full(len(row), -(1 << 14)), 15),
    )
