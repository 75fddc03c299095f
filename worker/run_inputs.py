"""A run's stored files, completed from the archives and read for its methods."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.core.timescales import Window
from locator.io.file_set import Files
from locator.io.read import read
from locator.io.recordings import Recordings
from locator.pipeline.inputs import Inputs
from locator.tec.settings import TecSettings
from webapp.runs.models import Run
from worker.archives.fetching import Fetcher
from worker.archives.for_runs import RunKeeper, fetch_event, stored_sources
from worker.archives.names import latest_time
from worker.archives.shared_indices import refresh_indices
from worker.fan_out import Workers
from worker.pieces import Copies, Piece


def inputs_of(run: Run, progress: Progress, warnings: list[str]) -> Inputs:
    """``warnings`` is told what was fetched for the run, and what could not be."""
    return Inputs(
        _StoredFiles(run, progress, warnings),
        run.time,
        run.near,
        run.catalogue,
        settings=TecSettings.from_mapping(run.settings.get("tec", {})),
        executor=Workers(run.pk, warnings),
    )


class _StoredFiles(Files):
    def __init__(self, run: Run, progress: Progress, warnings: list[str]) -> None:
        self.run, self.warnings, self._progress = run, warnings, progress
        self._copies = Copies()
        self._indices_day: np.datetime64 | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Another worker reports no progress, and makes its own connections."""
        state = vars(self) | {"_progress": silent}
        return {name: value for name, value in state.items() if name != "_fetcher"}

    def sources(self) -> list[Piece]:
        if self._fetch_error:
            raise self._fetch_error
        return self._stored()

    def on_disk(self, sources: list[Any]) -> list[Any]:
        return self._copies.of(sources)

    def read(self, sources: list[Any], window: Window) -> Recordings:
        recordings = read(self.on_disk(sources), window=window, near=self.run.near)
        self._refresh_indices(recordings)
        if self._fetcher.find_orbits(recordings, partial(self._progress, 0.5)):
            sources = self.on_disk(self._with_fetched(sources))
            recordings = read(sources, window=window, near=self.run.near)
        if lack := self._fetcher.lack_of_orbits(recordings):
            self.warnings.append(lack)
        return recordings

    def progress(self, fraction: float, step: str) -> None:
        share_of(self._progress, 0.4, 1.0)(fraction, step)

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
