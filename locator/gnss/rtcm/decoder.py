"""One station's messages to epochs. Recorded logs and live streams both go through here."""

from collections import deque

import numpy as np

from locator.gnss.rtcm import clock
from locator.gnss.rtcm.bits import MalformedMessageError, field_at
from locator.gnss.rtcm.cells import Epoch
from locator.gnss.rtcm.continuity import Continuity
from locator.gnss.rtcm.ephemerides import (
    EPHEMERIS_MESSAGES,
    GLONASS_MESSAGE,
    glonass_channel,
    stated_time_ms,
)
from locator.gnss.rtcm.frames import message_number
from locator.gnss.rtcm.lags import Lags
from locator.gnss.rtcm.legacy import LEGACY_SYSTEMS, read_legacy
from locator.gnss.rtcm.msm import msm_system, read_msm
from locator.gnss.rtcm.station import (
    DATE_MESSAGE,
    POSITION_MESSAGES,
    read_date_ms,
    read_position_m,
)

_CLOCK_TOLERANCE_MS = 120_000
_STATED_TOLERANCE_MS = 4 * clock.HOUR_MS
_REWIND_MS = 60_000
_MSM_PRECEDENCE_MS = 1500


class Decoder:
    """Turns payloads into epochs, and keeps what else they say about the station.

    Observations carry no week. ``near_ms``, a GPS time right to a few hours, supplies it. While it
    is None, observations are passed over until their time of week agrees with this machine's
    clock, or with the date in a message 1013 or two ephemerides.
    """

    def __init__(self, near_ms: int | None = None) -> None:
        self.near_ms = near_ms
        self.position_m: np.ndarray | None = None
        self.glonass_channels: dict[str, int] = {}
        self.malformed = 0
        self.lags = Lags()
        self._date_ms: int | None = None
        self._ephemeris_dates_ms: deque[int] = deque(maxlen=16)
        self._continuity: dict[str, Continuity] = {}
        self._parts: list[tuple[np.ndarray, ...]] = []
        self._time_ms = 0
        self._closes_early = False

    @property
    def rough_ms(self) -> int:
        """The best idea of the stream's time, even before an observation has been dated."""
        known_ms = self.near_ms or self._date_ms or clock.consensus_ms(self._ephemeris_dates_ms)
        return known_ms or clock.now_ms()

    def feed(self, payload: bytes) -> list[Epoch]:
        """The epochs that this message completes."""
        number = message_number(payload)
        try:
            if system := msm_system(number) or LEGACY_SYSTEMS.get(number):
                return self._observe(payload, number, system)
            self._note(payload, number)
        except MalformedMessageError:
            self.malformed += 1
        return []

    def flush(self) -> list[Epoch]:
        """The epoch under way, if any, without waiting for the rest of it."""
        if not self._parts:
            return []
        columns = [np.concatenate(column) for column in zip(*self._parts[::-1], strict=True)]
        self._parts = []
        _, latest = np.unique(columns[0], return_index=True)
        return [Epoch(clock.to_time(self._time_ms), *(column[latest] for column in columns))]

    def forget_date(self) -> None:
        self.near_ms = self._date_ms = None
        self._ephemeris_dates_ms.clear()

    def _note(self, payload: bytes, number: int) -> None:
        if number in POSITION_MESSAGES:
            position_m = read_position_m(payload)
            self.position_m = self.position_m if position_m is None else position_m
        elif number == DATE_MESSAGE and self.near_ms is None:
            self._date_ms = read_date_ms(payload)
        elif number in EPHEMERIS_MESSAGES and self.near_ms is None:
            self._ephemeris_dates_ms.extend(filter(None, [stated_time_ms(payload)]))
        if number == GLONASS_MESSAGE:
            self.glonass_channels.update(glonass_channel(payload))

    def _observe(self, payload: bytes, number: int, system: str) -> list[Epoch]:
        legacy = number in LEGACY_SYSTEMS
        time_bits = 27 if system == "R" else 30
        flag_at = 24 + (time_bits if legacy else 30)
        time_ms = self._whole_time_ms(system, field_at(payload, flag_at - time_bits, time_bits))
        if time_ms is None:
            return []
        more = bool(field_at(payload, flag_at, 1))
        time_ms = self.lags.corrected_ms(system, time_ms, more)
        if self._time_ms - _REWIND_MS < time_ms < self._time_ms:
            return []
        cells = None
        if legacy:
            cells = read_legacy(payload, system)
        elif number % 10 >= 4 and system not in "SI":
            cells = read_msm(payload, system, number % 10)

        epochs = []
        if time_ms != self._time_ms:
            epochs = self.flush()
            if time_ms < self._time_ms:
                self._continuity.clear()
        elif not self._parts and cells is not None:
            # This station marks a message as its epoch's last and then sends more.
            self._closes_early = True
        self._time_ms = self.near_ms = time_ms
        if cells is not None and (continuity := self._continuity_of(system, legacy)):
            self.glonass_channels.update(cells.glonass_channels)
            self._parts.append((cells.key, cells.range_m, *continuity.follow(cells, time_ms)))
        if not more and not self._closes_early:
            epochs += self.flush()
        return epochs

    def _continuity_of(self, system: str, legacy: bool) -> Continuity | None:
        """None for a legacy message that only repeats an MSM.

        The two kinds differ by whole cycles, so a change of kind starts afresh.
        """
        known = self._continuity.get(system)
        if known and known.legacy == legacy:
            return known
        if known and legacy and self._time_ms - known.time_ms <= _MSM_PRECEDENCE_MS:
            return None
        self._continuity[system] = Continuity(legacy=legacy)
        return self._continuity[system]

    def _whole_time_ms(self, system: str, field_ms: int) -> int | None:
        if system == "C" and field_ms >= 2**30 - clock.BEIDOU_LAG_MS:
            # In the GPS week's first 14 s, some receivers let BeiDou's time run below zero.
            field_ms -= 2**30
        if field_ms >= (clock.DAY_MS + 1000 if system == "R" else clock.WEEK_MS):
            raise MalformedMessageError("The time lies past the end of the week or day.")
        if self.near_ms is not None:
            return clock.from_system_time(system, field_ms, self.near_ms)
        for witness_ms, tolerance_ms in (
            (clock.now_ms(), _CLOCK_TOLERANCE_MS),
            (self._date_ms, _STATED_TOLERANCE_MS),
            (clock.consensus_ms(self._ephemeris_dates_ms, votes=2), _STATED_TOLERANCE_MS),
        ):
            if witness_ms is not None and system != "R":
                time_ms = clock.from_system_time(system, field_ms, witness_ms)
                if abs(time_ms - witness_ms) < tolerance_ms:
                    return time_ms
        return None
