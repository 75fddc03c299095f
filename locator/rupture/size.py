"""From the fitted faults to the answer about the size: only what has settled, and a grade."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from locator.core.progress import Progress, share_of, silent
from locator.core.timescales import duration
from locator.detection.grading import LEVELS
from locator.gnss.sphere import distance_km
from locator.rupture import priors
from locator.rupture.ensemble import Ensemble, range_of
from locator.rupture.likelihood import SAMPLE_TIME_S
from locator.rupture.search import FAINT_SCORE, Beginning, Fit, Place, fit_rupture, usable_series
from locator.rupture.settings import SizeSettings
from locator.rupture.solution import Exceedance, MagnitudeComparison, RateFit, SizeSolution, Step
from locator.series import rates
from locator.series.solution import Range
from locator.tec.table import TecTable
from locator.waveform.posterior import ONE_SIGMA
from locator.waveform.solution import Grade, WaveformSolution

_PARTICLES, _EARLY_PARTICLES = 900, 150
_FAULTS = 100
_SETTLING_MINUTES = (10.0, 12.0, 15.0, 20.0)
_SETTLED_MINUTES = 19.0
"""Twenty, less what the last sample may fall short. The resonance takes so long to show."""
_FULL_MINUTES = 22.0
_THRESHOLDS_KM3 = (1.0, 10.0, 100.0)
_RESOLVED_RATIO = 5.0
"""High over low. A peak, a radius or a duration with a wider range is not stated."""
_SCORES = (10.0, FAINT_SCORE)
_REACH_KM = (110.0, 300.0)
_VOLUME_RATIOS = (15.0, 60.0)
"""Each is what a good answer needs, and what a fair one does."""


def measure(
    table: TecTable,
    found: WaveformSolution,
    given_time: np.datetime64 | None,
    epicentre: Place | None,
    settings: SizeSettings,
    progress: Progress = silent,
) -> SizeSolution:
    """The size of the source that the waveform search has ``found`` in ``table``."""
    shared: dict[str, Any] = {"method": "size", "origin": found.origin, "notices": found.notices}
    if not found.detected:
        shared |= found.status_fields()
        return SizeSolution(
            detected=False, warnings=found.warnings, impostor=found.impostor, **shared
        )
    beginning = Beginning.of(found, given_time, epicentre, settings)
    usable, until_s = usable_series(table, beginning, settings), 60 * settings.minutes
    fit = fit_rupture(usable, beginning, until_s, _PARTICLES, share_of(progress, 0.0, 0.8))
    progress(0.8, "Fitting the first minutes")
    ensemble, volumes_km3 = fit.ensemble, fit.ensemble.footprints.volume_km3
    early = [each for each in _SETTLING_MINUTES if each < fit.minutes - 0.5]
    steps = [_step(each, fit.until(60 * each, _EARLY_PARTICLES).ensemble) for each in early]
    steps.append(_step(fit.minutes, ensemble))
    best, series = _best_fit(fit)
    faults = ensemble.ruptures(ensemble.faults, ensemble.spanning(_FAULTS))
    warnings = (*found.warnings, *beginning.warnings, *_doubts(fit))
    solution = SizeSolution(
        detected=True,
        **shared,
        **centre_fields(fit, found.origin),
        grade=grade_of(fit, found.grade, of_size=True),
        warnings=tuple(dict.fromkeys(warnings)),
        polarity="unresolved",
        exceedance=tuple(
            Exceedance(limit, float(np.mean(volumes_km3 > limit))) for limit in _THRESHOLDS_KM3
        ),
        sea_share=range_of(sea_shares := ensemble.sea_shares),
        lower_bound=steps[-1].lower_bound,
        fault_kinds={
            kind.name: share
            for kind, share in zip(priors.KINDS, ensemble.by_kind.tolist(), strict=True)
        },
        faults=faults,
        minutes=fit.minutes,
        settling=tuple(steps),
        score=fit.score,
        variance_reduction=_variance_reduction(series),
        model=ensemble.ruptures(ensemble.trials.faults, np.array([best]))[0],
        series=series,
    )
    if not _is_settled(steps[-1]):
        return solution
    prints = ensemble.footprints
    is_round = np.median(prints.length_km / prints.width_km) < 2
    return replace(
        solution,
        settled=True,
        polarity=ensemble.polarity,
        volume_km3=range_of(volumes_km3),
        sea_volume_km3=range_of(sea_shares * volumes_km3),
        magnitude=range_of(ensemble.faults.magnitude),
        magnitude_comparison=_compared(ensemble, settings.magnitude),
        length_km=range_of(prints.length_km),
        strike_deg=ensemble.strike_deg,
        peak_uplift_m=_if_resolved(prints.peak_m),
        radius_km=_if_resolved(np.sqrt(prints.length_km * prints.width_km) / 4)
        if is_round
        else None,
        duration_s=_if_resolved(ensemble.durations_s),
        uplift=ensemble.uplift_map(faults[1::2]),
    )


def centre_fields(fit: Fit, origin: np.datetime64) -> dict[str, Any]:
    """The fields of a solution that give the uplift's centre and the rupture's start."""
    posterior, trials = fit.ensemble.posterior, fit.ensemble.trials
    onsets_s = trials.sound.onset_s + priors.SHOCKS_EARLY_S * priors.greatness(
        trials.faults.magnitude
    )
    return {
        "latitude": posterior.place[0],
        "longitude": posterior.place[1],
        "ellipse": posterior.ellipse,
        "region_95": posterior.extent(0.95),
        "posterior": posterior.map,
        "regions": (posterior.region(ONE_SIGMA), posterior.region(0.95)),
        "onset": origin + duration(round(onsets_s.mean())),
        "onset_sigma_s": float(onsets_s.std()),
    }


def grade_of(fit: Fit, first: Grade | None, *, of_size: bool = False) -> Grade:
    """The worst mark, of the place alone or of the size too. ``first`` is the search's grade."""
    marks = sorted((mark for mark in _marks(fit, of_size) if mark[0]), reverse=True)
    if first and first.level == LEVELS[-1]:  # What the search doubts, the fit assumes.
        marks.insert(0, (2, "The first pulse alone fixes the source poorly."))
    return Grade(LEVELS[marks[0][0] if marks else 0], tuple(reason for _, reason in marks))


