"""What is believed about the fault and its sound before the data are seen.

The same for every event. A trial is a kind of fault and a row of standard normal numbers, one for
each name in ``UNKNOWNS``. This module turns those numbers into kilometres and seconds.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit, ndtr

from locator.physics.faults import RIGIDITY_PA, moment_n_m
from locator.physics.plate_boundaries import Boundaries
from locator.rupture.forward import Sound
from locator.rupture.geometry import BURIALS, DIPS_DEG, Faults, snapped

UNKNOWNS = (
    *("north", "east", "magnitude", "length", "width", "strike", "dip", "rake", "depth"),
    *("along", "down", "speed", "onset", "lead", "shaking", "gain", "slowness"),
    *("drift_north", "drift_east", "coherence", "surface_waves"),
)


class Kind(NamedTuple):
    """``length`` and ``width`` are a and b of log₁₀ km = a + b Mw, from Blaser et al. (2010)."""

    name: str
    share: float
    greatest_magnitude: float
    length: tuple[float, float]
    width: tuple[float, float]
    dips_deg: tuple[float, float]
    rakes_deg: tuple[float, ...]


_THRUST = (-2.37, 0.57), (-1.86, 0.46)
KINDS = (
    Kind("megathrust", 0.0, 9.5, *_THRUST, (8, 24), (90,)),
    Kind("thrust", 0.45, 8.6, *_THRUST, (8, 60), (90,)),
    Kind("normal", 0.25, 8.6, (-1.91, 0.52), (-1.20, 0.36), (35, 70), (-90,)),
    Kind(
        "strike-slip", 0.3, 8.7, (-2.69, 0.64), (-1.12, 0.33), (65, 90), (20, 0, -20, 160, 180, 200)
    ),
)
"""The shares are of what the megathrust leaves."""
MEGATHRUST, THRUST, NORMAL, STRIKE_SLIP = range(4)
_ON_THE_SLAB = 0.8
"""The megathrust's share, from the trench to ``_FOREARC_KM`` behind it."""
_FOREARC_KM = 240.0
_LEAST_MAGNITUDE = 6.5
_SCALING_SIGMA = 0.18
"""Of log₁₀ of the length and of the width."""
_WIDEST_KM, _LONGEST_KM = 230.0, 1500.0
_LOCKED_DEPTH_KM = 55.0
"""Below this a slab creeps, and no fault of any kind breaks."""

_DENSITY_SIGMA = 0.3
"""Of the logarithm of the day's electron density over the IRI's."""
_DRIFT_KM = 16.0
_ONSET_SIGMA_S = 18.0
"""With the error of the sound's climb."""
SHOCKS_EARLY_S = 25.0


def usual_sound(hypocentre: np.ndarray, magnitude: np.ndarray) -> Sound:
    """With every unknown at its prior's middle."""
    return _sound(hypocentre, magnitude, dict.fromkeys(UNKNOWNS, np.zeros(len(hypocentre))), 0.0)


def _sound(
    hypocentre: np.ndarray,
    magnitude: np.ndarray,
    normal: dict[str, np.ndarray],
    time_sigma_s: float,
) -> Sound:
    onset_s = np.hypot(_ONSET_SIGMA_S, time_sigma_s) * normal["onset"]
    return Sound(
        hypocentre=hypocentre,
        speed_km_s=2.3 * np.exp(0.2 * normal["speed"]),
        onset_s=onset_s - SHOCKS_EARLY_S * greatness(magnitude),
        lead_s=25 * normal["lead"] - 5,
        shaking=1.15 * np.exp(0.4 * normal["shaking"]),
        gain=np.exp(_DENSITY_SIGMA * normal["gain"]),
        drift=_DRIFT_KM * (normal["drift_north"] + 1j * normal["drift_east"]),
        slowness=0.04 * normal["slowness"] - 0.01,
    )


def greatness(magnitude: np.ndarray) -> np.ndarray:
    """From 0 to 1 about Mw 8.6, where the whole wave becomes a train of shocks.

    Those arrive early, and the sum of patches describes them less well.
    """
    return expit((magnitude - 8.6) / 0.25)


