"""Coherent stacking, for the command and the worker."""

from collections.abc import Iterator
from typing import Any

from locator.core.progress import Progress
from locator.pipeline.inputs import Inputs
from locator.pipeline.waveform import locate
from locator.pipeline.wording import source_lines
from locator.series.solution import Solution
from locator.stacking.settings import StackingSettings
from locator.stacking.wavefront import compile_kernels


def solve(inputs: Inputs, settings: StackingSettings, progress: Progress) -> Solution:
    table, time, near = inputs.table, inputs.origin, inputs.near
    return locate(table, time, near, method="stacking", settings=settings, progress=progress)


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
