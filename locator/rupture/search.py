"""Fit faults to the series of a disturbance that the waveform search has found."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.core.threads import in_threads
from locator.gnss.sphere import distance_km
from locator.physics.gas.electrons import REACH_KM
from locator.physics.media import Media, media_at
from locator.rupture import priors
from locator.rupture.choice import most_telling, shortlisted
from locator.rupture.ensemble import Ensemble
from locator.rupture.forward import PatchResponses, air_responses
from locator.rupture.likelihood import Likelihood
from locator.rupture.priors import Prior
from locator.rupture.sampling import sample
from locator.rupture.settings import SizeSettings
from locator.series import rates
from locator.series.prepared import DATA_WINDOW_S, PreparedSeries, prepare, select
from locator.series.solution import Ellipse
from locator.tec.series import Series, cut_series
from locator.tec.table import TecTable
from locator.waveform.search import model_for
from locator.waveform.settings import SourceSettings, WaveformSettings
from locator.waveform.solution import WaveformSolution

Place = tuple[float, float]

FAINT_SCORE = 3.0
"""Under this log Bayes factor, the faults are mostly the prior's."""
_EPICENTRE_SIGMA_KM = 10.0
_FIRST_PULSE_SIGMA_KM = 50.0
"""Of the hypocentre about the first pulse's source, besides that source's own error."""
_ROUGH_KM = 100.0
_FARTHEST_EPICENTRE_KM = 800.0
"""From the first pulse's source. Further off, it is another earthquake's, or mistyped."""
FOUND_TIME_SIGMA_S = 50.0
"""Of an origin taken from the first pulse, which a shock brings early."""
_UNTESTED_TIME_SIGMA_S = 100.0
_LONG_KM = 450.0
"""The series are chosen again along a rupture that is longer."""
_ALIKE_KM = 200.0
_TRIALS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Beginning:
    """What is known before the fit. ``prior.centre`` is the epicentre if that is used."""

    origin: np.datetime64
    media: Media
    prior: Prior
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        found: WaveformSolution,
        given_time: np.datetime64 | None,
        epicentre: Place | None,
        settings: SourceSettings,
    ) -> Self:
        assert found.latitude is not None and found.longitude is not None
        pulse = found.latitude, found.longitude
        # A long rupture starts nearer its first pulse than its centre, if the pulse is sure.
        if found.first_pulse and found.extended and found.grade and found.grade.level != "poor":
            pulse = found.first_pulse
        time_sigma_s = _UNTESTED_TIME_SIGMA_S if _rests_on_time(found) else settings.time_sigma_s
        if given_time is None or found.origin != given_time:
            time_sigma_s = FOUND_TIME_SIGMA_S
        known = found.origin, time_sigma_s, settings, epicentre, found.near
        return cls.at(pulse, found.ellipse, *known)

    @classmethod
    def at(
        cls,
        pulse: Place,
        ellipse: Ellipse | None,
        origin: np.datetime64,
        time_sigma_s: float,
        settings: SourceSettings,
        epicentre: Place | None = None,
        near: Place | None = None,
    ) -> Self:
        """From the first pulse's source and its error. ``near`` is where that was sought."""
        error_km = ellipse.semi_major_km if ellipse else 0.0
        # The rough place is the better guess where the search itself is unsure.
        is_rougher = near and error_km > max(_ROUGH_KM, distance_km(*near, *pulse) / 2)
        sigma_km = float(np.hypot(_FIRST_PULSE_SIGMA_KM, min(error_km, _ROUGH_KM)))
        prior = Prior(near if near and is_rougher else pulse, sigma_km, time_sigma_s)
        warnings: tuple[str, ...] = ()
        if epicentre and (away_km := distance_km(*epicentre, *pulse)) > _FARTHEST_EPICENTRE_KM:
            warnings = (
                f"The given epicentre is {away_km:.0f} km from the source of the sound, so it was "
                "not used. Check that it is latitude, then longitude, and of this earthquake.",
            )
        elif epicentre:
            prior = Prior(epicentre, _EPICENTRE_SIGMA_KM, time_sigma_s)
        # The search has the media of its own centre at hand.
        above = near if near and distance_km(*near, *prior.centre) < _ALIKE_KM else prior.centre
        media = model_for(above, origin, WaveformSettings.from_shared(settings)).media
        return cls(origin, media, prior, warnings)


