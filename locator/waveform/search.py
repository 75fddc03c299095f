"""The waveform search from end to end: find the source, describe it, and warn."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.core.timescales import duration
from locator.detection.scan import TecSupply
from locator.gnss.sphere import distance_km
from locator.physics.indices import Indices, indices_for
from locator.series.neighbours import MOST_STATIONS
from locator.series.places import place_notices
from locator.series.selection import SeriesSelection
from locator.tec.table import TecTable
from locator.waveform import checking, priors, recipes
from locator.waveform.examining import Examination, grid_for, model_for
from locator.waveform.finding import at_given_time, find_source
from locator.waveform.fits import Reporter
from locator.waveform.grading import ONE_SIDED_DEG
from locator.waveform.grid import Grid
from locator.waveform.settings import PAPER, WaveformSettings
from locator.waveform.sky import noisiness
from locator.waveform.solution import TimeCheck, WaveformSolution


def search_waveforms(
    supply: TecSupply,
    time: np.datetime64 | None,
    near: tuple[float, float] | None,
    settings: WaveformSettings | None = None,
    progress: Progress = silent,
) -> WaveformSolution:
    """Locate the source at about ``time`` (UTC) and ``near``, or else the strongest in the data."""
    settings = settings or WaveformSettings()
    first_grid = grid_for(near, settings) if near else None
    progress(0.0, "Reading the files")
    finding = find_source(supply, time, near, settings, share_of(progress, 0.05, 0.65))
    result, detected = finding.examination, finding.detected
    origin, height_km, centre = result.origin, result.height_km, near or result.near
    check = checking.time_check(result, time, settings.time_sigma_s) if detected else None
    notices = (*_disagreements(result, check, near), *finding.notices)

    by_paper = detected and settings.preset == PAPER
    if by_paper:
        if notices or not near:  # The paper's search has no other way to a source that lies off.
            centre = result.place
        selection = result.selection.within(priors.PAPER_REACH_KM, centre, height_km)
    elif detected:
        selection = result.in_reach
    else:
        selection = result.selection.within(priors.REACH_KM, result.near, height_km)
    if not selection.used:
        series, reason = selection.left_out[-1]
        raise InputError(
            f"No series is near enough. {series.name}: {reason}",
            "Check the place, or give nearer stations. "
            f"The joint recipe reaches {priors.REACH_KM:.0f} km.",
        )

    reporter = Reporter(settings.band_mhz, height_km, result.network.members)
    indices = indices_for(origin, settings.f107, settings.ap)
    unmatched = SeriesSelection(settings, finding.table).unmatched()
    found = WaveformSolution(
        method="waveform",
        detected=detected,
        warnings=(*notices, *unmatched, *finding.table.warnings, *_conditions(indices)),
        preset=settings.preset,
        origin=origin,
        near=centre,
        shell_height_km=height_km,
        indices=indices,
        detection=result.detection,
        series=tuple(reporter.left_out(selection.left_out)),
        time_check=check,
        impostor=finding.impostor,
        notices=notices,
        stations=result.network.stations,
    )
    if not detected:
        solution = replace(found, series=(*reporter.used(selection.used), *found.series))
        nearest_km = min(each.aim.range_km(centre, height_km) for each in selection.used)
        doubts = [_OUT_OF_EARSHOT] if near and nearest_km > 300 else []
        if noisiness(result.selection.used) > 1 / 3:
            doubts.append(_RESTLESS)
    elif by_paper:
        grid, model = grid_for(centre, settings), model_for(centre, origin, settings)
        solution = recipes.paper_solution(
            found, selection.used, model, grid, settings.broadening, reporter
        )
        doubts = [] if grid.is_interior(solution.best_node or centre) else [_ON_EDGE]
    else:
        rest = share_of(progress, 0.65, 1.0)
        solution = recipes.joint_solution(found, result, rest)
        doubts = list(_joint_doubts(result, None if notices else first_grid))
    return replace(solution, warnings=(*solution.warnings, *doubts))


def _disagreements(
    result: Examination, check: TimeCheck | None, near: tuple[float, float] | None
) -> Iterator[str]:
    if check and check.verdict == "overruled":
        yield checking.overruled_notice(check.shift_s or 0.0, result.origin, result.place[1])
    if check and near:
        yield from place_notices(near, result.place)


_OUT_OF_EARSHOT = (
    "No pierce point is within 300 km of the given place, so a moderate earthquake there could "
    "have gone unseen."
)
_RESTLESS = (
    "The ionosphere was restless before the event, so only a strong disturbance would have been "
    "told from its own waves."
)
_ON_EDGE = (
    "The search ends at the edge of its grid, so the source may lie outside it. "
    "Move the centre or enlarge the grid."
)


def _conditions(indices: Indices) -> Iterator[str]:
    if indices.assumption:
        yield indices.assumption
    if indices.stormy:
        yield indices.storm_warning


def _joint_doubts(result: Examination, first_grid: Grid | None) -> Iterator[str]:
    place = result.posterior.place
    if first_grid and not first_grid.is_interior(place):
        yield (
            f"The source is {distance_km(*first_grid.centre, *place):.0f} km from the given "
            "place, outside the first grid. The grid was moved to follow it."
        )
    if result.posterior.is_cut:
        yield "The 95 % region runs past the widest grid, so the place is barely known."
    if result.azimuthal_gap_deg > ONE_SIDED_DEG:
        yield (
            "The pulse was seen on one side of the source only, so its distance trades off "
            "against onset and sound speed."
        )


def warm_up() -> None:
    """Load the media libraries and the compiled kernels, for a process that will fork."""
    origin, time_s = np.datetime64("2020-01-01", "ns"), np.arange(-900.0, 1800.0, 30.0)
    names = np.repeat([f"{number:04d}" for number in range(MOST_STATIONS + 1)], len(time_s))
    time_s, flat = np.resize(time_s, len(names)), np.zeros(len(names))
    ids = origin + duration(time_s), names, np.full(len(names), "G01"), flat.astype(int)
    table = TecTable(*ids, np.sin(time_s), flat, flat + 60, flat, flat, flat, flat)
    at_given_time(table, origin, (0.0, 0.0), WaveformSettings(), silent)
