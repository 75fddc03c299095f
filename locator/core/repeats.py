"""Stretches of equal values in a column."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np


def starts_repeat(values: np.ndarray) -> np.ndarray:
    """True at each value that differs from the one before, and at the first."""
    if values.dtype.kind != "U" or not values.flags.c_contiguous or not values.itemsize:
        return np.append(np.ones(len(values[:1]), bool), values[1:] != values[:-1])
    # Their letters compare several times quicker as numbers.
    letters, width = values.view(np.uint32), values.itemsize // 4
    starts = np.zeros(len(values), bool)
    starts[:1] = starts[np.flatnonzero(letters[width:] != letters[:-width]) // width + 1] = True
    return starts


def repeats_of(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The value and the length of each, which ``np.repeat`` undoes."""
    firsts = np.flatnonzero(starts_repeat(values))
    return values[firsts], np.diff(firsts, append=len(values))


def edges_of_repeats(values: np.ndarray) -> Iterator[tuple[int, int]]:
    """The first row of each, and the row after its last."""
    return pairwise([0, *repeats_of(values)[1].cumsum().tolist()])
