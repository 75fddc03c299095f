"""Locate a source by coherent stacking, with no model of the pulse and no epicentre."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from locator.core.progress import Progress, share_of, silent
from locator.gnss.sphere import bearing_deg
from locator.physics.indices import indices_for
from locator.series.coincidence import DETECTION_SCORE, coincidence_score
from locator.series.places import refuse_distant, station_places
from locator.series.reduction import fewer_stations
from locator.series.selection import SeriesSelection
from locator.series.solution import Ellipse
from locator.series.traces import NOISE_FROM_S, Trace, shell_height_km
from locator.stacking import grid, views
from locator.stacking.array import form_array
from locator.stacking.estimate import Estimate, estimate_source
from locator.stacking.selection import select
from locator.stacking.settings import StackingSettings
from locator.stacking.solution import StackingSolution
from locator.tec.series import cut_series
from locator.tec.table import TecTable

_FEWEST_SERIES = 4
_UNKNOWNS = 5
_SENSING_SHARE = 0.9
_FILTER_MARGIN_S = 600.0
_FINE_MAP_REACH_KM = 150.0
_CERTAIN_SCORE = 6.0
_LOOSE_KM = 100.0
_POOR_CRITERION = 0.8


def stack_series(
    table: TecTable,
    time: np.datetime64,
    near: tuple[float, float] | None = None,
    settings: StackingSettings | None = None,
    progress: Progress = silent,
    *,
    may_locate: bool = True,
) -> StackingSolution:
    """Find the spherical wave whose delays stack the disturbed series best.

    ``time`` (UTC) only places the window. ``near`` only picks the region of a wide network; the
    search is centred on the disturbed pierce points. Without ``may_locate`` the series are only
    measured, for a disturbance that is known to be no source.
    """
    settings = settings or StackingSettings()
    progress(0.0, "Choosing the disturbed series")
    if near:
        refuse_distant(near, station_places(table))
    warnings = [*SeriesSelection(settings, table).unmatched(), *table.warnings]
    named = {part for name in settings.stack for part in (name, name.rpartition("-")[0])}
    table, dropped = fewer_stations(table, settings, near, named)
    warnings += dropped
    series = cut_series(table, time, NOISE_FROM_S, settings.window_end_s + _FILTER_MARGIN_S)
    # Absorption grows with height, so the wave is seen a little below the densest layer.
    shell_km = _SENSING_SHARE * shell_height_km(table, time)
    selection = select(series, shell_km, near, settings)
    score = coincidence_score(selection.regional)
    if (indices := indices_for(time)).stormy:
        warnings.append(indices.storm_warning)
    blank = StackingSolution(
        detected=False,
        origin=time,
        verdict="quiet",
        detection_score=score,
        shell_height_km=shell_km,
        series=selection.choices,
        warnings=tuple(warnings),
    )
    count, disturbed = len(selection.chosen), score >= DETECTION_SCORE
    if not may_locate:
        return blank
    if not (disturbed or settings.stack or len(selection.regional) < _FEWEST_SERIES):
        return blank
    if count < _FEWEST_SERIES:
        too_few = (
            f"The source is not constrained: stacking needs {_FEWEST_SERIES} disturbed series and "
            f"has {count}. Add stations or satellites, or use the waveform search."
        )
        return replace(
            blank,
            verdict="unconstrained",
            status="no_coverage",
            status_reason=too_few,
            warnings=(*warnings, too_few),
        )
    if not disturbed:
        forced = "The series were stacked as asked, but they could hold nothing but noise."
        blank = replace(blank, warnings=(*warnings, forced))
    located = _located(blank, selection.chosen, time, settings, progress)
    # A disturbed ionosphere now and then scores as a detection, but no one wave explains it.
    if score < _CERTAIN_SCORE and _is_loose(located) and not settings.stack:
        return blank
    return located


def _is_loose(solution: StackingSolution) -> bool:
    return solution.ellipse is None or solution.ellipse.semi_major_km > _LOOSE_KM


def _located(
    blank: StackingSolution,
    traces: Sequence[Trace],
    time: np.datetime64,
    settings: StackingSettings,
    progress: Progress,
) -> StackingSolution:
    progress(0.2, f"Aligning {len(traces)} series")
    array, alignment = form_array(traces, blank.shell_height_km, settings)
    found = estimate_source(array, blank.shell_height_km, settings, share_of(progress, 0.3, 0.95))
    place, source_km = found.source.place(found.centre), found.source.position_km(found.centre)
    height_km, speed_m_s = found.source.height_km, found.source.speed_m_s
    modelled_lag = array.modelled_lag(source_km, speed_m_s)
    azimuths = np.sort([bearing_deg(*place, *trace.place) for trace in traces])
    speeds = np.linspace(settings.min_speed_m_s, settings.max_speed_m_s, 121)
    heights = np.linspace(settings.min_source_height_km, settings.max_source_height_km, 51)
    column_km = grid.source_position_km(*place, heights)
    solution = replace(
        blank,
        detected=True,
        verdict="located",
        latitude=place[0],
        longitude=place[1],
        ellipse=Ellipse.from_covariance(found.covariance_km2),
        onset=time + np.timedelta64(round(found.onset_s), "s"),
        onset_s=found.onset_s,
        speed_m_s=speed_m_s,
        height_km=height_km,
        criterion=min(array.energy(modelled_lag) / array.energy(array.lag), 1.0),
        intervals=found.intervals,
        azimuthal_gap_deg=float(np.diff(azimuths, append=azimuths[0] + 360).max()),
        stack=views.stack_of(array, alignment, traces, modelled_lag),
        coarse_map=views.criterion_map(array, found.centre, grid.REACH_KM, height_km, speed_m_s),
        fine_map=views.criterion_map(array, place, _FINE_MAP_REACH_KM, height_km, speed_m_s),
        speed_curve=views.criterion_curve(speeds, array.criterion(source_km, speeds), speed_m_s),
        height_curve=views.criterion_curve(
            heights, array.criterion(column_km, [speed_m_s])[:, 0], height_km
        ),
    )
    doubts = _doubts(solution, found, len(traces), settings)
    return replace(solution, warnings=(*solution.warnings, *doubts))


def _doubts(
    solution: StackingSolution, found: Estimate, count: int, settings: StackingSettings
) -> Iterator[str]:
    if count <= _UNKNOWNS:
        yield (
            f"With only {count} series for {_UNKNOWNS} unknowns, the source is not constrained by "
            "the delays alone: it leans on the assumed speed and range, and a high C proves little."
        )
    elif _is_loose(solution):
        yield f"The source is poorly constrained: its 1σ ellipse reaches beyond {_LOOSE_KM:.0f} km."
    if (solution.criterion or 0.0) < _POOR_CRITERION:
        yield "One spherical wave fits the delays badly. Some may be of noise or another wave."
    if max(abs(found.source.east_km), abs(found.source.north_km)) > 0.95 * grid.REACH_KM:
        yield "The source is at the edge of the search area, far from every pierce point."
    slowest, fastest = settings.min_speed_m_s, settings.max_speed_m_s
    room = min(found.source.speed_m_s - slowest, fastest - found.source.speed_m_s)
    if fastest > slowest and room < 0.01 * (fastest - slowest):
        yield "The speed is at the end of the range searched. Widen the range."
