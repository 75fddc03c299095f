"""Which source a request is about: the one at the given time, or the one that the data hold."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of
from locator.core.timescales import duration, seconds
from locator.detection.back_projection import back_projection
from locator.detection.grading import PASSING_WAVE
from locator.detection.results import Event, Rejected
from locator.detection.ringing import Disturbance, ringing_reason
from locator.detection.rule import Candidate, winning_alternative
from locator.detection.scan import Entry, searched, sorted_out, sources_in
from locator.detection.silence import Silence, out_of_range, silence_of, too_early
from locator.detection.thresholds import STRONG_PROPOSAL
from locator.gnss.sphere import distance_km
from locator.pipeline import origin_time, scan
from locator.pipeline.inputs import Inputs
from locator.series.places import Place, refuse_distant, station_places
from locator.series.prepared import NoUsableSeriesError
from locator.series.selection import SeriesSelection, chosen_rows
from locator.series.window import window_around
from locator.tec.series import Series
from locator.tec.table import TecTable
from locator.waveform import priors
from locator.waveform.search import GridSearch
from locator.waveform.settings import WaveformSettings
from locator.waveform.solution import Alternative, TimeCheck

_SAME_REGION_KM = 1500.0
_RINGING_LOOK_BACK_S = 3600.0
_MOST_MOMENTS = 20


@dataclass(frozen=True, eq=False)
class Finding:
    """A source, or else the ``silence`` that says what the lack of one means.

    ``table`` lies about ``origin``. ``alternative`` is what explains the disturbance better than a
    source does. Where no series could be searched there is no ``candidate``, and ``left_out`` says
    why of each.
    """

    table: TecTable
    origin: np.datetime64
    candidate: Candidate | None
    silence: Silence | None = None
    alternative: Alternative | None = None
    time_check: TimeCheck | None = None
    notices: tuple[str, ...] = ()
    left_out: Sequence[tuple[Series, str]] = ()


def find_source(
    inputs: Inputs,
    near: Place | None,
    settings: WaveformSettings,
    progress: Progress,
    *,
    only_detect: bool = False,
) -> Finding:
    """The source at about the given time; or else one a time zone away; or else the strongest.

    With ``only_detect``, a detection at the given time that is beyond doubt is not refined.
    """
    if (time := inputs.time) is None:
        return _strongest(inputs, near, settings, progress)
    finding: Finding | InputError
    try:
        table = inputs.table_in(window_around(time))
    except InputError as error:
        finding = error
    else:
        if nothing_left := SeriesSelection(settings, table).refusal():
            raise nothing_left
        if near:
            refuse_distant(near, station_places(table))
        search = GridSearch(table, settings, time, near)
        try:
            found = origin_time.best_origin(
                search, near, share_of(progress, 0.0, 0.9), only_detect=only_detect
            )
        except InputError as error:
            finding = _unsearched(table, time, settings, error)
        else:
            finding = _at_given_time(table, search, found, near)
            if not finding.silence:
                return finding

    progress(0.9, "Looking at other hours")
    reach = duration(origin_time.FARTHEST_ZONE_S + 3600)
    entries = scan.clear_entries(inputs, (time - reach, time + reach), settings)
    events = _events_near([each.verdict for each in entries], near)
    for event in events:
        if origin_time.overrules(event, time):
            return _of_event(inputs, event, near, settings)
    notices = [origin_time.elsewhen_notice(seconds(e.onset - time), e.onset) for e in events[:1]]
    if isinstance(finding, InputError):
        cure = " ".join([*notices, finding.cure])
        raise InputError(finding.problem, cure, finding.file, finding.place)
    return replace(_beside_earlier(finding, entries), notices=tuple(notices))


def _at_given_time(
    table: TecTable, search: GridSearch, found: Candidate, near: Place | None
) -> Finding:
    """A source within minutes of the given time, unless it is only an earlier one's ringing."""
    time, settings, trial = search.given, search.settings, found.trial
    assert time is not None
    if not found.detected:
        winner = winning_alternative(found.detection)
        silence = too_early(time, search.chosen.time.max()) or silence_of(trial, near, winner)
        return Finding(table, trial.origin, found, silence, winner)
    own, doubted = Disturbance.of(trial), duration(origin_time.DOUBTED_S)
    before = time - duration(_RINGING_LOOK_BACK_S), time - doubted
    proposals = back_projection(search.chosen, before, settings.band_mhz).proposals
    proposals = [each for each in proposals if each.time <= trial.origin - doubted]
    earlier = sorted_out(searched(GridSearch(search.network, settings), proposals, STRONG_PROPOSAL))
    if reason := ringing_reason(own, [one for one in sources_in(earlier) if not one.is_near(own)]):
        return _ringing(table, found, reason)
    return _source(table, found, time, settings)


