"""The other compiled loops beside plain, slow forms of them, on Illapel's series."""

import numpy as np
import pytest
from scipy import ndimage, signal, special
from scipy.spatial.distance import cdist

from locator.detection.alternatives import all_at_once, median_of_others
from locator.detection.back_projection import back_project, pulse_start_s
from locator.detection.kernels import add_shifted
from locator.gnss.sphere import unit_vector
from locator.physics.forward import Pulse, synthetic_tec
from locator.series.line_of_sight import LineOfSight
from locator.tec.filters import band_pass
from locator.tec.pierce import pierce_point
from locator.waveform.misfit import misfits_of
from locator.waveform.search import grid_for, model_for
from locator.waveform.series_likelihood import likelihood_of
from scenes.cases import DEFAULTS
from scenes.earthquakes import EVENTS

EVENT = EVENTS["illapel"]


@pytest.fixture(scope="module")
def model():
    return model_for(EVENT.centroid, EVENT.origin, DEFAULTS)


def test_the_odds_of_a_common_pulse_match_the_plain_form(prepared):
    total = 0
    for each in prepared:
        own = likelihood_of(each)
        odds = ndimage.gaussian_filter1d(own.any_odds(0.009).astype(float), 1.0, axis=1)
        rest = (own.noise + own.stray) / 2
        total += each.weight * np.log((0.9 * odds + 0.1 * rest) / own.quiet)
    plain = special.logsumexp(total) - np.log(total.size)
    assert all_at_once(prepared, lambda each: each.weight)[0] == pytest.approx(plain, abs=1e-3)


def test_shifted_rows_add_up_as_in_the_plain_form():
    random = np.random.default_rng(0)
    rows, weights = random.normal(size=(7, 60)).astype(np.float32), random.random(7)
    starts, totals = random.integers(0, 42, (7, 5)), np.zeros((5, 19), np.float32)
    add_shifted(totals, rows, weights, starts)
    plain = rows[np.arange(7)[:, None, None], starts[..., None] + np.arange(19)]
    assert totals == pytest.approx(np.tensordot(weights, plain, 1), abs=1e-5)


def test_the_misfit_matches_the_plain_form(prepared, model):
    grid, all_series = grid_for(EVENT.centroid, DEFAULTS), [each.series for each in prepared]
    [misfit] = misfits_of([all_series], model, grid, Pulse(), (2.0, 8.0))
    for series, rmse in zip(all_series, misfit.by_series, strict=True):
        inside_s = np.minimum(series.time_s - 300, 1800 - series.time_s)
        taper = np.sin(np.pi / 2 * np.clip(inside_s / 100, 0, 1)) ** 2
        for node in (0, 220, 333):
            pair = np.array([series.stec, synthetic_tec(model, series, *grid.node(node), Pulse())])
            pair = (band_pass(pair, series.interval_s) * taper)[:, inside_s >= 0]
            heights = np.abs(signal.hilbert(pair)).max(axis=1)
            plain = np.sqrt(np.mean((pair[0] - pair[1] * heights[0] / heights[1]) ** 2))
            assert rmse[node] == pytest.approx(plain, rel=1e-4)


def test_the_line_of_sights_place_is_the_pierce_point(prepared):
    for series in (each.series for each in prepared):
        at = np.abs(series.time_s - 750).argmin()
        look = series.azimuth[at], series.elevation[at]
        place = pierce_point(series.station_latitude, series.station_longitude, *look, 300)
        assert LineOfSight(series).place(300) == pytest.approx(place)


def test_the_median_of_the_others_matches_the_plain_form():
    random = np.random.default_rng(0)
    values, known = random.normal(size=(6, 200)), random.random((6, 200)) < 0.6
    found = median_of_others(values, known)
    for (row, column), value in np.ndenumerate(found):
        others = np.delete(values[:, column], row)[np.delete(known[:, column], row)]
        plain = np.median(others) if len(others) > 1 and known[row, column] else 0
        assert value == pytest.approx(plain)


def test_the_back_projection_adds_up_as_the_plain_form_does():
    random = np.random.default_rng(0)
    points, nodes = (
        unit_vector(np.sort(random.uniform(30, 45, count)), random.uniform(170, 190, count))
        for count in (60, 300)
    )
    log_bayes, rows = random.normal(size=(60, 90)).astype(np.float32), random.permutation(60)
    own = random.random(60)
    odds, near = np.zeros((300, 24), np.float32), np.zeros(300, bool)
    back_project(odds, near, nodes, points, own, log_bayes, rows, 7)
    range_km = 6371 * cdist(nodes, points)
    weights = np.interp(range_km, (400, 800), (1, 0)) * own
    steps = 7 + np.rint(pulse_start_s(range_km.clip(max=800)) / 30).astype(int)
    plain = [(weights * log_bayes[rows, steps + later]).sum(axis=1) for later in range(24)]
    assert pytest.approx(np.array(plain), abs=1e-4) == odds.T
    assert (near == (range_km.min(axis=1) < 400)).all()
