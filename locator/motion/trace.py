"""Velocity on an even time step around an event."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from locator.core.timescales import seconds
from locator.motion.velocity import Velocities
from locator.tec.arcs import usual_step_s


@dataclass(frozen=True, eq=False)
class Trace:
    """Velocity east, north and up over the step that ends ``time_s`` after the event, or NaN."""

    time_s: np.ndarray
    velocity_m_s: np.ndarray
    sigma_m_s: np.ndarray
    interval_s: float

    @property
    def measured(self) -> np.ndarray:
        return np.isfinite(self.velocity_m_s[:, 0])

    def between(self, start_s: float, end_s: float) -> np.ndarray:
        """Which steps end after ``start_s`` and no later than ``end_s``."""
        slack_s = self.interval_s / 4
        return (self.time_s > start_s + slack_s) & (self.time_s <= end_s + slack_s)

    @cached_property
    def filled(self) -> np.ndarray:
        """The velocity, with the station's usual drift where it is not known."""
        usual = np.median(self.velocity_m_s[self.measured], axis=0)
        return np.where(self.measured[:, None], self.velocity_m_s, usual)

    @cached_property
    def displacement_m(self) -> np.ndarray:
        return np.cumsum(self.filled, axis=0) * self.interval_s


def even_trace(velocities: Velocities, origin: np.datetime64) -> Trace:
    """A velocity that spans missing epochs fills each of them, which keeps its integral."""
    time_s = seconds(velocities.time - origin)
    step_s = max(round(usual_step_s(velocities.interval_s), 3), 0.001)
    even_s = time_s[0] + step_s * np.arange(round((time_s[-1] - time_s[0]) / step_s) + 1)
    middle_s = even_s - step_s / 2
    source = np.searchsorted(time_s, middle_s).clip(max=len(time_s) - 1)
    covered = time_s[source] - velocities.interval_s[source] < middle_s
    velocity_m_s = np.where(covered[:, None], velocities.velocity_m_s[source], np.nan)
    return Trace(even_s, velocity_m_s, velocities.sigma_m_s[source], step_s)
