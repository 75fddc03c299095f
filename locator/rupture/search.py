"""The size and the centre of the uplift, from a disturbance that the waveform search has found."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import logsumexp, softmax

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.core.threads import in_threads
from locator.core.timescales import duration
from locator.gnss.sphere import distance_km, from_plane_km, to_plane_km
from locator.physics.gas.electrons import STEP_S, TIME_S, Responses, responses_to
from locator.physics.gas.solver import Mesh
from locator.physics.media import media_at
from locator.rupture import priors, ranges
from locator.rupture.choice import most_telling, shortlisted
from locator.rupture.likelihood import Listener, Timings, log_posterior
from locator.rupture.settings import SizeSettings
from locator.rupture.solution import RateFit, SizeSolution, Step
from locator.rupture.wording import figure
from locator.series import rates
from locator.series.prepared import (
    DATA_WINDOW_S,
    FIT_TIME_S,
    PreparedSeries,
    prepare,
    select,
)
from locator.series.solution import Range
from locator.tec.series import Series, cut_series
from locator.tec.table import TecTable
from locator.waveform.grid import Grid
from locator.waveform.posterior import ONE_SIGMA, posterior_of
from locator.waveform.solution import WaveformSolution

Place = tuple[float, float]

SETTLING_MINUTES = (10.0, 12.0, 15.0, 20.0)
_SETTLED_MINUTES = 19.0
"""Twenty, less what the last sample may fall short."""
_SCOUT_STEP_KM = 55.0
_SCOUT_REACH_KM = 300.0
_NODES_A_SIDE = 13
_DEGREE_KM = 111.2
_FOUND_TIME_SIGMA_S = 50.0
"""Of an origin taken from the first pulse, which a shock brings early."""
FAINT_SCORE = 3.0
LOOSE_CENTRE = (
    "The ringing does not fix the uplift's centre, which may lie outside the region shown."
)
_CLOSE_FIT = 0.6
"""The shape of a round patch is given only where one explains this share of the variance."""


@dataclass(frozen=True, eq=False)
class FirstAnswer:
    """What is known before the size: the waveform search's answer, and where it began.

    ``covariance_km2`` is that of the uplift's centre about ``place``.
    """

    origin: np.datetime64
    time_sigma_s: float
    place: Place
    covariance_km2: np.ndarray
    near: Place

    @classmethod
    def of(cls, found: WaveformSolution, time_sigma_s: float) -> "FirstAnswer":
        assert found.latitude is not None and found.longitude is not None
        covariance = found.ellipse.covariance() if found.ellipse else np.zeros((2, 2))
        covariance += priors.CENTRE_SIGMA_KM**2 * np.eye(2)
        place = found.latitude, found.longitude
        return cls(found.origin, time_sigma_s, place, covariance, found.near)

    def sigmas_to(self, latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
        offset_km = np.stack(to_plane_km(self.place, latitudes, longitudes), axis=-1)
        return np.sqrt(np.vecdot(offset_km @ np.linalg.inv(self.covariance_km2), offset_km))

    def log_prior(self, latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
        """Of the uplift's centre, a km². The first place is mostly right, and at times far out."""
        close = np.exp(-0.5 * self.sigmas_to(latitudes, longitudes) ** 2)
        close /= 2 * np.pi * np.sqrt(np.linalg.det(self.covariance_km2))
        anywhere = 1 / (np.pi * _SCOUT_REACH_KM**2)
        return np.log((1 - priors.ASTRAY_SHARE) * close + priors.ASTRAY_SHARE * anywhere)


