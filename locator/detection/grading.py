"""A plain grade for an answer, with its reasons. docs/accuracy.md has each grade's errors."""

from collections.abc import Iterator

from locator.detection.rule import Candidate
from locator.waveform.fits import variance_reduction
from locator.waveform.posterior import Posterior
from locator.waveform.solution import Grade

LEVELS = ("good", "fair", "poor")
_REACH_KM = (130.0, 300.0)
_EXPLAINED = (0.2, 0.05)
_PULSES = (3, 2)
_MARGIN = (4.0, 1.5)
"""Each is what a good answer needs, and what a fair one does."""
ONE_SIDED_DEG = 270.0
PASSING_WAVE = (
    "The data cannot tell this source from the passing wave of a distant earthquake. If it is one, "
    "the place means nothing."
)


def grade_of(found: Candidate, posterior: Posterior) -> Grade:
    """The worst of the marks of a detected source, whose map is ``posterior``."""
    marks = sorted((mark for mark in _marks(found, posterior) if mark[0]), reverse=True)
    return Grade(LEVELS[marks[0][0] if marks else 0], tuple(reason for _, reason in marks))


def _marks(found: Candidate, posterior: Posterior) -> Iterator[tuple[int, str]]:
    trial, reach_km = found.trial, posterior.extent(0.95).reach_km
    yield (
        sum(reach_km > most for most in _REACH_KM),
        f"The 95 % region reaches {reach_km:.0f} km from the answer.",
    )
    explained = max(variance_reduction(trial.fits), 0.0)
    yield (
        sum(explained < least for least in _EXPLAINED),
        f"The model explains only {100 * explained:.0f} % of the TEC's variance.",
    )
    count = len(trial.with_pulse)
    yield (
        sum(count < least for least in _PULSES),
        f"{f'Only {count}' if count else 'No'} series clearly hold{'s' * (count < 2)} the pulse.",
    )
    yield (
        2 * trial.is_indirect,
        "Rayleigh waves could explain nearly all of it, and they tell little of the place.",
    )
    yield 2 * found.may_be_distant, "A distant earthquake's passing wave fits nearly as well."
    one_sided = count > 1 and trial.azimuthal_gap_deg > ONE_SIDED_DEG
    yield int(one_sided), "The pulse was seen from one side only."
    yield (
        sum(found.detection.margin < least for least in _MARGIN),
        "Noise or the ionosphere's own waves fit nearly as well.",
    )
