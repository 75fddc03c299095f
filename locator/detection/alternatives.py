"""The alternative hypotheses: each one's log Bayes factor over a quiet day.

They are computed as a source's is, from the same series with the same noise, so that they can be
set against it. They differ from a source in when and where the disturbance arrives.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from locator.core.simd import LANES
from locator.core.threads import in_threads
from locator.detection.kernels import add_common_log_bayes, add_shifted
from locator.gnss.sphere import to_plane_km
from locator.series.prepared import FIT_TIME_S, PreparedSeries
from locator.series.rates import STEP_S, RateFilter, rate_filter
from locator.tec.filters import blur_matrix
from locator.waveform import priors
from locator.waveform.series_likelihood import any_shapes, likelihood_of

_LEAST_COMMON_RATE = 0.03
"""In TECU: times ``priors.AMPLITUDES``, the sizes of a pulse that all series share."""
_COMMON_SHARE = 0.9
_COMMON_SCALES = (0.4, 2.5)
_MOST_SHARED_GAIN = 4.0
_FLARE_BAND_MHZ = (0.6, 8.0)
_FLARE_RISE_S, _LEAST_FLARE_TECU = 240.0, 0.5
_BURST_SHARES = (0.2, 0.5, 0.8)
_LOG_VARIANCES = np.arange(-2.0, 10.1, 0.25)
_DRIFT_STEPS, _DRIFT = 6, 0.35
"""The log of the variance drifts by about this much in so many steps."""

Weigh = Callable[[PreparedSeries], float]


class Fronts(NamedTuple):
    """Straight fronts. Each reaches a ``share`` of the series, within ``error_s`` of its time.

    A slowness, in s/km, is a complex number: east and north.
    """

    slownesses: np.ndarray
    share: float
    error_s: float


_HEADINGS = np.exp(1j * np.radians(np.arange(0, 360, 15)))
_LATTICE = 0.075 * np.add.outer(np.arange(-22, 23), 1j * np.arange(-22, 23))
_IS_FAST = (abs(_LATTICE) > 1 / 5) & (abs(_LATTICE) < 1 / 0.6)
SLOW_FRONTS = Fronts(np.divide.outer(_HEADINGS, (0.1, 0.15, 0.2, 0.3, 0.4, 0.55)).ravel(), 0.6, 50)
FAST_FRONTS = Fronts(_LATTICE[::2, ::2][_IS_FAST[::2, ::2]], 0.8, 30)
CLEAN_FAST_FRONTS = Fronts(_LATTICE[_IS_FAST], 0.94, 15)
"""A distant earthquake's wave at its cleanest: on nearly every series, and on time."""


def all_at_once(prepared: list[PreparedSeries], weigh: Weigh) -> tuple[float, dict[str, float]]:
    """One pulse, of one shape and size, at one moment: at all stations, and at each alone."""
    blur = _blur(1.0)
    reach = int(np.flatnonzero(blur[0])[-1])

    def log_bayes(own: list[PreparedSeries]) -> np.ndarray:
        total = np.zeros((len(any_shapes(own[0].filter)), len(FIT_TIME_S), LANES), np.float32)
        for each in own:
            one = likelihood_of(each)
            odds = one.any_odds(_LEAST_COMMON_RATE * priors.AMPLITUDES[0])
            rest = (1 / _COMMON_SHARE - 1) * (one.noise + one.stray) / 2
            mixture = rest, one.quiet / _COMMON_SHARE, float(weigh(each))
            add_common_log_bayes(total, odds, blur, reach, mixture)
        return total

    stations, alone, everywhere = _by_station(prepared), {}, np.zeros(1)
    for station, terms in zip(stations, in_threads(log_bayes, stations.values()), strict=True):
        alone[station], everywhere = _log_mean(terms), everywhere + terms
    return _log_mean(everywhere), alone


