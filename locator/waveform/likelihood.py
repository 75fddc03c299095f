"""The likelihood of the waveform search, in plain NumPy. This file defines it.

The search runs ``joint_likelihood``, which computes the same numbers with compiled kernels. The two
share only the constants in ``priors`` and the forward model, and the tests hold them equal. To
change a constant, edit ``priors``. To change the form, edit this file, and then the kernels until
``tests/waveform/test_likelihood.py`` passes again.

A series is its band-passed TEC rate r(t), in units of its noise before the event. Each sample is
worth n(t) independent values, and the noise level is known to ν degrees of freedom. That level is
integrated out, which leaves a Student likelihood with N = ν + Σ n degrees of freedom.

**One waveform.** A template g(t) fits with the size â = Σ n r g / Σ n g², and then has the mean
power P during the pulse. The model errs in proportion to that power, so the variance is

    v(t) = 1 before the pulse,    1 + m² P during it,    1 + c² P after it,               (1)

with (m, c) the better of ``MISFIT_AND_CODA``. A pulse must therefore be the first strong arrival.
Its Bayes factor over noise alone, at the best size, is

    ln B̂ = -N/2 ln[(ν + Σ n (r - â g)² / v) / (ν + Σ n r²)] - ½ Σ n ln v.                 (2)

The size a is log-normal about the source's amplitude A. With σ the error of â,

    B(A) = B̂ ∫ exp[-(a - â)² / 2σ²] p(a | A) da.                                          (3)

**One series.** Its direct pulse may be wider or narrower than the source's, and early or late by a
Gaussian error δ. So B is averaged over the broadenings b' and the time shifts s:

    B_direct = Σ_s Σ_b' N(s; expected shift, δ) p(b' | b) B(g_b' shifted by s).           (4)

The series may instead start with the Rayleigh waves' pulse, hold a stray one, or hold none. Those
pulses have any shape and size. On a quiet day a share q of the series hold a stray pulse too:

    B_series = [(1 - ρ - u - z) B_direct + ρ B_Rayleigh + u B_stray + z]
               / [1 - q + q B_stray].                                                     (5)

**All series.** With w the correlation weight times the distance taper,

    ln B = Σ w ln B_series.                                                               (6)
"""

from dataclasses import replace

import numpy as np

from locator.physics.forward import ForwardModel, Pulse, Sources, sight_of
from locator.series.line_of_sight import TYPICAL_ARRIVAL_S
from locator.series.prepared import FIT_TIME_S, PreparedSeries
from locator.series.rates import STEP_S
from locator.waveform import priors

Place = tuple[float, float]

_LOG_SIZES = np.arange(-20.0, 3.5, 0.04)
"""The nodes of the integral in equation 3, as ln(a / σ)."""
_MOST_SIGMAS = 12.0
"""Limits both â / σ and ln(A / σ), so that those nodes suffice."""


def log_bayes_factor(
    prepared: list[PreparedSeries],
    source: Place,
    model: ForwardModel,
    centre: Place,
    pulse: Pulse,
    timings: priors.Timings,
) -> np.ndarray:
    """Equation 6: ln B of a ``source`` (latitude, longitude in degrees) over a quiet day.

    The result runs by ``priors.BROADENINGS``, ``timings`` and ``priors.AMPLITUDES``. The templates
    have the onset and speed of ``pulse``, and other timings shift them. Distances for the taper and
    the Rayleigh waves count from the search's ``centre``, so that they favour no trial source.
    """
    total = np.zeros((len(priors.BROADENINGS), len(timings.prior), len(priors.AMPLITUDES)))
    for data in prepared:
        templates, arrival_s = direct_templates(data, source, model, pulse)
        direct = direct_bayes_factor(data, templates, arrival_s, model, pulse, timings)
        range_km = data.line_of_sight.range_km(centre, model.media.peak_height_km)
        weight = data.weight * priors.distance_taper(range_km)
        total += weight * np.log(series_bayes_factor(data, direct, model, centre, timings))
    return total


