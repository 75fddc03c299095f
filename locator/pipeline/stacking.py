"""Coherent stacking, for the command and the worker."""

from collections.abc import Iterator
from typing import Any

from locator.core.progress import Progress, share_of
from locator.pipeline.inputs import Inputs
from locator.pipeline.sky import pierce_points_of
from locator.pipeline.wording import source_lines
from locator.series.solution import Solution
from locator.stacking.search import stack_series
from locator.stacking.settings import StackingSettings
from locator.stacking.wavefront import compile_kernels
from locator.waveform.settings import WaveformSettings


def solve(inputs: Inputs, settings: StackingSettings, progress: Progress) -> Solution:
    if inputs.time is None:
        inputs.locate(WaveformSettings.from_shared(settings), share_of(progress, 0.0, 0.5))
        progress = share_of(progress, 0.5, 1.0)
    return stack_series(inputs.table, inputs.origin, inputs.near, settings, progress)


pierce_points = pierce_points_of


def warm_up() -> None:
    compile_kernels()


def describe(summary: dict[str, Any]) -> Iterator[str]:
    if summary["verdict"] == "unconstrained":
        yield "The source is not constrained."
        return
    yield from source_lines(summary)
    if summary["detected"]:
        wave = "{speed_m_s:.0f} m/s from a height of {height_km:.0f} km; C = {criterion:.2f}"
        yield "Wave     " + wave.format(**summary)
