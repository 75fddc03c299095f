"""The waveform search from end to end: find the source, describe it, and warn."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of, silent
from locator.core.timescales import duration
from locator.detection.grading import ONE_SIDED_DEG, PASSING_WAVE, grade_of
from locator.detection.rule import Candidate
from locator.detection.thresholds import LEAST_SCORE
from locator.gnss.sphere import distance_km
from locator.physics.indices import Indices, indices_for
from locator.pipeline import origin_time
from locator.pipeline.finding import Finding, find_source
from locator.pipeline.inputs import Inputs
from locator.series.neighbours import MOST_STATIONS
from locator.series.places import Place, place_notices
from locator.series.prepared import Selection
from locator.series.selection import SeriesSelection
from locator.tec.table import TecTable
from locator.waveform import priors
from locator.waveform.fits import Reporter
from locator.waveform.grid import Grid
from locator.waveform.joint import joint_solution
from locator.waveform.posterior import Posterior, covering
from locator.waveform.search import TrialSolution, grid_for, model_for
from locator.waveform.settings import PAPER, WaveformSettings
from locator.waveform.solution import Detection, WaveformSolution
from locator.waveform.zedek2021 import paper_solution

_ON_EDGE = (
    "The search ends at the edge of its grid, so the source may lie outside it. "
    "Move the centre or enlarge the grid."
)


def search_waveforms(
    inputs: Inputs, settings: WaveformSettings, progress: Progress = silent
) -> WaveformSolution:
    """Locate the source at about the inputs' time and place, or else the strongest in the data."""
    near = inputs.near or inputs.epicentre
    first_grid = grid_for(near, settings) if near else None
    progress(0.0, "Reading the files")
    by_paper, finding_progress = settings.preset == PAPER, share_of(progress, 0.05, 0.65)
    finding = find_source(inputs, near, settings, finding_progress, only_detect=by_paper)
    if finding.silence or not (found := finding.candidate):
        return _without_place(finding, near, settings)
    if near:
        finding = replace(
            finding, notices=(*finding.notices, *place_notices(near, found.trial.place))
        )
    progress(0.7, "Mapping the misfit and the resolution")
    is_elsewhere = any(each != PASSING_WAVE for each in finding.notices)
    if by_paper:
        # The paper's search has no other way to a source that lies off.
        centre = near if near and not is_elsewhere else found.trial.place
        return _by_paper(finding, found.trial, centre, settings)
    return _by_joint(finding, found, near, None if is_elsewhere else first_grid, settings)


def _by_joint(
    finding: Finding,
    found: Candidate,
    near: Place | None,
    first_grid: Grid | None,
    settings: WaveformSettings,
) -> WaveformSolution:
    trial, posterior, check = found.trial, found.trial.posterior, finding.time_check
    untested = check and check.verdict == "repeated"
    if untested and (free := origin_time.with_any_origin(trial, near, settings)):
        assert check and check.given is not None
        posterior = covering(posterior, free.posterior)
        notices = origin_time.assumed_notice(trial, free, check.given), *finding.notices
        finding = replace(finding, time_check=replace(check, verdict="assumed"), notices=notices)
    _refuse_empty(trial.in_range)
    solution = _unplaced(finding, trial.reporter, near or trial.near, trial.in_range, settings)
    solution = joint_solution(replace(solution, grade=grade_of(found, posterior)), trial, posterior)
    doubts = _joint_doubts(trial, posterior, first_grid)
    return replace(solution, warnings=(*solution.warnings, *doubts))


def _by_paper(
    finding: Finding, trial: TrialSolution, centre: Place, settings: WaveformSettings
) -> WaveformSolution:
    selection = trial.selection.within(priors.PAPER_REACH_KM, centre, trial.height_km)
    _refuse_empty(selection)
    grid, model = grid_for(centre, settings), model_for(centre, trial.origin, settings)
    solution = _unplaced(finding, trial.reporter, centre, selection, settings)
    solution = paper_solution(
        solution, selection.used, model, grid, settings.broadening, trial.reporter
    )
    doubts = [] if grid.is_interior(solution.best_node or centre) else [_ON_EDGE]
    return replace(solution, warnings=(*solution.warnings, *doubts))


def _without_place(
    finding: Finding, near: Place | None, settings: WaveformSettings
) -> WaveformSolution:
    if finding.candidate:
        trial = finding.candidate.trial
        centre, reporter = near or trial.near, trial.reporter
        selection = trial.selection.within(priors.REACH_KM, trial.near, trial.height_km)
    else:
        table = finding.table
        centre = near or (float(table.station_latitude[0]), float(table.station_longitude[0]))
        peak_km = model_for(centre, finding.origin, settings).media.peak_height_km
        reporter = Reporter(settings.band_mhz, settings.height_km or peak_km, {})
        selection = Selection([], list(finding.left_out))
    solution = _unplaced(finding, reporter, centre, selection, settings)
    return replace(solution, series=(*reporter.used(selection.used), *solution.series))


def _unplaced(
    finding: Finding,
    reporter: Reporter,
    centre: Place,
    selection: Selection,
    settings: WaveformSettings,
) -> WaveformSolution:
    """The fields that every answer has. Of the series, only those that were left out."""
    found, indices = finding.candidate, indices_for(finding.origin, settings.f107, settings.ap)
    unmatched = SeriesSelection(settings, finding.table).unmatched()
    return WaveformSolution(
        method="waveform",
        detected=not finding.silence,
        **(finding.silence.fields() if finding.silence else {}),
        warnings=(*finding.notices, *unmatched, *finding.table.warnings, *_conditions(indices)),
        preset=settings.preset,
        origin=finding.origin,
        near=centre,
        shell_height_km=reporter.height_km,
        indices=indices,
        # With no data, a source is as likely as a quiet day.
        detection=found.detection if found else Detection(0.0, LEAST_SCORE),
        series=tuple(reporter.left_out(selection.left_out)),
        time_check=finding.time_check,
        impostor=finding.alternative,
        notices=finding.notices,
        stations=found.trial.network.stations if found else {},
    )


def _refuse_empty(selection: Selection) -> None:
    if not selection.used:
        series, reason = selection.left_out[-1]
        raise InputError(
            f"No series is near enough. {series.name}: {reason}",
            "Check the place, or give nearer stations. "
            f"The joint recipe reaches {priors.REACH_KM:.0f} km.",
        )


def _conditions(indices: Indices) -> Iterator[str]:
    if indices.assumption:
        yield indices.assumption
    if indices.stormy:
        yield indices.storm_warning


def _joint_doubts(
    trial: TrialSolution, posterior: Posterior, first_grid: Grid | None
) -> Iterator[str]:
    place = posterior.place
    if first_grid and not first_grid.is_interior(place):
        yield (
            f"The source is {distance_km(*first_grid.centre, *place):.0f} km from the given "
            "place, outside the first grid. The grid was moved to follow it."
        )
    if posterior.is_cut or trial.posterior.is_cut:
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
    find_source(Inputs(table, origin), (0.0, 0.0), WaveformSettings(), silent)
