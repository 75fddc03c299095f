"""Files as feeds for the replay caster."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import Window, utc_to_gps
from locator.gnss.coverage import require_orbits
from locator.gnss.geodesy import to_geodetic
from locator.gnss.observations import Observations
from locator.gnss.orbits import Orbits
from locator.gnss.positioning import station_position_m
from locator.gnss.rtcm import clock
from locator.gnss.rtcm.decoder import Decoder
from locator.gnss.rtcm.encoder import Encoder
from locator.gnss.rtcm.ephemerides import EPHEMERIS_MESSAGES
from locator.gnss.rtcm.frames import Framer, message_number, to_frame
from locator.gnss.rtcm.recording import looks_like_rtcm, start_time_ms, station_name
from locator.gnss.rtcm.station import POSITION_MESSAGES, write_date
from locator.io.read import read
from worker.live.caster import Feed

_SNIFFED_BYTES = 8192
_MOST_STANDING_MESSAGES = 500


def load_feeds(paths: Sequence[Path], window: Window) -> tuple[list[Feed], list[str]]:
    """A feed for each RTCM log and each other station, within a UTC window; and warnings.

    A log is sent as it was recorded. Anything else that can be read is encoded as MSM7.
    """
    files = [
        file for path in paths for file in (sorted(path.rglob("*")) if path.is_dir() else [path])
    ]
    logs = [file for file in files if _is_log(file)]
    feeds: list[Feed] = []
    warnings: list[str] = []
    if others := [file for file in files if file not in logs and not file.is_dir()]:
        recordings = read(others, window=window)
        warnings += recordings.warnings
        for observations in recordings.observations:
            inside = observations.between(*utc_to_gps(np.array(window)))
            if len(inside.time):
                feeds.append(encoded_feed(inside, recordings.orbits))
    first_ms, last_ms = (clock.to_milliseconds(utc_to_gps(time)) for time in window)
    for log in logs:
        feed, doubts = recorded_feed(log.name, log.read_bytes())
        warnings += doubts
        feed = replace(
            feed, first_ms=max(feed.first_ms, first_ms), last_ms=min(feed.last_ms, last_ms)
        )
        feeds += [feed] if feed.first_ms <= feed.last_ms else []
    if not feeds:
        raise InputError(
            "There is nothing to replay.",
            "Give RINEX observations with navigation files, or RTCM logs, that cover the time.",
        )
    named: dict[str, Feed] = {}
    for feed in feeds:
        name = re.sub(r"[^A-Za-z0-9_.-]", "_", feed.name)
        name += f"-{len(named) + 1}" if name in named else ""
        named[name] = replace(feed, name=name)
    return list(named.values()), warnings


def encoded_feed(observations: Observations, orbits: Orbits) -> Feed:
    broadcast = Orbits(orbits.kepler, orbits.glonass)
    if orbits and not broadcast:
        raise InputError(
            "A stream carries broadcast ephemerides, and only SP3 orbits were given.",
            "Give that day's navigation file.",
        )
    require_orbits(observations, broadcast)
    position_m = station_position_m(observations, broadcast)
    encoder = Encoder(observations, position_m, broadcast)
    if not len(encoder.keys):
        raise InputError(
            f"Station {observations.station} has phase on one frequency only, or none.",
            "Leave it out.",
        )
    first_ms, last_ms = encoder.times_ms[0], encoder.times_ms[-1]
    return Feed(observations.station, *_place(position_m), first_ms, last_ms, encoder.bursts)


def recorded_feed(name: str, data: bytes) -> tuple[Feed, list[str]]:
    payloads = Framer().feed(data, last=True)
    near_ms, warnings = start_time_ms(name, payloads)
    decoder = Decoder(near_ms)
    epochs: list[tuple[int, list[bytes]]] = []
    for payload in payloads:
        decoder.feed(payload)
        if not epochs or epochs[-1][0] != decoder.near_ms:
            epochs.append((decoder.near_ms or near_ms, []))
        epochs[-1][1].append(payload)
    place = (0.0, 0.0) if decoder.position_m is None else _place(decoder.position_m)
    bursts = partial(_recorded_bursts, epochs)
    return Feed(station_name(name), *place, epochs[0][0], epochs[-1][0], bursts), warnings


def _recorded_bursts(
    epochs: list[tuple[int, list[bytes]]], from_ms: int
) -> Iterator[tuple[int, bytes]]:
    """A listener is first told the date, and the position and ephemerides that it has missed."""
    standing = (*EPHEMERIS_MESSAGES, *POSITION_MESSAGES)
    missed: list[bytes] = []
    dated = False
    for time_ms, payloads in epochs:
        if time_ms < from_ms:
            missed += [payload for payload in payloads if message_number(payload) in standing]
            continue
        if not dated:
            payloads = [write_date(time_ms), *missed[-_MOST_STANDING_MESSAGES:], *payloads]
            dated = True
        yield time_ms, b"".join(map(to_frame, payloads))


def _is_log(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return looks_like_rtcm(file.read(_SNIFFED_BYTES))
    return False


def _place(position_m: np.ndarray) -> tuple[float, float]:
    latitude, longitude, _ = to_geodetic(position_m)
    return float(latitude), float(longitude)
