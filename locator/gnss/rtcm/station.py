"""Messages about the station: its position (1005, 1006) and its date (1013)."""

import numpy as np

from locator.gnss.rtcm.bits import BitReader, field_at, pack, to_integers
from locator.gnss.rtcm.clock import DAY_MS, leap_ms

POSITION_MESSAGES = (1005, 1006)
DATE_MESSAGE = 1013
_GPS_EPOCH_MJD = 44244
_STEP_M = 1e-4


def read_position_m(payload: bytes) -> np.ndarray | None:
    """The antenna reference point, or None where the station sends a place off the Earth."""
    position_m = to_integers(BitReader(payload, 32).rows(3, 40)[:, 2:], signed=True) * _STEP_M
    return position_m if 6.3e6 < np.linalg.norm(position_m) < 6.4e6 else None


def write_position(position_m: np.ndarray) -> bytes:
    """The payload of message 1005 for an ECEF position."""
    x, y, z = np.rint(position_m / _STEP_M)
    systems = 0b1110
    return pack((1005, 12), (0, 18), (systems, 4), (x, 38), (0, 2), (y, 38), (0, 2), (z, 38))


def read_date_ms(payload: bytes) -> int | None:
    """The GPS time that a 1013 states, or None where it is left blank."""
    day = field_at(payload, 24, 16) - _GPS_EPOCH_MJD
    utc_ms = day * DAY_MS + 1000 * field_at(payload, 40, 17)
    return utc_ms + leap_ms(utc_ms) if day > 0 else None


def write_date(time_ms: int, station_id: int = 0) -> bytes:
    """The payload of message 1013 for a GPS time."""
    day, rest_ms = divmod(time_ms - leap_ms(time_ms), DAY_MS)
    return pack(
        (DATE_MESSAGE, 12),
        (station_id, 12),
        (day + _GPS_EPOCH_MJD, 16),
        (rest_ms // 1000, 17),
        (0, 5),
        (leap_ms(time_ms) // 1000, 8),
    )
