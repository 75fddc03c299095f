"""Every threshold of detection: by how much a source's log Bayes factor must lead each hypothesis.

A lead stands for the log of that hypothesis's prior odds against an earthquake. docs/accuracy.md
says on which days the leads were set, and counts the false alarms on others.
"""

from typing import NamedTuple

from locator.detection.conditions import Conditions


class Lead(NamedTuple):
    """A lead is ``calm``, plus each other term times its condition, which runs from 0 to 1."""

    calm: float
    noisy: float
    disturbed: float
    sunlit: float
    no_place: float
    no_time: float
    no_time_disturbed: float


# fmt: off
LEADS = {
    #                      calm  noisy  disturbed  sunlit  no place  no time  and disturbed
    "quiet day":      Lead(   3,     9,         0,      0,        2,       8,             0),
    "common pulse":   Lead(   0,     0,         0,      2,        0,       2,             2),
    "bursts":         Lead(  -3,     0,         9,      0,        0,       2,             2),
    "drifting noise": Lead(   0,     0,         6,      0,        0,       2,             2),
    "slow front":     Lead(  -3,     0,         9,      0,        0,       2,             2),
    "fast front":     Lead(  -6,     0,         0,      0,        0,       2,             2),
}
# fmt: on
"""3 is odds of 20 to 1. A quiet day's 2 and 8 are the logs of how many grids lie around a station,
and of how many onsets in a day. In a calm ionosphere, pulses in many series are rarer than an
earthquake whose time is given, so those leads are negative. To a few stations, a near source's own
Rayleigh waves are nearly a fast front."""
HIGHEST_LEAD = 18.0
LEAST_SCORE = LEADS["quiet day"].calm
"""No source is detected below this, under any conditions."""

CLEAR_OF_FAST_FRONT = 6.5
"""A source that leads a fast front by less cannot be told from a distant earthquake's wave."""
NOTABLE_ALTERNATIVE = 5.0
"""The log Bayes factor above which an alternative is named, even if no source came near."""
STRONG_PROPOSAL, WEAK_PROPOSAL, WEAK_PROPOSALS_A_DAY = 4.0, 1.5, 3
"""Of the back-projection's proposals, every strong one is searched, and the best few weak ones."""
WORTH_REFINING = -4.0
"""The margin of a coarse search, below which a finer one cannot make a source of it."""

FIRST_LOOK_S, COMPLETE_S = 720.0, 1020.0
"""After the origin: when the pulse has passed pierce points overhead, and those 500 km away."""
TOO_NOISY = 1 / 3
"""The ``noisy`` condition above which the lack of a detection says little: 0.04 TECU."""
DETECTABLE_SIGNAL_TO_NOISE = 5.0
"""Of all series together: about where the score passes that of a quiet day."""
GREAT_AMPLITUDE, GREATEST_AMPLITUDE = 2.2, 34.0
"""The pulse amplitudes that the search fits to Illapel 2015 and to Tohoku 2011."""


def lead_over(hypothesis: str, conditions: Conditions, *, no_time: bool, no_place: bool) -> float:
    """The lead that a source needs over a key of ``LEADS``, as a natural logarithm.

    ``no_time`` and ``no_place`` say that the user gave none, so that more were tried.
    """
    disturbed = conditions.disturbed
    terms = (
        1,
        conditions.noisy,
        disturbed,
        conditions.sunlit,
        no_place,
        no_time,
        no_time * disturbed,
    )
    return min(sum(a * b for a, b in zip(LEADS[hypothesis], terms, strict=True)), HIGHEST_LEAD)