@dataclass(frozen=True, eq=False)
class _Trials:
    """The posterior over some places. ``tecs`` hold what each listener would get from them."""

    listeners: list[Listener]
    first: FirstAnswer
    latitudes: np.ndarray
    longitudes: np.ndarray
    tecs: list[np.ndarray]

    @classmethod
    def at(cls, listeners: list[Listener], first: FirstAnswer, *places: np.ndarray) -> "_Trials":
        tecs = list(in_threads(lambda each: each.tec(*places), listeners))
        return cls(listeners, first, places[0], places[1], tecs)

    @cached_property
    def log_odds(self) -> np.ndarray:
        """By place, timing and uplift."""
        places = self.latitudes, self.longitudes
        by_place = self.first.log_prior(*places)[:, None, None]
        return log_posterior(self.listeners, self.tecs, *places) + by_place

    @cached_property
    def chances(self) -> np.ndarray:
        return softmax(self.log_odds)

    @property
    def by_uplift(self) -> np.ndarray:
        return self.chances.sum(axis=(0, 1))


def measure(
    table: TecTable,
    found: WaveformSolution,
    given_time: np.datetime64 | None,
    settings: SizeSettings,
    progress: Progress = silent,
    settling_minutes: tuple[float, ...] = SETTLING_MINUTES,
    solved: Responses | None = None,
) -> SizeSolution:
    """The air's motion is taken from ``solved``, if that air is like the source's."""
    if not found.detected:
        return SizeSolution(
            method="size",
            detected=False,
            origin=found.origin,
            warnings=found.warnings,
            notices=found.notices,
            impostor=found.impostor,
        )
    kept = given_time is not None and found.origin == given_time
    first = FirstAnswer.of(found, settings.time_sigma_s if kept else _FOUND_TIME_SIGMA_S)
    soundings = soundings_of(table, first, settings)
    media = media_at(*first.place, first.origin, found.indices)
    place = "Source near {:.2f}, {:.2f}. ".format(*first.place)
    if solved and solved.serve(priors.UPLIFTS, media):
        responses = replace(solved, media=media)
    else:
        responses = responses_to(
            priors.UPLIFTS, media, progress=lambda done, step: progress(0.8 * done, place + step)
        )
    fitting = share_of(progress, 0.8, 1.0)
    solution = fit(soundings, first, responses, settings, fitting, settling_minutes)
    warnings = (*found.warnings, *solution.warnings)
    return replace(solution, warnings=warnings, notices=found.notices)


def soundings_of(
    table: TecTable, first: FirstAnswer, settings: SizeSettings
) -> list[PreparedSeries]:
    end_s = 60 * settings.minutes + 1
    table = shortlisted(table, first.origin, first.place, settings)
    series = [
        rates.decimated(one) for one in cut_series(table, first.origin, DATA_WINDOW_S[0], end_s)
    ]
    wide = settings.for_search(time_sigma_s=first.time_sigma_s, grid_size_deg=8)
    return select(
        series, first.place, 300.0, wide, time_sigma_s=first.time_sigma_s, farthest_km=1320.0
    ).used


