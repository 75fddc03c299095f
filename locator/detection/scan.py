"""The scan from end to end, a day at a time: propose, examine, and sort out."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.core.records import iso_utc
from locator.core.threads import Item, Result
from locator.core.timescales import Window, duration, seconds
from locator.detection.back_projection import MARGIN_S, FirstPass, Proposal, first_pass
from locator.detection.candidates import Candidate, examined, sorted_out
from locator.detection.results import Event, Rejected, ScanResult, Timeline
from locator.series.neighbours import network_of
from locator.series.places import places_by_name
from locator.series.selection import SeriesSelection
from locator.tec.merging import empty_table, in_window, merge_tables
from locator.tec.table import TecTable
from locator.waveform.examining import Examiner
from locator.waveform.settings import WaveformSettings

STRONG_PROPOSAL, WEAK_PROPOSAL = 4.0, 1.5
_WEAK_A_DAY = 3
"""Every strong proposal is examined, and the best few of the weak ones."""

_DAY, _SHORTEST_DAY = np.timedelta64(24, "h"), np.timedelta64(2, "h")
_LONGEST_BREAK, _INSTANT = np.timedelta64(10, "m"), np.timedelta64(1, "ns")
_SLACK_S = 600.0
"""How far an examination may move a proposal's origin."""
_FIRST_ORIGIN_S, _LAST_ORIGIN_S = -300.0, -480.0
"""From the data's start, and from their end: a pulse needs some quiet before it."""
_TIMELINE_STEP_S = 120.0


class TecSupply(Protocol):
    def spans(self) -> list[Window]:
        """The stretches of time that hold data. They may overlap."""

    def table_in(self, window: Window) -> TecTable: ...

    def each(
        self, work: Callable[[Any, Item, Progress], Result], items: list[Item], progress: Progress
    ) -> Iterable[Result]:
        """``work(supply, item, progress)`` for each item, perhaps on other machines, by pickle."""


class Sweep:
    """Goes through a supply's TEC, and keeps only what is small."""

    def __init__(self, settings: WaveformSettings, weakest: float = WEAK_PROPOSAL) -> None:
        self.settings, self._weakest = settings, weakest
        self.stations: dict[str, tuple[float, float]] = {}
        self.warnings: list[str] = []
        self.errors: list[InputError] = []
        self.passes: list[FirstPass] = []
        self.roster = SeriesSelection(settings)
        self._candidates: list[Candidate] = []

    @property
    def candidates(self) -> list[Candidate]:
        return sorted_out(self._candidates)

    def through(self, supply: TecSupply, spans: list[Window], progress: Progress = silent) -> None:
        days = [(day, stretch) for stretch in _stretches(spans) for day in _days(stretch)]
        for part in supply.each(_DaySweeper(self.settings, self._weakest), days, progress):
            self.stations |= part.stations
            self.warnings += part.warnings
            self.errors += part.errors
            self.passes += part.passes
            self.roster.pairs |= part.roster.pairs
            self._candidates += part._candidates

    def add(self, table: TecTable, origins: Window, progress: Progress = silent) -> None:
        self.warnings += table.warnings
        self.roster.add(table)
        network = network_of(table, self.settings)
        examiner = Examiner(network, self.settings)
        table = examiner.chosen
        if not len(table) or origins[1] < origins[0]:
            return
        self.stations |= network.stations or places_by_name(table)
        progress(0.0, "Looking for pulses")
        self.passes.append(first_pass(table, origins, self.settings.band_mhz))
        self.examine(examiner, self.passes[-1].proposals, share_of(progress, 0.3, 1.0))

    def examine(
        self, examiner: Examiner, proposals: list[Proposal], progress: Progress = silent
    ) -> None:
        proposals = self._worth_examining(proposals)
        for number, proposal in enumerate(proposals):
            progress(number / len(proposals), f"Examining {iso_utc(proposal.time)}")
            with suppress(InputError):  # No series there is fit to use.
                self._candidates.append(examined(examiner, proposal))

    def _worth_examining(self, proposals: list[Proposal]) -> list[Proposal]:
        strong = sum(each.score > STRONG_PROPOSAL for each in proposals)
        return [each for each in proposals[: strong + _WEAK_A_DAY] if each.score > self._weakest]


