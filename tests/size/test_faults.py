"""The faults' geometry and prior, against Okada's solution and the slabs of Hayes et al. (2018)."""

import netCDF4
import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from locator.gnss.sphere import from_plane_km
from locator.physics.faults import moment_magnitude
from locator.rupture import priors
from locator.rupture.ensemble import Ensemble
from locator.rupture.sampling import Sample


def drawn(centre, kind, count=1500):
    """From the prior alone."""
    normals = np.random.default_rng(1).standard_normal((count, len(priors.UNKNOWNS)))
    normals[:, priors.UNKNOWNS.index("magnitude")] *= 0.3
    sample = Sample(np.full(count, kind), normals, np.full(count, 1 / count), 0.0, np.full(4, 0.25))
    return Ensemble.of(sample, priors.Prior(centre, 10.0))


@pytest.mark.parametrize("kind", range(len(priors.KINDS)))
def test_the_quick_shapes_give_what_okada_gives_for_the_subfaults(kind):
    ensemble = drawn((-21.0, -174.0), kind)
    members = ensemble.spanning(4)
    for member, rupture in zip(members, ensemble.ruptures(ensemble.faults, members), strict=True):
        steps_km = (
            np.sinh(np.linspace(-3.2, 3.2, 201)) * max(rupture.length_km, rupture.width_km) / 5
        )
        east, north = np.meshgrid(steps_km, steps_km)
        subfaults = rupture.subfaults()
        uplift_m = subfaults.uplift_m(
            *from_plane_km((rupture.latitude, rupture.longitude), east, north)
        )
        moved_m = np.maximum(np.sign(rupture.volume_km3) * uplift_m, 0)
        areas_km2 = np.outer(*[np.gradient(steps_km)] * 2)
        # The lobes of strike slip fall as 1 / r², so their volume depends on how far it is counted.
        within = 0.45 if kind == priors.STRIKE_SLIP else 0.3
        assert abs(rupture.volume_km3) == pytest.approx((moved_m * areas_km2).sum() / 1000, within)
        assert moment_magnitude(subfaults.moment_n_m) == pytest.approx(
            ensemble.faults.magnitude[member]
        )
        if kind != priors.STRIKE_SLIP:
            assert (rupture.volume_km3 < 0) == (kind == priors.NORMAL)
            weights = moved_m * areas_km2 * (moved_m > moved_m.max() / 5)
            centre = ensemble.faults.centre[member] + np.average(north + 1j * east, weights=weights)
            assert abs(centre - ensemble.footprints.centre[member]) < 3 + rupture.width_km / 15


@pytest.mark.parametrize(
    ("zone", "place"),
    [
        ("kur", (38.3, 142.4)),
        ("sam", (-36.1, -72.9)),
        ("sum", (2.1, 97.1)),
        ("alu", (55.4, -157.9)),
        ("cam", (16.5, -98.2)),
        ("van", (-13.0, 166.5)),
        ("ker", (-29.7, -177.3)),
    ],
)
def test_a_megathrust_lies_along_the_slab(data, zone, place):
    def slab(name):
        (path,) = (data / "tsunami" / "slab2").glob(f"{zone}_slab2_{name}_*")
        with netCDF4.Dataset(path) as grid:
            values = grid["z"][:].filled(np.nan)
            at = RegularGridInterpolator((grid["y"][:], grid["x"][:]), values, "nearest")
            around = np.linspace(-0.7, 0.7, 9)
            return at((place[0] + around[:, None], place[1] % 360 + around))

    faults = drawn(place, priors.MEGATHRUST, 300).faults
    strike = np.exp(1j * np.radians(faults.strike_deg)).mean()
    assert abs(np.angle(strike / np.nanmean(np.exp(1j * np.radians(slab("str")))), deg=True)) < 20
    assert faults.dip_deg.min() < slab("dip")[4, 4] < 1.5 * faults.dip_deg.max()


@pytest.mark.parametrize(
    ("place", "share"), [((38.3, 142.4), 0.8), ((38.0, 146.0), 0.0), ((38.7, 43.5), 0.0)]
)
def test_the_slab_is_likeliest_only_behind_a_trench_and_never_certain(place, share):
    kinds = np.arange(len(priors.KINDS))
    chances = np.exp(priors.Prior(place, 10.0).log_share(kinds, np.zeros((len(kinds), 2))))
    assert chances.sum() == pytest.approx(1)
    assert chances[priors.MEGATHRUST] == pytest.approx(share, abs=0.05)
    assert chances[1:].min() > 0.04


def test_far_from_every_plate_boundary_there_are_still_faults():
    ensemble = drawn((62.0, 70.0), priors.THRUST)
    assert np.isfinite(ensemble.footprints.centre).all() and ensemble.strike_deg is None
    assert np.median(ensemble.sea_shares) == 0