def with_uneven_slip(
    faults: Faults, hypocentre_sigma_km: float, random: np.random.Generator
) -> Faults:
    """The faults that the fitted ones stand for.

    Real slip is uneven and has long tails, so its uplift is longer than that of the smooth fault
    which sounds like it, and has its centre elsewhere. The moment stays.
    """
    great = greatness(faults.magnitude)
    along, across, stretch = random.standard_normal((3, len(great)))
    # Without an epicentre, little tells the wind's drift from the place.
    least_km = max(6.0, hypocentre_sigma_km / 4)
    along *= np.hypot(least_km, (0.06 + 0.11 * great) * faults.length_km)
    across *= np.hypot(least_km, (0.06 + 0.14 * great) * faults.width_km)
    stretch = 1.15 * np.exp(0.2 * stretch)
    return replace(
        faults,
        centre=faults.place(along[:, None], across[:, None])[:, 0],
        length_km=faults.length_km * stretch,
        slip_m=faults.slip_m / stretch,
    )


class Trials(NamedTuple):
    """``coherence`` is the correlation of the real signal with the model's.

    ``surface_waves_m_s`` is the RMS speed at which their sound moves electrons off a line of sight.
    """

    faults: Faults
    sound: Sound
    coherence: np.ndarray
    surface_waves_m_s: np.ndarray

    def part(self, some: np.ndarray | slice) -> "Trials":
        sound = Sound(*(each[some] for each in self.sound))
        return Trials(self.faults[some], sound, self.coherence[some], self.surface_waves_m_s[some])


