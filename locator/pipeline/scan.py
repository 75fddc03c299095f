"""``scan``: from recordings of any length to every source in them, a day at a time."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.core.records import iso_utc
from locator.core.timescales import Window, duration, seconds
from locator.detection.back_projection import MARGIN_S, BackProjection
from locator.detection.results import Event, Rejected, ScanResult, Timeline
from locator.detection.scan import Entry, TableScan, scan_table, sorted_out
from locator.detection.settings import ScanSettings
from locator.detection.thresholds import STRONG_PROPOSAL, WEAK_PROPOSAL
from locator.io.supply import Supply
from locator.pipeline.inputs import Inputs
from locator.pipeline.sky import pierce_points_in
from locator.pipeline.wording import place_lines
from locator.rupture.place import event_with_rupture
from locator.series.selection import SeriesSelection
from locator.series.sky_view import FILTERED_S, SkyView
from locator.series.window import window_around
from locator.tec.merging import empty_table, in_window, merge_tables
from locator.tec.table import TecTable
from locator.waveform.settings import WaveformSettings

_DAY, _SHORTEST_DAY = np.timedelta64(24, "h"), np.timedelta64(2, "h")
_LONGEST_BREAK, _INSTANT = np.timedelta64(10, "m"), np.timedelta64(1, "ns")
_SLACK_S = 600.0
"""How far a search may move a proposal's origin."""
_FIRST_ORIGIN_S, _LAST_ORIGIN_S = -300.0, -480.0
"""From the data's start, and from their end: a pulse needs some quiet before it."""
_TIMELINE_STEP_S = 120.0


def scan(
    data: Any, *, settings: ScanSettings | None = None, progress: Progress = silent
) -> ScanResult:
    """List every source in the data, and the candidates that were rejected, with the reason.

    ``data`` is recordings, a TEC table, or the files that ``read`` takes. Files are read a day at a
    time, so that memory does not grow with the number of days. ``settings`` choose the series and
    the band, and ``progress`` is called with the fraction done and the step in words.

    The result's ``events`` and ``rejected`` are in order of time, with times in UTC and places in
    degrees. Data that cannot be scanned raise :class:`InputError`.
    """
    return solve(Inputs(data, settings=settings), settings or ScanSettings(), progress)


def solve(inputs: Inputs, settings: ScanSettings, progress: Progress) -> ScanResult:
    result = scan_inputs(inputs, settings, progress)
    return replace(result, events=tuple(_checked(inputs, one, settings) for one in result.events))


def scan_inputs(
    inputs: Inputs, settings: ScanSettings | WaveformSettings, progress: Progress
) -> ScanResult:
    """The scan of all the inputs, with each source as the search alone places it."""
    progress(0.0, "Reading the files")
    spans, selection = inputs.spans(), SeriesSelection(settings)
    scanner = _DayScanner(WaveformSettings.from_shared(settings), WEAK_PROPOSAL)
    days = list(inputs.each(scanner, days_of(spans), share_of(progress, 0.05, 1.0)))
    selection.pairs.update(*(day.pairs for day in days))
    errors = [day.error for day in days if day.error]
    projections = [day.scan.projection for day in days if day.scan.projection]
    if not any(np.isfinite(each.score).any() for each in projections):
        raise (errors[0] if errors else selection.refusal()) or InputError(
            "No series is long enough to scan.",
            "Give at least 15 minutes of two-frequency data, sampled every 60 s or faster.",
        )
    start, end = min(span[0] for span in spans), max(span[1] for span in spans)
    timeline = _timeline(projections, start)
    verdicts = [each.verdict for each in sorted_out(e for day in days for e in day.scan.entries)]
    warnings = [*selection.unmatched(), *(w for day in days for w in day.warnings), *errors]
    return ScanResult(
        events=tuple(each for each in verdicts if isinstance(each, Event)),
        rejected=tuple(each for each in verdicts if isinstance(each, Rejected)),
        start=start,
        end=end,
        hours=float(np.isfinite(timeline.score).sum() * _TIMELINE_STEP_S / 3600),
        stations={name: place for day in days for name, place in day.scan.stations.items()},
        timeline=timeline,
        warnings=tuple(dict.fromkeys(map(str, warnings))),
    )


def _checked(inputs: Inputs, event: Event, settings: ScanSettings) -> Event:
    """Against a fitted fault, as ``locate`` does."""
    table = inputs.table_in(window_around(event.onset))
    return event_with_rupture(table, event, WaveformSettings.from_shared(settings))


