"""A TEC trigger opens an event only if the scan's detector finds a source behind it."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from locator.core.timescales import duration, seconds
from locator.detection.results import Event
from locator.detection.scan import scan_table, sorted_out
from locator.detection.thresholds import STRONG_PROPOSAL
from locator.motion.history import Excerpt, tec_table
from locator.motion.triggers import Trigger
from locator.waveform.priors import ONSET_DELAY_S
from locator.waveform.settings import WaveformSettings

_ORIGINS_S = (-1500.0, -480.0)
"""Before the latest data: the origins whose disturbance has begun, and is still news."""
_AGAIN_AFTER_S = 30.0
_MOST_TIME_SIGMA_S = 120.0
_log = logging.getLogger(__name__)


class Confirmer:
    """A trigger stands for minutes, so it is looked at again only when there are more data."""

    def __init__(self) -> None:
        self._looked_at: dict[str, np.datetime64] = {}

    def confirmed(self, trigger: Trigger, witnesses: Sequence[Excerpt]) -> Trigger | None:
        """The trigger, with the source's own time and place."""
        if not (witnesses := [one for one in witnesses if len(one.tec)]):
            return None
        latest = max(one.tec["time"][-1] for one in witnesses)
        last = self._looked_at.get(trigger.stations[0])
        if last is not None and 0 <= seconds(latest - last) < _AGAIN_AFTER_S:
            return None
        self._looked_at[trigger.stations[0]] = latest
        origins = latest + duration(_ORIGINS_S[0]), latest + duration(_ORIGINS_S[1])
        found = scan_table(tec_table(witnesses), origins, WaveformSettings(), STRONG_PROPOSAL)
        for verdict in (each.verdict for each in sorted_out(found.entries)):
            if isinstance(verdict, Event):
                return replace(
                    trigger,
                    time=verdict.onset - duration(ONSET_DELAY_S[0]),
                    time_sigma_s=min(2 * verdict.onset_sigma_s, _MOST_TIME_SIGMA_S),
                    latitude=verdict.latitude,
                    longitude=verdict.longitude,
                )
            _log.info("A TEC trigger at %s opens no event. %s", trigger.stations[0], verdict.reason)
        return None
