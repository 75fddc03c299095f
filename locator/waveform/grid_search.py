"""The likelihood on a grid of sources, and grids that follow the source until it is centred."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from locator.core.progress import Progress, silent
from locator.gnss.sphere import distance_km
from locator.physics.forward import ForwardModel, Pulse
from locator.series.prepared import PreparedSeries
from locator.series.reduction import sample
from locator.waveform import priors
from locator.waveform.grid import Grid
from locator.waveform.joint_likelihood import JointLikelihood
from locator.waveform.posterior import Posterior, posterior_of
from locator.waveform.refinement import NEGLIGIBLE, AdaptiveRefinement, best_nearby
from locator.waveform.solution import Estimate, PulseEstimate

COARSE_STEP_DEG = 0.4
"""Enough to find the peak, which is wider than 40 km for any one series."""

_NO_SIGN, _WORTH_GROWING = 1.0, 2.5
_SETTLED_KM = 10.0
_MOST_GRIDS = 6
_NODES_AT_ONCE = 512
_MOST_SAMPLED = 128
FAINTEST_SIGN = -2.0
"""The least score of a sample, or of beams that are not yet steered, that may hide a source."""
_USUAL_SPAN_DEG, _WIDEST_SPAN_DEG = 4.0, 13.0
_GROWTH = 1.5


@dataclass(frozen=True, eq=False)
class GridResult:
    """Log Bayes factors of a source over a quiet day, and what follows from them.

    ``node_log_bayes`` has the pulse integrated out, and ``score`` the place as well.
    ``out_of_range_log_bayes`` is that of a source whose direct pulse reaches no series.
    ``direct_score`` is the part of the score that Rayleigh waves and stray pulses cannot earn.
    ``data_onset`` is the onset delay that the data give by themselves, with no prior on it.
    ``posterior`` is the map of the wave's centre, which the wind may have carried off the source.
    ``timings_left`` are the timings that this grid has not ruled out.
    """

    prepared: list[PreparedSeries]
    grid: Grid
    likelihood: JointLikelihood
    node_log_bayes: np.ndarray
    out_of_range_log_bayes: float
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


def coarse_search(
    prepared: list[PreparedSeries],
    grid: Grid,
    model: ForwardModel,
    timings: priors.Timings,
    location_prior: priors.LocationPrior | None,
) -> GridResult:
    """A coarse grid, with a typical pulse and a sample of the series where they are many."""
    likelihood = JointLikelihood(model, grid.centre, priors.TYPICAL_PULSE, timings, location_prior)
    coarse = grid.coarsened(max(COARSE_STEP_DEG, grid.span_deg / 16))
    return evaluate(_sampled(prepared, likelihood), coarse, likelihood)


def _sampled(prepared: list[PreparedSeries], likelihood: JointLikelihood) -> list[PreparedSeries]:
    """Drawn evenly along each satellite's stations, each with the weight of those passed over."""
    if sum(likelihood.weight_of(each) > 0 for each in prepared) <= _MOST_SAMPLED:
        return prepared
    ordered = sorted(prepared, key=lambda one: (one.series.satellite, one.series.station_latitude))
    drawn, chances = sample(
        np.array([likelihood.weight_of(each) for each in ordered]), _MOST_SAMPLED
    )
    return [
        replace(ordered[at], weight=ordered[at].weight / chance)
        for at, chance in zip(drawn, chances, strict=True)
    ]


def refine(
    prepared: list[PreparedSeries],
    grid: Grid,
    model_at: Callable[[tuple[float, float]], ForwardModel],
    coarse: GridResult,
    progress: Progress = silent,
) -> GridResult:
    """Search again around the answer, with its own media and timing, until it settles.

    That frees the answer from where the search was centred. The grid grows while it cuts the 95 %
    region. Data with no sign of a source are not searched again. Of many series a sample leads the
    way, and all of them give the last grid.
    """
    result = coarse
    for count in range(_MOST_GRIDS):
        if result.score < (_NO_SIGN if result.prepared is prepared else FAINTEST_SIGN):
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
            timings=coarse.timings_left,
        )
        some = _sampled(prepared, likelihood)
        result = evaluate(some, grid, likelihood, AdaptiveRefinement(dense=some is not prepared))
        # Each sample is another, so its answer never settles far within its own ellipse.
        share = 1 / 8 if result.prepared is prepared else 1
        settled_km = max(_SETTLED_KM, share * result.posterior.ellipse.semi_major_km)
        cut = result.score > _WORTH_GROWING and result.posterior.is_cut and _must_grow(grid, np.inf)
        if distance_km(*place, *result.posterior.place) < settled_km and not cut:
            break
    if result.prepared is not prepared and result.score > FAINTEST_SIGN:
        return evaluate(
            prepared,
            result.grid,
            result.likelihood,
            AdaptiveRefinement(guide=result.node_log_bayes),
        )
    return result


