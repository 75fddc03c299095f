"""The SIMD functions beside NumPy's."""

import numpy as np
import pytest
from numba import njit

from locator.core import simd


def test_logarithms_and_exponentials_in_lanes():
    @njit(fastmath=True)
    def both(values, logs, back):
        for at in range(0, len(values), simd.LANES):
            simd.store(logs, at, simd.log(simd.load(values, at)))
            simd.store(back, at, simd.exp(simd.load(logs, at)))

    values = np.geomspace(1e-34, 1e34, 8000, dtype=np.float32)
    logs, back = np.empty_like(values), np.empty_like(values)
    both(values, logs, back)
    assert logs == pytest.approx(np.log(values, dtype=float), rel=2e-7, abs=2e-7)
    assert back == pytest.approx(np.exp(logs, dtype=float), rel=1e-5, abs=0)
