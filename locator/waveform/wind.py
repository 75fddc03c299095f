"""The wind aloft, and how far it has carried the wave from its source.

The search's air is still, so it finds the centre of the wave where the series meet it. To first
order a wind w brings an arrival forward by s · w τ, with s the ray's level slowness and τ its time
in that wind. Another place does so by s · x alone, so series at many ranges tell the two apart.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from locator.core.threads import in_threads
from locator.gnss.sphere import from_plane_km, to_plane_km, wrap_longitude
from locator.series.line_of_sight import TYPICAL_ARRIVAL_S
from locator.series.places import Place
from locator.series.prepared import PreparedSeries
from locator.series.rates import STEP_S
from locator.waveform import priors
from locator.waveform.grid_search import GridResult
from locator.waveform.joint_likelihood import JointLikelihood
from locator.waveform.posterior import Posterior, posterior_of
from locator.waveform.solution import Estimate, Wind

_SHIFTS = range(-20, 20)
_SHIFTS_S = STEP_S * np.array(_SHIFTS)
_NUDGES_KM = np.array([[0, 4.0, 0], [0, 0, 4.0]])
_SLOWEST_S_KM = 1.8
"""A faint synthetic changes its shape with the place, which would pass for any slowness."""
_SERIES_AT_ONCE = 256
_HEIGHT_KM = 250.0

_PLACE, _WIND = slice(0, 2), slice(2, 4)
_FREE_KM, _FREE_S = 150.0, 60.0
_BENDS_S, _BEND_SIGMA = (400.0, 700.0), 0.04
"""After these times aloft the speed may change, since far rays cross other air."""
_LAYER_SIGMA_KM = 20.0
_SHAPE_SIGMA_KM2_S = 8.0
"""Of the terms in the slowness squared, which a long source leaves."""
_PATCH_KM, _PATCH_SHARE = 250.0, 0.7
"""Series within this distance share an error, of this share of each one's own."""
_SCATTERS = (1.4, 1.0, 0.7, 0.5, 0.35, 0.25)
"""Of the arrivals about the fit, over what the search allows. The data choose among them."""
_LEAST_ERROR_S = 8.0
_RESOLVED = 0.85
"""The data must narrow the wind along some line to this share of its prior."""


@dataclass(frozen=True, eq=False)
class Drift:
    """The wave's centre less the source, in km east and north. ``wind`` is None if unresolved."""

    mean_km: np.ndarray
    covariance_km2: np.ndarray
    wind: Wind | None = None

    def upwind(self, place: Place) -> Place:
        latitude, longitude = from_plane_km(place, *-self.mean_km)
        return float(latitude), float(longitude)

    def undone(self, result: GridResult) -> Posterior:
        """The source's map, from that of the wave's centre."""
        latitude, longitude = self.upwind(centre := result.grid.centre)
        grid = replace(result.grid, centre=(latitude, float(wrap_longitude(longitude, centre[1]))))
        odds = result.node_log_bayes, result.out_of_range_log_bayes
        return posterior_of(grid, *odds, result.likelihood.location_prior, self.covariance_km2)


class _Arrivals(NamedTuple):
    """By series. ``odds`` are of the direct pulse at ``_SHIFTS_S``, over anything else.

    ``slowness_s_km`` is the delay as the source moves east and north, and ``lean`` how far the
    line of sight goes those ways as it rises by 1 km.
    """

    weight: np.ndarray
    odds: np.ndarray
    slowness_s_km: np.ndarray
    travel_s: np.ndarray
    pierced_km: np.ndarray
    lean: np.ndarray


def fit_wind(
    likelihood: JointLikelihood, prepared: list[PreparedSeries]
) -> tuple[Drift, np.ndarray]:
    """The drift of the likelihood's own source, and the chance that each series holds its pulse."""
    likelihood = replace(likelihood, timings=priors.Timings.of(likelihood.pulse))
    arrivals = _arrivals(prepared, likelihood)
    chances = priors.normal(_SHIFTS_S, _error_s(arrivals, likelihood)[:, None]) * STEP_S
    odds = np.vecdot(arrivals.odds, chances)
    return _drift(*_fit(arrivals, likelihood)), odds / (1 + odds)


