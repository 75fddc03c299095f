"""An earthquake's TEC at its physical size, by the forward model that the size is fitted with.

That model is solved for the first 24 minutes. Beyond them the TEC is continued as a fading
resonance, which is smooth but no solution.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtri

from locator.gnss.sphere import to_plane_km
from locator.ocean.uplift import uplifts_of
from locator.physics.faults import Subfaults, moment_magnitude
from locator.physics.media import Media
from locator.rupture import priors
from locator.rupture.forward import PATCH_KM, PatchResponses, air_responses
from locator.rupture.likelihood import LAST_S, SAMPLE_TIME_S
from locator.series.places import Place
from locator.tec.series import Series

_SERIES_AT_ONCE = 32
_MODELLED_MAGNITUDES = 6.6, 8.5, 9.4
"""Within the priors: the least, and the greatest in the crust and on a slab."""
_FAINT = 0.03
"""Of the greatest uplift. Where the ground moves less, it is not followed."""
_RESONANCE_S, _FADING_S, _RECOVERY_S = 250.0, 400.0, 1800.0


@dataclass(frozen=True, eq=False)
class UpliftSource:
    """An earthquake that moves the ground within ``radius_km`` of ``centre``.

    ``raised_km3`` is the volume that it raises, and ``radiate`` turns the responses of the patches
    about ``centre`` into its TEC, by the gas solver's times and series.
    """

    centre: Place
    radius_km: float
    raised_km3: float
    radiate: Callable[[PatchResponses], np.ndarray]

    @classmethod
    def of_magnitude(
        cls, place: Place, magnitude: float, kind: str = "thrust", strike_deg: float | None = None
    ) -> Self:
        """The usual fault of that size and ``kind``, which starts at ``place`` and lies about it.

        A thrust behind a trench lies on the slab, unless its strike is given. Any other fault runs
        along the nearest plate boundary.
        """
        prior, normals = priors.Prior(place, 0.0), np.zeros((1, len(priors.UNKNOWNS)))
        number = [each.name for each in priors.KINDS].index(kind)
        slab = np.exp(prior.log_share(np.array([priors.MEGATHRUST]), normals)).item()
        on_slab = number == priors.THRUST and strike_deg is None and slab > 0.3
        number = priors.MEGATHRUST if on_slab else number
        within = np.clip(magnitude, _MODELLED_MAGNITUDES[0], _MODELLED_MAGNITUDES[1 + on_slab])
        least, greatest = 6.5, priors.KINDS[number].greatest_magnitude
        normals[0, priors.UNKNOWNS.index("magnitude")] = ndtri(
            (within - least) / (greatest - least)
        )
        if not on_slab:  # The middle of the prior runs across the boundary.
            normals[0, priors.UNKNOWNS.index("strike")] = ndtri(0.75)
        faults = prior.trials(np.array([number]), normals).faults
        scale = 10 ** (0.5 * (magnitude - within))
        faults = replace(
            faults,
            length_km=faults.length_km * scale,
            width_km=faults.width_km * scale,
            slip_m=faults.slip_m * scale,
            strike_deg=faults.strike_deg if strike_deg is None else np.array([float(strike_deg)]),
        )
        return cls.of_trial(
            place, faults, priors.usual_sound(np.zeros(1, complex), faults.magnitude)
        )

    @classmethod
    def of_trial(cls, centre: Place, faults: priors.Faults, sound: priors.Sound) -> Self:
        """One fault, on the plane about ``centre``."""
        radius_km = abs(faults.centre + sound.drift) + np.hypot(*faults.reach_km) + PATCH_KM
        raised_km3 = float(np.maximum(faults.volumes_km3, 0).sum())
        return cls(centre, radius_km.item(), raised_km3, lambda of: of.of_faults(faults, sound)[0])

    @classmethod
    def of_slip(cls, subfaults: Subfaults, epicentre: Place) -> Self:
        """A slip model, whose rupture spreads from ``epicentre`` at the usual speed."""
        uplifts = uplifts_of([subfaults])
        centre, uplift_m = uplifts.centre(), uplifts.uplift_m[0].ravel()
        grid = np.meshgrid(uplifts.latitudes, uplifts.longitudes, indexing="ij")
        east, north = to_plane_km(centre, *grid)
        areas_km2 = np.gradient(east, axis=1) * np.gradient(north, axis=0)
        areas_km2 -= np.gradient(east, axis=0) * np.gradient(north, axis=1)
        places, volumes_km3 = (north + 1j * east).ravel(), uplift_m * areas_km2.ravel() / 1000
        radius_km = abs(places[abs(uplift_m) > _FAINT * abs(uplift_m).max()]).max() + PATCH_KM
        east, north = to_plane_km(centre, *epicentre)
        magnitude = moment_magnitude([subfaults.moment_n_m])
        sound = priors.usual_sound(np.array([north + 1j * east]), magnitude)
        raised_km3 = float(np.maximum(volumes_km3, 0).sum())
        return cls(
            centre,
            float(radius_km),
            raised_km3,
            lambda of: of.of_uplift(places, volumes_km3, sound)[0],
        )

    def tec(self, all_series: Sequence[Series], media: Media) -> Iterator[np.ndarray]:
        """The slant TEC, in TECU and unfiltered, that it adds at each series' times."""
        air = air_responses(media)
        for first in range(0, len(all_series), _SERIES_AT_ONCE):
            some = all_series[first : first + _SERIES_AT_ONCE]
            solved = self.radiate(PatchResponses.around(self.centre, self.radius_km, air, some))
            yield from map(at_any_time, solved.T, (each.time_s for each in some))


def at_any_time(solved: np.ndarray, time_s: np.ndarray) -> np.ndarray:
    """TEC that is given at the gas solver's times, continued with no step in it or in its rate."""
    solved = solved[: len(SAMPLE_TIME_S)].astype(float) - solved[0]
    spline = CubicSpline(SAMPLE_TIME_S, solved, bc_type=("clamped", "not-a-knot"))
    level = solved[SAMPLE_TIME_S > LAST_S - _RESONANCE_S].mean()
    after_s, turn = np.maximum(time_s - LAST_S, 0), 2 * np.pi / _RESONANCE_S
    cosine = solved[-1] - level
    sine = (spline(LAST_S, 1) + cosine / _FADING_S) / turn
    swing = cosine * np.cos(turn * after_s) + sine * np.sin(turn * after_s)
    later = level * np.exp(-((after_s / _RECOVERY_S) ** 2)) + swing * np.exp(-after_s / _FADING_S)
    return np.where(after_s > 0, later, spline(time_s.clip(SAMPLE_TIME_S[0], LAST_S)))
