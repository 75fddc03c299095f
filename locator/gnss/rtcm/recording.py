"""A recorded RTCM 3 log as observations and orbits."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import PurePath

import numpy as np

from locator.core.errors import InputError
from locator.gnss.observations import Observations, Track
from locator.gnss.orbits import Orbits
from locator.gnss.rtcm import clock
from locator.gnss.rtcm.bits import MalformedMessageError, field_at
from locator.gnss.rtcm.cells import SIGNALS, Epoch, name_of
from locator.gnss.rtcm.decoder import Decoder
from locator.gnss.rtcm.ephemerides import (
    EPHEMERIS_MESSAGES,
    GLONASS_MESSAGE,
    glonass_time_ms,
    read_ephemeris,
    stated_time_ms,
)
from locator.gnss.rtcm.frames import Framer, message_number
from locator.gnss.rtcm.legacy import LEGACY_SYSTEMS
from locator.gnss.rtcm.msm import msm_system
from locator.gnss.rtcm.station import DATE_MESSAGE, POSITION_MESSAGES, read_date_ms
from locator.gnss.signals import SPEED_OF_LIGHT_M_S, frequency_hz

_SNIFFED_BYTES = 8192
_DATING_MESSAGES = 50
_PREVIEWED_MESSAGES = 200
_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_]?(0[1-9]|1[0-2])[-_]?([0-3]\d)")


def looks_like_rtcm(data: bytes) -> bool:
    """True if the first bytes hold two frames whose checksums hold, or are one such frame."""
    payloads = Framer().feed(data[:_SNIFFED_BYTES], last=True)
    return len(payloads) > 1 or (len(payloads) == 1 and len(payloads[0]) + 6 == len(data))


def read_rtcm(
    name: str,
    data: bytes,
    near: np.datetime64 | None = None,
    glonass_channels: Mapping[str, int] | None = None,
) -> tuple[list[Observations], Orbits, list[str]]:
    """Observations, orbits and warnings. The station is named after the file.

    The week comes from the log's own ephemerides and dates; failing that from a date in its name,
    or from ``near``. ``glonass_channels`` serve where the log gives none.
    """
    framer = Framer()
    payloads = framer.feed(data, last=True)
    near_ms, warnings = start_time_ms(name, payloads, near)
    decoders: dict[int, Decoder] = {}
    epochs: dict[int, list[Epoch]] = {}
    ephemerides: dict[bytes, int] = {}
    for index, payload in enumerate(payloads):
        number = message_number(payload)
        if number in EPHEMERIS_MESSAGES:
            ephemerides.setdefault(payload, near_ms)
        elif len(payload) > 2 and (is_observation(number) or number in POSITION_MESSAGES):
            station_id = field_at(payload, 12, 12)
            if station_id not in decoders:
                decoders[station_id], epochs[station_id] = Decoder(near_ms), []
                ahead = payloads[index : index + _PREVIEWED_MESSAGES]
                decoders[station_id].lags.late_ms |= _first_lags_ms(ahead, station_id, near_ms)
            epochs[station_id] += decoders[station_id].feed(payload)
            near_ms = decoders[station_id].near_ms or near_ms
    observed = {key: found for key in epochs if (found := epochs[key] + decoders[key].flush())}
    if observed:
        orbits = read_ephemerides(ephemerides.items())
    else:
        orbits = _self_dated(ephemerides, near_ms)
    if not observed and not orbits:
        raise InputError(
            "This RTCM log holds no observations or ephemerides that can be used.",
            "Record MSM4 to MSM7, or messages 1004 and 1012.",
            file=name,
        )
    if damaged := framer.damaged + sum(decoder.malformed for decoder in decoders.values()):
        warnings.append(f"{name}: {damaged} damaged stretches of the log were passed over.")
    stations = []
    for station_id, found in observed.items():
        decoder = decoders[station_id]
        warnings += [f"{name}: {text}" for text in decoder.lags.findings()]
        channels = {
            **(glonass_channels or {}),
            **orbits.glonass_channels,
            **decoder.glonass_channels,
        }
        station = station_name(name) + (f"-{station_id}" if len(observed) > 1 else "")
        stations.append(to_observations(station, decoder.position_m, found, channels))
        unknown = [key for key in stations[-1].tracks if key[0] == "R" and key not in channels]
        if unknown:
            warnings.append(
                f"{name}: the phases of {', '.join(unknown)} are left out, because MSM4 and MSM6 "
                "do not give GLONASS channel numbers. Give a GLONASS navigation file with it."
            )
    return stations, orbits, warnings


def _first_lags_ms(payloads: Sequence[bytes], station_id: int, near_ms: int) -> dict[str, int]:
    """A decoder takes a few epochs to learn these, and a log need not lose them."""
    preview = Decoder(near_ms)
    for payload in payloads:
        observes = len(payload) > 2 and is_observation(message_number(payload))
        if observes and field_at(payload, 12, 12) == station_id:
            preview.feed(payload)
    return preview.lags.first_ms


def is_observation(number: int) -> bool:
    """Whether messages of this type hold observations."""
    return number in LEGACY_SYSTEMS or msm_system(number) is not None


def station_name(file_name: str) -> str:
    """The file's stem, less a date that ends it, so that a station's hourly logs join."""
    stem = PurePath(file_name).name.split(".")[0]
    date = _DATE_IN_NAME.search(stem)
    if date and not re.search("[A-SU-Ya-z]", stem[date.end() :]):
        return stem[: date.start()].rstrip("-_ ") or stem
    return stem or "RTCM"


def read_ephemerides(messages: Iterable[tuple[bytes, int]]) -> Orbits:
    """Orbits from (payload, GPS time at which it was sent) pairs."""
    found = []
    for payload, near_ms in messages:
        with suppress(MalformedMessageError):
            found.append(read_ephemeris(payload, near_ms))
    return Orbits.merge(found)


def _self_dated(payloads: Iterable[bytes], near_ms: int) -> Orbits:
    """Orbits from a log with no observations to keep its time: each record dates the next."""
    found = []
    for payload in payloads:
        with suppress(MalformedMessageError):
            glonass = message_number(payload) == GLONASS_MESSAGE
            own_ms = glonass_time_ms(payload, near_ms) if glonass else None
            found.append(read_ephemeris(payload, own_ms or near_ms))
            for time_ms in map(clock.to_milliseconds, found[-1].time):
                if 0 < time_ms - near_ms < 6 * clock.HOUR_MS:
                    near_ms = time_ms
    return Orbits.merge(found)


def start_time_ms(
    name: str, payloads: Sequence[bytes], near: np.datetime64 | None = None
) -> tuple[int, list[str]]:
    """Roughly when a log starts, with a warning if that had to be assumed."""
    ephemerides = [item for item in payloads if message_number(item) in EPHEMERIS_MESSAGES]
    dates = [item for item in payloads if message_number(item) == DATE_MESSAGE]
    known_ms = (
        _agreed_date_ms(stated_time_ms, ephemerides)
        or _agreed_date_ms(read_date_ms, dates)
        or _date_in_name_ms(name)
        or (None if near is None else clock.to_milliseconds(near))
    )
    if known_ms:
        return _first_epoch_ms(payloads, known_ms), []
    guess_ms = _agreed_date_ms(partial(stated_time_ms, certain=False), ephemerides)
    start_ms = _first_epoch_ms(payloads, guess_ms or clock.now_ms() - clock.WEEK_MS // 2)
    return start_ms, [
        f"{name}: the log does not show for certain which week it is from, so it is taken to start "
        f"on {clock.to_time(start_ms).astype('M8[D]')}. If that is wrong, give that day's "
        "navigation file with it, or put the date in its name, as YYYYMMDD."
    ]


def _agreed_date_ms(read: Callable[[bytes], int | None], payloads: Sequence[bytes]) -> int | None:
    dates_ms = []
    for payload in payloads[:_DATING_MESSAGES]:
        with suppress(MalformedMessageError):
            dates_ms.append(read(payload))
    return clock.consensus_ms([date_ms for date_ms in dates_ms if date_ms is not None])


def _date_in_name_ms(name: str) -> int | None:
    if date := _DATE_IN_NAME.search(PurePath(name).name):
        with suppress(ValueError):
            return clock.to_milliseconds(np.datetime64("-".join(date.groups()) + "T12", "ns"))
    return None


def _first_epoch_ms(payloads: Sequence[bytes], near_ms: int) -> int:
    """The first time of week, since GLONASS's times of day need a date right to half a day."""
    for payload in payloads:
        number = message_number(payload)
        system = msm_system(number) or LEGACY_SYSTEMS.get(number)
        if system and system != "R" and len(payload) > 7:
            return clock.from_system_time(system, field_at(payload, 24, 30), near_ms)
    return near_ms


