"""Coherent stacking, for the command and the worker."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of
from locator.pipeline.inputs import Inputs
from locator.pipeline.screening import screened
from locator.pipeline.sky import pierce_points_in
from locator.pipeline.wording import source_lines
from locator.series.sky_view import SkyView
from locator.series.traces import shell_height_km
from locator.series.window import window_around
from locator.stacking.search import stack_series
from locator.stacking.settings import StackingSettings
from locator.stacking.solution import StackingSolution
from locator.stacking.wavefront import compile_kernels


def solve(inputs: Inputs, settings: StackingSettings, progress: Progress) -> StackingSolution:
    near = inputs.near or inputs.epicentre
    screening = screened(inputs, settings, near, share_of(progress, 0.0, 0.5))
    origin, silence, notices = screening.origin, screening.silence, screening.notices
    table = inputs.table_in(window_around(origin))
    if screening.alternative and settings.stack:
        notices += (f"The series were stacked as asked, but: {screening.alternative.reason}",)
    may_locate = bool(settings.stack or not screening.alternative)
    try:
        found = stack_series(
            table, origin, near, settings, share_of(progress, 0.5, 1.0), may_locate=may_locate
        )
    except InputError:
        if silence.status != "too_early":
            raise
        found = StackingSolution(
            detected=False,
            origin=origin,
            verdict="unconstrained",
            detection_score=0.0,
            shell_height_km=shell_height_km(table, origin),
            series=(),
        )
    # Too few series for stacking says more than that the search detected nothing.
    if not found.detected and (found.status, silence.status) != ("no_coverage", "not_detected"):
        found = replace(found, **silence.fields())
    return replace(found, notices=notices, warnings=(*notices, *found.warnings))


def pierce_points(
    result: StackingSolution, inputs: Inputs, settings: StackingSettings
) -> SkyView | None:
    place = inputs.near
    if result.latitude is not None and result.longitude is not None:
        place = result.latitude, result.longitude
    table = inputs.table_in(window_around(result.origin))
    return pierce_points_in(table, result.origin, place, settings, result.shell_height_km)


def warm_up() -> None:
    compile_kernels()


def describe(summary: dict[str, Any]) -> Iterator[str]:
    yield from source_lines(summary)
    if summary["detected"]:
        wave = "{speed_m_s:.0f} m/s from a height of {height_km:.0f} km; C = {criterion:.2f}"
        yield "Wave     " + wave.format(**summary)
