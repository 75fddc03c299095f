"""What the outlook answers. Times are seconds after the origin."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from locator.ocean.film import unpacked
from locator.physics.faults import Subfaults
from locator.series.solution import Range


@dataclass(frozen=True, eq=False)
class History:
    """The median of the faults' waves, the band that holds 95 % of them, and the median fault's."""

    time_s: np.ndarray
    median_m: np.ndarray
    low_m: np.ndarray
    high_m: np.ndarray
    scenario_m: np.ndarray


@dataclass(frozen=True, eq=False)
class Gauge:
    """``crest_m`` is the sea surface's greatest height above its level before the earthquake.

    It is None without a source, and where no sea joins the gauge to the source. ``crest_after_s``
    is the time of the first crest within a fifth of that height. ``depth_m`` and ``cell_km`` are
    those of the grid there.
    """

    name: str
    latitude: float
    longitude: float
    crest_m: Range | None = None
    crest_after_s: float | None = None
    arrival_after_s: float | None = None
    depth_m: float | None = None
    cell_km: float | None = None
    history: History | None = None


@dataclass(frozen=True)
class Stretch:
    """The coast that is nearer to one town than to any other. The place is the town's.

    A quarter of its shore has more than ``height_m``, by Green's law, and a quarter has its crest
    sooner. The times are those just offshore, and ``country`` is a code of ISO 3166.
    """

    name: str
    country: str
    latitude: float
    longitude: float
    height_m: Range
    arrival_after_s: float
    crest_after_s: float
    chance_over_30_cm: float
    chance_over_1_m: float
    chance_over_3_m: float


@dataclass(frozen=True, eq=False)
class Field:
    """The median fault's waves on a map. ``greatest_m`` is NaN on land and where they do not come.

    ``film`` holds one text, in an array so that a summary leaves it out.
    """

    latitudes: np.ndarray
    longitudes: np.ndarray
    time_s: np.ndarray
    greatest_m: np.ndarray
    step_m: np.ndarray
    film: np.ndarray

    def heights_m(self) -> np.ndarray:
        """By time, latitude and longitude, to a fortieth of the greatest at each node."""
        return unpacked(self.film[0], self.step_m, len(self.time_s))


@dataclass(frozen=True, eq=False)
class UpliftGrid:
    latitudes: np.ndarray
    longitudes: np.ndarray
    uplift_m: np.ndarray


@dataclass(frozen=True, eq=False)
class Scenario:
    """The ``low``, ``median`` or ``high`` fault. The outer two bound 95 % of them by volume."""

    name: str
    raised_km3: float
    sunk_km3: float
    subfaults: Subfaults
    grid: UpliftGrid


@dataclass(frozen=True, eq=False)
class Isochrones:
    """Lines of equal travel time, each a path of latitude and longitude."""

    after_s: np.ndarray
    paths: tuple[np.ndarray, ...]


@dataclass(frozen=True)
class Source:
    """Whence the waves start: a ``slip_model`` by its name, or else the size's faults.

    ``settled`` is false while the size has not, is only a lower bound, or is graded poor, and then
    no volume is stated. The waves start ``delay_s`` after the origin, at the middle of the rupture.
    """

    slip_model: str | None
    latitude: float
    longitude: float
    faults: int
    settled: bool
    delay_s: float
    raised_at_sea_km3: Range | None
    sunk_at_sea_km3: Range | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Outlook:
    """Research, not a warning. ``coast`` is in order of height, the highest first.

    ``verdict`` is ``waves``, ``no_tsunami``, or ``unknown`` if there is no source to start from.
    ``status`` and the three fields after it are the size's, and say why there is none.
    """

    verdict: Literal["waves", "no_tsunami", "unknown"]
    origin: np.datetime64 | None = None
    status: str = "located"
    status_reason: str = ""
    look_again: np.datetime64 | None = None
    excluded_volume_km3: float | None = None
    hours: float
    source: Source | None = None
    gauges: tuple[Gauge, ...] = ()
    coast: tuple[Stretch, ...] = ()
    reliefs: tuple[str, ...] = ()
    cells_km: tuple[float, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    near_field: Field | None = None
    far_field: Field | None = None
    isochrones: Isochrones | None = None
    warnings: tuple[str, ...] = ()
