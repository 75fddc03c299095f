"""The joint search: one scan of a grid, and scans that follow the source until it is centred."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import iadd

import numpy as np

from locator.core.offers import offered
from locator.core.progress import Progress, silent
from locator.gnss.sphere import distance_km
from locator.physics.forward import ForwardModel, Pulse
from locator.series.prepared import PreparedSeries
from locator.waveform import priors
from locator.waveform.evidence import Likelihood, Trials
from locator.waveform.grid import Grid
from locator.waveform.matching import Matcher, adopt, matcher_of
from locator.waveform.posterior import Posterior, posterior_of
from locator.waveform.solution import Estimate, PulseEstimate
from locator.waveform.sparing import NEGLIGIBLE, Sparing, best_nearby

SCOUTING_STEP_DEG = 0.4
"""Enough to find the peak, which is wider than 40 km for any one series."""

_NO_HINT, _WORTH_GROWING = 1.0, 2.5
_SETTLED_KM = 10.0
_MOST_SCANS = 6
_NODES_AT_ONCE = 512
_MOST_SCOUTED = 128
_TRIALS_A_PART, _FEWEST_IN_PART = 3000, 16
"""Of series at nodes, which take about a tenth of a second; and of series."""
FAINTEST_HINT = -2.0
"""The least score of a sample, or of means that are not yet steered, that may hide a source."""
_USUAL_SPAN_DEG, _WIDEST_SPAN_DEG = 4.0, 13.0
_GROWTH = 1.5


@dataclass(frozen=True, eq=False)
class Scan:
    """``node_log_odds`` has the pulse integrated out, and ``score`` the place as well.

    ``unheard_log_odds`` are those of a source whose direct pulse reaches no series.
    ``direct_score`` is the part of the score that Rayleigh waves and stray pulses cannot earn.
    ``data_onset`` is the onset delay that the data give by themselves, with no prior on it.
    ``posterior`` is the map of the wave's centre, which the wind may have carried off the source.
    ``timings_left`` are the timings that this scan has not ruled out.
    """

    soundings: list[PreparedSeries]
    grid: Grid
    likelihood: Likelihood
    node_log_odds: np.ndarray
    unheard_log_odds: float
    score: float
    direct_score: float
    posterior: Posterior
    estimate: PulseEstimate
    data_onset: Estimate
    timings_left: priors.Timings

    @property
    def pulse(self) -> Pulse:
        return Pulse(
            broadening=self.estimate.broadening.value,
            onset_s=self.estimate.onset_delay_s.value,
            speed_factor=self.estimate.speed_factor.value,
            amplitude=self.estimate.amplitude.value,
        )


def scout(
    soundings: list[PreparedSeries],
    grid: Grid,
    model: ForwardModel,
    timings: priors.Timings,
    hint: priors.Hint | None,
) -> Scan:
    """A coarse scan, with a typical pulse and a sample of the series where they are many."""
    likelihood = Likelihood(model, grid.centre, priors.TYPICAL_PULSE, timings, hint)
    coarse = grid.coarsened(max(SCOUTING_STEP_DEG, grid.span_deg / 16))
    return scan(_sampled(soundings, likelihood), coarse, likelihood)


def _sampled(soundings: list[PreparedSeries], likelihood: Likelihood) -> list[PreparedSeries]:
    """Drawn evenly along each satellite's stations, each with the votes of those passed over."""
    if sum(likelihood.weight_of(each) > 0 for each in soundings) <= _MOST_SCOUTED:
        return soundings
    ordered = sorted(soundings, key=lambda one: (one.series.satellite, one.series.station_latitude))
    chances = np.array([likelihood.weight_of(each) for each in ordered])
    chances = np.minimum(chances * _MOST_SCOUTED / chances.sum(), 1.0)
    drawn = np.flatnonzero(np.diff(np.rint(chances.cumsum()), prepend=0))
    return [replace(ordered[at], weight=ordered[at].weight / chances[at]) for at in drawn]


