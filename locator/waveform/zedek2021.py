"""The search of Zedek et al. (2021): the node of least RMSE, with the time and the pulse fixed."""

from dataclasses import replace

import numpy as np

from locator.physics.forward import ForwardModel, Pulse
from locator.series.prepared import PreparedSeries
from locator.waveform.diagnostics import with_diagnostics
from locator.waveform.fits import Reporter, Source, azimuthal_gap_deg
from locator.waveform.grid import Grid
from locator.waveform.misfit import misfits_of
from locator.waveform.solution import Estimate, PulseEstimate, WaveformSolution


def paper_solution(
    solution: WaveformSolution,
    prepared: list[PreparedSeries],
    model: ForwardModel,
    grid: Grid,
    broadening: float,
    reporter: Reporter,
) -> WaveformSolution:
    """``solution`` with the paper's place. ``broadening`` is the pulse's width over travel time."""
    pulse, all_series = Pulse(broadening), [each.series for each in prepared]
    [misfit] = misfits_of([all_series], model, grid, pulse, reporter.band_mhz)
    source = Source(grid.node(int(misfit.combined.argmin())), pulse, model)
    series = reporter.paper_fits(prepared, source)
    solution = with_diagnostics(solution, source, prepared, series, grid)
    amplitude = Estimate(float(np.median([fit.scale or 0.0 for fit in series])))
    return replace(
        solution,
        latitude=source.place[0],
        longitude=source.place[1],
        ellipse=solution.gaussian_ellipse,
        best_node=source.place,
        pulse=PulseEstimate(Estimate(0.0), Estimate(1.0), Estimate(broadening), amplitude),
        azimuthal_gap_deg=azimuthal_gap_deg(prepared, source.place, reporter.height_km),
    )