def clear_entries(inputs: Inputs, window: Window, settings: WaveformSettings) -> list[Entry]:
    """A quicker scan of a span of UTC, of strong proposals only. Days that fail are passed over."""
    with suppress(InputError):
        spans = [(max(start, window[0]), min(end, window[1])) for start, end in inputs.spans()]
        days = days_of([(start, end) for start, end in spans if start < end])
        scanned = inputs.each(_DayScanner(settings, STRONG_PROPOSAL), days, silent)
        return sorted_out(entry for day in scanned for entry in day.scan.entries)
    return []


def pierce_points(result: ScanResult, inputs: Inputs, settings: ScanSettings) -> SkyView | None:
    """Around the strongest source, or else the strongest candidate, or else the highest score."""
    place: tuple[float, float] | None = None
    if event := max(result.events, key=lambda each: each.score, default=None):
        origin, place = event.onset, (event.latitude, event.longitude)
    elif rejected := max(result.rejected, key=lambda each: each.score, default=None):
        origin, place = rejected.time, rejected.near
    else:
        origin = result.start + duration(
            result.timeline.time_s[np.nanargmax(result.timeline.score)]
        )
    start = max(origin + duration(FILTERED_S[0]), result.start)
    table = inputs.table_in((start, min(origin + duration(FILTERED_S[1]), result.end)))
    return pierce_points_in(table, origin, place, settings)


def describe(summary: dict[str, Any]) -> Iterator[str]:
    count = len(summary["events"])
    sources = f"{count or 'No'} source{'s' * (count > 1)}"
    yield f"{sources} in {summary['hours']:.1f} hours, from {summary['start']} to {summary['end']}."
    for event in summary["events"]:
        yield ""
        yield from place_lines(event)
        yield f"Score    {event['score']:.1f}, where {event['threshold']:.0f} is needed"
    if summary["rejected"]:
        yield "\nRejected"
    for rejected in summary["rejected"]:
        yield "{time}  {reason}".format(**rejected)


@dataclass(frozen=True, eq=False)
class _Day:
    """``pairs`` are the stations and satellites in the data, if the settings name any."""

    scan: TableScan
    pairs: set[tuple[str, str]]
    warnings: tuple[str, ...]
    error: InputError | None


class _DayScanner:
    """Scans any day by itself. It reads the end of the day before, unless it has that at hand."""

    def __init__(self, settings: WaveformSettings, weakest: float) -> None:
        self._settings, self._weakest = settings, weakest
        self._tail: tuple[np.datetime64, TecTable] | None = None

    def __call__(self, supply: Supply, item: tuple[Window, Window], progress: Progress) -> _Day:
        day, stretch = item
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
        table, error = replace(table, warnings=()), None
        try:
            table = merge_tables([table, supply.table_in(day)])
        except InputError as raised:
            error = raised
        scanning = share_of(progress, 0.2, 1.0)
        found = scan_table(table, (first, last), self._settings, self._weakest, scanning)
        if day[1] != stretch[1]:
            self._tail = day[1], in_window(table, (day[1] + _INSTANT - lag + lead, day[1]))
        return _Day(found, SeriesSelection(self._settings, table).pairs, table.warnings, error)


def days_of(spans: list[Window]) -> list[tuple[Window, Window]]:
    """Each day, with the unbroken stretch of data that it lies in.

    Days start when the data do, so that a daily file is read for one of them alone.
    """
    stretches: list[Window] = []
    for start, end in sorted(spans):
        if stretches and start <= stretches[-1][1] + _LONGEST_BREAK:
            start, end = stretches[-1][0], max(stretches.pop()[1], end)
        stretches.append((start, end))
    days = []
    for stretch in stretches:
        start, end = stretch
        while end - start > _DAY + _SHORTEST_DAY:
            days.append(((start, start + _DAY - _INSTANT), stretch))
            start = start + _DAY
        days.append(((start, end), stretch))
    return days


def _timeline(projections: list[BackProjection], start: np.datetime64) -> Timeline:
    time_s = seconds(np.concatenate([each.time for each in projections]) - start)
    bins, which = np.unique(time_s // _TIMELINE_STEP_S, return_inverse=True)
    best = np.full(len(bins), np.nan)
    np.fmax.at(best, which, np.concatenate([each.score for each in projections]))
    return Timeline((bins + 0.5) * _TIMELINE_STEP_S, best.round(2))
