"""Bounded least squares of a few unknowns. SciPy's takes longer to import than this to run."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

_NUDGE, _SETTLED = 1e-7, 1e-12
_MOST_TRIES, _MOST_DAMPING = 1000, 1e9


def least_squares(
    residual: Callable[[np.ndarray], np.ndarray],
    start: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
) -> np.ndarray:
    """By Levenberg and Marquardt, for unknowns of about unit size."""
    values, damping, slopes = np.clip(start, lower, upper), 1.0, None
    misfit = residual(values)
    for _ in range(_MOST_TRIES):
        if slopes is None:
            nudged = values + _NUDGE * np.eye(len(values))
            slopes = (np.array([residual(each) for each in nudged]) - misfit) / _NUDGE
            uphill = slopes @ misfit
            # An unknown stays at a bound for as long as it presses against it.
            slopes[np.where(uphill > 0, values <= lower, values >= upper)] = 0
        step = np.linalg.solve(slopes @ slopes.T + damping * np.eye(len(values)), slopes @ misfit)
        left = residual(trial := np.clip(values - step, lower, upper))
        if (gain := misfit @ misfit - left @ left) > 0:
            values, misfit, damping, slopes = trial, left, damping / 3, None
        else:
            damping *= 4
        if 0 <= gain <= _SETTLED * (misfit @ misfit) or damping > _MOST_DAMPING:
            break
    return values
