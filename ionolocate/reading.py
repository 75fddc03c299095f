"""Reading for a command, with what is missing fetched. The network's libraries load only then."""

import sys
from collections.abc import Sequence
from typing import Any

from locator.core.timescales import Window
from locator.io.read import read
from locator.io.recordings import Recordings
from locator.physics.indices import is_behind
from worker.archives.names import latest_time


class Reader:
    """Brings the indices up to the data that it reads, and with ``fetch`` the orbits too."""

    def __init__(self, fetch: bool, **region: Any) -> None:
        self._region = region
        self._said: set[str] = set()
        self._fetcher = None
        if fetch:
            from worker.archives.fetching import Fetcher
            from worker.archives.for_commands import FolderKeeper, cache_folder
            from worker.archives.sources import command_sources

            self._keeper = FolderKeeper(cache_folder() / "orbits")
            self._fetcher = Fetcher(*command_sources(), self._keeper)

    def __call__(self, sources: Sequence[Any], window: Window | None) -> Recordings:
        recordings = read(sources, window=window, **self._region)
        if (latest := latest_time(recordings)) is not None and is_behind(latest):
            from worker.archives.indices import refresh_own_table

            refresh_own_table(self._warn)
        if self._fetcher and self._fetcher.find_orbits(recordings, self._say):
            fetched = [self._keeper.folder / name for name in self._keeper.origins]
            recordings = read([*sources, *fetched], window=window, **self._region)
        if self._fetcher and (lack := self._fetcher.lack_of_orbits(recordings)):
            self._warn(lack)
        return recordings

    def _warn(self, text: str) -> None:
        self._say(f"warning: {text}")

    def _say(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            print(text, file=sys.stderr)