def follow_source(
    soundings: list[PreparedSeries],
    grid: Grid,
    model_at: Callable[[tuple[float, float]], ForwardModel],
    scouted: Scan,
    progress: Progress = silent,
) -> Scan:
    """Scan again around the answer, with its own media and timing, until it settles.

    That frees the answer from where the search was centred. The grid grows while it cuts the 95 %
    region. Data with no hint of a source are not scanned again. Of many series a sample leads the
    way, and all of them give the last scan.
    """
    result = scouted
    for count in range(_MOST_SCANS):
        if result.score < (_NO_HINT if result.soundings is soundings else FAINTEST_HINT):
            break
        progress(1 - 0.5**count, "Refining the source")
        place = result.posterior.place
        grid = grid.moved_to(place)
        while _must_grow(grid, result.posterior.reach_deg) and result.score > _WORTH_GROWING:
            grid = grid.grown(_GROWTH)
        likelihood = replace(
            result.likelihood,
            model=model_at(grid.centre),
            place=place,
            pulse=result.pulse,
            timings=scouted.timings_left,
        )
        sample = _sampled(soundings, likelihood)
        result = scan(sample, grid, likelihood, Sparing(dense=sample is not soundings))
        # Each sample is another, so its answer never settles far within its own ellipse.
        share = 1 / 8 if result.soundings is soundings else 1
        settled_km = max(_SETTLED_KM, share * result.posterior.ellipse.semi_major_km)
        cut = result.score > _WORTH_GROWING and result.posterior.is_cut and _must_grow(grid, np.inf)
        if distance_km(*place, *result.posterior.place) < settled_km and not cut:
            break
    if result.soundings is not soundings and result.score > FAINTEST_HINT:
        return scan(soundings, result.grid, result.likelihood, Sparing(guide=result.node_log_odds))
    return result


def _must_grow(grid: Grid, reach_deg: float) -> bool:
    wider_deg = grid.grown(_GROWTH).span_deg
    return grid.span_deg < min(2.2 * reach_deg, wider_deg, _WIDEST_SPAN_DEG)


def scan(
    soundings: list[PreparedSeries],
    grid: Grid,
    likelihood: Likelihood,
    sparing: Sparing | None = None,
) -> Scan:
    """With ``sparing``, nodes that cannot matter are passed over."""
    timings, hint = likelihood.timings, likelihood.hint
    # The last trial is too far off to be heard, so its odds are those of no direct pulse at all.
    unheard = -grid.centre[0], grid.centre[1] + 180
    latitudes, longitudes = map(np.append, grid.nodes, unheard)
    hinted = hint.log_prior(latitudes, longitudes) if hint else np.zeros(len(latitudes))
    by_node, by_pulse = np.full(len(latitudes), np.nan), []

    def attempt(chosen: np.ndarray) -> None:
        for start in range(0, len(chosen), _NODES_AT_ONCE):
            part = chosen[start : start + _NODES_AT_ONCE]
            log_odds = _log_odds(likelihood, soundings, latitudes[part], longitudes[part])
            log_odds += hinted[part, None, None, None].astype(np.float32)
            by_trial, weights = marginals(log_odds, timings)
            by_node[part] = by_trial - hinted[part]
            by_pulse.append(weights)

    if grid.side < 9 or not sparing:
        attempt(np.arange(len(by_node)))
    else:
        sparing.fill(by_node, attempt)
    mass = np.logaddexp.reduce(by_pulse)
    mass = np.exp(mass - mass.max())
    onsets_s, which = np.unique(timings.onset_s, return_inverse=True)
    by_data = np.bincount(which, mass.sum(axis=(0, 2))) / np.bincount(which, timings.prior)
    left = best_nearby(by_data) > np.exp(-NEGLIGIBLE) * by_data.max()
    # A grid that has grown adds places, and takes no probability from those that it had.
    log_share = 2 * np.log(max(grid.span_deg / _USUAL_SPAN_DEG, 1.0) / grid.side)
    evidence = float(np.logaddexp.reduce(by_node + hinted) + log_share)
    return Scan(
        soundings=soundings,
        grid=grid,
        likelihood=likelihood,
        node_log_odds=by_node[:-1],
        unheard_log_odds=float(by_node[-1]),
        score=evidence + timings.log_weight,
        direct_score=evidence - float(by_node[-1]),
        posterior=posterior_of(grid, by_node[:-1], by_node[-1], hint),
        estimate=_estimate(mass, timings),
        data_onset=_data_onset(onsets_s, by_data),
        timings_left=timings.between(onsets_s[left].min(), onsets_s[left].max()),
    )


