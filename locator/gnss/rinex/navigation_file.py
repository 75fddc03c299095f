"""Navigation files. Fields are read by column, so blank and missing ones shift nothing."""

from itertools import chain
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import BEIDOU_LAG, GPS_EPOCH, WEEK_S, duration, seconds, utc_to_gps
from locator.gnss.broadcast import (
    glonass_record,
    is_geostationary_beidou,
    is_healthy,
    kepler_record,
)
from locator.gnss.checks.reference_times import on_broadcast_times
from locator.gnss.orbits import Orbits
from locator.gnss.rinex.lines import Lines
from locator.gnss.rinex.navigation_records import Records, records_of
from locator.gnss.signals import GLONASS_CHANNELS
from locator.gnss.unpacking import Stream

# Each field's place, four to a line; the first line's first place holds the time.
_KEPLER_PLACES = {
    **{"af0": 1, "af1": 2, "af2": 3, "crs": 5, "delta_n": 6, "m0": 7},
    **{"cuc": 8, "eccentricity": 9, "cus": 10, "sqrt_a": 11, "cic": 13, "omega0": 14, "cis": 15},
    **{"i0": 16, "crc": 17, "omega": 18, "omega_dot": 19, "i_dot": 20},
}
_A_DOT, _TOE, _DELTA_N_DOT, _HEALTH = 4, 12, 21, 25
_BEIDOU_HEALTH = {b"CNV1": 33, b"CNV2": 33, b"CNV3": 29}


def read_navigation(stream: Stream) -> Orbits:
    """The ephemerides of GPS, GLONASS, Galileo, BeiDou and QZSS.

    Other records are passed over, as are impossible orbits, which receivers log now and then.
    """
    sections = list(records_of(Lines(chain(stream.all_parts(), [b"\n"])), stream.name))
    orbits, notes = on_broadcast_times(
        np.concatenate([_kepler(records) for records in sections]),
        np.concatenate([_glonass(records) for records in sections]),
    )
    stream.warnings += notes
    damaged = sections[0].lines.damaged
    place = f"line {min(damaged, default=0) + 1}"
    cure = "It may be an incomplete download: fetch it again."
    if damaged and not orbits:
        raise InputError("Its records are damaged.", cure, stream.name, place)
    if not orbits:
        problem = "It holds no orbit of GPS, GLONASS, Galileo, BeiDou or QZSS."
        raise InputError(problem, "Give a navigation file of one of those.", stream.name)
    if damaged:
        stream.warnings.append(
            f"Damaged records were left out: {len(damaged)}, the first at {place}. {cure}"
        )
    return orbits


def reference_times(
    satellite: np.ndarray, time: np.ndarray, toe_s: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """GPS times of the clock and the orbit, from a record's time and its seconds of the week.

    Writers disagree on week numbers, so the orbit's time is the one nearest to the clock's.
    """
    week_s = seconds((time - GPS_EPOCH) % duration(WEEK_S))
    toc = time + (satellite.astype("U1") == "C") * BEIDOU_LAG
    return toc, toc + duration((toe_s - week_s + WEEK_S / 2) % WEEK_S - WEEK_S / 2)


def _intact(records: Records, places: list[int]) -> tuple[Records, np.ndarray]:
    """The records in which all of these fields can be read, and the fields."""
    numbers = records.numbers(places)
    intact = np.isfinite(numbers).all(axis=0)
    records.lines.damaged += records.first_line[~intact].tolist()
    return records.take(intact), numbers[:, intact]


def _kepler(records: Records) -> np.ndarray:
    """Modernised messages serve only for satellites that have no others."""
    modern = np.strings.startswith(records.message, b"CN")
    wanted = np.isin(records.satellite.astype("U1"), list("GECJ"))
    if modern.any():
        spare = np.isin(records.satellite, records.satellite[~modern])
        wanted &= ~(modern & (spare | is_geostationary_beidou(records.satellite)))
    records, numbers = _intact(records.take(wanted), [*_KEPLER_PLACES.values(), _TOE, _HEALTH])
    fields: dict[str, Any] = dict(zip(_KEPLER_PLACES, numbers, strict=False))
    toe_s, health = numbers[-2:]
    toc, toe = reference_times(records.satellite, records.time, toe_s)
    system = records.satellite.astype("U1")

    modern = np.strings.startswith(records.message, b"CN")
    if modern.any():
        toe = np.where(modern, toc, toe)
        rates = np.nan_to_num(records.numbers([_A_DOT, _DELTA_N_DOT])) * modern
        fields["a_dot"], fields["delta_n_dot"] = rates
        for message, place in _BEIDOU_HEALTH.items():
            rows = (system == "C") & (records.message == message)
            health[rows] = records.take(rows).numbers([place])[0]
    # In GPS's modernised messages the lowest bit concerns only L5.
    healthy = is_healthy(system, health) & np.isfinite(health)
    healthy |= (health == 1) & modern & (system == "G")
    possible = (np.abs(fields["sqrt_a"] - 5750) < 1250) & (np.abs(fields["eccentricity"]) < 0.5)
    orbits = kepler_record(satellite=records.satellite, toc=toc, toe=toe, healthy=healthy, **fields)
    return orbits.compress(possible)


def _glonass(records: Records) -> np.ndarray:
    wanted = (records.satellite.astype("U1") == "R") & np.isin(records.message, [b"", b"FDMA"])
    records, numbers = _intact(records.take(wanted), [1, 2, 7, 11, 4, 8, 12, 5, 9, 13, 6, 10, 14])
    clock_bias_s, clock_rate, health, channel = numbers[:4]
    position_m, velocity_m_s, acceleration_m_s2 = np.split(numbers[4:].T * 1e3, 3, axis=1)
    # Some writers give a negative channel as an unsigned byte.
    channel = np.where(channel > 128, channel - 256, channel)
    possible = np.abs(np.linalg.norm(position_m, axis=1) - 25.5e6) < 1e6
    possible &= np.abs(np.linalg.norm(velocity_m_s, axis=1) - 3500) < 1500
    return glonass_record(
        satellite=records.satellite,
        toe=utc_to_gps(records.time),
        clock_bias_s=clock_bias_s,
        clock_rate=clock_rate,
        position_m=position_m,
        velocity_m_s=velocity_m_s,
        acceleration_m_s2=acceleration_m_s2,
        channel=channel,
        healthy=health == 0,
    ).compress(possible & np.isin(channel, GLONASS_CHANNELS))
