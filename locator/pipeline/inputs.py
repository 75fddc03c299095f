"""What a method works on. The public functions, the command and the worker all make one."""

from collections.abc import Callable, Collection, Iterator
from copy import copy
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from locator.core.executor import Executor, Item, Result
from locator.core.progress import Progress, silent
from locator.core.settings import Settings
from locator.core.timescales import Window, duration
from locator.io.extract_tec import extract_tec
from locator.io.file_set import Files
from locator.io.read import read
from locator.io.recordings import Recordings
from locator.io.supply import FileSupply, HeldSupply, Supply
from locator.pipeline import METHODS
from locator.series.window import window_around
from locator.tec.settings import TecSettings
from locator.tec.table import TecTable
from locator.text.arguments import Place, Time, as_place, as_time

if TYPE_CHECKING:
    from locator.waveform.solution import WaveformSolution


class Inputs:
    """A run's data, with the time and the place as they were given, if they were.

    ``data`` is recordings, a TEC table, the files that ``read`` takes, or a :class:`Files`. Files
    are read when first asked for, and once for all the run's methods. ``near`` is a rough hint,
    and ``epicentre`` a seismic epicentre, which the fault is known to pass. Of ``settings``, those
    of TEC extraction are used.
    """

    def __init__(
        self,
        data: Any,
        time: Time | None = None,
        near: Place | None = None,
        epicentre: Place | None = None,
        *,
        settings: Settings | None = None,
        executor: Executor | None = None,
    ) -> None:
        self.time = None if time is None else as_time(time)
        self.near = None if near is None else as_place(near)
        self.epicentre = None if epicentre is None else as_place(epicentre)
        self.tec_settings = TecSettings.from_shared(settings or TecSettings())
        self._executor = executor or Executor()
        self.results: dict[str, Any] = {}
        """The latest of each method that has run."""
        self._settings_of: dict[str, Settings] = {}
        self.files: Files | None = None
        self._supply: Supply
        if isinstance(data, Recordings | TecTable):
            self._supply = HeldSupply(data, self.tec_settings)
        else:
            reader = partial(read, near=self.near)
            self.files = data if isinstance(data, Files) else Files(data, reader)
            self._supply = FileSupply(self.files, self.tec_settings, self._executor)

    def result_of(
        self, name: str, settings: Settings | None = None, progress: Progress = silent
    ) -> Any:
        """The result of the method ``name``, which is run only if its latest had other settings.

        Without ``settings`` it is the latest, whatever they were, or else that of the defaults.
        """
        if name not in self.results or settings not in (None, self._settings_of[name]):
            method = METHODS[name]
            settings = settings or method.settings.from_shared(self.tec_settings)
            self.results[name] = method.load().solve(self, settings, progress)
            self._settings_of[name] = settings
        return self.results[name]

    def locate(
        self, settings: Settings | None = None, progress: Progress = silent
    ) -> "WaveformSolution":
        """The result of the waveform search."""
        return self.result_of("waveform", settings, progress)

    @property
    def origin(self) -> np.datetime64:
        """The given time, unless the waveform search has overruled it or had to find one."""
        if self.time is not None and "waveform" not in self.results:
            return self.time
        return self.locate().origin

    @property
    def table(self) -> TecTable:
        """The TEC around ``origin``."""
        return self.table_in(window_around(self.origin))

    def table_in(self, window: Window) -> TecTable:
        """The TEC in a span of UTC."""
        return self._supply.table_in(window)

    def spans(self) -> list[Window]:
        """The spans of UTC that hold data. They may overlap."""
        return self._supply.spans()

    def recordings(self, window_s: tuple[float, float] | None = None) -> Recordings:
        """What the data hold around ``origin``, or within these seconds of it, and perhaps more."""
        window = window_around(self.origin)
        if window_s:
            window = self.origin + duration(window_s[0]), self.origin + duration(window_s[1])
        recordings = self._supply.recordings_in(window)
        if not (recordings.observations or recordings.tables or recordings.accelerograms):
            extract_tec(recordings)  # Raises the error that says what the files do hold.
        return recordings

    def attachments(self) -> Recordings:
        """The slip models and relief grids, for which no time is needed and no TEC is read."""
        return self._supply.attachments()

    def of_stations(self, names: Collection[str]) -> Self:
        """The same inputs, which need no longer read any other station."""
        narrowed = copy(self)
        narrowed._supply = self._supply.of_stations(names)
        narrowed.results, narrowed._settings_of = dict(self.results), dict(self._settings_of)
        return narrowed

    def each(
        self, work: Callable[[Supply, Item, Progress], Result], days: list[Item], progress: Progress
    ) -> Iterator[Result]:
        """``work(supply, day, progress)`` for each day, in order, perhaps by other workers."""
        return self._executor.map(partial(work, self._supply), days, progress, consecutive=True)
