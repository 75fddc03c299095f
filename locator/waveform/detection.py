"""Whether a scan has found a source: it must beat a quiet day, and every other explanation.

Each threshold stands for prior odds. docs/accuracy.md says on which days they were set, and counts
the false alarms on others.
"""

import numpy as np

from locator.core.timescales import duration
from locator.series.prepared import PreparedSeries, is_wide
from locator.waveform import impostors
from locator.waveform.joint import Scan
from locator.waveform.sky import Sky, noisiness
from locator.waveform.solution import Detection, Rival

CALM_THRESHOLD = 3.0
"""Odds of 20 to 1."""
_NOISY_THRESHOLD = 12.0
_ANY_PLACE, _ANY_TIME = 2.0, 8.0
"""The logs of how many grids lie around a station, and of how many onsets in a day."""
_HIGHEST_THRESHOLD = 18.0
_RESTLESS_LEAD, _FLARE_LEAD, _UNPROMPTED_LEAD = 6.0, 2.0, 2.0
"""By how much a source must lead the sky's own waves where those are common, and a flare by day.
One that nobody pointed to must lead every rival by more, and by twice that under a restless sky."""
_CALM_LEAD = -3.0
"""Pulses in many series are rarer under a calm sky than an earthquake that was pointed to."""
_FAST_FRONT_LEAD = -6.0
"""Under any sky. A near source's own Rayleigh waves are nearly such a front to a few stations."""
_UNSHARED = -6.0
"""The log of the chance that a common pulse leaves the rest of the series unalike."""
_SWELL_TECU = (0.05, 5.0)
"""The loudest that the noise gets under a calm sky, and under a restless one."""
_NOTABLE = 5.0
_MIDDLE_OF_WINDOW_S = 1200.0

REASONS = {
    "flare": "A solar flare: the TEC rises along every line of sight at once, on the day side.",
    "glitch": "A receiver's glitch: {} shows the same change on all its satellites at once.",
    "at_once": "A change on all lines of sight at once, as a small solar flare or a receiver's "
    "glitch makes. Sound would reach them one after another.",
    "bubbles": "Plasma bubbles: bursts that grow and drift, near the equator after sunset.",
    "storm": "A magnetic storm or the aurora: bursts that do not spread from one place.",
    "plane_wave": "A travelling wave with a straight front, slower than sound, as storms and "
    "weather launch.",
    "restless": "A restless ionosphere: bursts that do not spread from one place.",
}
_FAST_FRONT = (
    "A fast wave with a straight front, as from an earthquake far beyond these stations. It tells "
    "of no place within their reach."
)


def judge(scan: Scan, origin: np.datetime64, any_time: bool, any_place: bool) -> Detection:
    soundings, likelihood, place = scan.soundings, scan.likelihood, scan.posterior.place
    during = origin + duration(_MIDDLE_OF_WINDOW_S)
    sky = Sky.above(place, during, likelihood.model.media, noisiness(soundings))
    threshold = CALM_THRESHOLD + sky.noisy * (_NOISY_THRESHOLD - CALM_THRESHOLD)
    threshold = min(threshold + _ANY_TIME * any_time + _ANY_PLACE * any_place, _HIGHEST_THRESHOLD)
    extra = _UNPROMPTED_LEAD * any_time * (1 + sky.restless)

    heard = [each for each in soundings if likelihood.weight_of(each) > 0]
    # A few stations need all their series to tell a flare. In a wide network the far ones, which
    # earn a source nothing, would let its Rayleigh waves pass for one.
    if is_wide(heard):
        kind, reason, score = _common_pulse(heard, likelihood.weight_of, sky)
    else:
        kind, reason, score = _common_pulse(soundings, lambda each: each.weight, sky)
    rivals = [Rival(kind, reason, score, score + _FLARE_LEAD * sky.sunlit + extra)]
    if heard:
        weights = np.array([likelihood.weight_of(each) for each in heard])
        loudest_tecu = _SWELL_TECU[0] * (_SWELL_TECU[1] / _SWELL_TECU[0]) ** sky.restless
        habitat = "bubbles" if sky.bubbly > 0.3 else "storm" if sky.auroral > 0.3 else "restless"
        lead = _RESTLESS_LEAD * sky.restless + extra
        pulses_lead = lead + _CALM_LEAD * (1 - sky.restless)

        def rival(kind: str, score: float, lead: float) -> Rival:
            return Rival(kind, REASONS[kind], score, score + lead)

        bursts = rival(habitat, impostors.bursts(heard, weights), pulses_lead)
        swells = rival(habitat, impostors.swells(heard, weights, loudest_tecu), lead)
        rivals.append(max(bursts, swells, key=lambda one: one.threshold))
        slow = impostors.plane_wave(heard, weights, place, impostors.SLOW_FRONTS)
        rivals.append(rival("plane_wave", slow, pulses_lead))
        # Only against what would pass for a source, since a flare is nearly such a front too.
        if scan.score > max(threshold, *(one.threshold for one in rivals)):
            fast = impostors.plane_wave(heard, weights, place, impostors.FAST_FRONTS)
            front = Rival("plane_wave", _FAST_FRONT, fast, fast + _FAST_FRONT_LEAD + extra)
            rivals[-1] = max(rivals[-1], front, key=lambda one: one.threshold)
    return Detection(scan.score, threshold, tuple(sorted(rivals, key=lambda one: -one.threshold)))


def impostor_in(detection: Detection) -> Rival | None:
    """The rival that beats the source, if it is itself well above a quiet day or had to be."""
    best = detection.rivals[0]
    telling = best.score > _NOTABLE or detection.score > detection.threshold
    return best if telling and best.threshold >= detection.score else None


def _common_pulse(
    soundings: list[PreparedSeries], weigh: impostors.Weigh, sky: Sky
) -> tuple[str, str, float]:
    everywhere, by_station = impostors.all_at_once(soundings, weigh)
    station = max(by_station, key=by_station.__getitem__)
    alone = by_station[station] - np.log(len(by_station))
    rises = impostors.rises_together(soundings)
    shared = impostors.shared_waveform(soundings, weigh, rises)
    widespread = len(by_station) > 1 and everywhere > alone
    score = float(max(everywhere, alone) + max(shared, _UNSHARED))
    if sky.sunlit and (widespread or shared > 0) and rises:
        return "flare", REASONS["flare"], score
    if widespread or shared <= 0:
        return "at_once", REASONS["at_once"], score
    return "glitch", REASONS["glitch"].format(station), score