def _unsearched(
    table: TecTable, time: np.datetime64, settings: WaveformSettings, error: InputError
) -> Finding | InputError:
    """Data that end too soon, or lie too far off, are an answer. Other faults stay errors."""
    silence, chosen = None, chosen_rows(table, settings)
    if len(chosen):
        silence = too_early(time, chosen.time.max())
    if not isinstance(error, NoUsableSeriesError):
        return Finding(table, time, None, silence) if silence else error
    if not silence and np.isfinite(error.nearest_km):
        silence = out_of_range(error.nearest_km)
    return Finding(table, time, None, silence, left_out=error.left_out) if silence else error


def _beside_earlier(finding: Finding, entries: list[Entry]) -> Finding:
    """Nothing was detected. The ringing of a source among ``entries`` may be why."""
    if not (found := finding.candidate):
        return finding
    own = replace(Disturbance.of(found.trial), time=finding.origin)
    reason = ringing_reason(own, [one for one in sources_in(entries) if not one.is_near(own)])
    return _ringing(finding.table, found, reason) if reason else finding


def _ringing(table: TecTable, found: Candidate, reason: str) -> Finding:
    silence = Silence("disturbed", f"{reason} They would hide a second source.")
    ringing = Alternative("ringing", reason, found.trial.score, found.trial.score)
    return Finding(table, found.trial.origin, found, silence, ringing)


def _source(
    table: TecTable, found: Candidate, given: np.datetime64 | None, settings: WaveformSettings
) -> Finding:
    trial, notices = found.trial, []
    check = origin_time.time_check(trial, given, settings.time_sigma_s)
    if check.verdict == "overruled":
        notices.append(origin_time.overruled_notice(check, trial.origin, trial.place[1]))
    if found.may_be_distant:
        notices.append(PASSING_WAVE)
    return Finding(table, trial.origin, found, time_check=check, notices=tuple(notices))


def _strongest(
    inputs: Inputs, near: Place | None, settings: WaveformSettings, progress: Progress
) -> Finding:
    result = scan.scan_inputs(inputs, settings, share_of(progress, 0.0, 0.8))
    if near:
        refuse_distant(near, np.array(list(result.stations.values())))
    progress(0.8, "Refining the source")
    for event in _events_near(result.events, near)[:1]:
        finding, count = _of_event(inputs, event, near, settings), len(result.events)
        several = f"The files hold {count} sources. This is the strongest; a scan lists them all."
        return replace(finding, notices=finding.notices + (several,) * (count > 1))
    # The page then shows the series at the moment that came nearest.
    timeline, centre = result.timeline, near or next(iter(result.stations.values()))
    moments = [(each.time, each.near) for each in sorted(result.rejected, key=lambda r: -r.score)]
    for index in np.argsort(-timeline.score)[:_MOST_MOMENTS]:
        moments.append((result.start + duration(timeline.time_s[index]), centre))
    for origin, place in moments:
        with suppress(InputError):
            table = inputs.table_in(window_around(origin))
            found = Candidate(GridSearch(table, settings).coarse(origin, place, wide=True))
            winner = winning_alternative(found.detection)
            return Finding(table, origin, found, silence_of(found.trial, near, winner), winner)
    raise InputError("No series is long enough to search.", "Give at least 20 minutes of data.")


def _of_event(
    inputs: Inputs, event: Event, near: Place | None, settings: WaveformSettings
) -> Finding:
    """The whole answer for an event that a scan has accepted."""
    origin = event.onset - duration(priors.ONSET_DELAY_S[0])
    table = inputs.table_in(window_around(origin))
    search = GridSearch(table, settings, near=near)
    coarse = search.coarse(origin, (event.latitude, event.longitude), wide=True)
    return _source(table, Candidate(search.refined(coarse)), inputs.time, settings)


def _events_near(verdicts: Iterable[Event | Rejected], near: Place | None) -> list[Event]:
    """Strongest first."""
    events = [each for each in verdicts if isinstance(each, Event)]
    if near:
        events = [
            e for e in events if distance_km(*near, e.latitude, e.longitude) < _SAME_REGION_KM
        ]
    return sorted(events, key=lambda event: -event.score)
