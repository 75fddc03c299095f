"""TEC of a network, a few stations at a time, so that their observations are never all held."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from locator.core.errors import InputError
from locator.core.timescales import Window
from locator.gnss.orbits import Orbits
from locator.io.extract_tec import extract_tec
from locator.io.recordings import FileSummary, Recordings
from locator.io.simulated import with_simulated
from locator.io.survey import Content, Key, by_station
from locator.tec.merging import empty_table, merge_tables
from locator.tec.parcels import Parcel
from locator.tec.settings import TecSettings
from locator.tec.table import TecTable

FEWEST_STATIONS, _MOST_STATIONS = 8, 64
SHARED_BATCHES = 24
"""Enough to keep several workers busy."""


@dataclass(frozen=True, eq=False)
class Batch(Parcel):
    """What some files gave. ``error`` says why their data in the window gave no TEC."""

    files: tuple[FileSummary, ...] = ()
    orbits: Orbits = field(default_factory=Orbits)
    error: InputError | None = None

    @classmethod
    def of(cls, read: Callable[[], Recordings], settings: TecSettings) -> "Batch":
        try:
            recordings = read()
        except InputError as error:
            return cls(empty_table(), error=error)
        blank = replace(empty_table(), warnings=recordings.warnings)
        batch = cls(blank, recordings.files, recordings.orbits)
        try:
            return replace(batch, table=extract_tec(recordings, settings))
        except InputError as error:
            has_data = recordings.tables or any(one.tracks for one in recordings.observations)
            # With its traceback an error would keep the recordings alive.
            return replace(batch, error=error.with_traceback(None) if has_data else None)


def in_batches(files: Mapping[Key, Sequence[Content]], shared: bool) -> list[list[Key]]:
    """No station is in two, and the first holds every file that may have orbits.

    If the others are ``shared`` among workers, the first is small, since they wait for it, and so
    are the last, so that they end together.
    """
    rest, groups = by_station(files)
    kinds = {key: {content.kind for content in held} for key, held in files.items()}
    if any("tec_table" in own for own in kinds.values()):  # It may lean on the stations' headers.
        return [list(files)]
    groups.sort(key=lambda group: not any("orbits" in kinds[key] for key in group))
    first = size = _MOST_STATIONS
    if shared:
        first = FEWEST_STATIONS
        size = min(max(len(groups) // SHARED_BATCHES, FEWEST_STATIONS), _MOST_STATIONS)
    first = max(first, sum(any("orbits" in kinds[key] for key in group) for group in groups))
    opening = {key for group in (rest, *groups[:first]) for key in group}
    batches, left = [[key for key in files if key in opening]], groups[first:]
    while left:
        count = min(size, max(len(left) // 3, FEWEST_STATIONS)) if shared else size
        batches.append([key for group in left[:count] for key in group])
        left = left[count:]
    return batches


def joined(batches: Iterable[Batch], count: int, window: Window) -> TecTable:
    """What ``extract_tec`` gives for all their files together, or the error that it raises."""
    files: list[FileSummary] = []
    errors: list[InputError] = []

    def table_of(batch: Batch) -> TecTable:
        files.extend(batch.files)
        errors.extend(filter(None, [batch.error]))
        return batch.table

    # Kept by nobody else, each is freed once merged.
    table = merge_tables(map(table_of, batches), count=count)
    if errors and not len(table):
        raise errors[0]
    if not len(table):
        return extract_tec(Recordings(files=tuple(files), warnings=table.warnings, window=window))
    return replace(table, warnings=with_simulated([*table.warnings, *map(str, errors)]))
