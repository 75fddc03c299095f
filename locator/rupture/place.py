"""The waveform search's place, checked against a quick fit of a fault.

The search follows the first pulse, which starts wherever the ground shakes hard. For a long rupture
that is its nearest part, and where the resonance is the stronger the search can be misled.
"""

from dataclasses import replace

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, silent
from locator.detection.results import Event
from locator.gnss.sphere import to_plane_km
from locator.rupture.choice import most_telling
from locator.rupture.ensemble import Ensemble
from locator.rupture.likelihood import LAST_S
from locator.rupture.search import (
    FAINT_SCORE,
    FOUND_TIME_SIGMA_S,
    Beginning,
    Fit,
    Place,
    fit_rupture,
    usable_series,
)
from locator.rupture.settings import SizeSettings
from locator.rupture.size import centre_fields, extent_words, grade_of
from locator.series.prepared import FIRST_ARRIVAL_S, FIT_TIME_S, PreparedSeries
from locator.series.rates import STEP_S
from locator.tec.table import TecTable
from locator.waveform.settings import RINGING, WaveformSettings
from locator.waveform.solution import Region, WaveformSolution

_PARTICLES = 250
_STRONG_M_S = 8.0
"""Mw 8.2 gives about 10, and over 8.5 more than 25. A weaker source needs no check."""
_VAGUE_KM = 300.0
"""A search whose 95 % region reaches further has mostly seen the source from one side."""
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

    It does with an epicentre, for an extended source, where the two disagree, and where the search
    is vague and the fault's region under half as wide.
    """
    if found.latitude is None or found.longitude is None or not found.posterior:
        return found
    pulse = found.latitude, found.longitude
    beginning = Beginning.of(found, given_time, epicentre, settings)
    found = replace(found, warnings=(*found.warnings, *beginning.warnings))
    asked = beginning.prior.centre == epicentre or settings.preset == RINGING
    if not (fit := _better_fit(table, beginning, found, asked, settings, progress)):
        return found
    notice = f"{extent_words(fit)} The place is the centre of its uplift."
    extended = (notice,) * fit.ensemble.is_extended
    return replace(
        found,
        **centre_fields(fit, found.origin),
        grade=grade_of(fit, found.grade),
        wind=None,
        first_pulse=pulse,
        extended=fit.ensemble.is_extended,
        notices=(*found.notices, *extended),
        warnings=(*found.notices, *extended, *found.warnings[len(found.notices) :]),
    )


def event_with_rupture(table: TecTable, event: Event, settings: WaveformSettings) -> Event:
    """The same for a source that a scan has found."""
    pulse = event.latitude, event.longitude
    beginning = Beginning.at(pulse, event.ellipse, event.onset, FOUND_TIME_SIGMA_S, settings)
    if not (fit := _better_fit(table, beginning, event, False, settings, silent)):
        return event
    centre = centre_fields(fit, event.onset)
    del centre["posterior"]
    return replace(event, **centre, grade=grade_of(fit, event.grade))


def _better_fit(
    table: TecTable,
    beginning: Beginning,
    first: WaveformSolution | Event,
    asked: bool,
    settings: WaveformSettings,
    progress: Progress,
) -> Fit | None:
    assert first.region_95
    is_vague = first.region_95.reach_km > _VAGUE_KM
    try:
        usable = usable_series(table, beginning, SizeSettings.from_shared(settings))
        if not (asked or is_vague) and _strength_m_s(usable, beginning) < _STRONG_M_S:
            return None
        fit = fit_rupture(usable, beginning, LAST_S, _PARTICLES, progress)
    except InputError:  # The search reaches further than the resonance does.
        return None
    disagrees = _share_outside(first.regions[-1], fit.ensemble) > _MOST_OUTSIDE
    is_sharper = 2 * fit.ensemble.posterior.extent(0.95).reach_km < first.region_95.reach_km
    is_better = asked or disagrees or fit.ensemble.is_extended or (is_vague and is_sharper)
    return fit if is_better and fit.score >= FAINT_SCORE else None


def _strength_m_s(usable: list[PreparedSeries], beginning: Beginning) -> float:
    """The RMS rate of TEC over the peak density, which a quarter of the near series exceed."""
    during = (FIT_TIME_S > FIRST_ARRIVAL_S) & (FIT_TIME_S <= LAST_S)
    changes_tecu = []
    for each in most_telling(usable, [beginning.prior.centre]):
        if (rate := each.rate[during & (each.effective_dof > 0)]).size:
            changes_tecu.append(each.noise_rate * np.sqrt(max(np.mean(rate**2) - 1, 0)))
    peak_m3 = beginning.media.electron_density_m3.max()
    return float(np.quantile(changes_tecu or [0.0], 0.75) * 1e16 / peak_m3 / STEP_S)


def _share_outside(region: Region, ensemble: Ensemble) -> float:
    """Of the faults' centres. The rings wind round a place inside, and not round one outside."""
    turns = np.zeros(len(ensemble.kind))
    for ring in region.rings:
        east, north = to_plane_km(ensemble.centre, *ring.T)
        spokes = north + 1j * east - ensemble.footprints.centre[:, None]
        turns += np.angle(spokes[:, 1:] / spokes[:, :-1]).sum(axis=1) / (2 * np.pi)
    return float(np.mean(np.rint(turns) % 2 == 0))