@dataclass(frozen=True, eq=False)
class Prior:
    """The hypocentre lies about ``centre``, which is also that of the plane.

    Its error has heavy tails: one time in seven it is over 3.3 σ, and one in ninety over 7.5 σ.
    """

    centre: tuple[float, float]
    hypocentre_sigma_km: float
    time_sigma_s: float = 0.0

    def log_share(self, kind: np.ndarray, normals: np.ndarray) -> np.ndarray:
        """Of each trial's kind of fault, given where its hypocentre is."""
        behind_km = self.trenches.nearest(self._hypocentre(normals))[1].clip(-2000, 2000)
        slab = log_expit((behind_km + 10) / 10) + log_expit((_FOREARC_KM - behind_km) / 25)
        slab += np.log(_ON_THE_SLAB)
        others = np.array([each.share for each in KINDS])[kind] * (1 - np.exp(slab))
        return np.log(others, out=slab, where=kind != MEGATHRUST)

    def trials(self, kind: np.ndarray, normals: np.ndarray) -> Trials:
        normal = dict(zip(UNKNOWNS, normals.T, strict=True))
        hypocentre = self._hypocentre(normals)
        faults = self._faults(kind, normal, hypocentre)
        magnitude = faults.magnitude
        sound = _sound(hypocentre, magnitude, normal, self.time_sigma_s)
        coherence = 0.95 * expit(1.4 - 0.5 * greatness(magnitude) + 0.4 * normal["coherence"])
        surface_waves = 10 ** (1.2 * (magnitude - 8.1)) * np.exp(1.2 * normal["surface_waves"])
        return Trials(faults, sound, coherence, 1.5 * sound.gain * surface_waves)

    @cached_property
    def trenches(self) -> Boundaries:
        return Boundaries.around(self.centre, only_trenches=True)

    @cached_property
    def _boundaries(self) -> Boundaries:
        return Boundaries.around(self.centre, only_trenches=False)

    def _hypocentre(self, normals: np.ndarray) -> np.ndarray:
        offset = normals[:, 0] + 1j * normals[:, 1]
        return self.hypocentre_sigma_km * offset * (1 + abs(offset) ** 2 / 6)

    def _faults(
        self, kind: np.ndarray, normal: dict[str, np.ndarray], hypocentre: np.ndarray
    ) -> Faults:
        def by_kind(name: str) -> np.ndarray:
            return np.array([getattr(each, name) for each in KINDS])[kind].T

        def scaled_km(name: str, most_km: float) -> np.ndarray:
            a, b = by_kind(name)
            return np.minimum(10 ** (a + b * magnitude + _SCALING_SIGMA * normal[name]), most_km)

        even = {name: ndtr(values) for name, values in normal.items()}
        span = by_kind("greatest_magnitude") - _LEAST_MAGNITUDE
        magnitude = _LEAST_MAGNITUDE + span * even["magnitude"]
        flattest, steepest = by_kind("dips_deg")
        dip_deg = snapped(flattest + (steepest - flattest) * even["dip"], DIPS_DEG)
        dip = np.radians(dip_deg)
        rakes_deg = np.array([np.resize(each.rakes_deg, 6) for each in KINDS], float)
        length_km = scaled_km("length", _LONGEST_KM)
        width_km = np.minimum(scaled_km("width", _WIDEST_KM), 1.3 * length_km)
        width_km = np.minimum(width_km, _LOCKED_DEPTH_KM / np.sin(dip))
        # From the hypocentre to the centre. Ruptures seldom start at the very edge.
        ahead_km = 0.9 * (even["along"] - 0.5) * length_km
        aside_km = 0.9 * (even["down"] - 0.5) * width_km * np.cos(dip)

        heading = self._crustal_heading(hypocentre, even["strike"])
        centre = hypocentre + heading * (ahead_km + 1j * aside_km)
        top_km, bend = 4 * np.exp(0.9 * normal["depth"]), np.zeros(len(kind))
        if (slab := np.flatnonzero(kind == MEGATHRUST)).size and len(self.trenches.points):
            trench, (index, behind_km) = self.trenches, self.trenches.nearest(hypocentre[slab])
            locked_km = np.minimum(_LOCKED_DEPTH_KM / np.tan(dip[slab]), _WIDEST_KM)
            locked_km = np.maximum(locked_km, behind_km + 20)
            width_km[slab] = np.minimum(width_km[slab], locked_km / np.cos(dip[slab]))
            ahead, length, half_km = (
                ahead_km[slab],
                length_km[slab],
                (width_km * np.cos(dip) / 2)[slab],
            )
            along = trench.heading(index, ahead, np.maximum(0.7 * length, 200))
            from_trench_km = np.clip(behind_km + aside_km[slab], half_km, locked_km - half_km)
            centre[slab] = trench.at(index, ahead) + 1j * along * from_trench_km
            heading[slab] = along * np.exp(1j * np.radians(6) * normal["strike"][slab])
            before, after = (
                trench.heading(index, ahead + side * length / 4, np.maximum(length / 2, 200))
                for side in (-1, 1)
            )
            bend[slab] = 2 * np.angle(after / before)
            # A slab steepens, so it is flatter above the fault than along it.
            top_km[slab] = 2 + (from_trench_km - half_km) * np.tan(0.75 * dip[slab])
        burial = snapped(top_km / width_km, BURIALS)
        return Faults(
            centre=centre,
            strike_deg=np.degrees(np.angle(heading)) % 360,
            bend_deg=np.degrees(bend).clip(-70, 70),
            dip_deg=dip_deg,
            rake_deg=rakes_deg[kind, (6 * even["rake"]).astype(int).clip(max=5)],
            burial=burial,
            breaks_surface=(burial == BURIALS[0]) & (normal["depth"] < 0),
            length_km=length_km,
            width_km=width_km,
            slip_m=moment_n_m(magnitude) / (RIGIDITY_PA * 1e6 * length_km * width_km),
        )

    def _crustal_heading(self, hypocentre: np.ndarray, even: np.ndarray) -> np.ndarray:
        """Any, but near a plate boundary mostly along it, one way or the other."""
        index, away_km = self._boundaries.nearest(hypocentre)
        turn = 2 * np.pi * even + np.pi / 2
        turn -= 0.4 * np.sin(2 * turn) * np.exp(-0.5 * (away_km / 150) ** 2)
        return self._boundaries.heading(index, 0.0, 200.0) * np.exp(1j * turn)
