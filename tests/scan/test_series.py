"""What the methods share: correlation weights, the reduction of a network, usable series."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from locator.gnss.sphere import distance_km
from locator.series.correlation import correlation_weights
from locator.series.quality import Span, why_unusable
from locator.series.reduction import farthest_first, sample
from locator.series.settings import SeriesSettings
from locator.tec.series import Series


def test_correlation_weights_match_their_formula():
    random = np.random.default_rng(0)
    points, groups = 6371 + random.uniform(0, 600, (300, 3)), random.integers(5, size=300)
    length_km = np.where(groups[:, None] == groups, 200, 70)
    expected = 1 / np.exp(-0.5 * (cdist(points, points) / length_km) ** 2).sum(axis=1)
    assert correlation_weights(points, groups, 200) == pytest.approx(expected, rel=1e-5)
    within = (cdist(points, points) <= 87.5).sum(axis=1)
    assert correlation_weights(points, top_hat=True) == pytest.approx(1 / within)
    assert correlation_weights(np.array([[0.0], [0], [0], [900]])) == pytest.approx(
        [1 / 3] * 3 + [1]
    )


def test_no_place_is_further_from_the_chosen_than_they_are_from_each_other():
    places = np.random.default_rng(0).uniform((30, 175), (40, 185), (400, 2))
    taken = farthest_first(places, 25)
    apart_km = distance_km(*places.T[:, :, None], *places[taken].T[:, None, :])
    assert len(set(taken)) == 25
    assert apart_km.min(axis=1).max() <= np.sort(apart_km[taken], axis=1)[:, 1].min()


def test_a_sample_keeps_the_sum_of_the_weights():
    weights = np.random.default_rng(0).random(1000)
    drawn, chances = sample(weights, 100)
    assert len(drawn) == 100
    assert np.sum(weights[drawn] / chances) == pytest.approx(weights.sum())


def series_every(step_s):
    time_s = np.arange(0.0, 1800.0, step_s)
    return Series("SITE", "G01", 0.0, 0.0, time_s, np.sin(time_s), time_s, time_s, time_s >= 0)


@pytest.mark.parametrize(
    ("series", "words"),
    [
        (series_every(60), ""),
        (series_every(62.5), "too slow for the band"),
        (replace(series_every(30), time_s=np.arange(-1500.0, 300.0, 30)), "too little data"),
        (replace(series_every(30), measured=np.arange(60) % 3 > 0), "too many gaps"),
        (replace(series_every(30), stec=np.ones(60)), "never changes"),
    ],
)
def test_an_unusable_series_says_why(series, words):
    reason = why_unusable(series, SeriesSettings(), Span(240, 1800, 480))
    assert words in reason and bool(words) == bool(reason)
