"""The joint recipe's answer: place, timing and pulse together, with their posterior."""

from dataclasses import replace

from locator.waveform import priors
from locator.waveform.diagnostics import with_diagnostics
from locator.waveform.posterior import ONE_SIGMA, Posterior
from locator.waveform.search import TrialSolution
from locator.waveform.solution import WaveformSolution

_MOST_TESTED = 48
"""The RMSE maps and the resolution test take the strongest series only."""


def joint_solution(
    solution: WaveformSolution, trial: TrialSolution, posterior: Posterior
) -> WaveformSolution:
    """``solution`` with the place of a refined ``trial``, and the errors of its ``posterior``."""
    result = trial.grid_result
    # The time has been checked by now, so the tests need not doubt it again.
    timings = priors.Timings.allowing(trial.time_sigma_s)
    likelihood = replace(result.likelihood, timings=timings, location_prior=None)
    solution = with_diagnostics(
        solution,
        trial.source,
        trial.in_range.used,
        trial.fits,
        result.grid,
        likelihood,
        _MOST_TESTED,
    )
    return replace(
        solution,
        latitude=posterior.place[0],
        longitude=posterior.place[1],
        ellipse=posterior.ellipse,
        best_node=result.grid.node(int(result.node_log_bayes.argmax())),
        posterior=posterior.map,
        regions=(posterior.region(ONE_SIGMA), posterior.region(0.95)),
        region_95=posterior.extent(0.95),
        pulse=result.estimate,
        onset_sigma_s=result.estimate.onset_delay_s.sigma,
        azimuthal_gap_deg=trial.azimuthal_gap_deg,
        wind=trial.drift.wind,
    )
