"""The likelihood that the search runs: equations 4 to 6 of ``likelihood``, made fast.

Another onset or speed only slides a series' synthetic in time, and another broadening only blurs
it. So each synthetic is computed once, widened by a matrix, and matched at many shifts.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from locator.core.simd import LANES
from locator.core.threads import in_threads
from locator.physics.forward import ForwardModel, Pulse, Sight, Sources, sight_of
from locator.series.line_of_sight import TYPICAL_ARRIVAL_S
from locator.series.prepared import FIT_TIME_S, PreparedSeries
from locator.series.rates import STEP_S, RateFilter
from locator.tec.filters import spline
from locator.waveform import kernels, priors
from locator.waveform.priors import Timings
from locator.waveform.series_likelihood import flush_subnormals, likelihood_of

MODEL_STEP_S = 2 * STEP_S
_MODEL_TIME_S = FIT_TIME_S[::2]
_MODEL_STEPS = np.arange(len(_MODEL_TIME_S), dtype=np.float32)
_TIMING_REACH = 5.0
"""In σ of one series' timing."""
_PARTS = 4
_WIDTHS = np.arange(len(priors.BROADENINGS))
_WIDTH_SCATTER = priors.normal(_WIDTHS[:, None] - _WIDTHS, priors.BROADENING_SCATTER).astype(
    np.float32
)
_WIDTH_SCATTER /= _WIDTH_SCATTER.sum(axis=1, keepdims=True)


Trials = Callable[[Sight], np.ndarray]
"""Unit synthetics on a line of sight, by trial and time, with the least of the broadenings."""