def shared_waveform(prepared: list[PreparedSeries], weigh: Weigh, rises: bool) -> float:
    """What is gained by predicting each series from the median of its station's other satellites.

    Sound reaches pierce points hundreds of km apart at other times and with other signs, so a
    source gains nothing, and loses the cost of the scale that each series is allowed. Most of a
    flare lies below the acoustic band, so where the TEC ``rises`` a wider one is tried too. Not
    otherwise: a great earthquake leaves slow swells and a hole, which many series share.
    """
    groups = _by_station(prepared).values()
    return max(
        sum(_shared_gain(own, weigh, passed) for own in groups if len(own) > 2)
        for passed in (prepared[0].filter, rate_filter(_FLARE_BAND_MHZ))[: 1 + rises]
    )


def rises_together(prepared: list[PreparedSeries]) -> bool:
    """Whether the TEC of all series steps up, as a flare leaves it, rather than swinging."""
    tec = np.array([np.interp(FIT_TIME_S, one.series.time_s, one.series.stec) for one in prepared])
    lag = round(_FLARE_RISE_S / STEP_S)
    change = np.median(tec[:, lag:] - tec[:, :-lag], axis=0)
    change -= np.median(change)
    return bool(change.max() > max(3 * -change.min(), _LEAST_FLARE_TECU))


def plane_wave(
    prepared: list[PreparedSeries], weights: np.ndarray, place: tuple[float, float], fronts: Fronts
) -> float:
    """One of the ``fronts``, at any time."""
    noise, stray, quiet = np.array([_plain_odds(each) for each in prepared]).T[..., None]
    by_start = np.array([likelihood_of(each).by_start for each in prepared])
    passing = by_start @ _blur(fronts.error_s / STEP_S)
    # A front that passes outside the window leaves noise alone.
    count = len(FIT_TIME_S)
    passing = np.hstack([noise.repeat(count, axis=1), passing, noise.repeat(count, axis=1)])
    rest = (1 - fronts.share - priors.STRAY_SHARE) * noise + priors.STRAY_SHARE * stray
    terms = np.log((fronts.share * passing + rest) / quiet).astype(np.float32)
    pierced = np.array([each.line_of_sight.place(300) for each in prepared])
    points = np.stack(to_plane_km(place, *pierced.T), axis=-1)
    points -= np.average(points, axis=0, weights=weights)
    delays = points @ [fronts.slownesses.real, fronts.slownesses.imag] / STEP_S
    totals = np.zeros((len(fronts.slownesses), count), np.float32)
    add_shifted(totals, terms, weights, count + np.rint(delays).astype(int).clip(-count, count))
    return _log_mean(totals.astype(float))


def bursts(prepared: list[PreparedSeries], weights: np.ndarray) -> float:
    """Many series hold a pulse, each at a time of its own."""
    noise, stray, quiet = np.array([_plain_odds(each) for each in prepared]).T
    return _log_mean(
        [weights @ np.log((noise + share * (stray - noise)) / quiet) for share in _BURST_SHARES]
    )


def drifting_noise(
    prepared: list[PreparedSeries], weights: np.ndarray, loudest_tecu: float
) -> float:
    """The noise of many series waxes and wanes, up to an RMS of ``loudest_tecu``, with no pulse."""
    noise, stray, quiet = np.array([_plain_odds(each) for each in prepared]).T
    drifting = np.log(noise) + _drift_log_bayes(prepared, loudest_tecu)
    return _log_mean(
        [
            weights
            @ (
                np.logaddexp(
                    np.log((1 - share) * noise + priors.QUIET_STRAY_SHARE * stray),
                    np.log(share) + drifting,
                )
                - np.log(quiet)
            )
            for share in _BURST_SHARES
        ]
    )


