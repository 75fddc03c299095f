"""Broadcast ephemerides: messages 1019, 1020, 1042, 1044, 1045 and 1046, read and written.

pyrtcm supplies each message's layout; this module says what the fields mean.
"""

from dataclasses import dataclass

import numpy as np
from pyrtcm import RTCM_DATA_FIELDS, RTCM_PAYLOADS_GET, RTCMMessage, RTCMTypeError

from locator.gnss.broadcast import glonass_record, is_healthy, kepler_record
from locator.gnss.orbits import Orbits
from locator.gnss.rtcm import clock
from locator.gnss.rtcm.bits import MalformedMessageError, field_at, pack
from locator.gnss.rtcm.frames import message_number

_ELEMENTS = {
    "af0": (84, 496, 433, 296),
    "af1": (83, 495, 432, 295),
    "af2": (82, 494, 431, 294),
    "sqrt_a": (92, 504, 441, 303),
    "eccentricity": (90, 502, 439, 301),
    "m0": (88, 500, 437, 299),
    "delta_n": (87, 499, 436, 298),
    "omega0": (95, 507, 444, 306),
    "omega_dot": (100, 512, 449, 311),
    "i0": (97, 509, 446, 308),
    "i_dot": (79, 491, 450, 292),
    "omega": (99, 511, 448, 310),
    "cuc": (89, 501, 438, 300),
    "cus": (91, 503, 440, 302),
    "crc": (98, 510, 447, 309),
    "crs": (86, 498, 435, 297),
    "cic": (94, 506, 443, 305),
    "cis": (96, 508, 445, 307),
}
"""Data field numbers for GPS, BeiDou, QZSS and Galileo."""

_IN_SEMICIRCLES = ("m0", "delta_n", "omega0", "omega_dot", "i0", "i_dot", "omega")


@dataclass(frozen=True)
class _Layout:
    system: str
    column: int
    satellite: int
    week: int
    toc: int
    toe: int
    health: tuple[int, ...]
    first_week: int
    week_bits: int


_KEPLER = {
    1019: _Layout("G", 0, 9, 76, 81, 93, (102,), 0, 10),
    1042: _Layout("C", 1, 488, 489, 493, 505, (515,), 1356, 13),
    1044: _Layout("J", 2, 429, 452, 430, 442, (454,), 0, 10),
    1045: _Layout("E", 3, 252, 289, 293, 304, (314, 315), 1024, 12),
    1046: _Layout("E", 3, 252, 289, 293, 304, (287, 288, 316, 317), 1024, 12),
}
GLONASS_MESSAGE = 1020
EPHEMERIS_MESSAGES = (*_KEPLER, GLONASS_MESSAGE)
_GLONASS_VECTORS = {
    "position_m": (112, 115, 118),
    "velocity_m_s": (111, 114, 117),
    "acceleration_m_s2": (113, 116, 119),
}
_QUARTER_HOUR_MS = 900_000
_GLONASS_FIRST_DAY = 5839
"""1 January 1996, in days from the GPS epoch."""


def read_ephemeris(payload: bytes, near_ms: int) -> Orbits:
    """The one record in a message that was sent at about the GPS time ``near_ms``."""
    values = _values(payload)
    if message_number(payload) == GLONASS_MESSAGE:
        return _read_glonass(values, near_ms)
    layout = _KEPLER[message_number(payload)]
    elements = {
        name: values[numbers[layout.column]] * (np.pi if name in _IN_SEMICIRCLES else 1)
        for name, numbers in _ELEMENTS.items()
    }
    if not values[layout.satellite] or elements["sqrt_a"] < 4000:
        return Orbits()
    toe_ms = _reference_ms(values, layout, near_ms)
    # Near the turn of the week, the week number may be that of the broadcast and not of the toe.
    turned_ms = clock.nearest(toe_ms, clock.WEEK_MS, near_ms)
    if _near_turn(toe_ms) and abs(turned_ms - toe_ms) == clock.WEEK_MS:
        toe_ms = turned_ms
    toc_ms = clock.from_system_time(layout.system, round(1000 * values[layout.toc]), toe_ms)
    health = sum(values[number] for number in layout.health)
    record = kepler_record(
        satellite=f"{layout.system}{values[layout.satellite]:02.0f}",
        toc=clock.to_time(toc_ms),
        toe=clock.to_time(toe_ms),
        healthy=is_healthy(layout.system, health),
        **elements,
    )
    return Orbits(kepler=record)


def stated_time_ms(payload: bytes, *, certain: bool = True) -> int | None:
    """The date that an ephemeris gives, to a few hours. Ten-bit weeks are taken as the latest.

    Near the turn of the week it may be a week out, and is given only if it need not be ``certain``.
    """
    values = _values(payload)
    if message_number(payload) == GLONASS_MESSAGE:
        if not (values[131] and values[134] and values[129]):
            return None
        day = _GLONASS_FIRST_DAY + 1461 * (values[134] - 1) + values[129] - 1
        return int(day * clock.DAY_MS + values[110] * _QUARTER_HOUR_MS - 3 * clock.HOUR_MS)
    layout = _KEPLER[message_number(payload)]
    if not values[_ELEMENTS["sqrt_a"][layout.column]]:
        return None
    half_era_ms = clock.WEEK_MS << (layout.week_bits - 1)
    toe_ms = _reference_ms(values, layout, clock.now_ms() + clock.WEEK_MS - half_era_ms)
    return None if certain and _near_turn(toe_ms) else toe_ms


