"""The waveform search from end to end: find the source, describe it, and warn."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.core.timescales import duration
from locator.detection.conditions import noisiness
from locator.detection.grading import ONE_SIDED_DEG, grade_of
from locator.gnss.sphere import distance_km
from locator.physics.indices import Indices, indices_for
from locator.pipeline import origin_time
from locator.pipeline.finding import find_source
from locator.pipeline.inputs import Inputs
from locator.series.neighbours import MOST_STATIONS
from locator.series.places import place_notices
from locator.series.selection import SeriesSelection
from locator.tec.table import TecTable
from locator.waveform import priors
from locator.waveform.grid import Grid
from locator.waveform.joint import joint_solution
from locator.waveform.search import TrialSolution, grid_for, model_for
from locator.waveform.settings import PAPER, WaveformSettings
from locator.waveform.solution import TimeCheck, WaveformSolution
from locator.waveform.zedek2021 import paper_solution


def search_waveforms(
    inputs: Inputs, settings: WaveformSettings, progress: Progress = silent
) -> WaveformSolution:
    """Locate the source at about the inputs' time and place, or else the strongest in the data."""
    time, near = inputs.time, inputs.near
    first_grid = grid_for(near, settings) if near else None
    progress(0.0, "Reading the files")
    finding = find_source(inputs, settings, share_of(progress, 0.05, 0.65))
    trial, detected = finding.candidate.trial, finding.detected
    origin, height_km, centre = trial.origin, trial.height_km, near or trial.near
    check = origin_time.time_check(trial, time, settings.time_sigma_s) if detected else None
    notices = (*_disagreements(trial, check, near), *finding.notices)

    by_paper = detected and settings.preset == PAPER
    if by_paper:
        if notices or not near:  # The paper's search has no other way to a source that lies off.
            centre = trial.place
        selection = trial.selection.within(priors.PAPER_REACH_KM, centre, height_km)
    elif detected:
        selection = trial.in_range
    else:
        selection = trial.selection.within(priors.REACH_KM, trial.near, height_km)
    if not selection.used:
        series, reason = selection.left_out[-1]
        raise InputError(
            f"No series is near enough. {series.name}: {reason}",
            "Check the place, or give nearer stations. "
            f"The joint recipe reaches {priors.REACH_KM:.0f} km.",
        )

    reporter = trial.reporter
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
        detection=finding.candidate.detection,
        series=tuple(reporter.left_out(selection.left_out)),
        time_check=check,
        impostor=finding.alternative,
        notices=notices,
        stations=trial.network.stations,
    )
    if not detected:
        solution = replace(found, series=(*reporter.used(selection.used), *found.series))
        nearest_km = min(each.line_of_sight.range_km(centre, height_km) for each in selection.used)
        doubts = [_OUT_OF_RANGE] if near and nearest_km > 300 else []
        if noisiness(trial.selection.used) > 1 / 3:
            doubts.append(_DISTURBED)
    elif by_paper:
        grid, model = grid_for(centre, settings), model_for(centre, origin, settings)
        solution = paper_solution(found, selection.used, model, grid, settings.broadening, reporter)
        doubts = [] if grid.is_interior(solution.best_node or centre) else [_ON_EDGE]
    else:
        progress(0.75, "Mapping the misfit and the resolution")
        found = replace(found, grade=grade_of(finding.candidate, trial.posterior))
        solution = joint_solution(found, trial, trial.posterior)
        doubts = list(_joint_doubts(trial, None if notices else first_grid))
    return replace(solution, warnings=(*solution.warnings, *doubts))


def _disagreements(
    trial: TrialSolution, check: TimeCheck | None, near: tuple[float, float] | None
) -> Iterator[str]:
    if check and check.verdict == "overruled":
        yield origin_time.overruled_notice(check.shift_s or 0.0, trial.origin, trial.place[1])
    if check and near:
        yield from place_notices(near, trial.place)


_OUT_OF_RANGE = (
    "No pierce point is within 300 km of the given place, so a moderate earthquake there could "
    "have gone unseen."
)
_DISTURBED = (
    "The ionosphere was disturbed before the event, so only a strong disturbance would have been "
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


def _joint_doubts(trial: TrialSolution, first_grid: Grid | None) -> Iterator[str]:
    place = trial.posterior.place
    if first_grid and not first_grid.is_interior(place):
        yield (
            f"The source is {distance_km(*first_grid.centre, *place):.0f} km from the given "
            "place, outside the first grid. The grid was moved to follow it."
        )
    if trial.posterior.is_cut:
        yield "The 95 % region runs past the widest grid, so the place is barely known."
    if trial.azimuthal_gap_deg > ONE_SIDED_DEG:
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
    find_source(Inputs(table, origin, (0.0, 0.0)), WaveformSettings(), silent)
