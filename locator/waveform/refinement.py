"""Adaptive refinement: only the nodes that can matter are evaluated, and the rest interpolated."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from locator.waveform.posterior import refined

NEGLIGIBLE = 9.0
"""A log Bayes factor this far below the best cannot matter."""


@dataclass(frozen=True, eq=False)
class AdaptiveRefinement:
    """Every other node is tried first, and then the rest wherever it matters.

    But for a sample of a ``dense`` network a broad peak is left coarse, and with that sample's
    result as a ``guide`` a sharp one is followed until it is enclosed.
    """

    dense: bool = False
    guide: np.ndarray | None = None

    def fill(self, by_node: np.ndarray, attempt: Callable[[np.ndarray], None]) -> None:
        """As ``attempt`` does for the nodes that it is given. The last is always tried."""
        side, guide = math.isqrt(len(by_node) - 1), self.guide
        index = np.arange(side**2).reshape(side, side)
        coarse = index[::2, ::2]

        def is_sharp(log_bayes: np.ndarray) -> bool:
            return bool(best_nearby(_matters(log_bayes)).sum() < coarse.size)

        if guide is not None and is_sharp(guide[index]):
            chosen = np.append(index[best_nearby(_matters(guide[index]))], -1)
            while len(chosen):
                attempt(chosen)
                tried = by_node[index]
                chosen = index[_matters(np.nan_to_num(tried, nan=-np.inf)) & np.isnan(tried)]
            guess = guide[index] + np.nanmedian(tried - guide[index])
            guess = np.minimum(guess, np.nanmax(tried) - NEGLIGIBLE)
        else:
            attempt(np.append(coarse, -1))
            guess = refined(by_node[coarse], side)
            if guide is None and (not self.dense or is_sharp(guess)):
                attempt(index[_matters(guess) & np.isnan(by_node[index])])
        by_node[index] = np.where(np.isnan(by_node[index]), guess, by_node[index])


def _matters(log_bayes: np.ndarray) -> np.ndarray:
    return best_nearby(log_bayes) > log_bayes.max() - NEGLIGIBLE


def best_nearby(values: np.ndarray) -> np.ndarray:
    """The greatest of each value and its neighbours."""
    windows = sliding_window_view(np.pad(values, 1, "edge"), (3,) * values.ndim)
    return windows.reshape(*values.shape, -1).max(axis=-1)
