"""What tells a new source from the acoustic resonance and the passing waves of an earlier one."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from locator.core.timescales import seconds
from locator.gnss.sphere import distance_km
from locator.waveform.search import TrialSolution

_SAME_S, _SAME_KM = 660.0, 1200.0
_RINGING_S, _RINGING_KM = 3 * 3600.0, 3000.0
_FIRST_RINGING_S, _SLOWEST_WAVE_KM_S = 1800.0, 0.25
_STILL_RINGING = 1.5
"""Times the noise before the source."""


@dataclass(frozen=True, eq=False)
class Disturbance:
    """An onset (UTC) and a place, with the loudest rate and the noise before it, in TECU a step."""

    time: np.datetime64
    place: tuple[float, float]
    peak: float
    noise: float

    @classmethod
    def of(cls, trial: TrialSolution) -> Self:
        used = trial.in_range.used or trial.selection.used
        peaks = (
            np.abs(each.rate * (each.effective_dof > 0)).max() * each.noise_rate for each in used
        )
        noise = np.median([each.noise_rate for each in used])
        return cls(trial.onset, trial.place, float(max(peaks)), float(noise))

    def is_near(self, other: "Disturbance") -> bool:
        """Whether the two are one disturbance: within 11 minutes and 1,200 km."""
        close = distance_km(*self.place, *other.place) < _SAME_KM
        return bool(close and abs(seconds(self.time - other.time)) < _SAME_S)

    def rings_after(self, source: "Disturbance") -> bool:
        """Whether it is weaker, and comes before the noise has fallen or the waves have passed."""
        after_s, away_km = seconds(self.time - source.time), distance_km(*self.place, *source.place)
        if not (0 < after_s < _RINGING_S and away_km < _RINGING_KM and self.peak < source.peak):
            return False
        passing = after_s < _FIRST_RINGING_S + away_km / _SLOWEST_WAVE_KM_S
        still_noisy = self.noise > _STILL_RINGING * source.noise
        return bool(still_noisy or (passing and self.peak < source.peak / 2))


def ringing_reason(disturbance: Disturbance, sources: Iterable[Disturbance]) -> str:
    """A sentence that names the first of ``sources`` whose ringing it is; empty if none."""
    for cause in filter(disturbance.rings_after, sources):
        earlier = f"{seconds(disturbance.time - cause.time) / 60:.0f} minutes earlier"
        return f"The ringing and the passing waves of a stronger source, {earlier}."
    return ""