def glonass_time_ms(payload: bytes, near_ms: int) -> int | None:
    """A GLONASS message's time by its own day number, which repeats every four years."""
    values = _values(payload)
    day_ms = (_GLONASS_FIRST_DAY + values[129] - 1) * clock.DAY_MS
    time_ms = int(day_ms + values[110] * _QUARTER_HOUR_MS) - 3 * clock.HOUR_MS
    return clock.nearest(time_ms, 1461 * clock.DAY_MS, near_ms) if values[129] else None


def glonass_channel(payload: bytes) -> dict[str, int]:
    """The satellite and frequency channel, from -7, of a message 1020."""
    return {f"R{field_at(payload, 12, 6):02d}": field_at(payload, 18, 5) - 7}


def write_kepler(record: np.void) -> bytes:
    """The payload for one ``KEPLER`` record."""
    system = str(record["satellite"])[0]
    number, layout = next(item for item in _KEPLER.items() if item[1].system == system)
    values = {
        numbers[layout.column]: record[name] / (np.pi if name in _IN_SEMICIRCLES else 1)
        for name, numbers in _ELEMENTS.items()
    }
    toe_ms, toc_ms = (clock.to_milliseconds(record[name]) for name in ("toe", "toc"))
    week_ms = clock.to_system_time(system, toe_ms)
    values[layout.satellite] = int(record["satellite"][1:])
    values[layout.week] = (toe_ms - week_ms) // clock.WEEK_MS - layout.first_week
    values[layout.toe] = week_ms / 1000
    values[layout.toc] = clock.to_system_time(system, toc_ms) / 1000
    values[layout.health[0]] = 0 if record["healthy"] else -1
    return _payload(number, values)


def write_glonass(record: np.void) -> bytes:
    """The payload of message 1020 for one ``GLONASS`` record."""
    day_ms = clock.to_system_time("R", clock.to_milliseconds(record["toe"])) % clock.DAY_MS
    values = {
        38: int(record["satellite"][1:]),
        40: record["channel"] + 7,
        108: not record["healthy"],
        110: day_ms / _QUARTER_HOUR_MS,
        121: record["clock_rate"] * 2**40,
        124: -record["clock_bias_s"] * 2**30,
    }
    for name, numbers in _GLONASS_VECTORS.items():
        values.update(zip(numbers, record[name] / 1000, strict=True))
    return _payload(GLONASS_MESSAGE, values)


def _near_turn(time_ms: int) -> bool:
    return abs(clock.nearest(0, clock.WEEK_MS, time_ms) - time_ms) < 4 * clock.HOUR_MS


def _reference_ms(values: dict[int, float], layout: _Layout, near_ms: int) -> int:
    week_start_ms = int(values[layout.week] + layout.first_week) * clock.WEEK_MS
    toe_ms = week_start_ms + round(1000 * values[layout.toe])
    toe_ms += clock.BEIDOU_LAG_MS * (layout.system == "C")
    return clock.nearest(toe_ms, clock.WEEK_MS << layout.week_bits, near_ms)


def _read_glonass(values: dict[int, float], near_ms: int) -> Orbits:
    vectors = {
        name: 1000 * np.array([values[number] for number in numbers])
        for name, numbers in _GLONASS_VECTORS.items()
    }
    if not values[38] or np.linalg.norm(vectors["position_m"]) < 2e7:
        return Orbits()
    toe_ms = clock.from_system_time("R", int(values[110]) * _QUARTER_HOUR_MS, near_ms)
    days = {
        ((toe_ms + lead_h * clock.HOUR_MS) // clock.DAY_MS - _GLONASS_FIRST_DAY) % 1461 + 1
        for lead_h in (2, 4)  # Moscow is three hours ahead; the day may turn during a broadcast.
    }
    if values[129] not in (0, *days):
        return Orbits()  # Left over from another day, whose time of day would pass for today's.
    record = glonass_record(
        satellite=f"R{values[38]:02.0f}",
        toe=clock.to_time(toe_ms),
        clock_bias_s=-values[124] * 2**-30,
        clock_rate=values[121] * 2**-40,
        channel=int(values[40]) - 7,
        healthy=not values[108],
        **vectors,
    )
    return Orbits(glonass=record)


def _values(payload: bytes) -> dict[int, float]:
    try:
        message = RTCMMessage(payload)
    except RTCMTypeError as error:
        raise MalformedMessageError(str(error)) from error
    fields = RTCM_PAYLOADS_GET[message.identity]
    return {int(name[2:5]): getattr(message, name) for name in fields}


def _payload(number: int, values: dict[int, float]) -> bytes:
    values = {**values, 2: number}
    fields = []
    for name in RTCM_PAYLOADS_GET[str(number)]:
        kind, width, step, _ = RTCM_DATA_FIELDS[name]
        steps = round(values.get(int(name[2:5]), 0) / (step or 1))
        if kind == "SNT" and steps < 0:  # Sign and magnitude.
            steps = -steps | 1 << (width - 1)
        fields.append((steps, width))
    return pack(*fields)
