"""SP3 files of precise orbits, versions a to d."""

import math

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import calendar_ns, system_to_gps
from locator.gnss.orbits import Orbits
from locator.gnss.precise import PRECISE
from locator.gnss.unpacking import Stream

_NO_CLOCK_US = 999_999.0


def read_sp3(stream: Stream) -> Orbits:
    """Positions and clocks. Positions of zero, which mean "not known", are passed over."""
    time_system, time_ns = "", None
    rows, damaged = [], []
    for number, line in enumerate(stream.whole().split(b"\n"), 1):
        try:
            if line[:1] == b"P" and time_ns is not None:
                rows.append(_row(line, time_ns))
            elif line[:1] == b"*":
                time_ns = None
                year, month, day, hour, minute, second = line[1:].split()
                time_ns = calendar_ns(
                    int(year), int(month), int(day), int(hour), int(minute), float(second)
                )
            elif line[:2] == b"%c":
                time_system = time_system or line[9:12].decode()
        except (ValueError, OverflowError):
            damaged.append(number)
    records = np.array(rows, PRECISE)
    records = records[np.abs(records["position_m"]).max(axis=1, initial=0) > 1e6]
    records["toe"] = system_to_gps(records["toe"], time_system)
    if not len(records):
        raise InputError("It holds no satellite positions.", "Download it again.", stream.name)
    if damaged:
        stream.warnings.append(
            f"Damaged lines were left out: {len(damaged)}, the first at line {damaged[0]}."
        )
    return Orbits(precise=records)


def _row(line: bytes, time_ns: int) -> tuple[str, int, tuple[float, float, float], float]:
    x, y, z = float(line[4:18]), float(line[18:32]), float(line[32:46])
    if len(line) < 46 or not abs(x) + abs(y) + abs(z) < 1e6:
        raise ValueError("cut short, or not a position")
    clock_us = float(line[46:60]) if len(line) >= 60 and line[46:60].strip() else math.nan
    return (
        f"{line[1:2].decode().strip() or 'G'}{int(line[2:4]):02}",
        time_ns,
        (x * 1e3, y * 1e3, z * 1e3),
        clock_us * 1e-6 if abs(clock_us) < _NO_CLOCK_US else math.nan,
    )
