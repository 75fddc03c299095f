"""Whether the orbits cover the observations, and which files to fetch if they do not."""

from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import distinct
from locator.gnss.observations import Observations
from locator.gnss.orbits import Orbits
from locator.gnss.signals import SYSTEM_NAMES

_FIRST_YEAR_OF_MIXED_FILES = 2016


class MissingOrbitsError(InputError):
    """There are no orbits for the observations. ``days`` are the GPS days to fetch."""

    days: tuple[date, ...] = ()


def navigation_file_name(day: date) -> str:
    """The name of the IGS's merged broadcast file for a day."""
    if day.year >= _FIRST_YEAR_OF_MIXED_FILES:
        return f"BRDC00IGS_R_{day:%Y%j}0000_01D_MN.rnx.gz"
    return f"brdc{day:%j}0.{day:%y}n.Z"


def days_without_orbits(stations: Iterable[Observations], orbits: Orbits) -> tuple[date, ...]:
    """The days on which, for a tenth of the observed time or more, no satellite has an orbit."""
    days: set[date] = set()
    for observations in stations:
        covered, dates = orbits.covers(observations.time), observations.time.astype("datetime64[D]")
        days.update(
            day.item() for day in distinct(dates[~covered]) if covered[dates == day].mean() <= 0.9
        )
    return tuple(sorted(days))


def require_orbits(observations: Observations | Sequence[Observations], orbits: Orbits) -> None:
    """Raise :class:`MissingOrbitsError` unless the orbits cover part of the observations."""
    stations = [observations] if isinstance(observations, Observations) else observations
    for station in stations:
        for satellite, track in station.tracks.items():
            probes = track.time[np.linspace(0, len(track.time) - 1, 25).astype(int)]
            if np.isfinite(orbits.states(satellite, probes).position_m).any():
                return
    raise missing_orbits(stations, orbits)


def missing_orbits(stations: Sequence[Observations], orbits: Orbits) -> MissingOrbitsError:
    """The error for observations that the orbits do not cover at all."""
    time = np.concatenate([station.time for station in stations])
    days = tuple(np.unique(time.astype("datetime64[D]")).tolist())
    observed = {satellite[0] for station in stations for satellite in station.tracks}
    given = {satellite[0] for satellite in orbits.satellites}
    if not orbits:
        problem = f"There are no orbits for the observations of {_span(time, 'D')}."
    elif not observed & given:
        problem = f"The orbits are of {system_names(given)}, but the observations are of "
        problem += f"{system_names(observed)}."
    elif not np.isin(orbits.time.astype("datetime64[D]"), np.array(days, "M8[D]")).mean() > 0.5:
        problem = f"The orbits are for another day: {_span(orbits.time, 'm')}, "
        problem += f"while the observations are of {_span(time, 'm')}."
    else:
        problem = f"The orbits of {_span(orbits.time, 'm')} do not cover the satellites observed "
        problem += f"from {_span(time, 'm')}."
    error = MissingOrbitsError(problem, orbit_cure(days))
    error.days = days
    return error


def orbit_cure(days: Sequence[date]) -> str:
    """A sentence that names the navigation files of these days."""
    names = [navigation_file_name(day) for day in days]
    listed = " and ".join(names) if len(names) <= 3 else f"{names[0]} to {names[-1]}"
    return (
        f"Add {listed} from an IGS archive, or another navigation or SP3 file for that time. "
        "On the command line, --fetch downloads it."
    )


def system_names(letters: Iterable[str]) -> str:
    """Such as "GPS, Galileo" for RINEX's letters G and E."""
    names = [name for letter, name in SYSTEM_NAMES.items() if letter in set(letters)]
    return ", ".join(names) or "other systems"


def _span(time: np.ndarray, unit: str) -> str:
    ends = (str(end.astype(f"datetime64[{unit}]")) for end in (time.min(), time.max()))
    return " to ".join(dict.fromkeys(ends)).replace("T", " ")
