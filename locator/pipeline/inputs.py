"""What a method works on."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, silent
from locator.core.timescales import Window, duration
from locator.io.extract_tec import extract_tec
from locator.io.file_set import Source
from locator.io.recordings import Recordings
from locator.io.supply import ALL_TIME, FileSupply
from locator.series.window import window_around
from locator.tec.merging import in_window
from locator.tec.settings import TecSettings
from locator.tec.table import TecTable
from locator.waveform.settings import WaveformSettings, searching
from locator.waveform.solution import WaveformSolution

if TYPE_CHECKING:
    from locator.physics.gas.electrons import Responses


class Inputs(FileSupply[Source]):
    """A run's files, with the time and the place as they were given, if they were.

    The files are read when first asked for, and once for all the run's methods. ``near`` is a
    rough hint, and ``epicentre`` a seismic epicentre, which the fault is known to pass.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        tec_settings: TecSettings,
        time: np.datetime64 | None,
        near: tuple[float, float] | None,
        epicentre: tuple[float, float] | None = None,
    ) -> None:
        super().__init__(sources, tec_settings)
        self.time, self.near, self.epicentre = time, near, epicentre
        self._latest: tuple[Window, TecTable | InputError] | None = None
        self._solution: WaveformSolution | None = None
        self._searched: WaveformSettings | None = None

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_latest": None, "_solution": None}

    def locate(
        self, settings: WaveformSettings | None = None, progress: Progress = silent
    ) -> WaveformSolution:
        """The waveform search's answer. Without ``settings``, the one that the run has already."""
        from locator.pipeline.waveform import by_waveforms

        settings = settings or self._searched or searching(self.tec_settings)
        if not self._solution or settings != self._searched:
            self._solution = by_waveforms(self, self.time, self.near, settings, progress)
            self._searched = settings
        return self._solution

    @property
    def origin(self) -> np.datetime64:
        """The given time, unless the waveform search has overruled it or had to find one."""
        if self.time is not None and not self._solution:
            return self.time
        return self.locate().origin

    @property
    def table(self) -> TecTable:
        """The TEC around ``origin``."""
        return self.table_in(window_around(self.origin))

    def recordings(self, window_s: tuple[float, float] | None = None) -> Recordings:
        """What the files hold around ``origin``, or within these seconds of it."""
        window = window_around(self.origin)
        if window_s:
            window = self.origin + duration(window_s[0]), self.origin + duration(window_s[1])
        recordings = self.recordings_in(window)
        if not (recordings.observations or recordings.tables or recordings.accelerograms):
            extract_tec(recordings)  # Raises the error that says what the files do hold.
        return recordings

    def solved_air(self) -> "Responses | None":
        """The air's motion, if it was solved ahead for a place near the source."""
        return None

    def table_in(self, window: Window) -> TecTable:
        """The latest is remembered, bad input too, or each method would read and fetch again."""
        if not self._latest or self._latest[0] != window:
            if part := self._part_of_latest(window):
                return part
            self._latest = None
            try:
                self._latest = window, super().table_in(window)
            except InputError as error:
                self._latest = window, error
        if isinstance(self._latest[1], InputError):
            raise self._latest[1]
        return self._latest[1]

    def _part_of_latest(self, window: Window) -> TecTable | None:
        held, table = self._latest or (window, None)
        if not (isinstance(table, TecTable) and self.adds_nothing(window, held)):
            return None
        if len(part := in_window(table, window)):
            return part
        # Whole, so that the error can say what the files do hold without their being read again.
        return table if self.adds_nothing(ALL_TIME, held) else None
