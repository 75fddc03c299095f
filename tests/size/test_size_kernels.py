"""The size's compiled loops, against plain forms in double precision."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import BSpline

from benchmarks.size import physics
from locator.gnss.sphere import EARTH_RADIUS_KM, unit_vector
from locator.physics.gas.electrons import TIME_S, Responses, path_of, slant_tec
from locator.physics.media import media_at
from locator.rupture import kernels, likelihood, priors
from locator.rupture.likelihood import Listener, Timings
from locator.rupture.settings import SizeSettings
from locator.series.prepared import FIT_TIME_S, prepare
from locator.tec.series import Series

PLACES = np.array([-31.1, -30.2, -33.0]), np.array([-72.1, -70.4, -71.0])


@pytest.fixture(scope="module")
def media():
    return physics.illapel_media()


def series_of(size_tecu, gap_s=(0, 0)):
    time_s = np.arange(-900.0, 1700.0, 30.0)
    stec = np.random.default_rng(1).normal(0, 0.02, len(time_s)).cumsum()
    stec += size_tecu * np.sin(time_s / 40) * (time_s > 600)
    measured = (time_s < gap_s[0]) | (time_s >= gap_s[1])
    return Series("A", "G01", -31.0, -70.5, time_s, stec, 300 + 0 * stec, 50 + 0 * stec, measured)


def plain_log_odds(listener, model):
    """By timing, kind, density and uplift, from one place's model."""
    sounding, time_s = listener.sounding, TIME_S[: len(model)]
    rate, data_s = sounding.rate[::2], FIT_TIME_S[::2]
    freedom = 2 * sounding.effective_dof[::2] * (data_s <= listener.until_s)
    envelope = likelihood._spreading()[: len(model), : len(model)] @ model**2
    shaking = listener._shaking_power(time_s + priors.ONSET_S[0])[:, None]
    by_kind = []
    for kind in priors.KINDS:
        level, gain = listener._shaking * kind.shaking, np.exp(priors.GAINS)[:, None, None]
        variance = 1 + level * shaking + gain**2 * (1 - kind.coherence**2) * envelope
        by_shift = []
        for shift_s in listener.timings.shifts_s:
            rows, modelled = np.nonzero(data_s[:, None] == time_s + shift_s)
            spread, mean = np.zeros((2, len(gain), len(data_s), model.shape[1]))
            spread[:, rows] = variance[:, modelled] - 1
            mean[:, rows] = gain * kind.coherence * model[modelled]
            misfit = freedom @ ((rate[:, None] - mean) ** 2 / (1 + spread))
            misfit += sounding.prior_dof
            samples = sounding.prior_dof + freedom.sum()
            by_shift.append(-0.5 * (freedom @ np.log1p(spread) + samples * np.log(misfit)))
        log_odds = np.array(by_shift) - np.log1p(np.minimum(level, 3)) - listener._log_stray
        sigmas = (priors.GAINS - priors.DENSITIES[:, None]) / kind.scatter
        chances = np.exp(-0.5 * sigmas.clip(-6, 6) ** 2)
        chances *= (1 - priors.STRAY_SHARE) / chances.sum(axis=1, keepdims=True)
        by_kind.append(np.einsum("dg,sgu->sdu", chances, np.exp(log_odds.clip(-30, 60))))
    return np.stack(by_kind, axis=1)


@pytest.mark.parametrize(
    ("size_tecu", "gap_s", "until_s"),
    [(0.0, (0, 0), 1440.0), (0.4, (700, 820), 1440.0), (5.0, (0, 0), 720.0)],
)
def test_the_odds_are_those_of_the_plain_likelihood(media, size_tecu, gap_s, until_s):
    series, random = series_of(size_tecu, gap_s), np.random.default_rng(2)
    sounding = prepare(series, SizeSettings().band_mhz, weight=0.7)
    moved = random.normal(0, 3000, (len(TIME_S), 38, 2, 2, 16)).astype(np.float32)
    responses = Responses(media, priors.UPLIFTS[:16], moved)
    listener = Listener(sounding, responses, Timings.allowing(20.0), until_s, (-31.1, -72.1))
    waves = np.sin(TIME_S / 40 + random.normal(0, 0.5, (3, 16, 1))) * (TIME_S > 580)
    tec = (waves.transpose(0, 2, 1) * np.geomspace(0.003, 10, 16)).astype(np.float32)
    total = np.ones((3, len(listener.timings.onset_s), 2, len(priors.DENSITIES), 16), np.float32)
    listener.add_log_odds(total, tec, *PLACES)
    odds = [plain_log_odds(listener, model.astype(float)) for model in listener.modelled(tec)]
    mixed = np.einsum("pts,pskdu->ptkdu", listener._shift_chances(*PLACES), odds)
    plain = 1 + 0.7 * np.log(mixed + priors.STRAY_SHARE)
    assert np.ptp(plain) > 0.5
    np.testing.assert_allclose(total, plain, atol=3e-3)


def test_tempering_is_the_inverse_hyperbolic_sine():
    values = np.r_[-np.geomspace(1e-3, 2e3, 31), 0, np.geomspace(1e-3, 2e3, 32)].astype(np.float32)
    plain = 30 * np.arcsinh(values.astype(float) / 30)
    kernels.temper(values, 30.0)
    np.testing.assert_allclose(values, plain, atol=1e-4)


def test_slant_tec_is_the_plain_sum_with_or_without_lanes(media):
    """Eleven uplifts leave three outside the lanes. The last two sources are out of reach."""
    moved = np.random.default_rng(3).normal(0, 100, (2, 38, 92, 2, 11)).astype(np.float32)
    moved[:, :, 0], moved[:, :, 1, 0] = moved[:, :, 2] * [[-1], [1]], 0
    path = path_of(series_of(0.0), media)[:2]
    places = np.append(PLACES[0], [-15.0, 31.0]), np.append(PLACES[1], [-70.0, 109.0])
    fast = slant_tec(Responses(media, priors.UPLIFTS[:11], moved), path, *places)
    plain = np.zeros(fast.shape)
    for time, level, place in np.ndindex(2, 38, 3):
        up, field, across = path[time, level].reshape(3, 3)
        source, radius_m = unit_vector(*places)[place], 1000 * (EARTH_RADIUS_KM + 130 + 10 * level)
        spline = BSpline(np.arange(95) - 2.5, moved[time, level].astype(float), 2)
        level_part = across - up * (across @ up)
        step = 1e-6 * level_part / np.linalg.norm(level_part)
        ends = []
        for point in (up + step, up - step):
            away = point * (point @ source) - source
            outward, upward = spline(np.arctan2(np.linalg.norm(away), point @ source) * 637.1)
            ends.append(outward * (away @ field) / np.linalg.norm(away) + upward * (up @ field))
        plain[time, place] -= (ends[0] - ends[1]) / 2e-6 / radius_m * np.linalg.norm(level_part)
    np.testing.assert_allclose(fast, plain, atol=0.01 * plain.std())


def test_solved_air_serves_a_source_nearby_and_no_other(media):
    solved, time = Responses(media, priors.UPLIFTS, np.zeros(0)), np.datetime64("2015-09-16T22:55")
    near, far = media_at(-34.0, -72.0, time), media_at(38.0, 142.0, time)
    assert solved.serve(priors.UPLIFTS, near) and not solved.serve(priors.UPLIFTS, far)
    assert not replace(solved, uplifts=priors.UPLIFTS[1:]).serve(priors.UPLIFTS, near)