def _drift_log_bayes(prepared: list[PreparedSeries], loudest_tecu: float) -> np.ndarray:
    """Of each series: a hidden Markov chain of the variance, against one variance throughout."""
    rate, dof = np.transpose([(each.rate, each.effective_dof) for each in prepared], (1, 2, 0))
    prior_dof, noise_tecu = np.transpose(
        [[(each.prior_dof, each.acoustic_noise_tecu) for each in prepared]]
    )
    blocks = np.arange(0, len(FIT_TIME_S), _DRIFT_STEPS)
    energy, dof = (np.add.reduceat(v, blocks)[..., None] for v in (rate**2 * dof, dof))
    log_fit = -0.5 * (energy * np.exp(-_LOG_VARIANCES) + dof * _LOG_VARIANCES)
    log_prior = -0.5 * prior_dof * (_LOG_VARIANCES + np.exp(-_LOG_VARIANCES))
    log_prior -= np.logaddexp.reduce(log_prior, axis=1, keepdims=True)
    allowed = np.maximum(2 * np.log(loudest_tecu / noise_tecu), 1.0) >= _LOG_VARIANCES
    drift = np.exp(-np.abs(_LOG_VARIANCES[:, None] - _LOG_VARIANCES) / _DRIFT)
    chance, total, leaving = np.exp(log_prior), np.zeros(len(prepared)), allowed @ drift
    for block in np.where(allowed, log_fit, -np.inf):
        best = block.max(axis=1, keepdims=True)
        chance = (chance / leaving) @ drift * np.exp(block - best)
        total += np.log(chance.sum(axis=1)) + best[:, 0]
        chance /= chance.sum(axis=1, keepdims=True)
    return total - np.logaddexp.reduce(log_fit.sum(axis=0) + log_prior, axis=1)


def _by_station(prepared: list[PreparedSeries]) -> dict[str, list[PreparedSeries]]:
    groups: dict[str, list[PreparedSeries]] = {}
    for each in prepared:
        groups.setdefault(each.series.station, []).append(each)
    return groups


@cache
def _blur(steps: float) -> np.ndarray:
    return blur_matrix(len(FIT_TIME_S), steps).astype(np.float32)


def _plain_odds(data: PreparedSeries) -> tuple[float, float, float]:
    """Of noise alone, of a stray pulse, and of a quiet day, in the series' own unit."""
    likelihood = likelihood_of(data)
    return likelihood.noise, likelihood.stray, likelihood.quiet


def _log_mean(log_bayes: ArrayLike) -> float:
    peak = np.max(log_bayes)
    return float(peak + np.log(np.exp(np.maximum(log_bayes - peak, -60)).mean()))


def _shared_gain(prepared: list[PreparedSeries], weigh: Weigh, passed: RateFilter) -> float:
    known = np.array([each.effective_dof > 0 for each in prepared])
    rates = known * [np.interp(FIT_TIME_S, *passed.of_series(each.series)) for each in prepared]
    common = median_of_others(rates, known)
    energy = (rates**2).sum(axis=1)
    scale = ((common * rates).sum(axis=1) / ((common**2).sum(axis=1) + 1e-30)).clip(*_COMMON_SCALES)
    left = ((rates - scale[:, None] * common) ** 2).sum(axis=1) / (energy + 1e-30) + 1e-3
    # Three times this ratio of moments counts the samples that hold the energy.
    dof = 3 * passed.gain * energy**2 / (((rates**2) ** 2).sum(axis=1) + 1e-60)
    gains = np.minimum(-dof / 2 * np.log(left) - 1, _MOST_SHARED_GAIN)
    return float(gains @ [weigh(each) for each in prepared])


def median_of_others(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Of the other known rows in each column. It is 0 unless a row and two others are known."""
    order = np.argsort(np.where(known, values, np.inf), axis=0)
    ranked, rank = np.take_along_axis(values, order, 0), np.argsort(order, axis=0)
    others = np.maximum(known.sum(axis=0) - 1, 1)
    middles = (at + (at >= rank) for at in ((others - 1) // 2, others // 2))
    return sum(np.take_along_axis(ranked, at, 0) for at in middles) / 2 * (others > 1) * known
