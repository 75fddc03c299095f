"""The waveform search's place, checked against a quick fit of a fault.

The search follows the first pulse, which starts wherever the ground shakes hard. For a long rupture
that is its nearest part, and where the resonance is the stronger the search can be misled.
"""

from dataclasses import replace

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, silent
from locator.gnss.sphere import wrap_longitude
from locator.rupture.choice import most_telling
from locator.rupture.ensemble import Ensemble, range_of
from locator.rupture.likelihood import LAST_S
from locator.rupture.search import (
    FAINT_SCORE,
    Beginning,
    Place,
    fit_rupture,
    rests_on_time,
    usable_series,
)
from locator.rupture.settings import SizeSettings
from locator.rupture.size import centre_fields, grade_of
from locator.rupture.wording import span
from locator.series.prepared import FIRST_ARRIVAL_S, FIT_TIME_S, PreparedSeries
from locator.series.rates import STEP_S
from locator.tec.table import TecTable
from locator.waveform.posterior import Posterior
from locator.waveform.settings import RINGING, WaveformSettings
from locator.waveform.solution import WaveformSolution

_PARTICLES = 250
_STRONG_M_S = 8.0
"""Mw 8.2 gives about 10, and over 8.5 more than 25. A weaker source needs no check."""
_MOST_OUTSIDE = 0.75
"""With more of the faults' centres outside the search's 95 % region, the two disagree."""


def with_rupture(
    table: TecTable,
    found: WaveformSolution,
    given_time: np.datetime64 | None,
    epicentre: Place | None,
    settings: WaveformSettings,
    progress: Progress = silent,
) -> WaveformSolution:
    """The fault's centre replaces the search's place where it knows more. Detection stays.

    It does with an epicentre, for an extended source, and where the two disagree.
    """
    if found.latitude is None or found.longitude is None or not found.posterior:
        return found
    beginning = Beginning.of(found, given_time, epicentre, settings)
    found = replace(found, warnings=(*found.warnings, *beginning.warnings))
    asked = beginning.prior.centre == epicentre or settings.preset == RINGING
    try:
        usable = usable_series(table, beginning, SizeSettings.from_shared(settings))
        if not asked and _strength_m_s(usable, beginning) < _STRONG_M_S:
            return found
        fit = fit_rupture(usable, beginning, LAST_S, _PARTICLES, progress)
    except InputError:  # The search reaches further than the resonance does.
        return found
    ensemble = fit.ensemble
    disagrees = not rests_on_time(found) and _share_outside(found, ensemble) > _MOST_OUTSIDE
    if fit.score < FAINT_SCORE or not (asked or ensemble.is_extended or disagrees):
        return found
    assert found.latitude is not None and found.longitude is not None
    pulse, length_km = (found.latitude, found.longitude), range_of(ensemble.footprints.length_km)
    extended = (
        f"The source is extended, {span(vars(length_km))} km long. The place is the centre of its "
        "uplift.",
    ) * ensemble.is_extended
    return replace(
        found,
        **centre_fields(fit, found.origin),
        grade=grade_of(fit, found),
        wind=None,
        first_pulse=pulse,
        extended=ensemble.is_extended,
        notices=(*found.notices, *extended),
        warnings=(*found.notices, *extended, *found.warnings[len(found.notices) :]),
    )


def _strength_m_s(usable: list[PreparedSeries], beginning: Beginning) -> float:
    """The RMS rate of TEC over the peak density, which a quarter of the near series exceed."""
    during = (FIT_TIME_S > FIRST_ARRIVAL_S) & (FIT_TIME_S <= LAST_S)
    changes_tecu = []
    for each in most_telling(usable, [beginning.prior.centre]):
        if (rate := each.rate[during & (each.effective_dof > 0)]).size:
            changes_tecu.append(each.noise_rate * np.sqrt(max(np.mean(rate**2) - 1, 0)))
    peak_m3 = beginning.media.electron_density_m3.max()
    return float(np.quantile(changes_tecu or [0.0], 0.75) * 1e16 / peak_m3 / STEP_S)


def _share_outside(found: WaveformSolution, ensemble: Ensemble) -> float:
    assert found.posterior and found.ellipse and found.latitude is not None
    assert found.longitude is not None
    first = Posterior(found.posterior, (found.latitude, found.longitude), found.ellipse)
    latitudes, longitudes = ensemble.degrees(ensemble.footprints.centre)
    axes = first.map.latitude, first.map.longitude
    places = latitudes, wrap_longitude(longitudes, axes[1].mean())
    inside = np.pad(first.map.values >= first.level(0.95), 1)
    rows, columns = (
        np.rint((values - axis[0]) / (axis[1] - axis[0]) + 1).clip(0, len(axis) + 1).astype(int)
        for axis, values in zip(axes, places, strict=True)
    )
    return float(1 - inside[rows, columns].mean())