def extent_words(fit: Fit) -> str:
    """For a source whose faults are mostly large."""
    is_sure = fit.minutes >= _SETTLED_MINUTES
    return f"The source {'is' if is_sure else 'may be'} extended, and is seen only roughly."


def _marks(fit: Fit, of_size: bool) -> Iterator[tuple[int, str]]:
    reach_km = fit.ensemble.posterior.extent(0.95).reach_km
    yield (
        sum(reach_km > most for most in _REACH_KM),
        f"The 95 % region reaches {reach_km:.0f} km from the answer.",
    )
    yield (
        sum(fit.score < least for least in _SCORES),
        "A fault explains the series little better than unrelated signals do.",
    )
    yield int(fit.ensemble.is_extended), extent_words(fit)
    yield (
        (1 + of_size) * (fit.minutes < _SETTLED_MINUTES),
        f"The data end after {fit.minutes:.0f} minutes, before the resonance has shown.",
    )
    volume = range_of(fit.ensemble.footprints.volume_km3)
    yield (
        of_size * sum(volume.high > most * volume.low for most in _VOLUME_RATIOS),
        f"The volume's range spans a factor of {volume.high / volume.low:.0f}.",
    )


def _doubts(fit: Fit) -> Iterator[str]:
    if fit.score < FAINT_SCORE and fit.minutes >= _SETTLED_MINUTES:
        yield (
            "A fault explains these series little better than unrelated signals do. The size is a "
            "rough guess, and means nothing if the source was no earthquake."
        )


def _is_settled(step: Step) -> bool:
    """Once the resonance has shown, and the range is narrow or the data are all in."""
    is_narrow = step.volume_km3.high < _VOLUME_RATIOS[0] * step.volume_km3.low
    return step.minutes >= (_SETTLED_MINUTES if is_narrow else _FULL_MINUTES)


def _step(minutes: float, ensemble: Ensemble) -> Step:
    greatest = np.array([kind.greatest_magnitude for kind in priors.KINDS])[ensemble.kind]
    at_the_end = np.mean(ensemble.faults.magnitude > greatest - 0.1) > 0.15
    return Step(minutes, range_of(ensemble.footprints.volume_km3), bool(at_the_end))


def _if_resolved(values: np.ndarray) -> Range | None:
    known = range_of(values)
    return known if known.high < _RESOLVED_RATIO * known.low else None


def _compared(ensemble: Ensemble, magnitude: float | None) -> MagnitudeComparison | None:
    """For one shape of fault, the volume goes as the moment."""
    if magnitude is None:
        return None
    ratio = range_of(10 ** (1.5 * (ensemble.faults.magnitude - magnitude)))
    if ratio.low <= 1 <= ratio.high:
        return MagnitudeComparison(magnitude, ratio, "consistent")
    return MagnitudeComparison(magnitude, ratio, "more" if ratio.low > 1 else "less")


def _best_fit(fit: Fit) -> tuple[int, tuple[RateFit, ...]]:
    """The likeliest member of about the median volume, and what it gives on each series."""
    ensemble, likelihood = fit.ensemble, fit.likelihood
    middling = ensemble.spanning(200)[70:130]
    best = middling[likelihood.log_bayes_factors(ensemble.trials.part(middling)).argmax()]
    modelled = likelihood.modelled(ensemble.trials.part(np.array([best])))[0]
    fits = []
    for column, each in enumerate(fit.prepared):
        shown, per_minute = likelihood.dof[:, column] > 0, each.noise_rate * 60 / rates.STEP_S
        if shown.any():
            pierced = ensemble.degrees(fit.responses.pierce_points[column])
            fits.append(
                RateFit(
                    name=each.series.name,
                    range_km=float(distance_km(*ensemble.posterior.place, *pierced)),
                    weight=each.weight,
                    time_s=SAMPLE_TIME_S[shown],
                    observed=per_minute * likelihood.rate[shown, column],
                    modelled=per_minute * modelled[shown, column],
                )
            )
    return int(best), tuple(sorted(fits, key=lambda each: -np.sum(each.observed**2)))


def _variance_reduction(series: tuple[RateFit, ...]) -> float:
    left = sum(each.weight * np.sum((each.observed - each.modelled) ** 2) for each in series)
    return float(1 - left / sum(each.weight * np.sum(each.observed**2) for each in series))
