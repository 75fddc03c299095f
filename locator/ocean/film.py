"""The sea surface through time, packed small enough for a record and a page.

A film is base64 of zlib of signed bytes. For each node that has a step, row by row from the south,
they are the changes of height from one time to the next, in such steps.
"""

import base64
import zlib

import numpy as np

_LEVELS = 40


def packed(heights_m: np.ndarray) -> tuple[str, np.ndarray]:
    """The film of heights by time and node, and each node's step."""
    step_m = (np.abs(heights_m).max(axis=0).astype(float) / _LEVELS + 1e-5).round(5)
    changes = np.diff(np.rint(heights_m / step_m).T, axis=1, prepend=0).astype(np.int8)
    return base64.b64encode(zlib.compress(changes.tobytes())).decode(), step_m


def unpacked(film: str, step_m: np.ndarray, frames: int) -> np.ndarray:
    """By time, latitude and longitude; NaN where ``step_m`` is."""
    changes = np.frombuffer(zlib.decompress(base64.b64decode(film)), np.int8).reshape(-1, frames)
    wet = np.isfinite(step_m)
    heights_m = np.full((frames, *wet.shape), np.nan)
    heights_m[:, wet] = changes.cumsum(axis=1).T * step_m[wet]
    return heights_m
