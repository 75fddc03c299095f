"""The compiled inner loops of the alternative hypotheses."""

import numpy as np

from locator.core import simd
from locator.core.simd import LANES, kernel, load, store


@kernel
def add_common_log_bayes(
    total: np.ndarray,
    odds: np.ndarray,
    blur: np.ndarray,
    reach: int,
    mixture: tuple[float, float, float],
) -> None:
    """Adds one series to ``total``, which like its ``odds`` runs by shape, start and amplitude.

    ``blur`` holds the chances that a start stands for each other, which is none beyond ``reach``.
    ``mixture`` holds the odds of any other pulse or none, those of a quiet day, and the weight.
    """
    rest, quiet, weight = mixture
    starts, log_quiet = total.shape[1], np.log(quiet)
    for n in range(len(total)):
        for t in range(starts):
            mixed, here = simd.spread(rest), (n * starts + t) * LANES
            for k in range(max(t - reach, 0), min(t + reach + 1, starts)):
                mixed += blur[np.uintp(k), np.uintp(t)] * load(odds, (n * starts + k) * LANES)
            store(total, here, load(total, here) + weight * (simd.log(mixed) - log_quiet))


@kernel
def add_shifted(
    totals: np.ndarray, rows: np.ndarray, weights: np.ndarray, starts: np.ndarray
) -> None:
    """Adds to each total every row, from the place in ``starts``, which run by row and total."""
    for r in range(len(rows)):
        weight = np.float32(weights[r])
        for n in range(len(totals)):
            total, row = totals[n], rows[r, starts[r, n] :]
            for t in range(len(total)):
                total[t] += weight * row[t]