def _drift(mean: np.ndarray, covariance: np.ndarray) -> Drift:
    of_wind = covariance[_WIND, _WIND]
    carrying_s = -covariance[_PLACE, _WIND] @ np.linalg.inv(of_wind)
    low_km2 = priors.LOW_DRIFT_KM**2 * np.eye(2)
    if np.linalg.eigvalsh(of_wind)[0] > (_RESOLVED * priors.WIND_KM_S) ** 2:
        spreads, axes = np.linalg.eigh(priors.WIND_KM_S**2 * carrying_s @ carrying_s.T + low_km2)
        return Drift(np.zeros(2), axes * np.maximum(spreads, priors.DRIFT_KM**2) @ axes.T)
    # The wave's centre is taken halfway between this fit's and the grid's. The first resolves the
    # timing more finely, and the second allows for every width and size of the pulse.
    carried_km = carrying_s @ mean[_WIND]
    mean_km = (carried_km - mean[_PLACE]) / 2
    speeds = zip(1000 * mean[_WIND], 1000 * np.sqrt(np.diag(of_wind)), strict=True)
    east, north = (Estimate(float(value), float(sigma)) for value, sigma in speeds)
    wind = Wind(east, north, *carried_km.tolist())
    return Drift(mean_km, carrying_s @ of_wind @ carrying_s.T + low_km2, wind)


def _arrivals(prepared: list[PreparedSeries], likelihood: JointLikelihood) -> _Arrivals:
    trials = likelihood.point_sources(*from_plane_km(likelihood.place, *_NUDGES_KM))

    def of_some(start: int) -> list[tuple[np.ndarray, float, np.ndarray]]:
        some = prepared[start : start + _SERIES_AT_ONCE]
        return [likelihood.odds_by_shift(each, trials, _SHIFTS) for each in some]

    def pierced_km(height_km: float) -> np.ndarray:
        places = np.array([each.line_of_sight.place(height_km) for each in prepared])
        return np.stack(to_plane_km(likelihood.place, *places.T), axis=-1)

    parts = in_threads(of_some, range(0, len(prepared), _SERIES_AT_ONCE))
    odds, travel_s, rates = (np.array(one, float) for one in zip(*chain(*parts), strict=True))
    # How much later each pulse comes from the nudged places.
    slope = np.gradient(rates[:, 0], STEP_S, axis=1)
    slowness = np.einsum("snt,st->sn", rates[:, :1] - rates[:, 1:], slope) / _NUDGES_KM.max()
    slowness /= np.sum(slope**2, axis=1, keepdims=True) + 1e-30
    slowness /= np.maximum(np.linalg.norm(slowness, axis=1, keepdims=True) / _SLOWEST_S_KM, 1)
    weight, pierced = np.array(list(map(likelihood.weight_of, prepared))), pierced_km(_HEIGHT_KM)
    return _Arrivals(
        weight, odds, slowness, travel_s, pierced, pierced_km(_HEIGHT_KM + 1) - pierced
    )


def _error_s(arrivals: _Arrivals, likelihood: JointLikelihood) -> np.ndarray:
    aloft_s = np.maximum(arrivals.travel_s - likelihood.model.climb_s, 0)
    width_s = likelihood.pulse.broadening * arrivals.travel_s.clip(0, TYPICAL_ARRIVAL_S)
    return priors.timing_error_s(aloft_s, width_s)