def series_bayes_factor(
    data: PreparedSeries,
    direct: np.ndarray,
    model: ForwardModel,
    centre: Place,
    timings: priors.Timings,
) -> np.ndarray:
    """Equation 5, from the ``direct`` pulse's factor by broadening, timing and amplitude."""
    by_start = any_pulse_bayes_factor(data)
    stray = by_start.mean()
    # Rayleigh waves run along the ground and launch sound straight up.
    range_km = data.line_of_sight.range_km(centre, priors.RAYLEIGH_HEIGHT_KM)
    start_s = timings.onset_s + range_km / priors.RAYLEIGH_SPEED_KM_S
    start_s = start_s + model.travel_time_s(0.0, priors.RAYLEIGH_HEIGHT_KM)
    chance = _gaussian(FIT_TIME_S - start_s[:, None], priors.RAYLEIGH_ERROR_S)
    rayleigh = (chance @ by_start / chance.sum(axis=1))[:, None]

    rho, u, z = priors.rayleigh_share(range_km), priors.STRAY_SHARE, priors.SILENT_SHARE
    q = priors.QUIET_STRAY_SHARE
    return ((1 - rho - u - z) * direct + rho * rayleigh + u * stray + z) / (1 - q + q * stray)


def direct_bayes_factor(
    data: PreparedSeries,
    templates: np.ndarray,
    arrival_s: float,
    model: ForwardModel,
    pulse: Pulse,
    timings: priors.Timings,
) -> np.ndarray:
    """Equation 4, by broadening, timing and amplitude, for ``direct_templates``' result."""
    later_s = timings.onset_s - pulse.onset_s
    first_s, last_s = later_s.min() - priors.MOST_SHIFT_S, later_s.max() + priors.MOST_SHIFT_S
    shifts = np.arange(round(first_s / STEP_S), round(last_s / STEP_S) + 1)
    by_width = [waveform_bayes_factor(data, g, shifts, priors.AMPLITUDES) for g in templates]

    travel_s = max(arrival_s - pulse.onset_s, 0.0)
    aloft_s = max(travel_s - model.climb_s, 0.0)
    expected_s = later_s + aloft_s * (pulse.speed_factor / timings.speed_factor - 1)
    widths, factors = np.arange(len(priors.BROADENINGS)), []
    for width, broadening in enumerate(priors.BROADENINGS):
        width_chance = _gaussian(widths - width, priors.BROADENING_SCATTER)
        error_s = priors.timing_error_s(aloft_s, broadening * min(travel_s, TYPICAL_ARRIVAL_S))
        shift_chance = STEP_S * _gaussian(STEP_S * shifts - expected_s[:, None], error_s)
        factors.append(shift_chance @ np.average(by_width, axis=0, weights=width_chance))
    return np.array(factors)