class _DaySweeper:
    """Sweeps any day by itself. It reads the end of the day before, unless it has just swept it."""

    def __init__(self, settings: WaveformSettings, weakest: float) -> None:
        self._settings, self._weakest = settings, weakest
        self._tail: tuple[np.datetime64, TecTable] | None = None

    def __call__(self, supply: TecSupply, item: tuple[Window, Window], progress: Progress) -> Sweep:
        (day, stretch), sweep = item, Sweep(self._settings, self._weakest)
        progress(0.0, f"Reading from {iso_utc(day[0].astype('datetime64[m]'))}")
        lag, lead = duration(MARGIN_S[1] + _SLACK_S), duration(MARGIN_S[0] - _SLACK_S)
        first = stretch[0] + duration(_FIRST_ORIGIN_S) if day[0] == stretch[0] else day[0] - lag
        last = stretch[1] + duration(_LAST_ORIGIN_S) if day[1] == stretch[1] else day[1] - lag
        table = empty_table()
        if self._tail and self._tail[0] == day[0] - _INSTANT:
            table = self._tail[1]
        elif day[0] != stretch[0]:
            with suppress(InputError):  # That day reports it.
                table = supply.table_in((first + lead, day[0] - _INSTANT))
        table = replace(table, warnings=())
        try:
            table = merge_tables([table, supply.table_in(day)])
        except InputError as error:
            sweep.errors.append(error)
        sweep.add(table, (first, last), share_of(progress, 0.2, 1.0))
        if day[1] != stretch[1]:
            self._tail = day[1], in_window(table, (day[1] + _INSTANT - lag + lead, day[1]))
        return sweep


def scan_supply(
    supply: TecSupply, settings: WaveformSettings, progress: Progress = silent
) -> ScanResult:
    progress(0.0, "Reading the files")
    spans, sweep = supply.spans(), Sweep(settings)
    sweep.through(supply, spans, share_of(progress, 0.05, 1.0))
    if not any(np.isfinite(each.score).any() for each in sweep.passes):
        raise _nothing_to_scan(sweep)
    start, end = min(span[0] for span in spans), max(span[1] for span in spans)
    timeline = _timeline(sweep.passes, start)
    verdicts = [each.verdict for each in sweep.candidates]
    warnings = [*sweep.roster.unmatched(), *sweep.warnings, *map(str, sweep.errors)]
    return ScanResult(
        events=tuple(each for each in verdicts if isinstance(each, Event)),
        rejected=tuple(each for each in verdicts if isinstance(each, Rejected)),
        start=start,
        end=end,
        hours=float(np.isfinite(timeline.score).sum() * _TIMELINE_STEP_S / 3600),
        stations=sweep.stations,
        timeline=timeline,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _stretches(spans: list[Window]) -> list[Window]:
    joined: list[Window] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1] + _LONGEST_BREAK:
            start, end = joined[-1][0], max(joined.pop()[1], end)
        joined.append((start, end))
    return joined


def _days(stretch: Window) -> Iterator[Window]:
    """They start when the data do, so that a daily file is read for one of them alone."""
    start, end = stretch
    while end - start > _DAY + _SHORTEST_DAY:
        yield start, start + _DAY - _INSTANT
        start = start + _DAY
    yield start, end


def _timeline(passes: list[FirstPass], start: np.datetime64) -> Timeline:
    time_s = seconds(np.concatenate([each.time for each in passes]) - start)
    bins, which = np.unique(time_s // _TIMELINE_STEP_S, return_inverse=True)
    best = np.full(len(bins), np.nan)
    np.fmax.at(best, which, np.concatenate([each.score for each in passes]))
    return Timeline((bins + 0.5) * _TIMELINE_STEP_S, best.round(2))


def _nothing_to_scan(sweep: Sweep) -> InputError:
    if sweep.errors:
        return sweep.errors[0]
    return sweep.roster.refusal() or InputError(
        "No series is long enough to scan.",
        "Give at least 15 minutes of two-frequency data, sampled every 60 s or faster.",
    )
