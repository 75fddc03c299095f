"""Which source a request is about: the one at the given time, or the one that the data hold."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of
from locator.core.timescales import duration, seconds
from locator.detection.back_projection import back_projection
from locator.detection.results import Event, Rejected
from locator.detection.ringing import Disturbance, ringing_reason
from locator.detection.rule import Candidate, winning_alternative
from locator.detection.scan import searched, sorted_out, sources_in
from locator.detection.thresholds import STRONG_PROPOSAL
from locator.gnss.sphere import distance_km
from locator.pipeline import origin_time, scan
from locator.pipeline.inputs import Inputs
from locator.series.places import Place, refuse_distant, station_places
from locator.series.selection import SeriesSelection
from locator.series.window import window_around
from locator.tec.table import TecTable
from locator.waveform import priors
from locator.waveform.search import GridSearch
from locator.waveform.settings import PAPER, WaveformSettings
from locator.waveform.solution import Alternative

_SAME_REGION_KM = 1500.0
_RINGING_LOOK_BACK_S = 3600.0
_MOST_MOMENTS = 20


@dataclass(frozen=True, eq=False)
class Finding:
    """``alternative`` is what explains the disturbance better than a source does."""

    table: TecTable
    candidate: Candidate
    detected: bool
    alternative: Alternative | None = None
    notices: tuple[str, ...] = ()


def find_source(inputs: Inputs, settings: WaveformSettings, progress: Progress) -> Finding:
    """The source at about the given time; or else one a time zone away; or else the strongest."""
    time, near = inputs.time, inputs.near
    if time is None:
        return _strongest(inputs, settings, progress)
    finding, refusal = None, None
    try:
        table = inputs.table_in(window_around(time))
    except InputError as error:
        refusal = error
    else:
        if nothing_left := SeriesSelection(settings, table).refusal():
            raise nothing_left
        if near:
            refuse_distant(near, station_places(table))
        try:
            finding = _at_given_time(table, time, near, settings, share_of(progress, 0.0, 0.9))
        except InputError as error:
            refusal = error
    if finding and finding.detected:
        return finding

    progress(0.9, "Looking at other hours")
    reach = duration(origin_time.FARTHEST_ZONE_S + 3600)
    entries = scan.clear_entries(inputs, (time - reach, time + reach), settings)
    events = _events_near([each.verdict for each in entries], near)
    for event in events:
        if origin_time.overrules(event, time):
            return _of_event(inputs, event, settings)
    notices = [origin_time.elsewhen_notice(seconds(e.onset - time), e.onset) for e in events[:1]]
    if finding:
        return replace(finding, notices=tuple(notices))
    assert refusal
    raise InputError(
        refusal.problem, " ".join([*notices, refusal.cure]), refusal.file, refusal.place
    )


def _at_given_time(
    table: TecTable,
    time: np.datetime64,
    near: Place | None,
    settings: WaveformSettings,
    progress: Progress,
) -> Finding:
    """A source within minutes of ``time``, unless it is only an earlier one's ringing."""
    search = GridSearch(table, settings, time, near)
    found = origin_time.best_origin(search, near, progress, only_detect=settings.preset == PAPER)
    if not found.detected:
        return Finding(table, found, False, winning_alternative(found.detection))
    own, doubted = Disturbance.of(found.trial), duration(origin_time.DOUBTED_S)
    before = time - duration(_RINGING_LOOK_BACK_S), time - doubted
    proposals = back_projection(search.chosen, before, settings.band_mhz).proposals
    proposals = [each for each in proposals if each.time <= found.trial.origin - doubted]
    earlier = sorted_out(searched(GridSearch(search.network, settings), proposals, STRONG_PROPOSAL))
    if reason := ringing_reason(own, [one for one in sources_in(earlier) if not one.is_near(own)]):
        score = found.detection.score
        return Finding(table, found, False, Alternative("ringing", reason, score, score))
    return Finding(table, found, True)


def _strongest(inputs: Inputs, settings: WaveformSettings, progress: Progress) -> Finding:
    result, near = scan.solve(inputs, settings, share_of(progress, 0.0, 0.8)), inputs.near
    if near:
        refuse_distant(near, np.array(list(result.stations.values())))
    progress(0.8, "Refining the source")
    for event in _events_near(result.events, near)[:1]:
        count = len(result.events)
        several = f"The files hold {count} sources. This is the strongest; a scan lists them all."
        return replace(_of_event(inputs, event, settings), notices=(several,) * (count > 1))
    # The page then shows the series at the moment that came nearest.
    timeline, centre = result.timeline, near or next(iter(result.stations.values()))
    moments = [(each.time, each.near) for each in sorted(result.rejected, key=lambda r: -r.score)]
    for index in np.argsort(-timeline.score)[:_MOST_MOMENTS]:
        moments.append((result.start + duration(timeline.time_s[index]), centre))
    for origin, place in moments:
        with suppress(InputError):
            table = inputs.table_in(window_around(origin))
            found = Candidate(GridSearch(table, settings).coarse(origin, place, wide=True))
            return Finding(table, found, False, winning_alternative(found.detection))
    raise InputError("No series is long enough to search.", "Give at least 20 minutes of data.")


def _of_event(inputs: Inputs, event: Event, settings: WaveformSettings) -> Finding:
    """The whole answer for an event that a scan has accepted."""
    origin = event.onset - duration(priors.ONSET_DELAY_S[0])
    table = inputs.table_in(window_around(origin))
    search = GridSearch(table, settings, near=inputs.near)
    coarse = search.coarse(origin, (event.latitude, event.longitude), wide=True)
    return Finding(table, Candidate(search.refined(coarse)), True)


def _events_near(verdicts: Iterable[Event | Rejected], near: Place | None) -> list[Event]:
    """Strongest first."""
    events = [each for each in verdicts if isinstance(each, Event)]
    if near:
        events = [
            e for e in events if distance_km(*near, e.latitude, e.longitude) < _SAME_REGION_KM
        ]
    return sorted(events, key=lambda event: -event.score)
