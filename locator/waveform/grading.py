"""A plain grade for an answer, with its reasons. docs/accuracy.md has each grade's misses."""

from collections.abc import Iterator

from locator.waveform.examining import Examination
from locator.waveform.fits import variance_reduction
from locator.waveform.solution import Grade

LEVELS = ("good", "fair", "poor")
_REACH_KM = (130.0, 300.0)
_EXPLAINED = (0.2, 0.05)
_PULSES = (3, 2)
_MARGIN = (4.0, 1.5)
"""Each is what a good answer needs, and what a fair one does."""
ONE_SIDED_DEG = 270.0


def grade_of(found: Examination) -> Grade:
    """The worst of the marks."""
    marks = sorted((mark for mark in _marks(found) if mark[0]), reverse=True)
    return Grade(LEVELS[marks[0][0] if marks else 0], tuple(reason for _, reason in marks))


def _marks(found: Examination) -> Iterator[tuple[int, str]]:
    reach_km = found.posterior.extent(0.95).reach_km
    yield (
        sum(reach_km > most for most in _REACH_KM),
        f"The 95 % region reaches {reach_km:.0f} km from the answer.",
    )
    explained = max(variance_reduction(found.fits), 0.0)
    yield (
        sum(explained < least for least in _EXPLAINED),
        f"The model explains only {100 * explained:.0f} % of the TEC's variance.",
    )
    count = len(found.with_pulse)
    yield (
        sum(count < least for least in _PULSES),
        f"{f'Only {count}' if count else 'No'} series clearly hold{'s' * (count < 2)} the pulse.",
    )
    yield (
        2 * found.is_indirect,
        "Rayleigh waves could explain nearly all of it, and they tell little of the place.",
    )
    one_sided = count > 1 and found.azimuthal_gap_deg > ONE_SIDED_DEG
    yield int(one_sided), "The pulse was seen from one side only."
    yield (
        sum(found.detection.margin < least for least in _MARGIN),
        "Noise or the ionosphere's own waves fit nearly as well.",
    )
