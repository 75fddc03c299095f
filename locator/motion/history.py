"""The recent past of one live station, in bounded memory."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from locator.core.timescales import duration
from locator.gnss.rtcm.cells import SATELLITES
from locator.motion.rows import TEC, VELOCITY
from locator.motion.velocity import Velocities
from locator.tec.table import TecTable

KEPT = np.timedelta64(70, "m")
TEC_INTERVAL_S = 15
TEC_MASK_DEG = 20.0


class Recent:
    """Rows in order of ``time``, of which only the last 70 minutes are kept."""

    def __init__(self, dtype: np.dtype) -> None:
        self._store = np.empty(0, dtype)
        self._count = 0

    @property
    def rows(self) -> np.ndarray:
        """A view that later rows never change."""
        return self._store[: self._count]

    def add(self, rows: np.ndarray) -> None:
        if self._count + len(rows) > len(self._store):
            kept = self.after(rows["time"][-1] - KEPT)
            self._count = len(kept)
            self._store = np.empty((len(kept) + len(rows)) * 5 // 4 + 64, self._store.dtype)
            self._store[: self._count] = kept
        self._store[self._count : self._count + len(rows)] = rows
        self._count += len(rows)

    def after(self, time: np.datetime64) -> np.ndarray:
        return self.rows[bisect_right(self.rows["time"], time) :]


class History:
    """Every epoch's velocity, and the TEC of one epoch in each 15 s."""

    def __init__(self) -> None:
        self.velocity, self.tec = Recent(VELOCITY), Recent(TEC)
        self._tec_slot = 0

    @property
    def latest(self) -> np.datetime64 | None:
        return self.velocity.rows["time"][-1] if len(self.velocity.rows) else None

    def add(self, velocity: np.ndarray, tec: np.ndarray, gps_time: np.datetime64) -> None:
        self.velocity.add(velocity)
        slot = int(gps_time.astype(np.int64)) // (TEC_INTERVAL_S * 10**9)
        if slot != self._tec_slot:
            self._tec_slot = slot
            self.tec.add(tec[tec["elevation"] >= TEC_MASK_DEG])


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A station's ``VELOCITY`` and ``TEC`` rows over some time."""

    station: str
    latitude: float
    longitude: float
    velocity: np.ndarray
    tec: np.ndarray

    def velocities(self) -> Velocities:
        rows = self.velocity
        names = "interval_s", "velocity_m_s", "sigma_m_s", "satellites"
        return Velocities(
            self.station,
            self.latitude,
            self.longitude,
            rows["time"],
            *(rows[name].astype(float) for name in names),
        )

    def between(self, start: np.datetime64, end: np.datetime64) -> "Excerpt":
        velocity, tec = (
            rows[(rows["time"] >= start) & (rows["time"] <= end)]
            for rows in (self.velocity, self.tec)
        )
        return replace(self, velocity=velocity, tec=tec)

    def thinned(self, interval_s: float, end: np.datetime64) -> Self:
        """With the TEC of only the last epoch in each interval, counted back from ``end``."""
        time = self.tec["time"]
        slots = (time - end - np.timedelta64(1, "ns")) // duration(interval_s)
        return replace(self, tec=self.tec[time == time[slots.searchsorted(slots, "right") - 1]])


def tec_table(excerpts: Sequence[Excerpt]) -> TecTable:
    """The stations' TEC as one table, without pierce points."""
    excerpts = sorted(excerpts, key=lambda excerpt: excerpt.station)
    rows = np.concatenate(
        [one.tec[np.argsort(SATELLITES[one.tec["satellite"]], kind="stable")] for one in excerpts]
    )
    owner = np.repeat(np.arange(len(excerpts)), [len(one.tec) for one in excerpts])
    begins = np.diff([owner, rows["satellite"], rows["arc"]], prepend=-1).any(axis=0)
    return TecTable(
        time=rows["time"],
        station=np.array([one.station for one in excerpts])[owner],
        satellite=SATELLITES[rows["satellite"]],
        arc=np.cumsum(begins) - 1,
        stec=rows["stec"].astype(float),
        azimuth=rows["azimuth"].astype(float),
        elevation=rows["elevation"].astype(float),
        station_latitude=np.array([one.latitude for one in excerpts])[owner],
        station_longitude=np.array([one.longitude for one in excerpts])[owner],
        ipp_latitude=np.full(len(rows), np.nan),
        ipp_longitude=np.full(len(rows), np.nan),
    )
