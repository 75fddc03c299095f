"""Several satellites' tracks end to end, so that one array operation serves them all."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import compress, groupby

import numpy as np

from locator.gnss.observations import Track, end_to_end

_MOST_ROWS = 12_000
"""Enough to spread numpy's overhead, and few enough to stay in the processor's cache."""


class Stack:
    """Satellites of one system, each with ``lengths`` rows of ``track`` from ``firsts`` on.

    ``owner`` is each row's place in ``satellites``. Every satellite has a row.
    """

    def __init__(self, satellites: list[str], lengths: np.ndarray, track: Track) -> None:
        self.satellites, self.lengths, self.track = satellites, lengths, track
        self.firsts = np.cumsum(lengths) - lengths
        self.owner = np.arange(len(satellites)).repeat(lengths)

    def take(self, rows: np.ndarray) -> "Stack":
        """These rows, which are in rising order."""
        lengths = np.bincount(self.owner[rows])
        names = list(compress(self.satellites, lengths.tolist()))
        return Stack(names, lengths[lengths > 0], self.track.take(rows))


def stacked(tracks: Mapping[str, Track], satellites: Iterable[str]) -> Iterator[Stack]:
    """The tracks of these satellites, in order of name."""
    held = sorted(name for name in satellites if len(tracks[name].time))
    for _, system in groupby(held, key=lambda name: name[0]):
        names = list(system)
        lengths = np.array([len(tracks[name].time) for name in names])
        batch = (np.cumsum(lengths) - lengths) // _MOST_ROWS
        for number in sorted(set(batch.tolist())):
            own = list(compress(names, (batch == number).tolist()))
            yield Stack(own, lengths[batch == number], end_to_end([tracks[name] for name in own]))