def _fit(arrivals: _Arrivals, likelihood: JointLikelihood) -> tuple[np.ndarray, np.ndarray]:
    """Mean and covariance of the place and the wind, with all else integrated out."""
    model, travel_s = likelihood.model, arrivals.travel_s
    aloft_s = np.maximum(travel_s - model.climb_s, 0)
    blown_s = np.maximum(travel_s - model.travel_time_s(0.0, priors.WIND_BASE_KM), 0)
    error_s = _error_s(arrivals, likelihood)
    east, north = slowness = arrivals.slowness_s_km.T
    sigmas = np.repeat([_FREE_KM, priors.WIND_KM_S], 2)
    # What one σ of each unknown adds to each arrival's time.
    common = [
        *sigmas[:, None] * [*slowness, *slowness * blown_s],
        np.full(len(east), _FREE_S),
        priors.SPEED_FACTOR[1] * aloft_s,
        *(_BEND_SIGMA * np.maximum(aloft_s - bend_s, 0) for bend_s in _BENDS_S),
        _LAYER_SIGMA_KM * np.sum(slowness * arrivals.lean.T, axis=0),
        *_SHAPE_SIGMA_KM2_S * np.array([east**2 - north**2, 2 * east * north, east**2 + north**2]),
    ]
    local = _PATCH_SHARE * error_s * _patches(arrivals.pierced_km)
    unknowns, modes = np.zeros(len(common) + len(local)), []
    for scatter in _SCATTERS:
        design = np.vstack([common, scatter * local]).T
        own_s = np.maximum(scatter * error_s, _LEAST_ERROR_S)
        unknowns, covariance, log_bayes = _mode(design, _objective(arrivals, own_s), unknowns)
        modes.append((unknowns[:4], covariance[:4, :4], log_bayes))
    means, covariances, by_scatter = map(np.array, zip(*modes, strict=True))
    chances = np.exp(by_scatter - np.logaddexp.reduce(by_scatter))
    mean = chances @ means
    covariance = np.tensordot(chances, covariances, 1) + (means - mean).T * chances @ (means - mean)
    return sigmas * mean, np.outer(sigmas, sigmas) * covariance


def _patches(points_km: np.ndarray) -> np.ndarray:
    """Smooth bumps, by bump and point, whose squares add up to 1 at each point."""
    centres_km = _PATCH_KM * np.unique(np.round(points_km / _PATCH_KM), axis=0)
    bumps = np.exp(-np.sum((centres_km[:, None] - points_km) ** 2, axis=-1) / _PATCH_KM**2)
    return bumps / np.linalg.norm(bumps, axis=0)


_Objective = Callable[[np.ndarray], tuple[float, np.ndarray, np.ndarray]]
"""From each series' expected shift to ln B of all, and its two derivatives by each."""


def _objective(arrivals: _Arrivals, error_s: np.ndarray) -> _Objective:
    def evaluated(expected_s: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        off = (_SHIFTS_S - expected_s[:, None]) / error_s[:, None]
        odds = arrivals.odds * priors.normal(off.clip(-30, 30), 1.0) * (STEP_S / error_s[:, None])
        total = 1 + odds.sum(axis=1)
        first, second = np.vecdot(odds, off) / total, np.vecdot(odds, off**2 - 1) / total
        weight = arrivals.weight
        return (
            weight @ np.log(total),
            weight * first / error_s,
            weight * (second - first**2) / error_s**2,
        )

    return evaluated


def _mode(
    design: np.ndarray, objective: _Objective, unknowns: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """The nearest peak for unknowns of unit prior, and Laplace's covariance and evidence there."""
    value, slope, bend = objective(design @ unknowns)
    for _ in range(40):
        # Series that bend the wrong way are taken as flat, so that each step leads uphill.
        sharpness = design.T * np.maximum(-bend, 0) @ design + np.eye(len(unknowns))
        step = np.linalg.solve(sharpness, slope @ design - unknowns)
        while step @ sharpness @ step > 1e-3:
            trial = objective(design @ (unknowns + step))
            if trial[0] - value > step @ (unknowns + step / 2):
                break
            step /= 2
        else:
            break
        unknowns, (value, slope, bend) = unknowns + step, trial
    sharpnesses, axes = np.linalg.eigh(design.T * -bend @ design)
    sharpnesses = 1 + np.maximum(sharpnesses, 0)
    log_bayes = value - (unknowns @ unknowns + np.log(sharpnesses).sum()) / 2
    return unknowns, axes / sharpnesses @ axes.T, float(log_bayes)
