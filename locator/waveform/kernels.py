"""The compiled inner loops of the likelihood. Equation numbers are those of ``likelihood``.

Time shifts fill a SIMD vector while a template is fitted, and the eight amplitudes from then on.
The constants of ``priors`` come in as arguments, since a kernel's cache would not see them change.
"""

import numpy as np

from locator.core import simd
from locator.core.simd import LANES, at_least, at_most, if_above, inlined, kernel, load, store

SCORE_STEP, SCORE_REACH = 0.05, 12.0
SIZE_STEP, SIZE_REACH = 0.1, 20.0
LOG_BAYES_RANGE = (-25.0, 60.0)
MARGIN = 192
"""Steps before and after a series, which any shift stays within."""
PHASES = 16
"""Parts of a step, to which an expected shift is rounded."""
_UNROLLED = 4

WEIGHTED, DOF, DOF_BEFORE, ENERGY_BEFORE, ENERGY_AFTER = range(5)
"""Rows of a series. The energies include the noise level's prior, in equal halves."""
LOG_BAYES, SCORE, LOG_SIZE = range(3)
"""Rows of a fit: ln B at the best size, that size in σ, and the log of 1 / σ."""

Fitting = tuple[np.ndarray, int, float, np.ndarray, tuple[float, float, int]]
"""A series; the first shift; the prior degrees of freedom; each regime's error variances; and the
shares of its energy at which a pulse starts and ends, with the steps that it leads by."""
Sizing = tuple[float, np.ndarray, float]
"""The log of the odds' unit; integrals by score, by part of an amplitude step and by whole steps;
and the log of the least amplitude."""


@inlined
def _pulse_of(template: np.ndarray, extent: tuple[float, float, int]) -> tuple[int, int]:
    total = np.float32(0)
    for k in range(len(template)):
        total += template[k] * template[k]
    so_far, start, end = template[0] * template[0], 0, 0
    while so_far < extent[1] * total and end < len(template) - 1:
        start += so_far < extent[0] * total
        end += 1
        so_far += template[end] * template[end]
    return max(start - extent[2], 0), end + 1


@inlined
def _fit(
    fit: np.ndarray,
    count: int,
    template: np.ndarray,
    pulse: tuple[int, int],
    fitting: Fitting,
) -> None:
    """Equations 1 and 2, for the first ``count`` shifts."""
    (start, end), (series, first_shift, prior_dof, error_variances, _) = pulse, fitting
    row, shifts = series.shape[1], fit.shape[1]
    dof = series[DOF_BEFORE, -1]
    all_dof = prior_dof + dof
    all_energy = series[ENERGY_BEFORE, 0] + series[ENERGY_AFTER, 0]
    # Two loops, so that the sums of one set of shifts need not wait for the last set's logarithms.
    for j in range(0, count, LANES):
        overlap, energy = simd.spread(0), simd.spread(1e-20)
        for k in range(start, end):
            at, value = MARGIN + first_shift + j + k, template[np.uintp(k)]
            overlap += value * load(series, WEIGHTED * row + at)
            energy += value * value * load(series, DOF * row + at)
        store(fit, SCORE * shifts + j, overlap)
        store(fit, LOG_SIZE * shifts + j, energy)
    for j in range(0, count, LANES):
        overlap, energy = load(fit, SCORE * shifts + j), load(fit, LOG_SIZE * shifts + j)
        first, last = MARGIN + first_shift + j + start, MARGIN + first_shift + j + end
        by_end = load(series, DOF_BEFORE * row + last)
        during, after = by_end - load(series, DOF_BEFORE * row + first), dof - by_end
        before = load(series, ENERGY_BEFORE * row + first)
        explained = overlap * overlap / energy
        power = explained / at_least(during, 1)
        misfit = at_least(load(series, ENERGY_BEFORE * row + last) - before - explained, 0)
        coda = load(series, ENERGY_AFTER * row + last) - prior_dof / 2
        best, variance = simd.spread(-1e9), simd.spread(1)
        for regime in range(len(error_variances)):
            pulse_variance = 1 + error_variances[regime, 0] * power
            coda_variance = 1 + error_variances[regime, 1] * power
            left = before + prior_dof / 2 + misfit / pulse_variance + coda / coda_variance
            trial = all_dof * simd.log(left * (1 / all_energy))
            trial += during * simd.log(pulse_variance) + after * simd.log(coda_variance)
            variance = if_above(-0.5 * trial, best, pulse_variance * left, variance)
            best = at_least(-0.5 * trial, best)
        sharpness = energy * all_dof / if_above(overlap, 0, variance, all_energy)
        store(fit, LOG_BAYES * shifts + j, if_above(overlap, 0, best, 0))
        store(fit, SCORE * shifts + j, overlap / energy * simd.sqrt(sharpness))
        store(fit, LOG_SIZE * shifts + j, 0.5 * simd.log(sharpness))


