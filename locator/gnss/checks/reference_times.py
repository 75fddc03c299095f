"""Ephemerides whose writer put a reference time into the wrong time scale.

BeiDou broadcasts its times in units of 8 s or 300 s of its own scale, and GLONASS in quarters of
an hour of UTC. So a time that misses those marks by just the scales' difference was never sent.
"""

import numpy as np

from locator.core.timescales import BEIDOU_LAG, GPS_EPOCH, duration, gps_to_utc
from locator.gnss.orbits import Orbits


def on_broadcast_times(kepler: np.ndarray, glonass: np.ndarray) -> tuple[Orbits, list[str]]:
    """Orbits from these records, which are corrected in place; and a warning for each system."""
    beidou = kepler["satellite"].astype("U1") == "C"
    moved = np.zeros(len(kepler), dtype=bool)
    for name in ("toe", "toc"):
        error = beidou * _error(kepler[name] - BEIDOU_LAG, BEIDOU_LAG, 300)
        kepler[name] -= error
        moved |= error != duration(0)
    utc = gps_to_utc(glonass["toe"])
    error = _error(utc, glonass["toe"] - utc, 900)
    glonass["toe"] -= error
    counts = {
        "BeiDou's ephemerides are 14 s": np.count_nonzero(moved),
        "GLONASS's ephemerides are the leap seconds": np.count_nonzero(error),
    }
    return Orbits(kepler, glonass), [
        f"The reference times of {count} of {what} off, from a mix-up with GPS time. "
        "They were corrected."
        for what, count in counts.items()
        if count
    ]


def _error(time: np.ndarray, difference: np.ndarray | np.timedelta64, mark_s: int) -> np.ndarray:
    """Plus or minus ``difference`` where a time lies so far from a mark, and else zero."""
    late, early = (
        (time - GPS_EPOCH - sign * difference) % duration(mark_s) == duration(0) for sign in (1, -1)
    )
    return (late.astype(int) - early) * difference
