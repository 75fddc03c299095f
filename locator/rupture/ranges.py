"""From the chances of the modelled uplifts to ranges of volume, magnitude and shape."""

from dataclasses import astuple

import numpy as np
from scipy.special import ndtr

from locator.rupture import priors
from locator.series.solution import Range

RAISED_SHARE = 0.27
"""Raised volume over slip times area, for a thrust that dips at 15° just under the surface of an
elastic half-space (Okada 1985). From 10° to 30° it runs from 0.22 to 0.36."""
RIGIDITY_PA = 4e10
_THRUST_SIGMA = 0.36
"""Of the logarithm of moment over volume: 0.2 from the dip, and 0.3 from the rigidity."""

_STEP_SIGMA = np.log(2) / np.sqrt(12)
"""Each modelled uplift stands for all within half a doubling of it."""
_VOLUME_SIGMA = float(np.hypot(_STEP_SIGMA, priors.SHAPE_SIGMA))
_LARGEST = priors.LOG_VOLUMES.max() - 1 < priors.LOG_VOLUMES
_SMALLEST = priors.LOG_VOLUMES.min() + 1 > priors.LOG_VOLUMES
_AT_AN_END = 0.1
_RESOLVED = 0.6
"""The data must narrow a spread to this share of what the volume alone implies."""


def volume_km3(chances: np.ndarray) -> Range:
    return _range(priors.LOG_VOLUMES, chances, _VOLUME_SIGMA)


def magnitude(chances: np.ndarray) -> Range:
    """Mw of a shallow thrust that raises as much."""
    volumes = _range(priors.LOG_VOLUMES, chances, float(np.hypot(_VOLUME_SIGMA, _THRUST_SIGMA)))
    moments_n_m = np.array(astuple(volumes)) * 1e9 * RIGIDITY_PA / RAISED_SHARE
    return Range(*(2 / 3 * (np.log10(moments_n_m) - 9.1)).tolist())


def saturates(chances: np.ndarray) -> bool:
    return bool(chances[_LARGEST].sum() > _AT_AN_END)


def vanishes(chances: np.ndarray) -> bool:
    return bool(chances[_SMALLEST].sum() > _AT_AN_END)


def if_resolved(name: str, chances: np.ndarray, sigma: float) -> Range | None:
    """The range of a field of the uplifts, with its logarithm blurred by ``sigma``.

    Volume, radius and peak are tied by the prior, so knowing the first narrows the others. That is
    no resolution.
    """
    logs = np.log([getattr(uplift, name) for uplift in priors.UPLIFTS])
    alike = np.exp(-2 * (priors.LOG_VOLUMES[:, None] - priors.LOG_VOLUMES) ** 2)
    alike *= priors.UPLIFT_PRIOR
    implied = chances @ (alike / alike.sum(axis=1, keepdims=True))
    if _spread(logs, chances) > _RESOLVED * _spread(logs, implied):
        return None
    return _range(logs, chances, sigma)


def _spread(values: np.ndarray, chances: np.ndarray) -> float:
    return float(np.sqrt(chances @ (values - chances @ values) ** 2))


def _range(logs: np.ndarray, chances: np.ndarray, sigma: float) -> Range:
    trials = np.linspace(logs.min() - 4 * sigma, logs.max() + 4 * sigma, 1000)
    below = ndtr((trials[:, None] - logs) / sigma) @ chances
    return Range(*np.exp(np.interp([0.5, 0.025, 0.975], below, trials)).tolist())
