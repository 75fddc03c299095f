import numpy as np
import pytest
from scipy.stats import norm

from locator.rupture.sampling import sample


def test_two_kinds_of_gaussians():
    """Three of ten unknowns are measured, with other results under each kind."""
    shares, measured, sigma = np.array([0.9, 0.1]), np.array([[2.0, -1, 1], [0.5, 0, -0.5]]), 0.2
    drawn = sample(
        lambda kind, _: np.log(shares[kind]),
        lambda kind, normals: norm.logpdf(measured[kind], normals[:, :3], sigma).sum(axis=1),
        (2, 10),
        3000,
    )
    evidence = shares * norm.pdf(measured, 0, np.hypot(1, sigma)).prod(axis=1)
    assert drawn.log_evidence == pytest.approx(np.log(evidence.sum()), abs=0.15)
    assert np.bincount(drawn.kind, drawn.chances) == pytest.approx(
        evidence / evidence.sum(), abs=0.06
    )
    assert drawn.prior_by_kind == pytest.approx(shares)
    first = drawn.normals[drawn.kind == 0]
    assert first.mean(axis=0)[:3] == pytest.approx(measured[0] / (1 + sigma**2), abs=0.03)
    assert first.std(axis=0) == pytest.approx([sigma / np.hypot(1, sigma)] * 3 + [1] * 7, rel=0.12)