def fit(
    soundings: list[PreparedSeries],
    first: FirstAnswer,
    responses: Responses,
    settings: SizeSettings,
    progress: Progress = silent,
    settling_minutes: tuple[float, ...] = SETTLING_MINUTES,
) -> SizeSolution:
    timings = Timings.allowing(first.time_sigma_s)
    until_s = min(60 * settings.minutes, timings.last_s)

    def listen(*centres: Place) -> list[Listener]:
        if not (chosen := most_telling(soundings, list(centres))):
            raise InputError(
                "No series is near enough to the source to tell its size.",
                "Give stations whose lines of sight pass within 500 km of it.",
            )
        return [Listener(each, responses, timings, until_s, centres[0]) for each in chosen]

    progress(0.0, "Looking for the uplift")
    grid = _grid_from(_Trials.at(listen(first.place, first.near), first, *_scouting_places(first)))
    progress(0.3, "Fitting the uplift")
    trials = _Trials.at(listen(grid.centre), first, *grid.nodes)
    posterior = posterior_of(grid, logsumexp(trials.log_odds, axis=(1, 2)))
    chances, volume = trials.by_uplift, ranges.volume_km3(trials.by_uplift)
    progress(0.7, "Fitting the first minutes")
    minutes = min(until_s, max(each.sounding.series.time_s[-1] for each in trials.listeners)) / 60
    steps = [_early(trials, early) for early in settling_minutes if early < minutes - 0.5]
    uplift, series = _best_fit(trials, volume.value, posterior.place)
    by_timing = trials.chances.sum(axis=(0, 2))
    onset_s = by_timing @ timings.onset_s
    onset_sigma_s = np.sqrt(by_timing @ (timings.onset_s - onset_s) ** 2 + STEP_S**2 / 12)
    cell_km2 = grid.latitude_step * grid.longitude_step * np.cos(np.radians(grid.centre[0]))
    cell_km2 *= _DEGREE_KM**2
    explained = _variance_reduction(series)

    def shape(name: str, sigma: float) -> Range | None:
        return ranges.if_resolved(name, chances, sigma) if explained > _CLOSE_FIT else None

    solution = SizeSolution(
        method="size",
        detected=True,
        origin=first.origin,
        latitude=posterior.place[0],
        longitude=posterior.place[1],
        ellipse=posterior.ellipse,
        onset_sigma_s=float(onset_sigma_s),
        region_95=posterior.extent(0.95),
        posterior=posterior.map,
        regions=(posterior.region(ONE_SIGMA), posterior.region(0.95)),
        onset=first.origin + duration(round(onset_s)),
        volume_km3=volume,
        magnitude=ranges.magnitude(chances),
        lower_bound=ranges.saturates(chances),
        peak_uplift_m=shape("peak_m", 0.4),
        radius_km=shape("radius_km", 0.25),
        duration_s=shape("duration_s", 0.4),
        minutes=minutes,
        settling=(*steps, Step(minutes, volume, ranges.saturates(chances))),
        score=float(logsumexp(trials.log_odds) + np.log(cell_km2)),
        variance_reduction=explained,
        model=priors.UPLIFTS[uplift],
        series=series,
    )
    doubts = (*_doubts(solution, first, chances), *[LOOSE_CENTRE] * posterior.is_cut)
    return replace(solution, warnings=doubts)


def _scouting_places(first: FirstAnswer) -> tuple[np.ndarray, np.ndarray]:
    """Around the first place and along its ellipse, and around where its search began."""
    steps = _SCOUT_STEP_KM * np.arange(-20, 21)
    places = from_plane_km(first.place, *(axis.ravel() for axis in np.meshgrid(steps, steps)))
    away_km = distance_km(*first.place, *places)
    kept = away_km <= _SCOUT_REACH_KM * np.where(first.sigmas_to(*places) < 3, 2, 1)
    kept |= distance_km(*first.near, *places) <= _SCOUT_REACH_KM
    return places[0][kept], places[1][kept]


