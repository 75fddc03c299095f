"""A run's stored files, completed from the archives and read for its methods."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.core.threads import Item, Result
from locator.core.timescales import Window
from locator.io.read import read
from locator.io.recordings import Recordings
from locator.physics.gas.electrons import Responses
from locator.pipeline.inputs import Inputs
from locator.tec.settings import TecSettings
from webapp.runs.models import Run
from worker import fan_out, solved_air
from worker.archives.fetching import Fetcher
from worker.archives.for_runs import RunKeeper, fetch_event, stored_sources
from worker.archives.names import latest_time
from worker.archives.shared_indices import refresh_indices
from worker.pieces import Copies, Piece


class RunInputs(Inputs[Piece]):
    """The ``Inputs`` of a run. ``warnings`` says what was fetched for it, and what could not be."""

    def __init__(self, run: Run, progress: Progress) -> None:
        time = np.datetime64(run.time.replace(tzinfo=None), "ns") if run.time else None
        settings = TecSettings.from_mapping(run.settings.get("tec", {}))
        super().__init__([], settings, time, run.near, run.catalogue)
        self.run = run
        self.warnings: list[str] = []
        self._progress = progress
        self.reading = share_of(progress, 0.4, 1.0)
        self._copies = Copies()
        self._is_sharing = False
        self._indices_day: np.datetime64 | None = None

    def __getstate__(self) -> dict[str, Any]:
        """For a helper, who does not share again, and reports only its own warnings."""
        state = super().__getstate__() | {"_progress": silent, "warnings": [], "_is_sharing": True}
        return {name: value for name, value in state.items() if name != "_fetcher"}

    def sources(self) -> list[Piece]:
        if self._fetch_error:
            raise self._fetch_error
        return self._stored()

    def at_hand(self, sources: list[Any]) -> list[Any]:
        return self._copies.of(sources)

    def read(self, sources: list[Any], window: Window) -> Recordings:
        recordings = read(self.at_hand(sources), window=window, near=self.near)
        self._refresh_indices(recordings)
        if self._fetcher.find_orbits(recordings, partial(self._progress, 0.5)):
            sources = self.at_hand(self._with_fetched(sources))
            recordings = read(sources, window=window, near=self.near)
        if lack := self._fetcher.lack_of_orbits(recordings):
            self.warnings.append(lack)
        return recordings

    def solved_air(self) -> Responses | None:
        return solved_air.of_run(self.run)

    def shares_work(self) -> bool:
        return not self._is_sharing and fan_out.has_helpers()

    def each(
        self,
        work: Callable[[Any, Item, Progress], Result],
        items: list[Item],
        progress: Progress,
        in_runs: bool = True,
    ) -> Iterator[Result]:
        if len(items) < 2 or not self.shares_work():
            yield from super().each(work, items, progress)
            return
        self._is_sharing = True
        try:
            task = partial(self._with_warnings, work)
            for result, warnings in fan_out.shared(task, items, progress, in_runs, self.run.pk):
                self.warnings += warnings
                yield result
        finally:
            self._is_sharing = False

    def _with_warnings(
        self, work: Callable[[Any, Item, Progress], Result], item: Item, progress: Progress
    ) -> tuple[Result, list[str]]:
        before = len(self.warnings)
        return work(self, item, progress), self.warnings[before:]

    @cached_property
    def _fetcher(self) -> Fetcher:
        return Fetcher(*stored_sources(), RunKeeper(self.run))

    def _refresh_indices(self, recordings: Recordings) -> None:
        latest = latest_time(recordings)
        if latest is not None and (day := latest.astype("M8[D]")) != self._indices_day:
            self._indices_day = day
            self.warnings += refresh_indices(latest)

    def _with_fetched(self, sources: list[Any]) -> list[Any]:
        """With the orbits that were fetched, and without any that those have replaced."""
        fetched = self.run.inputs.filter(source__in=self._fetcher.orbit_origins)
        pieces = [Piece(*row) for row in fetched.values_list("name", "file")]
        stored = {file.stored for file in self._stored()}
        together = dict.fromkeys(sources + pieces)
        return [one for one in together if not isinstance(one, Piece) or one.stored in stored]

    def _stored(self) -> list[Piece]:
        return [Piece(*row) for row in self.run.inputs.values_list("name", "file")]

    @cached_property
    def _fetch_error(self) -> InputError | None:
        """Fetch a historic event's stations, once."""
        try:
            if event := self.run.historic_events.first():
                progress = share_of(self._progress, 0, 0.4)
                self.warnings += fetch_event(event, self.run, self._fetcher, progress)
        except InputError as error:
            return error
        return None
