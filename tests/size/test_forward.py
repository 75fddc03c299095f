"""The sum of patches, against its plain form, a three-dimensional solver and real data."""

import numpy as np
import pytest

from locator.physics.gas.electrons import TIME_S
from locator.rupture import forward, priors
from locator.rupture.geometry import NEAR, Footprints
from scenes.ruptures import forward_agreement, real, replayed


@pytest.mark.parametrize("name", ["tokachi-2003", "kuril-2007"])
def test_with_nothing_fitted_it_gives_the_solvers_tec(data, name):
    correlation, ratio = forward_agreement(replayed()[name])
    assert correlation > 0.45 and 0.4 < ratio < 2.5


def test_illapels_published_slip_gives_its_real_tec(data):
    correlation, ratio = forward_agreement(real()[0])
    assert correlation > 0.45 and 0.5 < ratio < 2


def test_the_kernels_give_the_plain_sum_of_delayed_responses():
    side, random = 41, np.random.default_rng(0)
    steps = forward.PATCH_KM * (np.arange(side) - side // 2)
    patches = (steps[:, None] + 1j * steps).ravel()

    def response(kind, place, time_s):
        """Smooth in place and time, and other for each kind."""
        middle_s = 900 + 0.1 * place.real + 100 * kind
        return np.exp(-(((time_s - middle_s) / 150) ** 2)) * (1 + place.imag / 1000)

    table = np.array([response(kind, patches[:, None], TIME_S) for kind in (0, 1)], np.float32)
    responses = forward.PatchResponses(
        side, table.swapaxes(0, 1)[..., None].copy(), np.array([240j]), 1e12
    )
    normals = 0.5 * random.standard_normal((2, len(priors.UNKNOWNS)))
    faults, sound, *_ = priors.Prior((38.3, 142.4), 10.0).trials(np.array([0, 2]), normals)
    cells = faults.volumes_km3.shape
    for at, fast in enumerate(responses.of_faults(faults, sound)[..., 0]):
        one = forward.Sound(*(each[at] for each in sound))
        places = Footprints.of(faults).places.reshape(cells)[at, NEAR, NEAR].ravel()[:, None]
        volumes = faults.volumes_km3[at, NEAR, NEAR].ravel()
        late_s = one.onset_s + 15 + abs(places - one.hypocentre) / one.speed_km_s
        late_s += one.slowness * np.hypot(abs(240j - faults.centre[at]), 180) / 0.75
        lasting = volumes @ response(0, places + one.drift, TIME_S - late_s + 60)
        shock = abs(volumes) @ response(1, places + one.drift, TIME_S - late_s + 12 + one.lead_s)
        plain = (lasting + one.shaking * shock) * one.gain / np.sqrt(1 + abs(volumes).sum() / 130)
        # Patches blur the border of uplift and subsidence, and the faintest are left out.
        assert np.corrcoef(fast, plain)[0, 1] > 0.985
        assert 0.7 < fast @ plain / (plain @ plain) < 1.05
