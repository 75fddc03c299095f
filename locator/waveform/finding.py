"""Which source a request is about: the one at the given time, or the one that the data hold."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of
from locator.core.timescales import Window, duration, seconds
from locator.detection.back_projection import first_passes
from locator.detection.candidates import Candidate, Disturbance, ringing_cause, ringing_reason
from locator.detection.results import Event
from locator.detection.scan import STRONG_PROPOSAL, Sweep, TecSupply, scan_supply
from locator.gnss.sphere import distance_km
from locator.series.neighbours import network_of
from locator.series.places import Place, refuse_distant, station_places
from locator.series.selection import SeriesSelection
from locator.series.window import window_around
from locator.tec.table import TecTable
from locator.waveform import checking, priors
from locator.waveform.detection import CALM_THRESHOLD, impostor_in
from locator.waveform.examining import Examination, Examiner
from locator.waveform.settings import PAPER, WaveformSettings
from locator.waveform.solution import Rival

_SAME_REGION_KM = 1500.0
_RINGING_LOOK_BACK_S = 3600.0


@dataclass(frozen=True, eq=False)
class Finding:
    """``impostor`` is what explains the disturbance better than a source does."""

    table: TecTable
    examination: Examination
    detected: bool
    impostor: Rival | None = None
    notices: tuple[str, ...] = ()


def find_source(
    supply: TecSupply,
    time: np.datetime64 | None,
    near: Place | None,
    settings: WaveformSettings,
    progress: Progress,
) -> Finding:
    if time is None:
        return _strongest(supply, near, settings, progress)
    finding, refusal = None, None
    try:
        table = supply.table_in(window_around(time))
    except InputError as error:
        refusal = error
    else:
        if nothing_left := SeriesSelection(settings, table).refusal():
            raise nothing_left
        if near:
            refuse_distant(near, station_places(table))
        try:
            finding = at_given_time(table, time, near, settings, share_of(progress, 0.0, 0.9))
        except InputError as error:
            refusal = error
    if finding and finding.detected:
        return finding

    progress(0.9, "Looking at other hours")
    events = _at_other_hours(supply, time, near, settings)
    for event in events:
        if checking.overrules(event, time):
            return _unprompted(supply, _origin_of(event), _place_of(event), near, settings)
    notices = [checking.elsewhen_notice(seconds(e.onset - time), e.onset) for e in events[:1]]
    if finding:
        return replace(finding, notices=tuple(notices))
    assert refusal
    raise InputError(
        refusal.problem, " ".join([*notices, refusal.cure]), refusal.file, refusal.place
    )


def at_given_time(
    table: TecTable,
    time: np.datetime64,
    near: Place | None,
    settings: WaveformSettings,
    progress: Progress,
) -> Finding:
    """A source within minutes of ``time``, unless it is only an earlier one's ringing."""
    examiner = Examiner(network_of(table, settings), settings, time, near)
    doubted, look_back = duration(checking.DOUBTED_S), duration(_RINGING_LOOK_BACK_S)
    windows = [(time - doubted, time + doubted), (time - look_back, time - doubted)]
    passes = first_passes(examiner.chosen, windows, settings.band_mhz)
    by_paper = settings.preset == PAPER
    found = checking.examine_given(examiner, near, passes, progress, only_detect=by_paper)
    if found.scan.score > CALM_THRESHOLD and not by_paper:
        found.description.begin()  # Another worker makes it while this one judges.
    if not found.detected:
        return Finding(table, found, False, impostor_in(found.detection))
    own = Disturbance.of(found)
    proposals = [each for each in next(passes).proposals if each.time <= found.origin - doubted]
    earlier = Sweep(settings, STRONG_PROPOSAL)
    earlier.examine(Examiner(examiner.network, settings), proposals)
    others = [each for each in earlier.candidates if not each.disturbance.is_near(own)]
    if cause := ringing_cause(own, others):
        score = found.detection.score
        return Finding(
            table, found, False, Rival("ringing", ringing_reason(own, cause), score, score)
        )
    return Finding(table, found, True)


def _strongest(
    supply: TecSupply, near: Place | None, settings: WaveformSettings, progress: Progress
) -> Finding:
    result = scan_supply(supply, settings, share_of(progress, 0.0, 0.8))
    if near:
        refuse_distant(near, np.array(list(result.stations.values())))
    events = _in_region(result.events, near)
    progress(0.8, "Refining the source")
    if events:
        finding = _unprompted(supply, _origin_of(events[0]), _place_of(events[0]), near, settings)
        return replace(finding, notices=tuple(_several(len(result.events))))
    # The page then shows the series at the moment that came nearest.
    timeline = result.timeline
    moments = [(each.time, each.near) for each in sorted(result.rejected, key=lambda r: -r.score)]
    for index in np.argsort(-timeline.score)[:20]:
        moments.append(
            (
                result.start + duration(timeline.time_s[index]),
                near or next(iter(result.stations.values())),
            )
        )
    for origin, place in moments:
        with suppress(InputError):
            table = supply.table_in(window_around(origin))
            found = Examiner(network_of(table, settings), settings).scouted(
                origin, place, wide=True
            )
            return Finding(table, found, False, impostor_in(found.detection))
    raise InputError("No series is long enough to search.", "Give at least 20 minutes of data.")


def _unprompted(
    supply: TecSupply,
    origin: np.datetime64,
    place: Place,
    near: Place | None,
    settings: WaveformSettings,
) -> Finding:
    """The whole answer for an event that a scan has accepted."""
    table = supply.table_in(window_around(origin))
    examiner = Examiner(network_of(table, settings), settings, near=near)
    return Finding(table, examiner.refined(examiner.scouted(origin, place, wide=True)), True)


def _at_other_hours(
    supply: TecSupply, time: np.datetime64, near: Place | None, settings: WaveformSettings
) -> list[Event]:
    """Clear sources, within the reach of any zone's clock."""
    reach, sweep = duration(checking.FARTHEST_ZONE_S + 3600), Sweep(settings, STRONG_PROPOSAL)
    with suppress(InputError):
        spans: list[Window] = [
            (max(start, time - reach), min(end, time + reach)) for start, end in supply.spans()
        ]
        sweep.through(supply, [(start, end) for start, end in spans if start < end])
    return _in_region(tuple(_events(sweep.candidates)), near)


def _events(candidates: list[Candidate]) -> Iterator[Event]:
    return (each.verdict for each in candidates if isinstance(each.verdict, Event))


def _in_region(events: tuple[Event, ...], near: Place | None) -> list[Event]:
    """Strongest first."""
    kept = [e for e in events if not near or distance_km(*near, *_place_of(e)) < _SAME_REGION_KM]
    return sorted(kept, key=lambda event: -event.score)


def _several(count: int) -> Iterator[str]:
    if count > 1:
        yield f"The files hold {count} sources. This is the strongest; a scan lists them all."


def _origin_of(event: Event) -> np.datetime64:
    return event.onset - duration(priors.ONSET_DELAY_S[0])


def _place_of(event: Event) -> Place:
    return event.latitude, event.longitude
