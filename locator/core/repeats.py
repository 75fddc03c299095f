"""Stretches of equal values in a column."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np


def repeats_of(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The value and the length of each, which ``np.repeat`` undoes."""
    firsts = np.flatnonzero(np.append(len(values) > 0, values[1:] != values[:-1]))
    return values[firsts], np.diff(firsts, append=len(values))


def edges_of_repeats(values: np.ndarray) -> Iterator[tuple[int, int]]:
    """The first row of each, and the row after its last."""
    return pairwise([0, *repeats_of(values)[1].cumsum().tolist()])