@dataclass(frozen=True, eq=False)
class JointLikelihood:
    """Evaluates trials around ``place``, made with ``pulse``, at every one of ``timings``.

    Weights and Rayleigh waves are reckoned from ``place`` for all trials, so they favour none.
    """

    model: ForwardModel
    place: tuple[float, float]
    pulse: Pulse
    timings: Timings
    location_prior: priors.LocationPrior | None = None

    def point_sources(self, latitudes: np.ndarray, longitudes: np.ndarray) -> Trials:
        """Trial sources at these places, in degrees."""
        unit = replace(self.pulse, broadening=priors.BROADENINGS[0], amplitude=1.0)
        sources = Sources.at(latitudes, longitudes, unit)
        return partial(sources.tec, self.model, time_s=_MODEL_TIME_S)

    def weight_of(self, data: PreparedSeries) -> float:
        """The correlation weight times the distance taper."""
        range_km = data.line_of_sight.range_km(self.place, self.model.media.peak_height_km)
        return data.weight * priors.distance_taper(range_km)

    def in_range(self, prepared: list[PreparedSeries]) -> list[PreparedSeries]:
        """Those that have any weight, or else one that has none, so that sums keep their shape."""
        return [each for each in prepared if self.weight_of(each)] or prepared[:1]

    def log_bayes(self, prepared: list[PreparedSeries], trials: Trials) -> np.ndarray:
        """ln B of an earthquake over a quiet day, by trial, broadening, timing and amplitude."""
        in_range = self.in_range(prepared)
        _ = self._scatter  # Made before the threads would each make it.

        def of_part(part: list[PreparedSeries]) -> np.ndarray:
            total = None
            for each in part:
                total = self._added(total, each, trials, self.weight_of(each))
            assert total is not None
            return total

        # The same parts on any number of cores, so that the sums round alike.
        terms = in_threads(
            of_part, [in_range[at::_PARTS] for at in range(min(_PARTS, len(in_range)))]
        )
        total = next(terms)
        for term in terms:
            total += term
        return total

    def odds_by_shift(
        self, data: PreparedSeries, trials: Trials, shifts: range
    ) -> tuple[np.ndarray, float, np.ndarray]:
        """The first trial's odds over any other pulse or none, and its travel time; and the rates
        of all trials."""
        rates, arrival_steps = self._templates(data, trials)
        (width, size), (shares, rest) = self._width_and_size, self._mixture(data)
        odds = likelihood_of(data).odds_of(rates[0], shifts, priors.AMPLITUDES[0])[..., size]
        prior = float(shares[size]) / max(float(rest[0, size]), 1e-30)
        travel_s = _MODEL_TIME_S[0] + MODEL_STEP_S * arrival_steps[0] - self.pulse.onset_s
        return prior * (_WIDTH_SCATTER[width] @ odds).astype(float), travel_s, rates[:, width]

    def out_of_range_log_bayes(self, data: PreparedSeries) -> float:
        """Of a series that the direct pulse misses, at the first timing and the pulse's size."""
        own, (shares, rest) = likelihood_of(data), self._mixture(data)
        size = self._width_and_size[1]
        return float(np.log((float(rest[0, size]) + shares[size] * own.noise) / own.quiet))

    def _added(
        self, total: np.ndarray | None, data: PreparedSeries, trials: Trials, weight: float
    ) -> np.ndarray:
        rates, arrival_steps = self._templates(data, trials)
        if total is None:
            total = np.zeros((len(rates), len(_WIDTHS), len(self.timings.prior), LANES), np.float32)
        own = likelihood_of(data)
        kernels.add_log_bayes(
            total,
            rates,
            np.rint(arrival_steps).astype(int),
            own.fitting(self._shifts.start),
            own.sizing(priors.AMPLITUDES[0]),
            self._scatter,
            (*self._mixture(data), own.quiet, weight),
        )
        return total

    def _templates(self, data: PreparedSeries, trials: Trials) -> tuple[np.ndarray, np.ndarray]:
        """Filtered rates by trial, broadening and time, and each trial's arrival in model steps."""
        waves = flush_subnormals(trials(sight_of(data.series, self.model)))
        stirred = np.flatnonzero(waves.any(axis=0))
        times = slice(stirred[0], stirred[-1] + 1) if len(stirred) else slice(0)
        waves = waves[:, times]
        rates = (waves @ _to_rates(data.filter)[times]).reshape(len(waves), len(_WIDTHS), -1)
        energy = (waves @ _widenings()[len(_WIDTHS) // 2, times]) ** 2 + 1e-20
        return rates, energy @ _MODEL_STEPS / energy.sum(axis=1)

    def _mixture(self, data: PreparedSeries) -> tuple[np.ndarray, np.ndarray]:
        """The share of direct pulses, and by timing too the odds of any other pulse or none."""
        own = likelihood_of(data)
        range_km = data.line_of_sight.range_km(self.place, priors.RAYLEIGH_HEIGHT_KM)
        rayleigh_share = priors.rayleigh_share(range_km)
        direct_share = 1 - priors.SILENT_SHARE - priors.STRAY_SHARE - rayleigh_share
        # Rayleigh waves run along the ground and launch sound straight up.
        rise_s, which = self._rises
        start_s = rise_s[:, None] + range_km / priors.RAYLEIGH_SPEED_KM_S
        density = np.exp(-0.5 * ((FIT_TIME_S - start_s) / priors.RAYLEIGH_ERROR_S) ** 2) + 1e-300
        rest = (density @ own.by_start / density.sum(axis=1))[which, None] * rayleigh_share
        rest += priors.SILENT_SHARE * own.noise + priors.STRAY_SHARE * own.stray
        return direct_share.astype(np.float32), rest.astype(np.float32)

    @cached_property
    def _width_and_size(self) -> tuple[int, int]:
        """Which of the broadenings and of the amplitudes are nearest the pulse's."""
        width = np.abs(np.log(priors.BROADENINGS / self.pulse.broadening)).argmin()
        return int(width), int(np.abs(np.log(priors.AMPLITUDES / self.pulse.amplitude)).argmin())

    @cached_property
    def _rises(self) -> tuple[np.ndarray, np.ndarray]:
        onsets_s, which = np.unique(self.timings.onset_s, return_inverse=True)
        return onsets_s + self.model.travel_time_s(0.0, priors.RAYLEIGH_HEIGHT_KM), which

    @cached_property
    def _shifts(self) -> range:
        onsets_s = self.timings.onset_s - self.pulse.onset_s
        earliest_s, latest_s = (
            onsets_s.min() - priors.MOST_SHIFT_S,
            onsets_s.max() + priors.MOST_SHIFT_S,
        )
        assert max(-earliest_s, latest_s) / STEP_S < kernels.MARGIN - 2 * LANES
        return range(round(earliest_s / STEP_S), round(latest_s / STEP_S) + 1)

    @cached_property
    def _scatter(self) -> tuple[np.ndarray, int, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """How one series may differ from the rest, as ``kernels.add_log_bayes`` takes it."""
        travel_s = np.maximum(_MODEL_TIME_S - self.pulse.onset_s, 0)[:, None]
        aloft_s = np.maximum(travel_s - self.model.climb_s, 0)
        slowing = self.pulse.speed_factor / self.timings.speed_factor - 1
        expected = (self.timings.onset_s - self.pulse.onset_s + aloft_s * slowing) / STEP_S
        width_s = priors.BROADENINGS * np.minimum(travel_s, TYPICAL_ARRIVAL_S)
        error = priors.timing_error_s(aloft_s, width_s) / STEP_S
        reaches = 2 * np.ceil(_TIMING_REACH * error / 2).astype(int)
        widest, count = reaches.max(), len(self._shifts)
        places = (expected - self._shifts.start).clip(-widest, count + widest - 1)
        off = np.arange(2 * widest) + 1 - np.arange(kernels.PHASES)[:, None] / kernels.PHASES
        off = (off - reaches[..., None, None]).astype(np.float32)
        error = error[..., None, None].astype(np.float32)
        chances = priors.normal(off.clip(-7 * error, 7 * error), error).astype(np.float32)
        phases = np.rint(places * kernels.PHASES).astype(int)
        sums = np.insert(chances.cumsum(axis=-1), 0, 0, axis=-1)
        return _WIDTH_SCATTER, count, phases, reaches, chances, sums


@cache
def _widenings() -> np.ndarray:
    """For each broadening, the matrix that widens the narrowest synthetic to it.

    Gaussians widen by convolution, and the area of a pulse's displacement grows as σ^(3/2).
    """
    travel_s = _MODEL_TIME_S[:, None] - priors.TYPICAL_PULSE.onset_s
    matrices = [np.eye(len(_MODEL_TIME_S))]
    for broadening in priors.BROADENINGS[1:]:
        added_s = travel_s * np.sqrt(broadening**2 - priors.BROADENINGS[0] ** 2)
        spread = priors.normal(_MODEL_TIME_S - _MODEL_TIME_S[:, None], added_s) * MODEL_STEP_S
        matrices.append(spread * (broadening / priors.BROADENINGS[0]) ** 1.5)
    return flush_subnormals(np.array(matrices))


@cache
def _to_rates(rate_filter: RateFilter) -> np.ndarray:
    """From the narrowest synthetic to its filtered rate, by broadening and ``FIT_TIME_S``."""
    finer = spline(_widenings(), (FIT_TIME_S - FIT_TIME_S[0]) / MODEL_STEP_S)
    return flush_subnormals(np.hstack(list(rate_filter(finer))))
