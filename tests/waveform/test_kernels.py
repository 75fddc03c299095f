"""The compiled likelihood beside a plain, slow form of it, on Illapel's series."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, ndimage, signal, special, stats
from scipy.spatial.distance import cdist

from benchmarks.common import EVENTS
from benchmarks.waveform.solving import DEFAULTS, Case, series_around
from locator.detection.back_projection import back_project, pulse_start_s
from locator.gnss.sphere import unit_vector
from locator.physics.forward import Pulse, sight_of, synthetic_tec
from locator.series.line_of_sight import LineOfSight
from locator.series.prepared import FIT_TIME_S
from locator.tec.filters import band_pass
from locator.tec.pierce import pierce_point
from locator.waveform import evidence, priors
from locator.waveform.evidence import Likelihood
from locator.waveform.examining import grid_for, model_for
from locator.waveform.impostors import all_at_once, median_of_others
from locator.waveform.kernels import add_shifted
from locator.waveform.matching import any_shapes, matcher_of
from locator.waveform.misfit import misfits_of
from locator.waveform.wind import listen

EVENT = EVENTS["illapel"]
LOG_X = np.linspace(-20, 3.5, 2000)


@pytest.fixture(scope="module")
def soundings(illapel):
    """The loudest, a middling one and the quietest of those near the source."""
    case = Case(series_around(illapel, EVENT.origin), EVENT.origin, EVENT.centroid)
    near = case.selection().within(450, EVENT.centroid, 300).used
    near.sort(key=lambda each: -np.abs(each.rate).max())
    return [near[0], near[len(near) // 2], near[-1]]


@pytest.fixture(scope="module")
def model():
    return model_for(EVENT.centroid, EVENT.origin, DEFAULTS)


def plain_odds(sounding, template, shift, amplitudes):
    """Over noise alone, for each amplitude."""
    rate, freedom, certainty = sounding.rate, sounding.freedom, sounding.noise_certainty
    so_far, steps = np.cumsum(template**2) / np.sum(template**2), np.arange(len(rate)) - shift
    start, end = max(np.argmax(so_far >= 0.005) - 3, 0), np.argmax(so_far >= 0.85)
    before, after = steps < start, steps > end
    during = ~before & ~after
    pulse = np.where(during, template[steps.clip(0, len(rate) - 1)], 0)
    energy = freedom @ pulse**2 + 1e-20
    best = (freedom * rate) @ pulse / energy
    all_freedom, all_energy = certainty + freedom.sum(), certainty + freedom @ rate**2
    fits = [(0.0, all_energy / all_freedom)]
    if best > 0:
        fits, power = [], best**2 * energy / max(freedom[during].sum(), 1)
        for misfit, coda in priors.MISFIT_AND_CODA:
            variance = 1 + power * (misfit**2 * during + coda**2 * after)
            left = certainty + freedom @ ((rate - best * pulse) ** 2 / variance)
            log_odds = -(all_freedom * np.log(left / all_energy) + freedom @ np.log(variance)) / 2
            fits.append((log_odds, (1 + power * misfit**2) * left / all_freedom))
    log_odds, variance = max(fits)
    sigma = np.sqrt(variance / energy)
    score, x = np.clip(best / sigma, -12, 12), np.exp(LOG_X)
    log_size = np.log(amplitudes / sounding.noise_rate / sigma).clip(-12, 12)[:, None]
    prior = np.exp(-0.5 * ((LOG_X - log_size) / priors.AMPLITUDE_SCATTER) ** 2)
    prior /= np.sqrt(2 * np.pi) * priors.AMPLITUDE_SCATTER
    fit = np.exp(score * x - x**2 / 2 - max(score, 0) ** 2 / 2)
    return np.exp(log_odds) * integrate.trapezoid(prior * fit, LOG_X)


def plain_log_odds(likelihood, sounding, wave):
    """By broadening, timing and amplitude."""
    matcher, timings, pulse = matcher_of(sounding), likelihood.timings, likelihood.pulse
    unit, shifts = np.exp(matcher.log_unit), np.array(likelihood._shifts)
    templates = (wave @ evidence._to_rates(sounding.filter)).reshape(5, -1).astype(float)
    own = [[plain_odds(sounding, t, s, priors.AMPLITUDES) for s in shifts] for t in templates]
    energy = (wave @ evidence._widenings()[2]) ** 2
    arrival_s = 100 + 20 * np.rint(np.average(np.arange(len(wave)), weights=energy))
    travel_s = arrival_s - pulse.onset_s
    aloft_s = travel_s - likelihood.model.climb_s
    slowing = pulse.speed_factor / timings.speed_factor - 1
    expected_s = (timings.onset_s - pulse.onset_s + aloft_s * slowing)[:, None]
    range_km = sounding.aim.range_km(likelihood.place, 200)
    share = priors.rayleigh_share(range_km)
    start_s = timings.onset_s + likelihood.model.travel_time_s(0, 200) + range_km / 3.5
    density = stats.norm.pdf(FIT_TIME_S, start_s[:, None], 80)
    rayleigh = unit * density @ matcher.by_start / density.sum(axis=1)
    stray, found = unit * matcher.by_start.mean(), []
    for index, broadening in enumerate(priors.BROADENINGS):
        mixed = np.average(own, axis=0, weights=stats.norm.pdf(np.arange(5), index, 0.8))
        error_s = priors.timing_error_s(aloft_s, broadening * min(travel_s, 750))
        direct = 10 * stats.norm.pdf(10 * shifts, expected_s, error_s) @ mixed
        found.append((0.85 - share) * direct + np.outer(rayleigh, share) + 0.1 + 0.05 * stray)
    return np.log(np.array(found) / (0.97 + 0.03 * stray))


def test_the_odds_of_any_pulse_match_the_plain_form(soundings):
    for each in soundings:
        matcher, shapes = matcher_of(each), any_shapes(each.filter).astype(float)
        sizes = 1.5 * each.noise_rate / np.sqrt(each.filter.gain) * np.exp(np.arange(8))
        for step in (0, int(matcher.by_start.argmax()), 100, 170):
            plain = np.mean([plain_odds(each, shape, step - 3, sizes) for shape in shapes], axis=0)
            expected = plain @ priors.STRAY_SIZES / np.exp(matcher.log_unit)
            assert matcher.by_start[step] == pytest.approx(expected, rel=0.03, abs=1e-10)


def test_the_odds_of_a_common_pulse_match_the_plain_form(soundings):
    total = 0
    for each in soundings:
        matcher = matcher_of(each)
        odds = ndimage.gaussian_filter1d(matcher.any_odds(0.009).astype(float), 1.0, axis=1)
        rest = (matcher.noise + matcher.stray) / 2
        total += each.weight * np.log((0.9 * odds + 0.1 * rest) / matcher.quiet)
    plain = special.logsumexp(total) - np.log(total.size)
    assert all_at_once(soundings, lambda each: each.weight)[0] == pytest.approx(plain, abs=1e-3)


@pytest.mark.parametrize("until_s", [np.inf, 700, 450])
def test_the_likelihood_matches_the_plain_form(soundings, model, until_s):
    soundings = [
        replace(each, freedom=each.freedom * (until_s >= FIT_TIME_S)) for each in soundings
    ]
    pulse = Pulse(0.05, onset_s=33.0, speed_factor=1.02)
    likelihood = Likelihood(model, EVENT.centroid, pulse, priors.Timings.doubting(0.0))
    trials = likelihood.point_sources(np.array([-31.1, -29.9]), np.array([-72.2, -70.8]))
    plain = sum(
        likelihood.weight_of(each)
        * np.array(
            [plain_log_odds(likelihood, each, w) for w in trials(sight_of(each.series, model))]
        )
        for each in soundings
    )
    assert np.ptp(plain) > 1
    assert likelihood.log_odds(soundings, trials) == pytest.approx(plain, abs=0.03)


def test_the_chance_of_a_direct_pulse_is_its_share_of_the_likelihood(soundings, model):
    pulse = Pulse(priors.BROADENINGS[2], onset_s=33.0, amplitude=priors.AMPLITUDES[4])
    likelihood = Likelihood(model, EVENT.centroid, pulse, priors.Timings.of(pulse))
    trial, plain = likelihood.point_sources(*np.array(EVENT.centroid)[:, None]), []
    for each in soundings:
        [wave] = trial(sight_of(each.series, model))
        others = likelihood._mixture(each)[1][0, 4] / matcher_of(each).quiet
        plain.append(1 - others / np.exp(plain_log_odds(likelihood, each, wave)[2, 0, 4]))
    assert np.ptp(plain) > 0.3
    assert listen(likelihood, soundings)[1] == pytest.approx(plain, abs=0.02)


def test_shifted_rows_add_up_as_in_the_plain_form():
    random = np.random.default_rng(0)
    rows, weights = random.normal(size=(7, 60)).astype(np.float32), random.random(7)
    starts, totals = random.integers(0, 42, (7, 5)), np.zeros((5, 19), np.float32)
    add_shifted(totals, rows, weights, starts)
    plain = rows[np.arange(7)[:, None, None], starts[..., None] + np.arange(19)]
    assert totals == pytest.approx(np.tensordot(weights, plain, 1), abs=1e-5)


def test_the_misfit_matches_the_plain_form(soundings, model):
    grid, all_series = grid_for(EVENT.centroid, DEFAULTS), [each.series for each in soundings]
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


def test_the_sounded_place_is_the_pierce_point(soundings):
    for series in (each.series for each in soundings):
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


def test_the_first_pass_adds_up_as_the_plain_form_does():
    random = np.random.default_rng(0)
    points, nodes = (
        unit_vector(np.sort(random.uniform(30, 45, count)), random.uniform(170, 190, count))
        for count in (60, 300)
    )
    log_odds, rows = random.normal(size=(60, 90)).astype(np.float32), random.permutation(60)
    odds, near = np.zeros((300, 24), np.float32), np.zeros(300, bool)
    back_project(odds, near, nodes, points, log_odds, rows, 7)
    range_km, apart_km = (6371 * cdist(some, points) for some in (nodes, points))
    weights = np.interp(range_km, (400, 800), (1, 0)) / (apart_km <= 87.5).sum(axis=0)
    steps = 7 + np.rint(pulse_start_s(range_km.clip(max=800)) / 30).astype(int)
    plain = [(weights * log_odds[rows, steps + later]).sum(axis=1) for later in range(24)]
    assert pytest.approx(np.array(plain), abs=1e-4) == odds.T
    assert (near == (range_km.min(axis=1) < 400)).all()
