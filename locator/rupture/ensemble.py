"""Equally likely faults, and what they say of the uplift."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import logsumexp

from locator.core.threads import in_threads
from locator.gnss.sphere import EARTH_RADIUS_KM, bearing_deg, from_plane_km, to_plane_km
from locator.physics.relief import depth_m
from locator.rupture import priors
from locator.rupture.geometry import Faults, Footprints
from locator.rupture.priors import Prior, Trials
from locator.rupture.sampling import Sample
from locator.rupture.solution import Polarity, Rupture, UpliftMap
from locator.series.solution import Range
from locator.waveform.grid import Grid
from locator.waveform.posterior import Posterior, posterior_of

_MEMBERS = 1500
_SURE, _SURE_FACTOR = 0.97, 10.0
"""A sign is stated at this chance, if the data have also raised its odds by this factor."""
_EXTENDED_KM, _EXTENDED_KM3 = 250.0, 50.0
"""Beyond this length or volume, the first pulse's source is far from the uplift's centre."""
_MAP_SIDE = 45


@dataclass(frozen=True, eq=False)
class Ensemble:
    """``trials`` are the fitted ones, and ``faults`` the real ones that they stand for.

    Places are on the plane about ``centre``. The members are in no order.
    """

    centre: tuple[float, float]
    kind: np.ndarray
    trials: Trials
    faults: Faults
    prior_by_kind: np.ndarray

    @classmethod
    def of(cls, sample: Sample, prior: Prior) -> Self:
        random = np.random.default_rng(0)
        marks = random.permutation(np.arange(_MEMBERS) + 0.5) / _MEMBERS
        rows = np.searchsorted(np.cumsum(sample.chances), marks)
        trials = prior.trials(sample.kind[rows], sample.normals[rows])
        faults = priors.with_uneven_slip(trials.faults, prior.hypocentre_sigma_km, random)
        return cls(prior.centre, sample.kind[rows], trials, faults, sample.prior_by_kind)

    @cached_property
    def footprints(self) -> Footprints:
        return Footprints.of(self.faults)

    @property
    def by_kind(self) -> np.ndarray:
        return np.bincount(self.kind, minlength=len(priors.KINDS)) / len(self.kind)

    @property
    def is_extended(self) -> bool:
        prints = self.footprints
        return bool(
            np.mean((prints.length_km > _EXTENDED_KM) | (prints.volume_km3 > _EXTENDED_KM3)) > 0.5
        )

    @property
    def polarity(self) -> Polarity:
        """A strike-slip fault raises as much as it sinks, so it counts for neither."""
        signs: dict[Polarity, list[int]] = {
            "uplift": [priors.MEGATHRUST, priors.THRUST],
            "subsidence": [priors.NORMAL],
        }
        for name, kinds in signs.items():
            after, before = self.by_kind[kinds].sum(), self.prior_by_kind[kinds].sum()
            if after >= _SURE and after * (1 - before) >= _SURE_FACTOR * before * (1 - after):
                return name
        return "unresolved"

    @property
    def strike_deg(self) -> float | None:
        """The azimuth of the uplift's long axis, from 0 to 180°, if its σ is under about 20°."""
        prints = self.footprints
        mean = np.exp(2j * np.radians(self._azimuths(prints.centre, self.faults.strike_deg))).mean()
        return float(np.degrees(np.angle(mean)) / 2 % 180) if abs(mean) > 0.78 else None

    @property
    def sea_shares(self) -> np.ndarray:
        """Of each fault's volume."""
        at_sea = depth_m(*self.degrees(self.footprints.places)) > 0
        return (self.footprints.shares * at_sea).sum(axis=1)

    @property
    def durations_s(self) -> np.ndarray:
        """Until the rupture reaches its further end."""
        fitted, sound = self.trials.faults, self.trials.sound
        ends = fitted.place(fitted.length_km[:, None] * [-0.5, 0.5], 0.0)
        return abs(ends - sound.hypocentre[:, None]).max(axis=1) / sound.speed_km_s

    @cached_property
    def posterior(self) -> Posterior:
        """Of the uplift's centre: the members, each blurred by a third of their spread."""
        centres = self.footprints.centre
        middle = np.median(centres.real) + 1j * np.median(centres.imag)
        grid = self._grid(middle, 1.5 * np.quantile(abs(centres - middle), 0.98) + 20, 41)
        east, north = to_plane_km(self.centre, *grid.nodes)
        points = np.array([centres.real, centres.imag])
        core = abs(centres - middle) < np.quantile(abs(centres - middle), 0.9)
        spacing_km = np.radians(grid.latitude_step) * EARTH_RADIUS_KM
        blur = np.cov(points[:, core]) / 9 + (0.7 * spacing_km) ** 2 * np.eye(2)
        white = np.linalg.cholesky(np.linalg.inv(blur)).T
        nodes, points = (white @ [north, east]).T, white @ points
        squares = (nodes**2).sum(axis=1)[:, None] + (points**2).sum(axis=0) - 2 * nodes @ points
        log_density = logsumexp(-squares / 2, axis=1)
        log_density = np.logaddexp(log_density, log_density.max() - 20)
        return posterior_of(grid, log_density, drift_km2=np.zeros((2, 2)))

    def ruptures(self, faults: Faults, members: np.ndarray) -> tuple[Rupture, ...]:
        """Those ``members`` of ``faults``, which are this ensemble's real or fitted ones."""
        some = faults[members]
        prints = Footprints.of(some)
        latitude, longitude = self.degrees(some.centre)
        columns = {
            "kind": np.array([each.name for each in priors.KINDS])[self.kind[members]],
            "latitude": latitude,
            "longitude": longitude,
            "depth_km": some.width_km * (some.burial + np.sin(np.radians(some.dip_deg)) / 2),
            "strike_deg": self._azimuths(some.centre, some.strike_deg),
            "volume_km3": np.where(prints.rises, 1, -1) * prints.volume_km3,
        }
        for name in ("bend_deg", "dip_deg", "rake_deg", "length_km", "width_km", "slip_m"):
            columns[name] = getattr(some, name)
        columns["breaks_surface"] = some.breaks_surface
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        return tuple(Rupture(**dict(zip(columns, row, strict=True))) for row in rows)

    def spanning(self, count: int) -> np.ndarray:
        """That many members, at even steps in the rank of their volume."""
        ranks = ((np.arange(count) + 0.5) / count * len(self.kind)).astype(int)
        return np.argsort(self.footprints.volume_km3)[ranks]

    def uplift_map(self, ruptures: tuple[Rupture, ...]) -> UpliftMap:
        middle = self.footprints.centre.mean()
        reach_km = np.median(abs(self.faults.centre - middle) + np.maximum(*self.faults.reach_km))
        grid = self._grid(middle, 1.1 * reach_km, _MAP_SIDE)
        places = grid.latitudes[:, None], grid.longitudes
        fields = np.array(
            list(in_threads(lambda each: each.subfaults().uplift_m(*places), ruptures))
        )
        median, low, high = np.quantile(fields, [0.5, 0.025, 0.975], axis=0).round(3)
        agreement = (fields * median > 0).mean(axis=0).round(2)
        return UpliftMap(grid.latitudes, grid.longitudes, median, low, high, agreement)

    def degrees(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return from_plane_km(self.centre, places.imag, places.real)

    def _azimuths(self, places: np.ndarray, on_plane_deg: np.ndarray) -> np.ndarray:
        ahead = places + np.exp(1j * np.radians(on_plane_deg))
        return bearing_deg(*self.degrees(places), *self.degrees(ahead))

    def _grid(self, middle: complex, reach_km: float, side: int) -> Grid:
        """Square in kilometres."""
        latitude, longitude = map(float, from_plane_km(self.centre, middle.imag, middle.real))
        step_deg = float(np.degrees(reach_km / EARTH_RADIUS_KM) / (side // 2))
        step_deg = min(step_deg, (89 - abs(latitude)) / (side // 2))
        return Grid((latitude, longitude), step_deg, step_deg / np.cos(np.radians(latitude)), side)


def range_of(values: np.ndarray) -> Range:
    return Range(*np.quantile(values, [0.5, 0.025, 0.975]).tolist())
