"""A live event's ground motion, from the velocities in hand, since their phases are not kept."""

from contextlib import suppress
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.records import to_record
from locator.core.timescales import duration
from locator.motion.duration import FEWEST_QUIET_SAMPLES
from locator.motion.history import Excerpt
from locator.motion.network import MOTION_WINDOW_S, analyse_network
from locator.motion.result import GroundMotion
from locator.motion.settings import MotionSettings
from locator.motion.timeline import most_disturbed
from locator.motion.velocity import SLOWEST_INTERVAL_S
from locator.tec.table import TecTable


class MotionRecorder:
    """It remembers its last analysis, which stands once the motion's window has passed."""

    def __init__(self) -> None:
        self._analysed: object = None
        self._record: dict[str, Any] = {}

    def record(
        self, excerpts: list[Excerpt], origin: np.datetime64, table: TecTable
    ) -> dict[str, Any] | None:
        """None if no station has velocities that are fast enough."""
        network = [
            around
            for around in (one.between(*(origin + duration(MOTION_WINDOW_S))) for one in excerpts)
            if np.count_nonzero(around.velocity["satellites"]) >= FEWEST_QUIET_SAMPLES
            and np.median(around.velocity["interval_s"]) <= SLOWEST_INTERVAL_S
        ]
        held = [(x.station, x.latitude, x.longitude, hash(x.velocity.tobytes())) for x in network]
        if (origin, held) != self._analysed:
            velocities = [one.velocities() for one in network]
            stations, warnings = analyse_network(velocities, origin, None, MotionSettings())
            motion = GroundMotion(origin, tuple(stations), warnings=tuple(warnings))
            self._analysed, self._record = (origin, held), to_record(motion)
        if not self._record["stations"]:
            return None
        with suppress(InputError):
            traces = most_disturbed(table, origin, MotionSettings().band_mhz)
            return self._record | {"tec": to_record(traces)}
        return self._record

    def forget(self) -> None:
        self._analysed, self._record = None, {}
