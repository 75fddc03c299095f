"""From the heights of equally likely faults to a range and to chances."""

import math
from statistics import NormalDist

import numpy as np

from locator.series.solution import Range

OFFSHORE_SIGMA = 0.3
"""Of the logarithm of a crest, for the detail of slip that no fault here has. It is the scatter
between the waves of two published models of one earthquake, over √2."""
SHORE_SIGMA = math.hypot(OFFSHORE_SIGMA, math.log(2) / 1.96)
"""Green's law is assumed to hold within a factor of 2."""

_NORMAL = np.array([NormalDist().inv_cdf((step + 0.5) / 100) for step in range(100)])


def range_of(values: np.ndarray) -> Range:
    return Range(*np.quantile(values, [0.5, 0.025, 0.975], method="hazen").tolist())


def widened(heights_m: np.ndarray, sigma: float) -> np.ndarray:
    """A hundred equally likely heights for each, spread by a log-normal error."""
    return np.outer(np.maximum(heights_m, 0), np.exp(sigma * _NORMAL)).ravel()
