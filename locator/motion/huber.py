"""Huber's robust linear regression."""

import numpy as np

_TUNING = 1.345
_MAD_TO_SIGMA = 1.4826


def huber_fit(design: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and their covariance, by reweighted least squares. It assumes white noise.

    Each series along the last axis of ``values`` is fitted by itself.
    """
    weights = np.ones(values.shape)
    for _ in range(50):
        weighted = design.T * weights[..., None, :]
        inverse = np.linalg.pinv(weighted @ design)
        coefficients = (inverse @ (weighted @ values[..., None]))[..., 0]
        distance = np.abs(values - coefficients @ design.T)
        scale = np.maximum(_MAD_TO_SIGMA * np.median(distance, axis=-1, keepdims=True), 1e-9)
        weights, previous = _TUNING * scale / np.maximum(distance, _TUNING * scale), weights
        if np.abs(weights - previous).max() < 1e-5:
            break
    return coefficients, scale[..., None] ** 2 * inverse
