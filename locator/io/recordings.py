"""Everything that a set of files holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from locator.core.timescales import Window
from locator.gnss.checks.recording import check
from locator.gnss.observations import Observations
from locator.gnss.orbits import Orbits
from locator.gnss.stations import by_station
from locator.tec.table import TecTable


@dataclass(frozen=True)
class FileSummary:
    """One file. ``start`` and ``end`` are UTC; ``problem`` says why a file is of no use.

    ``kind`` is observations, navigation, sp3, rtcm, tec_table, stations, accelerogram, slip_model,
    relief or unreadable.
    """

    name: str
    kind: str
    station: str | None = None
    epochs: int | None = None
    satellites: tuple[str, ...] = ()
    start: np.datetime64 | None = None
    end: np.datetime64 | None = None
    simulated: bool = False
    problem: str | None = None


@dataclass(frozen=True, eq=False)
class Recordings:
    """One ``Observations`` a station, with the orbits, TEC tables and accelerograms beside them.

    Accelerograms, their instrument responses, slip models and relief grids are kept as name and
    bytes. ``window`` is the UTC span to which reading was limited, if it was. ``places`` are the
    stations that a list places.
    """

    observations: tuple[Observations, ...] = ()
    orbits: Orbits = field(default_factory=Orbits)
    tables: tuple[TecTable, ...] = ()
    accelerograms: tuple[tuple[str, bytes], ...] = ()
    files: tuple[FileSummary, ...] = ()
    warnings: tuple[str, ...] = ()
    window: Window | None = None
    places: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    slip_models: tuple[tuple[str, bytes], ...] = ()
    reliefs: tuple[tuple[str, bytes], ...] = ()

    def checked(self) -> Self:
        """For orbits that were added after reading: the checks that had to wait for them."""
        if all(station.checked for station in self.observations):
            return self
        results, orbits, faults = check(self.observations, self.orbits)
        stations, warnings = by_station(part.observations for parts in results for part in parts)
        warnings = list(dict.fromkeys([*self.warnings, *faults, *warnings]))
        return replace(self, observations=tuple(stations), orbits=orbits, warnings=tuple(warnings))
