"""The one rule of detection, for ``locate``, the scan and live events.

A source is detected if, for a quiet day and for each alternative hypothesis H,

    ln B(source) > ln B(H) + lead(H).

Each B is a Bayes factor over a quiet day, so a quiet day's own logarithm is 0. ``alternatives``
computes the others, and ``thresholds`` holds the leads.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from locator.core.timescales import duration
from locator.detection import alternatives
from locator.detection.conditions import Conditions, noisiness
from locator.detection.thresholds import (
    CLEAR_OF_FAST_FRONT,
    LEAST_SCORE,
    NOTABLE_ALTERNATIVE,
    lead_over,
)
from locator.series.prepared import PreparedSeries, is_wide
from locator.waveform.grid_search import GridResult
from locator.waveform.search import TrialSolution
from locator.waveform.solution import Alternative, Detection

_UNSHARED = -6.0
"""The log of the chance that a common pulse leaves the rest of the series unalike."""
_LOUDEST_NOISE_TECU = (0.05, 5.0)
"""How loud drifting noise may get in a calm ionosphere, and in a disturbed one."""
_MIDDLE_OF_WINDOW_S = 1200.0

REASONS = {
    "flare": "A solar flare: the TEC rises along every line of sight at once, on the day side.",
    "glitch": "A receiver's glitch: {} shows the same change on all its satellites at once.",
    "at_once": "A change on all lines of sight at once, as a small solar flare or a receiver's "
    "glitch makes. Sound would reach them one after another.",
    "bubbles": "Plasma bubbles: bursts that grow and drift, near the equator after sunset.",
    "storm": "A magnetic storm or the aurora: bursts that do not spread from one place.",
    "plane_wave": "A travelling ionospheric disturbance: a straight front, slower than sound, as "
    "storms and weather launch.",
    "restless": "A disturbed ionosphere: bursts that do not spread from one place.",
}
_FAST_FRONT = (
    "A fast wave with a straight front, as from an earthquake far beyond these stations. It tells "
    "of no place within their reach."
)


@dataclass(frozen=True)
class Hypothesis:
    """``name`` is a key of ``LEADS``, and ``score`` its log Bayes factor over a quiet day.

    ``kind`` and ``reason`` are what the user is told that it was.
    """

    name: str
    score: float
    kind: str
    reason: str


def decide(
    score: float,
    hypotheses: list[Hypothesis],
    conditions: Conditions,
    *,
    no_time: bool,
    no_place: bool,
) -> Detection:
    """Apply the rule to a source's log Bayes factor, ``score``. It is detected if ``margin`` > 0.

    Of the hypotheses of one kind, the result lists only the hardest to beat.
    """
    lead = partial(lead_over, conditions=conditions, no_time=no_time, no_place=no_place)
    each = (Alternative(h.kind, h.reason, h.score, h.score + lead(h.name)) for h in hypotheses)
    hardest: dict[str, Alternative] = {}
    for one in sorted(each, key=lambda one: -one.threshold):
        hardest.setdefault(one.kind, one)
    return Detection(score, lead("quiet day"), tuple(hardest.values()))


def winning_alternative(detection: Detection) -> Alternative | None:
    """The alternative that beats the source, if it is well above a quiet day or had to be."""
    for best in detection.rivals[:1]:
        telling = best.score > NOTABLE_ALTERNATIVE or detection.score > detection.threshold
        if telling and best.threshold >= detection.score:
            return best
    return None


@dataclass(frozen=True, eq=False)
class Candidate:
    """A trial solution, set against the alternatives when that is first asked for."""

    trial: TrialSolution

    @property
    def detected(self) -> bool:
        return self.trial.score > LEAST_SCORE and self.detection.margin > 0

    @cached_property
    def may_be_distant(self) -> bool:
        """Whether a distant earthquake's passing wave explains the data nearly as well."""
        fronts = alternatives.FAST_FRONTS, alternatives.CLEAN_FAST_FRONTS
        return self.trial.score < max(map(self._front_score, fronts)) + CLEAR_OF_FAST_FRONT

    @cached_property
    def conditions(self) -> Conditions:
        trial, result = self.trial, self.trial.grid_result
        during, media = trial.origin + duration(_MIDDLE_OF_WINDOW_S), result.likelihood.model.media
        return Conditions.above(trial.place, during, media, noisiness(result.prepared))

    @cached_property
    def detection(self) -> Detection:
        trial, conditions = self.trial, self.conditions
        decided = partial(
            decide,
            trial.score,
            conditions=conditions,
            no_time=trial.no_time,
            no_place=trial.no_place,
        )
        hypotheses = list(_hypotheses(trial.grid_result, conditions))
        # A flare is nearly a fast front too, so that is tried only against what would be a source.
        if (detection := decided(hypotheses)).margin <= 0:
            return detection
        score = self._front_score(alternatives.FAST_FRONTS)
        fast = Hypothesis("fast front", score, "plane_wave", _FAST_FRONT)
        return decided([*hypotheses, fast])

    def _front_score(self, fronts: alternatives.Fronts) -> float:
        in_range, weights = _in_range(self.trial.grid_result)
        if not in_range:
            return -np.inf
        return alternatives.plane_wave(in_range, weights, self.trial.place, fronts)


def _hypotheses(result: GridResult, conditions: Conditions) -> Iterator[Hypothesis]:
    in_range, weights = _in_range(result)
    # A few stations need all their series to tell a flare. In a wide network the far ones, which
    # earn a source nothing, would let its Rayleigh waves pass for one.
    if is_wide(in_range):
        yield _common_pulse(in_range, result.likelihood.weight_of, conditions)
    else:
        yield _common_pulse(result.prepared, lambda each: each.weight, conditions)
    if not in_range:
        return
    kind = "storm" if conditions.auroral > 0.3 else "restless"
    kind = "bubbles" if conditions.bubbly > 0.3 else kind
    yield Hypothesis("bursts", alternatives.bursts(in_range, weights), kind, REASONS[kind])
    calm_tecu, disturbed_tecu = _LOUDEST_NOISE_TECU
    loudest_tecu = calm_tecu * (disturbed_tecu / calm_tecu) ** conditions.disturbed
    drifting = alternatives.drifting_noise(in_range, weights, loudest_tecu)
    yield Hypothesis("drifting noise", drifting, kind, REASONS[kind])
    slow = alternatives.plane_wave(
        in_range, weights, result.posterior.place, alternatives.SLOW_FRONTS
    )
    yield Hypothesis("slow front", slow, "plane_wave", REASONS["plane_wave"])


def _in_range(result: GridResult) -> tuple[list[PreparedSeries], np.ndarray]:
    weights = np.array([result.likelihood.weight_of(each) for each in result.prepared])
    return [result.prepared[at] for at in np.flatnonzero(weights)], weights[weights > 0]


def _common_pulse(
    prepared: list[PreparedSeries], weigh: alternatives.Weigh, conditions: Conditions
) -> Hypothesis:
    everywhere, by_station = alternatives.all_at_once(prepared, weigh)
    station = max(by_station, key=by_station.__getitem__)
    alone = by_station[station] - np.log(len(by_station))
    rises = alternatives.rises_together(prepared)
    shared = alternatives.shared_waveform(prepared, weigh, rises)
    widespread = len(by_station) > 1 and everywhere > alone
    if conditions.sunlit and (widespread or shared > 0) and rises:
        kind = "flare"
    else:
        kind = "at_once" if widespread or shared <= 0 else "glitch"
    score = float(max(everywhere, alone) + max(shared, _UNSHARED))
    return Hypothesis("common pulse", score, kind, REASONS[kind].format(station))
