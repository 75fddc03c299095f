"""One live station: its bytes, its recent past and its health."""

import time
from collections import deque
from contextlib import suppress

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import gps_to_utc
from locator.gnss.geodesy import to_geodetic
from locator.gnss.orbits import Orbits
from locator.gnss.positioning import station_position_m
from locator.gnss.rtcm.bits import MalformedMessageError
from locator.gnss.rtcm.cells import Epoch
from locator.gnss.rtcm.decoder import Decoder
from locator.gnss.rtcm.ephemerides import EPHEMERIS_MESSAGES
from locator.gnss.rtcm.frames import Framer, message_number
from locator.gnss.rtcm.recording import is_observation, to_observations
from locator.motion.history import Excerpt, History
from locator.motion.streaming import Follower
from locator.motion.velocity import SLOWEST_INTERVAL_S
from worker.live.orbit_pool import OrbitPool

_MOST_WAITING_EPOCHS = 3600
_EPOCHS_FOR_A_FIX = 30
_STALE_S = 45.0
_REWIND = np.timedelta64(60, "s")


class Station:
    def __init__(self, name: str, pool: OrbitPool) -> None:
        self.name = name
        self.history = History()
        self.waiting: deque[Epoch] = deque(maxlen=_MOST_WAITING_EPOCHS)
        self.follower: Follower | None = None
        self.place: tuple[float, float] | None = None
        self.problem = "Connecting."
        self.connections = 0
        self.solved_at = 0.0
        """When the latest epoch was solved, in seconds from 1970."""
        self._started_at = time.time()
        self._pool = pool
        self._framer, self._decoder = Framer(), Decoder()
        self._messages = self._observations = self._epochs = 0

    @property
    def damaged(self) -> int:
        return self._framer.damaged + self._decoder.malformed

    @property
    def silent_s(self) -> float:
        return time.time() - max(self.solved_at, self._started_at)

    def receive(self, data: bytes) -> None:
        if self.problem:
            self.problem = ""
            self.connections += 1
        for payload in self._framer.feed(data):
            number = message_number(payload)
            epochs = self._decoder.feed(payload)
            self.waiting += epochs
            self._messages += 1
            self._observations += is_observation(number)
            self._epochs += len(epochs)
            if number in EPHEMERIS_MESSAGES:
                with suppress(MalformedMessageError):
                    self._pool.add(payload, self._decoder.rough_ms)

    def disconnect(self, problem: str) -> None:
        """Lock times show whether the phases ran on, but the next stream must give its own date."""
        self.problem = problem
        self.waiting += self._decoder.flush()
        self._decoder.forget_date()
        self._messages = self._observations = self._epochs = 0

    def take_epochs(self, span: np.timedelta64, orbits: Orbits) -> list[tuple[Follower, Epoch]]:
        """Waiting epochs that lie within ``span`` of the first; none until the place is known."""
        if not self.waiting or not (follower := self._placed(orbits)):
            return []
        first, latest = self.waiting[0].time, self.history.latest
        if latest is not None and gps_to_utc(first) < latest - _REWIND:
            self.history, latest = History(), None
        epochs = []
        while self.waiting and first <= self.waiting[0].time < first + span:
            epochs.append(self.waiting.popleft())
        fresh = (one for one in epochs if latest is None or gps_to_utc(one.time) > latest)
        return [(follower, epoch) for epoch in fresh]

    def excerpt(self, after: np.datetime64) -> Excerpt:
        latitude, longitude = self.place or (np.nan, np.nan)
        velocity, tec = self.history.velocity.after(after), self.history.tec.after(after)
        return Excerpt(self.name, latitude, longitude, velocity, tec)

    def condition(self) -> tuple[str, str]:
        """``good``, ``limited`` or ``down``, and why."""
        if self.problem:
            return "down", self.problem
        if not self._messages:
            return "down", "Connected, but what arrives is not RTCM 3."
        if not self._observations:
            return "limited", "No observations; any ephemerides serve the other stations."
        if self._decoder.near_ms is None:
            return "limited", "Not today's data: waiting for a date or an ephemeris."
        if not self._epochs:
            return "limited", "Waiting for MSM4 to MSM7, or messages 1004 and 1012."
        if self.follower is None:
            return "limited", "Waiting for the station's position (message 1005 or 1006)."
        last = self.history.velocity.rows[-10:]
        if not len(last) or time.time() - self.solved_at > _STALE_S:
            return "down", "Connected, but no new epoch arrives."
        if not last["satellites"].any():
            return "limited", "Fewer than five satellites have two phases and an ephemeris."
        if np.median(last["interval_s"]) > SLOWEST_INTERVAL_S:
            return "limited", "Slower than 1 Hz, so TEC only."
        return "good", ""

    def _placed(self, orbits: Orbits) -> Follower | None:
        """The follower, once the stream has stated a position or its code has given one."""
        position_m, channels = self._decoder.position_m, self._decoder.glonass_channels
        for satellite, channel in orbits.glonass_channels.items():
            channels.setdefault(satellite, channel)
        if position_m is None and not self.follower and len(self.waiting) >= _EPOCHS_FOR_A_FIX:
            try:
                observations = to_observations(self.name, None, list(self.waiting), channels)
                position_m = station_position_m(observations, orbits)
            except InputError:
                self.waiting.clear()
        known_m = self.follower.position_m if self.follower else ()
        if position_m is not None and not np.array_equal(position_m, known_m):
            self.follower = self.follower or Follower(position_m, channels)
            self.follower.position_m = position_m
            latitude, longitude, _ = to_geodetic(position_m)
            self.place = float(latitude), float(longitude)
        return self.follower