def _grid_from(scouted: _Trials) -> Grid:
    """As fine as still holds most of what the scouting found."""
    chances = scouted.chances.sum(axis=(1, 2))
    best = float(scouted.latitudes[chances.argmax()]), float(scouted.longitudes[chances.argmax()])
    away_km = distance_km(*best, scouted.latitudes, scouted.longitudes)
    order = np.argsort(away_km)
    reach_km = away_km[order][np.searchsorted(np.cumsum(chances[order]), 0.9)] + 100
    step_deg = min(reach_km, 270) / (_NODES_A_SIDE // 2) / _DEGREE_KM
    return Grid.around(best, float(step_deg), _NODES_A_SIDE)


def _early(trials: _Trials, minutes: float) -> Step:
    """On every other node of the final grid."""
    listeners = [replace(each, until_s=60 * minutes) for each in trials.listeners]
    some = np.arange(_NODES_A_SIDE**2).reshape(_NODES_A_SIDE, -1)[::2, ::2].ravel()
    places, tecs = (trials.latitudes[some], trials.longitudes[some]), [t[some] for t in trials.tecs]
    chances = _Trials(listeners, trials.first, *places, tecs).by_uplift
    return Step(minutes, ranges.volume_km3(chances), ranges.saturates(chances))


def _best_fit(trials: _Trials, volume_km3: float, place: Place) -> tuple[int, tuple[RateFit, ...]]:
    """The likeliest uplift of about that volume at that place, and what it gives on each series."""
    there = _Trials.at(trials.listeners, trials.first, *np.array(place)[:, None])
    alike = np.abs(priors.LOG_VOLUMES - np.log(volume_km3))
    odds = np.where(alike <= max(np.log(2) / 2, alike.min()), there.log_odds[0], -np.inf)
    timing, uplift = np.unravel_index(odds.argmax(), odds.shape)
    fits = []
    for each, tec in zip(there.listeners, there.tecs, strict=True):
        sounding, places = each.sounding, (there.latitudes, there.longitudes)
        model = each.modelled(tec)[0, :, uplift]
        shift_s = each.expected_shifts_s(*places)[0, timing]
        shown = (sounding.effective_dof > 0) & (each.until_s >= FIT_TIME_S)
        time_s, per_minute = FIT_TIME_S[shown], sounding.noise_rate * 60 / rates.STEP_S
        fits.append(
            RateFit(
                name=sounding.series.name,
                range_km=sounding.line_of_sight.range_km(
                    place, each.responses.media.peak_height_km
                ),
                weight=sounding.weight,
                time_s=time_s,
                observed=per_minute * sounding.rate[shown],
                modelled=per_minute * np.interp(time_s, TIME_S[: len(model)] + shift_s, model),
            )
        )
    return int(uplift), tuple(sorted(fits, key=lambda fit: -np.sum(fit.observed**2)))


def _variance_reduction(series: tuple[RateFit, ...]) -> float:
    left = sum(each.weight * np.sum((each.observed - each.modelled) ** 2) for each in series)
    return float(1 - left / sum(each.weight * np.sum(each.observed**2) for each in series))


def _doubts(solution: SizeSolution, first: FirstAnswer, chances: np.ndarray) -> Iterator[str]:
    assert solution.score is not None and solution.minutes and solution.volume_km3
    if solution.score < FAINT_SCORE:
        yield (
            "Rising ground explains these series little better than unrelated signals do. "
            "The size is a rough guess, and means nothing if the source was no earthquake."
        )
    if solution.lower_bound:
        yield (
            "The signal grows little at this size, and allows the largest uplifts that are "
            f"modelled. Take the volume as at least {figure(solution.volume_km3.low)} km³."
        )
    if ranges.vanishes(chances):
        yield "The signal allows the smallest uplifts that are modelled. The volume may be less."
    if solution.minutes < _SETTLED_MINUTES:
        yield (
            f"The data end after {solution.minutes:.0f} minutes. Most of what tells the size is "
            "in the ringing, which takes 20. Until then, trust only the low end of the range."
        )
    assert solution.latitude is not None and solution.longitude is not None
    moved_km = distance_km(*first.place, solution.latitude, solution.longitude)
    if moved_km > 150:
        yield (
            f"The uplift's centre is {moved_km:.0f} km from the waveform search's place. That "
            "search follows the first pulse, and can be misled where the ringing is stronger."
        )


def warm_up() -> None:
    """Load the compiled kernels, for a process that will fork."""
    media = media_at(0.0, 0.0, np.datetime64("2020-01-01"))
    one = responses_to(priors.UPLIFTS[:1], media, Mesh(height_km=4, width_km=30)).displacement_m
    responses = Responses(media, priors.UPLIFTS, one.repeat(len(priors.UPLIFTS), axis=-1))
    time_s = np.arange(-600.0, 600.0, 30.0)
    flat = np.zeros(len(time_s))
    series = Series("", "", 0.0, 0.0, time_s, np.sin(time_s), flat, flat + 60, flat == 0)
    sounding = prepare(series, SizeSettings().band_mhz)
    timings = Timings.allowing(0.0)
    listener = Listener(sounding, responses, timings, TIME_S[0] + timings.shifts_s[0], (0.0, 0.0))
    log_posterior([listener], [listener.tec(flat[:1], flat[:1])], flat[:1], flat[:1])
