"""Lines of sight through the same air have the same errors, so together they count as one."""

import numpy as np

CORRELATION_KM = 70.0
_ROWS_AT_ONCE = 256
"""Thousands of series squared would take gigabytes."""


def correlation_weights(
    points_km: np.ndarray,
    groups: np.ndarray | None = None,
    group_km: float = CORRELATION_KM,
    *,
    top_hat: bool = False,
) -> np.ndarray:
    """The weight of each series, w_i = 1 / Σ_j exp(-d_ij² / 2L²), with L = 70 km.

    ``points_km`` has a row of Cartesian coordinates for each series, and d is the distance between
    two rows. Between series with the same label in ``groups``, L is ``group_km``. A series far
    from all others has a weight of 1, and each of n in one place has 1 / n. With ``top_hat``, a
    series counts in full within 1.25 L and not at all beyond, which spares the exponentials.
    """
    points = (points_km - points_km.mean(axis=0)) / CORRELATION_KM
    halves, sharing = (points**2).sum(axis=1) / 2, np.empty(len(points))
    for first in range(0, len(points), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        exponents = points[rows] @ points.T - halves - halves[rows, None]
        if groups is not None:
            exponents[groups[rows, None] == groups] *= (CORRELATION_KM / group_km) ** 2
        if top_hat:
            sharing[rows] = np.count_nonzero(exponents >= -(1.25**2) / 2, axis=1)
        else:
            sharing[rows] = np.exp(exponents.clip(-40, 0)).sum(axis=1)
    return 1 / sharing
