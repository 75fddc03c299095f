import numpy as np
import pytest
from scipy import integrate, stats

from locator.gnss.sphere import distance_km, from_plane_km, to_plane_km
from locator.series.rates import rate_filter
from locator.series.solution import Ellipse
from locator.tec.series import Series
from locator.waveform import priors, series_likelihood
from locator.waveform.grid import Grid
from locator.waveform.misfit import envelope_scale, gaussian_fit
from locator.waveform.posterior import posterior_of

GRID = Grid.around((38.72, 43.51), 0.2, 21)
CENTRE = from_plane_km(GRID.centre, 13.0, -27.0)
ELLIPSE = Ellipse(40.0, 15.0, 120.0)


def squared_sigmas():
    offsets = np.stack(to_plane_km(GRID.centre, *GRID.nodes), axis=-1) - [13.0, -27.0]
    return ((offsets @ np.linalg.inv(ELLIPSE.covariance())) * offsets).sum(axis=1)


def axes(ellipse):
    return ellipse.semi_major_km, ellipse.semi_minor_km, ellipse.azimuth_deg


def test_a_gaussian_well_gives_back_its_centre_and_ellipse():
    place, ellipse = gaussian_fit(GRID, 0.1 - 0.06 * np.exp(-0.5 * squared_sigmas()))
    assert distance_km(*place, *CENTRE) < 0.1
    assert axes(ellipse) == pytest.approx(axes(ELLIPSE), abs=0.1)


def test_a_gaussian_posterior_is_found_between_the_nodes_and_widened_by_the_drift():
    posterior = posterior_of(GRID, -0.5 * squared_sigmas())
    assert distance_km(*posterior.place, *CENTRE) < 1
    widened = np.hypot(40, priors.DRIFT_KM), np.hypot(15, priors.DRIFT_KM), 120
    assert axes(posterior.ellipse) == pytest.approx(widened, abs=1)


def test_envelope_scaling_ignores_phase_and_sign():
    time_s = np.arange(-900.0, 2100.0, 15.0)
    wave = np.exp(-(((time_s - 1000) / 250) ** 2) + 8e-3j * np.pi * time_s)
    series = Series("TEST", "G01", 0, 0, time_s, -3 * wave.imag, *[0 * time_s] * 3)
    assert envelope_scale(series, wave.real, (2, 8)) == pytest.approx(3, rel=0.01)


def test_the_filters_gain_is_its_bandwidth_over_the_nyquist_frequency():
    # A second-order Butterworth passes as much noise as a box π / (2√2) times its width.
    assert rate_filter((2.0, 8.0)).gain == pytest.approx(6 / 50 * np.pi / 8**0.5, rel=0.03)


@pytest.mark.parametrize(("score", "log_size"), [(-2.0, 0.0), (0.5, -3.0), (4.0, 1.0), (6.0, 3.0)])
def test_the_table_of_size_integrals_matches_quadrature(score, log_size):
    prior = stats.lognorm(priors.AMPLITUDE_SCATTER, scale=np.exp(log_size))
    exact = integrate.quad(
        lambda x: np.exp(score * x - x * x / 2) * prior.pdf(x), 0, 30, points=[0.1]
    )
    tabulated = series_likelihood._size_integrals()[
        round((score + 12) * 20), 0, round(log_size + 20)
    ]
    assert tabulated * np.exp(max(score, 0) ** 2 / 2) == pytest.approx(exact[0], rel=1e-3)
