"""The compiled likelihood beside the plain one that defines it, on Illapel's series."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from locator.physics.forward import Pulse
from locator.series.prepared import FIT_TIME_S
from locator.waveform import likelihood as plain
from locator.waveform import priors
from locator.waveform.joint_likelihood import JointLikelihood
from locator.waveform.search import model_for
from locator.waveform.series_likelihood import likelihood_of
from locator.waveform.wind import fit_wind
from scenes.cases import DEFAULTS
from scenes.earthquakes import EVENTS

EVENT = EVENTS["illapel"]
CENTRE = EVENT.centroid
PULSE = Pulse(0.05, onset_s=33.0, speed_factor=1.02)


@pytest.fixture(scope="module")
def model():
    return model_for(CENTRE, EVENT.origin, DEFAULTS)


def fast_templates(fast, data, source):
    """So that the sums can be compared closely, apart from the templates."""
    rates, arrivals = fast._templates(data, fast.point_sources(*np.array(source)[:, None]))
    return rates[0].astype(float), 100 + 20 * np.rint(arrivals[0])


def plain_series(fast, data, source):
    templates = fast_templates(fast, data, source)
    direct = plain.direct_bayes_factor(data, *templates, fast.model, fast.pulse, fast.timings)
    return plain.series_bayes_factor(data, direct, fast.model, CENTRE, fast.timings), direct


def test_any_pulse(prepared):
    for each in prepared:
        fast = likelihood_of(each)
        expected = plain.any_pulse_bayes_factor(each) / np.exp(fast.log_unit)
        assert fast.by_start == pytest.approx(expected, rel=0.03, abs=1e-9)


@pytest.mark.parametrize("until_s", [np.inf, 700, 450])
def test_the_kernels_on_the_same_templates(prepared, model, until_s):
    cut = [replace(p, effective_dof=p.effective_dof * (until_s >= FIT_TIME_S)) for p in prepared]
    fast, source = (
        JointLikelihood(model, CENTRE, PULSE, priors.Timings.doubting(0.0)),
        (-31.1, -72.2),
    )
    expected = sum(fast.weight_of(p) * np.log(plain_series(fast, p, source)[0]) for p in cut)
    assert np.ptp(expected) > 1
    [found] = fast.log_bayes(cut, fast.point_sources(*np.array(source)[:, None]))
    assert found == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("source", [(-31.1, -72.2), (-29.9, -70.8)])
def test_the_whole_likelihood_from_the_forward_model_on(prepared, model, source):
    """The fast templates are widened by a matrix on a coarser step, so they differ a little."""
    timings = priors.Timings.doubting(0.0)
    fast = JointLikelihood(model, CENTRE, PULSE, timings)
    expected = plain.log_bayes_factor(prepared, source, model, CENTRE, PULSE, timings)
    [found] = fast.log_bayes(prepared, fast.point_sources(*np.array(source)[:, None]))
    assert np.ptp(expected) > 3
    assert np.sqrt(np.mean((found - expected) ** 2)) < 0.1
    assert found.max() == pytest.approx(expected.max(), abs=0.3)


def test_the_chance_of_a_direct_pulse_is_its_share_of_the_likelihood(prepared, model):
    pulse = Pulse(priors.BROADENINGS[2], onset_s=33.0, amplitude=priors.AMPLITUDES[4])
    fast, shares = JointLikelihood(model, CENTRE, pulse, priors.Timings.of(pulse)), []
    for each in prepared:
        whole, direct = plain_series(fast, each, CENTRE)
        others = plain.series_bayes_factor(each, 0 * direct, model, CENTRE, fast.timings)
        shares.append(1 - (others / whole)[2, 0, 4])
    assert np.ptp(shares) > 0.3
    assert fit_wind(fast, prepared)[1] == pytest.approx(shares, abs=0.02)


def test_without_model_error_the_best_fit_is_a_ratio_of_student_densities(prepared, monkeypatch):
    """SciPy's multivariate t is the authority, for samples that are each worth one value."""
    monkeypatch.setattr(priors, "MISFIT_AND_CODA", ((0.0, 0.0),))
    monkeypatch.setattr(priors, "PULSE_ENERGY", (0.0, 1.0))
    monkeypatch.setattr(priors, "AMPLITUDE_SCATTER", 3.0)
    count = len(FIT_TIME_S)
    template = np.exp(-(((np.arange(count) - 60) / 5) ** 2))
    rate = 3 * template + np.random.default_rng(0).normal(size=count)
    data = replace(prepared[0], rate=rate, effective_dof=np.ones(count), noise_rate=1.0)
    student = stats.multivariate_t(np.zeros(count), df=data.prior_dof)
    sizes = np.linspace(0.01, 8, 800)
    ratio = np.exp(student.logpdf(rate - sizes[:, None] * template) - student.logpdf(rate))
    expected = np.trapezoid(ratio * stats.lognorm(3.0, scale=2.0).pdf(sizes), sizes)
    [[found]] = plain.waveform_bayes_factor(data, template, np.array([0]), np.array([2.0]))
    assert found == pytest.approx(expected, rel=0.03)
