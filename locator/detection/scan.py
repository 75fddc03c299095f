"""The scan of a TEC table: propose origins, search each, and sort out sources from the rest."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.core.records import iso_utc
from locator.core.timescales import Window, seconds
from locator.detection.back_projection import BackProjection, Proposal, back_projection
from locator.detection.grading import grade_of
from locator.detection.results import Event, Preview, Rejected
from locator.detection.ringing import Disturbance, ringing_reason
from locator.detection.rule import Candidate, winning_alternative
from locator.detection.thresholds import (
    STRONG_PROPOSAL,
    WEAK_PROPOSAL,
    WEAK_PROPOSALS_A_DAY,
    WORTH_REFINING,
)
from locator.series.places import Place, places_by_name
from locator.tec.filters import band_pass
from locator.tec.table import TecTable
from locator.waveform.search import GridSearch, TrialSolution
from locator.waveform.settings import WaveformSettings

_PREVIEWED = 6
_PREVIEW_S = np.arange(-600.0, 1801.0, 30.0)


@dataclass(frozen=True, eq=False)
class Entry:
    """What is kept of a candidate while a long scan goes on."""

    disturbance: Disturbance
    verdict: Event | Rejected


@dataclass(frozen=True, eq=False)
class TableScan:
    """``projection`` is None, and the rest empty, if the table held nothing to scan."""

    projection: BackProjection | None = None
    entries: list[Entry] = field(default_factory=list)
    stations: dict[str, Place] = field(default_factory=dict)


def scan_table(
    table: TecTable,
    origins: Window,
    settings: WaveformSettings,
    weakest: float = WEAK_PROPOSAL,
    progress: Progress = silent,
) -> TableScan:
    """Look for sources whose origin lies in the span ``origins`` (UTC).

    Proposals whose log Bayes factor is under ``weakest`` are not searched. Pass the entries of all
    tables to ``sorted_out``.
    """
    search = GridSearch(table, settings)
    if not len(search.chosen) or origins[1] < origins[0]:
        return TableScan()
    progress(0.0, "Looking for pulses")
    projection = back_projection(search.chosen, origins, settings.band_mhz)
    entries = searched(search, projection.proposals, weakest, share_of(progress, 0.3, 1.0))
    return TableScan(projection, entries, search.network.stations or places_by_name(search.chosen))


def searched(
    search: GridSearch, proposals: list[Proposal], weakest: float, progress: Progress = silent
) -> list[Entry]:
    """An entry for each proposal that is worth a search. The proposals run from the highest."""
    most = sum(each.score > STRONG_PROPOSAL for each in proposals) + WEAK_PROPOSALS_A_DAY
    proposals, entries = [each for each in proposals[:most] if each.score > weakest], []
    for number, proposal in enumerate(proposals):
        progress(number / len(proposals), f"Examining {iso_utc(proposal.time)}")
        with suppress(InputError):  # No series there is fit to use.
            found = Candidate(
                search.centred(search.coarse(proposal.time, proposal.place, wide=True))
            )
            if found.detection.margin > WORTH_REFINING:
                found = Candidate(search.refined(found.trial))
            verdict = _event(found) if found.detected else _rejected(found)
            entries.append(Entry(Disturbance.of(found.trial), verdict))
    return entries


def sorted_out(entries: Iterable[Entry]) -> list[Entry]:
    """In order of time, with the ringing of an earlier source rejected as such.

    Entries that describe one disturbance are merged, and the best fit is kept.
    """
    distinct: list[Entry] = []
    for one in sorted(entries, key=lambda each: -each.verdict.score):
        if not any(one.disturbance.is_near(other.disturbance) for other in distinct):
            distinct.append(one)
    kept: list[Entry] = []
    for one in sorted(distinct, key=lambda each: each.disturbance.time):
        own, verdict = one.disturbance, one.verdict
        if reason := ringing_reason(own, sources_in(kept)):
            verdict = Rejected(
                time=own.time,
                kind="ringing",
                reason=reason,
                score=verdict.score,
                near=own.place,
                glimpse=verdict.glimpse,
            )
        kept.append(Entry(own, verdict))
    return kept


def sources_in(entries: Iterable[Entry]) -> list[Disturbance]:
    """The disturbances of those entries that were accepted as sources."""
    return [each.disturbance for each in entries if isinstance(each.verdict, Event)]


def _event(found: Candidate) -> Event:
    trial, posterior = found.trial, found.trial.posterior
    return Event(
        onset=trial.onset,
        onset_sigma_s=trial.grid_result.estimate.onset_delay_s.sigma,
        latitude=posterior.place[0],
        longitude=posterior.place[1],
        ellipse=posterior.ellipse,
        region_95=posterior.extent(0.95),
        score=found.detection.score,
        threshold=found.detection.threshold,
        grade=grade_of(found, posterior),
        regions=(posterior.region(0.95),),
        pulse=trial.grid_result.estimate,
        glimpse=_preview(trial),
    )


def _rejected(found: Candidate) -> Rejected:
    detection = found.detection
    winner = winning_alternative(detection)
    weak = (
        f"Too weak: it scores {detection.score:.1f}, and a source needs {detection.threshold:.0f}."
    )
    return Rejected(
        time=found.trial.onset,
        kind=winner.kind if winner else "weak",
        reason=winner.reason if winner else weak,
        score=detection.score,
        near=found.trial.place,
        glimpse=_preview(found.trial),
    )


def _preview(trial: TrialSolution) -> Preview:
    loudest = sorted(
        trial.selection.used, key=lambda each: -np.max(each.rate**2 * each.effective_dof)
    )
    series = [each.series for each in loudest[:_PREVIEWED]]
    time_s = _PREVIEW_S + seconds(trial.onset - trial.origin)
    tec = [
        np.interp(
            time_s, one.time_s, band_pass(one.stec, one.interval_s, trial.band_mhz), np.nan, np.nan
        )
        for one in series
    ]
    return Preview(np.array([one.name for one in series]), _PREVIEW_S, np.round(tec, 4))
