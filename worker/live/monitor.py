"""A network of live stations, solved together and watched for earthquakes. No I/O happens here."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from locator.core.timescales import duration, seconds
from locator.motion.history import Excerpt
from locator.motion.settings import MotionSettings
from locator.motion.streaming import advance
from locator.motion.triggers import (
    SHAKING,
    TEC_LOOK_BACK_S,
    Alert,
    disturbance_alerts,
    shaking_alerts,
)
from worker.live.orbit_pool import OrbitPool
from worker.live.station import Station

_ROUND = np.timedelta64(15, "s")
"""A backlog is solved this much at a time, so that no shaking slips between two tests."""

_SHAKING_TEST_EVERY = np.timedelta64(2, "s")
_ALERT_LIFE = np.timedelta64(5, "m")


@dataclass(frozen=True, eq=False)
class Outlook:
    """The network at one moment: its alerts, and each station's history and silence."""

    alerts: Sequence[Alert]
    excerpts: Sequence[Excerpt]
    silent_s: Sequence[float]


class Monitor:
    def __init__(self) -> None:
        self.settings = MotionSettings()
        self.pool = OrbitPool()
        self.stations: dict[str, Station] = {}
        self._alerts: dict[str, dict[str, Alert]] = {}
        self._tested: dict[str, np.datetime64] = {}

    @property
    def alerts(self) -> list[Alert]:
        heard = (name for name, one in self.stations.items() if one.silent_s < seconds(_ALERT_LIFE))
        return [alert for name in heard for alert in self._alerts.get(name, {}).values()]

    @property
    def is_behind(self) -> bool:
        return any(
            len(station.waiting) > 1 and station.follower for station in self.stations.values()
        )

    def add(self, name: str) -> Station:
        self.stations[name] = Station(name, self.pool)
        return self.stations[name]

    def remove(self, name: str) -> None:
        for register in (self.stations, self._alerts, self._tested):
            register.pop(name, None)

    def is_shaking(self, name: str) -> bool:
        return any(alert.kind == SHAKING for alert in self._alerts.get(name, {}).values())

    def outlook(self) -> Outlook:
        active = [one for one in self.stations.values() if one.history.latest is not None]
        return Outlook(
            self.alerts,
            [one.excerpt(np.datetime64(0, "ns")) for one in active],
            [one.silent_s for one in active],
        )

    def step(self) -> bool:
        """Solve a round of the waiting epochs of all stations. False if there were none."""
        orbits = self.pool.orbits
        taken = {one: one.take_epochs(_ROUND, orbits) for one in self.stations.values()}
        arrivals = [arrival for own in taken.values() for arrival in own]
        if not arrivals:
            return False
        velocity, tec = advance(arrivals, orbits, self.settings.velocity_mask_deg)
        index = 0
        for station, own in taken.items():
            for _, epoch in own:
                station.history.add(velocity[index : index + 1], tec[index], epoch.time)
                index += 1
            if own:
                station.solved_at = time.time()
                self._test(station, velocity["time"][index - 1])
        return True

    def _test(self, station: Station, now: np.datetime64) -> None:
        tested = self._tested.get(station.name)
        if tested is not None and tested <= now < tested + _SHAKING_TEST_EVERY:
            return
        if tested is not None and now < tested:  # A replay has started again.
            self._alerts = {
                name: {key: one for key, one in own.items() if not now < one.time <= tested}
                for name, own in self._alerts.items()
            }
        self._tested[station.name] = now
        recent = station.excerpt(now - duration(2 * self.settings.shaking_window_s))
        found = shaking_alerts(recent, self.settings)
        if tested is not None and np.any(recent.tec["time"] > tested):
            found += disturbance_alerts(station.excerpt(now - duration(TEC_LOOK_BACK_S)))
        alerts = [*found, *self._alerts.get(station.name, {}).values()]
        # Each satellite, and the ground, keeps its first alert for as long as that lives.
        self._alerts[station.name] = {
            alert.satellite: alert for alert in alerts if now - _ALERT_LIFE < alert.time <= now
        }
