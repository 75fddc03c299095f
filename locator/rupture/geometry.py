"""Faults of a few unknowns, and the uplift of many of them at once.

Places on the plane are complex, north + i east in km, so that an angle is an azimuth.
"""

import math
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import Any, Self

import numpy as np

from locator.physics.faults import RIGIDITY_PA, moment_magnitude, okada

DIPS_DEG = np.array([8.0, 12.0, 17.0, 25.0, 40.0, 55.0, 70.0, 85.0])
BURIALS = np.array([0.02, 0.07, 0.18, 0.45, 1.1])
"""The depth of the top edge, over the width."""
_ASPECTS = np.array([1.0, 1.7, 3.0, 6.0])

ROWS, COLUMNS = 4, 9
ALONG, DOWN = (
    axis.ravel() for axis in np.meshgrid(*((np.arange(n) + 0.5) / n - 0.5 for n in (COLUMNS, ROWS)))
)
"""The centres of the subfaults, as shares of the fault's length and width."""

_FAR = np.array([1.5, 2.3, 4.0])
_EDGES = np.r_[-_FAR[::-1], np.linspace(-1, 1, 19), _FAR]
_MIDDLES = (_EDGES[1:] + _EDGES[:-1]) / 2
NEAR = slice(len(_FAR), -len(_FAR))
"""The cells of a fault's map within ``Faults.reach_km``. The others only add to the volume."""
_STRONG = 0.2


@dataclass(frozen=True, eq=False)
class Faults:
    """Tapered rectangles, one an element. The strike turns by ``bend_deg`` from end to end.

    The dip and the burial are among ``DIPS_DEG`` and ``BURIALS``, so that Okada's solution is
    worked out for few shapes.
    """

    centre: np.ndarray
    strike_deg: np.ndarray
    bend_deg: np.ndarray
    dip_deg: np.ndarray
    rake_deg: np.ndarray
    burial: np.ndarray
    breaks_surface: np.ndarray
    length_km: np.ndarray
    width_km: np.ndarray
    slip_m: np.ndarray

    def __getitem__(self, some: np.ndarray | slice) -> Self:
        return type(self)(*(getattr(self, each.name)[some] for each in fields(self)))

    @property
    def magnitude(self) -> np.ndarray:
        return moment_magnitude(RIGIDITY_PA * 1e6 * self.length_km * self.width_km * self.slip_m)

    def place(self, along_km: np.ndarray, across_km: np.ndarray | float) -> np.ndarray:
        """By fault and point, from km along the strike and to its right of the centre."""
        turn = (np.radians(self.bend_deg) / self.length_km)[:, None] * along_km
        strike = np.radians(self.strike_deg)[:, None]
        return self.centre[:, None] + on_fault(along_km, across_km, strike, turn)

    @cached_property
    def reach_km(self) -> tuple[np.ndarray, np.ndarray]:
        """Half the sides, along and across, of the area that moves most."""
        along, across = _reach(self.dip_deg, self.burial, self._aspect)
        return along * self.length_km / self._aspect, across * self.width_km

    @cached_property
    def volumes_km3(self) -> np.ndarray:
        """What each cell of the map rose, by fault, along the strike and across it."""
        shapes = np.c_[self.dip_deg, self.burial, self.breaks_surface, self._aspect, self.rake_deg]
        unit = np.array([_unit_volumes(*shape) for shape in shapes.tolist()])
        potency_km3 = self.length_km * self.width_km * self.slip_m / 1000
        return unit * potency_km3.astype(np.float32)[:, None, None]

    @cached_property
    def _aspect(self) -> np.ndarray:
        return snapped(self.length_km / self.width_km, _ASPECTS)


