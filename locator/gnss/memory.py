"""Observations let go one by one, so that what is made from them can take their memory."""

import ctypes
from collections.abc import Iterator
from contextlib import suppress

from locator.gnss.observations import Observations

_EPOCHS_A_TRIM = 500_000


def drained(stations: list[Observations]) -> Iterator[Observations]:
    """Each station in turn, taken out of the list."""
    stations.reverse()
    epochs = 0
    while stations:
        epochs += sum(len(track.time) for track in stations[-1].tracks.values())
        yield stations.pop()
        if epochs > _EPOCHS_A_TRIM:
            epochs = 0
            # glibc keeps freed small arrays for itself, and cannot make large ones of them.
            with suppress(AttributeError, OSError, TypeError):
                ctypes.CDLL(None).malloc_trim(0)