def _log_odds(
    likelihood: Likelihood,
    soundings: list[PreparedSeries],
    latitudes: np.ndarray,
    longitudes: np.ndarray,
) -> np.ndarray:
    """In parts that other workers may take, which are the same whether or not any does."""
    heard = likelihood.heard(soundings)
    count = min(len(heard) * len(latitudes) // _TRIALS_A_PART, len(heard) // _FEWEST_IN_PART) or 1
    if count > 2:
        count += count % 2  # So that two workers end together.
    parts = [heard[at::count] for at in range(count)]
    work = partial(_of_part, likelihood, likelihood.point_sources(latitudes, longitudes))

    def terms() -> Iterator[np.ndarray]:
        done = offered(work, parts, large=count > 2)
        for part, (log_odds, matchers) in zip(parts, done, strict=True):
            adopt(part, matchers)
            yield log_odds

    return reduce(iadd, terms())


def _of_part(
    likelihood: Likelihood, trials: Trials, part: list[PreparedSeries]
) -> tuple[np.ndarray, list[Matcher]]:
    """With the matchers, which are slower to make than to send."""
    return likelihood.log_odds(part, trials), list(map(matcher_of, part))


def marginals(log_odds: np.ndarray, timings: priors.Timings) -> tuple[np.ndarray, np.ndarray]:
    """Log odds by trial, and log weights by broadening, timing and amplitude."""
    peak = log_odds.max(axis=(1, 2, 3), keepdims=True)
    prior = timings.prior[:, None] / log_odds[0, :, 0].size
    mass = np.exp(np.maximum(log_odds - peak, -60)) * prior.astype(np.float32)
    by_trial = np.log(mass.sum(axis=(1, 2, 3)), dtype=float) + peak.ravel()
    by_pulse = np.tensordot(np.exp(peak.ravel().astype(float) - peak.max()), mass, 1)
    return by_trial, np.log(by_pulse) + peak.max()


def _estimate(mass: np.ndarray, timings: priors.Timings) -> PulseEstimate:
    def moments(values: np.ndarray, axis: int) -> Estimate:
        weights = mass.sum(axis=tuple({0, 1, 2} - {axis})) / mass.sum()
        mean = weights @ values
        # No estimate is surer than the spacing of the values that were tried.
        spacing = np.diff(np.unique(values)).min()
        return Estimate(
            float(mean), float(np.sqrt(weights @ (values - mean) ** 2 + spacing**2 / 12))
        )

    def in_logarithms(values: np.ndarray, axis: int) -> Estimate:
        logarithm = moments(np.log(values), axis)
        value = float(np.exp(logarithm.value))
        return Estimate(value, value * logarithm.sigma)

    return PulseEstimate(
        onset_delay_s=moments(timings.onset_s, 1),
        speed_factor=moments(timings.speed_factor, 1),
        broadening=in_logarithms(priors.BROADENINGS, 0),
        amplitude=in_logarithms(priors.AMPLITUDES, 2),
    )


def _data_onset(onsets_s: np.ndarray, likelihood: np.ndarray) -> Estimate:
    weights = likelihood * np.gradient(onsets_s)
    mean_s = np.average(onsets_s, weights=weights)
    return Estimate(float(mean_s), float(np.average((onsets_s - mean_s) ** 2, 0, weights) ** 0.5))