def _must_grow(grid: Grid, reach_deg: float) -> bool:
    wider_deg = grid.grown(_GROWTH).span_deg
    return grid.span_deg < min(2.2 * reach_deg, wider_deg, _WIDEST_SPAN_DEG)


def evaluate(
    prepared: list[PreparedSeries],
    grid: Grid,
    likelihood: JointLikelihood,
    adaptive: AdaptiveRefinement | None = None,
) -> GridResult:
    """The likelihood at each node. With ``adaptive``, nodes that cannot matter are passed over."""
    timings, location_prior = likelihood.timings, likelihood.location_prior
    # The last trial is out of range, so its Bayes factor is that of no direct pulse at all.
    out_of_range = -grid.centre[0], grid.centre[1] + 180
    latitudes, longitudes = map(np.append, grid.nodes, out_of_range)
    log_prior = (
        location_prior.log_prior(latitudes, longitudes)
        if location_prior
        else np.zeros(len(latitudes))
    )
    by_node, by_pulse = np.full(len(latitudes), np.nan), []

    def attempt(chosen: np.ndarray) -> None:
        for start in range(0, len(chosen), _NODES_AT_ONCE):
            part = chosen[start : start + _NODES_AT_ONCE]
            log_bayes = likelihood.log_bayes(
                prepared, likelihood.point_sources(latitudes[part], longitudes[part])
            )
            log_bayes += log_prior[part, None, None, None].astype(np.float32)
            by_trial, weights = _marginals(log_bayes, timings)
            by_node[part] = by_trial - log_prior[part]
            by_pulse.append(weights)

    if grid.side < 9 or not adaptive:
        attempt(np.arange(len(by_node)))
    else:
        adaptive.fill(by_node, attempt)
    mass = np.logaddexp.reduce(by_pulse)
    mass = np.exp(mass - mass.max())
    onsets_s, which = np.unique(timings.onset_s, return_inverse=True)
    by_data = np.bincount(which, mass.sum(axis=(0, 2))) / np.bincount(which, timings.prior)
    left = best_nearby(by_data) > np.exp(-NEGLIGIBLE) * by_data.max()
    # A grid that has grown adds places, and takes no probability from those that it had.
    log_share = 2 * np.log(max(grid.span_deg / _USUAL_SPAN_DEG, 1.0) / grid.side)
    evidence = float(np.logaddexp.reduce(by_node + log_prior) + log_share)
    return GridResult(
        prepared=prepared,
        grid=grid,
        likelihood=likelihood,
        node_log_bayes=by_node[:-1],
        out_of_range_log_bayes=float(by_node[-1]),
        score=evidence + timings.log_weight,
        direct_score=evidence - float(by_node[-1]),
        posterior=posterior_of(grid, by_node[:-1], by_node[-1], location_prior),
        estimate=_estimate(mass, timings),
        data_onset=_data_onset(onsets_s, by_data),
        timings_left=timings.between(onsets_s[left].min(), onsets_s[left].max()),
    )


def _marginals(log_bayes: np.ndarray, timings: priors.Timings) -> tuple[np.ndarray, np.ndarray]:
    """Log Bayes factors by trial, and log weights by broadening, timing and amplitude."""
    peak = log_bayes.max(axis=(1, 2, 3), keepdims=True)
    prior = timings.prior[:, None] / log_bayes[0, :, 0].size
    mass = np.exp(np.maximum(log_bayes - peak, -60)) * prior.astype(np.float32)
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
