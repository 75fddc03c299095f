"""The waveform search's answer, moved to where the ringing and the shocks put the uplift."""

from dataclasses import fields, replace

import numpy as np

from locator.core.progress import Progress, silent
from locator.gnss.sphere import distance_km
from locator.rupture.search import FAINT_SCORE, LOOSE_CENTRE, measure
from locator.rupture.settings import SizeSettings
from locator.tec.table import TecTable
from locator.waveform.settings import WaveformSettings
from locator.waveform.solution import WaveformSolution

_PLACE_FIELDS = (
    *("latitude", "longitude", "ellipse", "posterior", "regions", "region_95"),
    *("onset", "onset_sigma_s"),
)
_WHOSE = (
    "The place, its errors and the onset come from the ringing. The first pulse alone gives "
    "{:.2f}, {:.2f}, which is {:.0f} km from there. The waveform fits, the best node, the tests "
    "and any warnings before this one are about that place."
)
_TOO_FAINT = "The ringing is too faint to improve on the first pulse, so the place is the pulse's."


def with_ringing(
    table: TecTable,
    found: WaveformSolution,
    given_time: np.datetime64 | None,
    settings: WaveformSettings,
    progress: Progress = silent,
) -> WaveformSolution:
    """Detection stays the search's own. Its grade goes, since that judges its own place."""
    if not found.detected:
        return found
    shared = {item.name for item in fields(SizeSettings)} & vars(settings).keys()
    chosen = SizeSettings(**{name: getattr(settings, name) for name in shared})
    uplift = measure(table, found, given_time, chosen, progress, settling_minutes=())
    assert uplift.score is not None
    if uplift.score < FAINT_SCORE:
        return replace(found, warnings=(*found.warnings, _TOO_FAINT))
    moved = replace(found, **{name: getattr(uplift, name) for name in _PLACE_FIELDS})
    first, last = (np.array([each.latitude, each.longitude]) for each in (found, moved))
    doubts = [_WHOSE.format(*first, distance_km(*first, *last))]
    doubts += [LOOSE_CENTRE] * (LOOSE_CENTRE in uplift.warnings)
    return replace(moved, grade=None, wind=None, warnings=(*found.warnings, *doubts))