def waveform_bayes_factor(
    data: PreparedSeries, template: np.ndarray, shifts: np.ndarray, amplitudes: np.ndarray
) -> np.ndarray:
    """Equations 1 to 3, by shift (in steps of ``FIT_TIME_S``) and amplitude.

    ``template`` is the filtered rate of a pulse of unit amplitude, in TECU a step.
    """
    r, n, nu = data.rate, data.effective_dof, data.prior_dof
    dof, energy = nu + n.sum(), nu + n @ r**2
    so_far = np.cumsum(template**2)
    start, end = (np.argmax(so_far >= share * so_far[-1]) for share in priors.PULSE_ENERGY)
    steps = np.arange(len(r)) - shifts[:, None]
    during, after = (steps >= max(start - priors.LEAD_STEPS, 0)) & (steps <= end), steps > end
    g = np.where(during, template[steps.clip(0, len(r) - 1)], 0.0)

    norm = g**2 @ n + 1e-20
    size = g @ (n * r) / norm
    power = size**2 * norm / np.maximum(during @ n, 1)
    log_best, variance = np.full(len(shifts), -np.inf), np.ones(len(shifts))
    for m, c in priors.MISFIT_AND_CODA:
        v = 1 + power[:, None] * (m**2 * during + c**2 * after)  # (1)
        left = nu + ((r - size[:, None] * g) ** 2 / v) @ n
        log_fit = -dof / 2 * np.log(left / energy) - np.log(v) @ n / 2  # (2)
        variance = np.where(log_fit > log_best, (1 + m**2 * power) * left / dof, variance)
        log_best = np.maximum(log_best, log_fit)
    # A pulse cannot be upside down. Its best size is then zero, which explains nothing.
    log_best, variance = np.where(size > 0, log_best, 0), np.where(size > 0, variance, energy / dof)

    sigma, x = np.sqrt(variance / norm), np.exp(_LOG_SIZES)
    best = (size / sigma).clip(-_MOST_SIGMAS, _MOST_SIGMAS)[:, None]
    fit = np.exp(-((x - best) ** 2) / 2 + np.minimum(best, 0) ** 2 / 2)
    expected = np.log(amplitudes / data.noise_rate / sigma[:, None]).clip(
        -_MOST_SIGMAS, _MOST_SIGMAS
    )
    prior = _gaussian(_LOG_SIZES - expected[..., None], priors.AMPLITUDE_SCATTER)
    return np.exp(log_best)[:, None] * np.trapezoid(fit[:, None] * prior, _LOG_SIZES)  # (3)


def any_pulse_bayes_factor(data: PreparedSeries) -> np.ndarray:
    """Of a pulse of any shape and size over noise alone, for a start at each of ``FIT_TIME_S``.

    The shapes are mixtures of a Gaussian and its derivative, in eight phases and four widths.
    """
    sizes = priors.LEAST_STRAY * data.noise_rate / np.sqrt(data.filter.gain)
    sizes = sizes * priors.AMPLITUDES / priors.AMPLITUDES[0]
    shifts, factors = np.arange(len(FIT_TIME_S)) - priors.LEAD_STEPS, []
    for width_s in priors.STRAY_WIDTHS_S:
        x = (FIT_TIME_S - FIT_TIME_S[0]) / width_s - 4
        even, odd = data.filter(np.exp(-(x**2) / 2)), data.filter(x * np.exp(-(x**2) / 2))
        for phase in np.arange(8) * np.pi / 4:
            g = np.cos(phase) * even / np.linalg.norm(even) + np.sin(phase) * odd / np.linalg.norm(
                odd
            )
            start = np.argmax(np.cumsum(g**2) > priors.PULSE_ENERGY[0] * (g @ g))
            g = np.roll(g, priors.LEAD_STEPS - start)
            factors.append(waveform_bayes_factor(data, g, shifts, sizes) @ priors.STRAY_SIZES)
    return np.mean(factors, axis=0)


def direct_templates(
    data: PreparedSeries, source: Place, model: ForwardModel, pulse: Pulse
) -> tuple[np.ndarray, float]:
    """The filtered rate of a unit pulse from ``source``, by broadening and ``FIT_TIME_S``.

    Also its arrival in seconds after the origin: the centroid of its energy.
    """
    sight, tec = sight_of(data.series, model), []
    for broadening in priors.BROADENINGS:
        unit = replace(pulse, broadening=broadening, amplitude=1.0)
        tec.append(Sources.at(*source, unit).tec(model, sight, FIT_TIME_S)[0].astype(float))
    arrival_s = np.average(FIT_TIME_S, weights=tec[len(tec) // 2] ** 2 + 1e-20)
    return data.filter(np.array(tec)), float(arrival_s)


def _gaussian(offset: np.ndarray, sigma: np.ndarray | float) -> np.ndarray:
    return np.exp(-((offset / sigma) ** 2) / 2) / (np.sqrt(2 * np.pi) * sigma)
