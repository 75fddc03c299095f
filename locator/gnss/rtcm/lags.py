"""GLONASS and BeiDou epochs that are stamped whole seconds away from the other systems'.

A base that lacks a leap second stamps GLONASS late, and some stamp BeiDou in GPS time.
"""

from collections import defaultdict, deque
from collections.abc import Iterator

from locator.gnss.rtcm.clock import BEIDOU_LAG_MS
from locator.gnss.signals import SYSTEM_NAMES

_VOTES = 3
"""Epochs in a row that must agree. Lost messages can join two epochs, but not time after time."""
_POSSIBLE_MS = {"R": range(-30_000, 30_001, 1000), "C": (-BEIDOU_LAG_MS, 0, BEIDOU_LAG_MS)}


class Lags:
    """Learns by how much each of the two is late, from the messages on either side of it."""

    def __init__(self) -> None:
        self.late_ms: dict[str, int] = {}
        self.first_ms: dict[str, int] = {}
        self._used: dict[tuple[str, int], None] = {}
        self._votes: dict[str, deque[int]] = defaultdict(lambda: deque(maxlen=_VOTES))
        self._reference_ms: int | None = None
        self._ends = 0
        self._waiting: dict[str, tuple[int, int]] = {}

    def corrected_ms(self, system: str, time_ms: int, more: bool) -> int:
        """A message's GPS time. ``more`` is its flag for further messages of the same epoch."""
        if system in _POSSIBLE_MS:
            self._waiting[system] = time_ms, self._ends
        else:
            for other, (stamp_ms, ends) in self._waiting.items():
                self._vote(other, stamp_ms, time_ms, ends == 0, ends == self._ends)
            self._reference_ms, self._ends, self._waiting = time_ms, 0, {}
        self._ends += not more
        if late_ms := self.late_ms.get(system, 0):
            self._used[system, late_ms] = None
        return time_ms - late_ms

    def _vote(self, system: str, stamp_ms: int, next_ms: int, follows: bool, leads: bool) -> None:
        """``follows`` and ``leads`` say that the flags put it in the epoch before, or the next."""
        before_ms = self._reference_ms
        if before_ms is None:
            return
        # No message comes from the future, whatever the flags say.
        if follows or before_ms == next_ms or (stamp_ms > next_ms and not leads):
            late_ms = stamp_ms - before_ms
        elif leads:
            late_ms = stamp_ms - next_ms
        else:
            return
        if follows and leads and stamp_ms == next_ms != before_ms:
            late_ms = 0  # No message ever ends an epoch, so the stamp is believed.
        votes = self._votes[system]
        votes.append(late_ms)
        if votes.count(late_ms) == _VOTES and late_ms in _POSSIBLE_MS[system]:
            self.late_ms[system] = late_ms
            self.first_ms.setdefault(system, late_ms)

    def findings(self) -> Iterator[str]:
        """A sentence for each correction that was made."""
        for system, late_ms in self._used:
            cause = "a wrong count of leap seconds" if system == "R" else "a mix-up with GPS time"
            yield (
                f"its {SYSTEM_NAMES[system]} epochs are {abs(late_ms) / 1000:g} s "
                f"{'late' if late_ms > 0 else 'early'} beside the other systems', which shows "
                f"{cause} at the base. They were corrected."
            )