@dataclass(frozen=True, eq=False)
class Fit:
    """``score`` is the log Bayes factor of a fault over signals that have no common source."""

    prepared: list[PreparedSeries]
    responses: PatchResponses
    likelihood: Likelihood
    prior: Prior
    ensemble: Ensemble
    score: float

    @classmethod
    def of(
        cls,
        prepared: list[PreparedSeries],
        responses: PatchResponses,
        prior: Prior,
        until_s: float,
        particles: int,
        progress: Progress = silent,
    ) -> Self:
        likelihood = Likelihood(prepared, responses, until_s)

        def log_bayes_factors(kind: np.ndarray, normals: np.ndarray) -> np.ndarray:
            trials = prior.trials(kind, normals)
            starts = range(0, len(kind), _TRIALS_AT_ONCE)
            parts = (trials.part(slice(start, start + _TRIALS_AT_ONCE)) for start in starts)
            return np.concatenate(list(in_threads(likelihood.log_bayes_factors, parts)))

        shape = len(priors.KINDS), len(priors.UNKNOWNS)
        drawn = sample(prior.log_share, log_bayes_factors, shape, particles, progress)
        ensemble = Ensemble.of(drawn, prior)
        return cls(prepared, responses, likelihood, prior, ensemble, float(drawn.log_evidence))

    def until(self, until_s: float, particles: int) -> Self:
        """The same series, with less of their data."""
        return self.of(self.prepared, self.responses, self.prior, until_s, particles)

    @cached_property
    def minutes(self) -> float:
        """How far the data run on the series that hold a quarter of the weight."""
        order = np.argsort(-(ends_s := self.likelihood.ends_s))
        shares = np.cumsum(self.likelihood.weights[order]) / self.likelihood.weights.sum()
        return float(ends_s[order][np.searchsorted(shares, 0.25)]) / 60


def _rests_on_time(found: WaveformSolution) -> bool:
    """Whether other origins fit as well as the given one, and would move the place."""
    return found.time_check is not None and found.time_check.verdict == "assumed"


def usable_series(
    table: TecTable, beginning: Beginning, settings: SizeSettings
) -> list[PreparedSeries]:
    """Cut at the settings' minutes. Raises InputError if there are none."""
    prior = beginning.prior
    table = shortlisted(table, beginning.origin, prior.centre, settings)
    every = cut_series(table, beginning.origin, DATA_WINDOW_S[0], 60 * settings.minutes + 1)
    return select(
        [rates.decimated(one) for one in every],
        prior.centre,
        300.0,
        settings,
        time_sigma_s=prior.time_sigma_s,
        farthest_km=1.5 * REACH_KM,
    ).used


def fit_rupture(
    usable: list[PreparedSeries],
    beginning: Beginning,
    until_s: float,
    particles: int,
    progress: Progress = silent,
) -> Fit:
    """Raises InputError if no series is near enough."""
    prior = beginning.prior
    progress(0.0, "Solving the air's motion")
    air = air_responses(beginning.media)

    def fit_near(places: list[Place], progress: Progress) -> Fit:
        if not (chosen := most_telling(usable, places)):
            raise InputError(
                "No series is near enough to the source to tell its size.",
                "Give stations whose lines of sight pass within 500 km of it.",
            )
        series = [each.series for each in chosen]
        responses = PatchResponses.around(prior.centre, REACH_KM, air, series)
        return Fit.of(chosen, responses, prior, until_s, particles, progress)

    fit = fit_near([prior.centre], share_of(progress, 0.1, 0.7))
    faults = fit.ensemble.trials.faults
    if np.median(faults.length_km) < _LONG_KM:
        return fit
    along = faults.place(faults.length_km[:, None] * [-0.35, 0.0, 0.35], 0.0)
    middles = np.median(along.real, axis=0) + 1j * np.median(along.imag, axis=0)
    places = list(zip(*(axis.tolist() for axis in fit.ensemble.degrees(middles)), strict=True))
    del fit
    return fit_near([prior.centre, *places], share_of(progress, 0.7, 1.0))


def warm_up() -> None:
    """Load the compiled kernels, for a process that will fork."""
    time, place = np.datetime64("2020-01-01", "ns"), (38.0, 142.5)
    time_s = np.arange(-600.0, 1500.0, 30.0)
    flat = np.zeros(len(time_s))
    series = Series("", "", *place, time_s, np.sin(time_s), flat, flat + 60, flat == 0)
    air = air_responses(media_at(*place, time))
    responses = PatchResponses.around(place, 100.0, air, [series])
    Fit.of([prepare(series, SizeSettings().band_mhz)], responses, Prior(place, 100.0), 0.0, 20)