@dataclass(frozen=True, eq=False)
class Footprints:
    """What faults do to the surface. ``rises`` says whether the greatest motion is upward.

    The centre, length and width are those of the part that moved that way by over a fifth of the
    most, weighted by its motion. The length is four standard deviations.
    """

    rises: np.ndarray
    peak_m: np.ndarray
    volume_km3: np.ndarray
    centre: np.ndarray
    length_km: np.ndarray
    width_km: np.ndarray
    places: np.ndarray
    shares: np.ndarray
    """Of the volume, at each of ``places``."""

    @classmethod
    def of(cls, faults: Faults) -> Self:
        count, (along_km, across_km) = len(faults.centre), faults.reach_km
        along, across = (axis.ravel() for axis in np.meshgrid(_MIDDLES, _MIDDLES, indexing="ij"))
        places = faults.place(along_km[:, None] * along, across_km[:, None] * across)
        volumes = faults.volumes_km3.reshape(count, -1).astype(float)
        areas = np.outer(along_km * across_km, np.outer(*[np.diff(_EDGES)] * 2))
        uplift_m = 1000 * volumes / areas
        rises = uplift_m.max(axis=1) >= -uplift_m.min(axis=1)
        sign = np.where(rises, 1, -1)[:, None]
        moved, peak_m = np.maximum(sign * volumes, 0), (sign * uplift_m).max(axis=1)
        weights = moved * (sign * uplift_m > _STRONG * peak_m[:, None])
        weights /= weights.sum(axis=1, keepdims=True)
        centre = (weights * places).sum(axis=1)
        offsets = places - centre[:, None]
        spread, stretch = ((weights * each).sum(axis=1) for each in (abs(offsets) ** 2, offsets**2))
        return cls(
            rises=rises,
            peak_m=peak_m,
            volume_km3=moved.sum(axis=1),
            centre=centre,
            length_km=4 * np.sqrt((spread + abs(stretch)) / 2),
            width_km=4 * np.sqrt(np.maximum(spread - abs(stretch), 0) / 2),
            places=places,
            shares=moved / moved.sum(axis=1, keepdims=True),
        )


def on_fault(along_km: Any, across_km: Any, strike: Any, turn: Any) -> Any:
    """From a fault's centre, along an arc over which the strike turns by ``turn`` radians."""
    chord = along_km * np.sinc(turn / (2 * np.pi)) * np.exp(1j * (strike + turn / 2))
    return chord + 1j * across_km * np.exp(1j * (strike + turn))


def taper(breaks_surface: bool) -> np.ndarray:
    """The subfaults' slip over the mean. It falls as a parabola to every edge that is buried."""
    slip = (1 - 4 * ALONG**2) * (1 - ((DOWN + 0.5) if breaks_surface else 2 * DOWN) ** 2)
    return slip / slip.mean()


def snapped(values: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """The allowed values that are nearest by ratio."""
    return allowed[np.searchsorted(np.sqrt(allowed[1:] * allowed[:-1]), values)]


def _reach(
    dip_deg: np.ndarray | float, burial: np.ndarray | float, aspect: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """In widths. A steep fault may slip along its strike, with lobes that grow with its length."""
    dip = np.radians(dip_deg)
    depth = burial + np.sin(dip) / 2
    return aspect / 2 + 1.2 * depth, 0.55 * np.cos(dip) + 2.2 * depth + 0.2 * aspect * (dip > 1.1)


@cache
def _unit_volumes(
    dip_deg: float, burial: float, breaks_surface: bool, aspect: float, rake_deg: float
) -> np.ndarray:
    """Of a fault whose slip times its area is 1."""
    if rake_deg not in (0, 90):
        shape, rake = (dip_deg, burial, breaks_surface, aspect), np.radians(rake_deg)
        volumes = math.sin(rake) * _unit_volumes(*shape, 90)
        return volumes + math.cos(rake) * _unit_volumes(*shape, 0) if rake_deg != -90 else volumes
    dip, (along, across) = np.radians(dip_deg), _reach(dip_deg, burial, aspect)
    # The uplift is sharp across the strike, so each cell is sampled twice that way. Along it,
    # dip slip's is even about the centre and strike slip's is odd, so one half is enough.
    ahead_half = along * _MIDDLES[len(_MIDDLES) // 2 :]
    halves = (_MIDDLES[:, None] + np.diff(_EDGES)[:, None] * [-0.25, 0.25]).ravel()
    x, y = (axis.ravel() for axis in np.meshgrid(ahead_half, across * halves, indexing="ij"))
    uplift = np.zeros(len(x))
    for ahead, down, slip in zip(aspect * ALONG, DOWN, taper(breaks_surface), strict=True):
        depth, sides = burial + (down + 0.5) * np.sin(dip), (aspect / COLUMNS, 1 / ROWS)
        uplift += slip * okada(x - ahead, y - down * np.cos(dip), depth, dip_deg, rake_deg, *sides)
    areas = along * across * np.outer(*[np.diff(_EDGES)] * 2)
    half = uplift.reshape(len(ahead_half), -1, 2).mean(axis=2)
    whole = np.vstack([half[::-1] * (1 if rake_deg else -1), half])
    return (whole * areas / aspect).astype(np.float32)