@inlined
def _size(odds: np.ndarray, at: int, fit: np.ndarray, count: int, sizing: Sizing) -> None:
    """Equation 3: a row of amplitudes for each of ``count`` shifts, from ``at``. Spends ``fit``."""
    unit, integrals, least = sizing
    shifts, parts, steps = fit.shape[1], integrals.shape[1] - 1, integrals.shape[2]
    for j in range(0, count, LANES):
        log_bayes = at_least(load(fit, LOG_BAYES * shifts + j) - unit, LOG_BAYES_RANGE[0])
        store(fit, LOG_BAYES * shifts + j, simd.exp(at_most(log_bayes, LOG_BAYES_RANGE[1])))
        score = at_most(at_least(load(fit, SCORE * shifts + j), -SCORE_REACH), SCORE_REACH)
        store(fit, SCORE * shifts + j, (score + SCORE_REACH) * (1 / SCORE_STEP) + 0.5)
        step = (load(fit, LOG_SIZE * shifts + j) + (least + SIZE_REACH)) / (SIZE_STEP * parts)
        store(fit, LOG_SIZE * shifts + j, at_most(at_least(step, 0), steps - LANES))
    for j in range(count):
        step = int(fit[LOG_SIZE, j])
        place = (fit[LOG_SIZE, j] - np.float32(step)) * np.float32(parts - 1e-4)
        cell = (int(fit[SCORE, j]) * (parts + 1) + int(place)) * steps + step
        low, high = load(integrals, cell), load(integrals, cell + steps)
        between = low + (place - np.float32(int(place))) * (high - low)
        store(odds, at + j * LANES, fit[LOG_BAYES, j] * between)


@kernel
def fit_templates(fits: np.ndarray, templates: np.ndarray, fitting: Fitting) -> None:
    for n in range(len(templates)):
        _fit(fits[n], fits.shape[2], templates[n], _pulse_of(templates[n], fitting[4]), fitting)


@kernel
def size_fits(odds: np.ndarray, fits: np.ndarray, sizing: Sizing) -> None:
    for n in range(len(fits)):
        _size(odds[n], 0, fits[n].copy(), odds.shape[1], sizing)


@kernel
def add_log_bayes(
    total: np.ndarray,
    templates: np.ndarray,
    arrivals: np.ndarray,
    fitting: Fitting,
    sizing: Sizing,
    scatter: tuple[np.ndarray, int, np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    mixture: tuple[np.ndarray, np.ndarray, float, float],
) -> None:
    """Equations 4 to 6: adds one series to ``total``, by trial, broadening, timing and amplitude.

    ``scatter`` holds the chances of each other broadening; the number of shifts; and by arrival,
    the expected shift of each timing in phases, and for each broadening the reach of its error,
    the chances of the shifts within that, and their running sum. ``mixture`` holds the share of
    direct pulses by amplitude, the odds of the rest by timing too, those of a quiet day, and the
    series' weight.

    Pulses that begin after the series has ended all have the same odds, so only the first few are
    fitted. In the first minutes of a live event that spares most of the work.
    """
    other_widths, shifts, expected, reaches, chances, sums = scatter
    shares, rest, quiet, weight = mixture
    widths, timings, taps = total.shape[1], total.shape[2], chances.shape[3]
    fit = np.empty((3, -(-shifts // LANES) * LANES), np.float32)
    own, pulses = (
        np.empty((widths, fit.shape[1], LANES), np.float32),
        np.empty((widths, 2), np.intp),
    )
    mixed = np.zeros((shifts + 2 * taps, LANES), np.float32)
    share, log_quiet = load(shares, 0), np.log(quiet)
    ended = fitting[0][DOF_BEFORE].argmax() - MARGIN - fitting[1]
    for n in range(len(templates)):
        arrival, begun = arrivals[n], 0
        for w in range(widths):
            pulses[w, 0], pulses[w, 1] = _pulse_of(templates[n, w], fitting[4])
            begun = max(begun, ended - pulses[w, 0])
        count = min(begun + _UNROLLED, shifts)
        for w in range(widths):
            _fit(fit, count, templates[n, w], (pulses[w, 0], pulses[w, 1]), fitting)
            _size(own, w * fit.shape[1] * LANES, fit, count, sizing)
        for w in range(widths):
            odds = simd.spread(0)
            for j in range(count):
                odds = simd.spread(0)
                for other in range(widths):
                    odds += other_widths[w, other] * load(own, (other * fit.shape[1] + j) * LANES)
                odds *= share
                store(mixed, (taps + j) * LANES, odds)
            reach, here = reaches[arrival, w], (n * widths + w) * timings * LANES
            for t in range(timings):
                place = np.uintp(expected[arrival, t] + taps * PHASES)
                phase, first = place % np.uintp(PHASES), np.intp(place) // PHASES - reach + 1
                a = b = c = d = simd.spread(0)
                last, at = 2 * reach, first * LANES
                if count < shifts:
                    last = min(max((begun + taps - first + _UNROLLED - 1) & -_UNROLLED, 0), last)
                    end = max(min(shifts + taps - first, 2 * reach), last)
                    later = sums[arrival, w, phase, np.uintp(end)]
                    a = odds * (later - sums[arrival, w, phase, np.uintp(last)])
                for k in range(0, last, _UNROLLED):
                    a += chances[arrival, w, phase, np.uintp(k)] * load(mixed, at)
                    b += chances[arrival, w, phase, np.uintp(k + 1)] * load(mixed, at + LANES)
                    c += chances[arrival, w, phase, np.uintp(k + 2)] * load(mixed, at + 2 * LANES)
                    d += chances[arrival, w, phase, np.uintp(k + 3)] * load(mixed, at + 3 * LANES)
                    at += _UNROLLED * LANES
                term = simd.log((a + b) + (c + d) + load(rest, t * LANES)) - log_quiet
                store(total, here + t * LANES, load(total, here + t * LANES) + weight * term)