def to_observations(
    station: str, position_m: np.ndarray | None, epochs: Sequence[Epoch], channels: dict[str, int]
) -> Observations:
    """Epochs as tracks, with phases in cycles. ``channels`` are GLONASS's, by satellite."""
    time = np.repeat([epoch.time for epoch in epochs], [len(epoch.key) for epoch in epochs])
    key, range_m, phase_m, lost_lock = (
        np.concatenate([getattr(epoch, column) for epoch in epochs])
        for column in ("key", "range_m", "phase_m", "lost_lock")
    )
    tracks = {}
    for number in np.unique(key // SIGNALS):
        rows = np.flatnonzero(key // SIGNALS == number)
        times, slot = np.unique(time[rows], return_inverse=True)
        values, flags = {}, {}
        for cell in np.unique(key[rows]):
            satellite, code = name_of(cell)
            if code is None:
                continue
            chosen = key[rows] == cell
            spread = np.full((3, len(times)), np.nan)
            spread[:, slot[chosen]] = [item[rows[chosen]] for item in (range_m, phase_m, lost_lock)]
            values[f"C{code}"] = spread[0]
            if hertz := frequency_hz(satellite, f"L{code}", channels.get(satellite)):
                values[f"L{code}"] = spread[1] * hertz / SPEED_OF_LIGHT_M_S
                flags[f"L{code}"] = spread[2] == 1
        if values:
            tracks[satellite] = Track(times, values, flags)
    return Observations(station, position_m, tracks, channels)
