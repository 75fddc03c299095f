"""What the lack of a detection means: too early, no coverage, too disturbed, or not detected."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from locator.core.timescales import duration, seconds
from locator.detection.conditions import noisiness
from locator.detection.thresholds import (
    COMPLETE_S,
    DETECTABLE_SIGNAL_TO_NOISE,
    FIRST_LOOK_S,
    GREAT_AMPLITUDE,
    GREATEST_AMPLITUDE,
    TOO_NOISY,
)
from locator.series.places import Place
from locator.series.solution import Status
from locator.waveform import priors
from locator.waveform.fits import Source
from locator.waveform.search import TrialSolution
from locator.waveform.solution import Alternative

_MINUTE = np.timedelta64(60, "s")
_SIGMAS_19_IN_20 = 1.645
_USUAL_NOISE_TECU = 0.02


@dataclass(frozen=True)
class Silence:
    """The status fields of a solution that has no place."""

    status: Status
    status_reason: str = ""
    look_again: np.datetime64 | None = None

    def fields(self) -> dict[str, Any]:
        return dict(vars(self))


def too_early(origin: np.datetime64, last: np.datetime64) -> Silence | None:
    """For data whose ``last`` epoch follows ``origin`` (both UTC) too soon to hold the pulse."""
    after_s = float(seconds(last - origin))
    if not 0 <= after_s < COMPLETE_S:
        return None
    needed_s = FIRST_LOOK_S if after_s < FIRST_LOOK_S - 60 else COMPLETE_S
    again = (origin + duration(needed_s) + _MINUTE).astype("datetime64[m]").astype("datetime64[ns]")
    return Silence(
        "too_early",
        f"The data end {after_s / 60:.0f} minutes after the origin. The pulse takes "
        f"{FIRST_LOOK_S / 60:.0f} to pass the nearest lines of sight, and {COMPLETE_S / 60:.0f} to "
        "pass those 500 km away.",
        again,
    )


def out_of_range(nearest_km: float) -> Silence:
    """For a place whose nearest usable pierce point is too far away to count."""
    return Silence(
        "no_coverage",
        f"The nearest usable pierce point is {nearest_km:.0f} km from the place, and the search "
        f"reaches {priors.REACH_KM:.0f} km. Check the place, or add nearer stations.",
    )


def silence_of(trial: TrialSolution, near: Place | None, winner: Alternative | None) -> Silence:
    """For a search that detected nothing around ``near``, with the alternative that won, if any."""
    used, least, missed = trial.selection.used, 0.0, ""
    if near:
        nearest_km = min(each.line_of_sight.range_km(near, trial.height_km) for each in used)
        if nearest_km >= priors.REACH_KM:
            return out_of_range(nearest_km)
        least = least_amplitude(trial, near)
        like = "Illapel 2015 (Mw 8.3)" if least < GREATEST_AMPLITUDE else "Tohoku 2011 (Mw 9.1)"
        missed = (
            f"At that hour these lines of sight could miss even an earthquake like {like} at that "
            f"place. The nearest pierce point is {nearest_km:.0f} km from it. More stations would "
            "help, above all on the side of the equator."
        )
    noise_tecu = np.median([each.acoustic_noise_tecu for each in used])
    if least * min(_USUAL_NOISE_TECU / noise_tecu, 1.0) >= GREATEST_AMPLITUDE:  # Even when calm.
        return Silence("no_coverage", missed)
    if winner:
        return Silence("disturbed", winner.reason)
    if noisiness(used) > TOO_NOISY:
        return Silence(
            "disturbed",
            "The ionosphere was noisy before the event, so only a strong pulse would have been "
            "told from its own waves.",
        )
    if not near:
        return Silence("not_detected", "No place was given, so this holds only near the stations.")
    return Silence("not_detected", missed if least >= GREAT_AMPLITUDE else "")


def least_amplitude(trial: TrialSolution, place: Place) -> float:
    """The amplitude, as in ``Pulse``, above which a source at ``place`` would seldom be missed.

    A unit pulse has the signal-to-noise ratio √(Σ w Σ n g²), in the symbols of ``likelihood``. A
    few series may together be weaker than modelled by the scatter of one, and that is allowed for.
    """
    source, energy = Source(place, priors.TYPICAL_PULSE, trial.source.model), 1e-30
    for each in trial.selection.used:
        if taper := priors.distance_taper(each.line_of_sight.range_km(place, trial.height_km)):
            unit = each.holding(source.unit_tec(each.series))
            energy += each.weight * taper * (unit.rate**2 @ each.effective_dof)
    weakest = np.exp(-_SIGMAS_19_IN_20 * priors.AMPLITUDE_SCATTER)
    return float(DETECTABLE_SIGNAL_TO_NOISE / (weakest * np.sqrt(energy)))
