"""A station's position and time scale, as its pseudoranges show them."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from locator.core.timescales import BEIDOU_LAG, duration, gps_to_utc, seconds
from locator.gnss.geodesy import to_geodetic
from locator.gnss.observations import Observations
from locator.gnss.orbits import Orbits
from locator.gnss.positioning import fix_m, point_position_m
from locator.gnss.ranging import Ranges, epoch_medians, spread_epochs
from locator.gnss.stations import is_near

FITS_M = 100.0
"""The median residual of a right position and time. The atmosphere leaves about 10 m."""

CLEARLY_WRONG_M = 1000.0
_FEWEST_WITNESSES = 5
_MOST_SITES = 4
_MOST_TRIES = 8
_DENSE_EPOCHS = 3000


class _Site(NamedTuple):
    position_m: np.ndarray
    shift_s: float


class Part(NamedTuple):
    """A stretch of a recording, to whose epochs ``shift_s`` was added."""

    observations: Observations
    shift_s: float = 0.0


def misfit_m(residual_m: np.ndarray) -> np.ndarray:
    """Each epoch's median residual; NaN where too few satellites have an orbit."""
    return epoch_medians(np.abs(residual_m))


def where_and_when(
    observations: Observations, ranges: Ranges, orbits: Orbits
) -> tuple[list[Part], list[str]]:
    """A recording that does not fit its header: corrected where that is certain, with warnings."""
    sites = _sites(ranges, orbits, observations.position_m)
    if len(sites) > 1:
        ranges = Ranges.of(observations, spread_epochs(observations.time, _DENSE_EPOCHS))
    stated = [] if observations.position_m is None else [_Site(observations.position_m, 0.0)]
    misfits = np.array([_misfit_m(ranges, orbits, site) for site in sites or stated])
    if not len(misfits):
        return [Part(observations)], []
    best_m = np.fmin.reduce(misfits)
    fitting, wrong = np.flatnonzero(best_m < FITS_M), np.sum(best_m > CLEARLY_WRONG_M)
    warnings = []
    if 4 * wrong > len(fitting):
        warnings.append(
            f"The pseudoranges of station {observations.station} do not fit one place with the "
            "orbits given. It may move, or its position, its times or the orbits may be wrong."
        )
    if not sites or 2 * len(fitting) < np.isfinite(best_m).sum():
        return [Part(observations)], warnings
    label = np.nan_to_num(misfits[:, fitting], nan=np.inf).argmin(axis=0)
    time, parts = ranges.time[fitting], []
    for first, end in pairwise([0, *np.flatnonzero(np.diff(label)) + 1, len(label)]):
        # Epochs between two sites could belong to either, and are left out.
        start = time[first] if first else observations.time[0]
        stop = time[end - 1] if end < len(label) else observations.time[-1]
        part, notes = _corrected(observations.between(start, stop), sites[label[first]], orbits)
        parts.append(part)
        warnings += notes
    return parts, warnings


def _misfit_m(ranges: Ranges, orbits: Orbits, site: _Site) -> np.ndarray:
    return misfit_m(ranges.residuals_m(orbits, *site))


def _sites(ranges: Ranges, orbits: Orbits, stated_m: np.ndarray | None) -> list[_Site]:
    """The few positions and time shifts that explain the epochs, or none if it takes more."""
    sites: list[_Site] = []
    open_ = np.isfinite(ranges.range_m).sum(axis=1) >= _FEWEST_WITNESSES
    for _ in range(_MOST_TRIES):
        if not open_.any():
            break
        row = int(np.argmax(open_ * np.isfinite(ranges.range_m).sum(axis=1)))
        open_[row] = False
        if site := _site_at(ranges.take([row]), orbits, stated_m):
            open_ &= ~(_misfit_m(ranges, orbits, site) < FITS_M)
            if not any(one.shift_s == site.shift_s and is_near(one[0], site[0]) for one in sites):
                sites.append(site)
    return sites if len(sites) <= _MOST_SITES else []


def _site_at(epoch: Ranges, orbits: Orbits, stated_m: np.ndarray | None) -> _Site | None:
    """The plainest explanation of one epoch: as stated, a wrong time, a wrong place, or both."""
    leap_s = float(seconds(epoch.time[0] - gps_to_utc(epoch.time[0])))
    lag_s = float(seconds(BEIDOU_LAG))

    def settled(site: _Site) -> bool:
        residual_m = np.abs(epoch.residuals_m(orbits, *site))
        close = np.sum(residual_m < FITS_M)
        return bool(close >= max(_FEWEST_WITNESSES, 0.7 * np.isfinite(residual_m).sum()))

    if stated_m is not None:
        zones_s = 900.0 * np.arange(-56, 57)
        shifts_s = np.concatenate([np.arange(-60.0, 61.0), zones_s, zones_s + leap_s])
        residual_m = epoch.take([0] * len(shifts_s)).residuals_m(orbits, stated_m, shifts_s)
        best = np.nan_to_num(misfit_m(residual_m), nan=np.inf).argmin()
        if settled(site := _Site(stated_m, float(shifts_s[best]))):
            return site
    for shift_s in (0.0, leap_s, -leap_s, lag_s, -lag_s):
        satellite_m, range_m = epoch.senders(orbits, shift_s)
        position_m = fix_m(satellite_m[0], range_m[0])
        if position_m is not None and settled(site := _Site(position_m, shift_s)):
            return site
    return None


def _corrected(observations: Observations, site: _Site, orbits: Orbits) -> tuple[Part, list[str]]:
    name, stated_m, warnings = observations.station, observations.position_m, []
    if site.shift_s:
        is_utc = gps_to_utc(observations.time[0] + duration(site.shift_s)) == observations.time[0]
        observations = observations.shifted(duration(site.shift_s))
        warnings.append(
            f"The pseudoranges of station {name} show that its epochs are "
            f"{abs(site.shift_s):g} s {'early' if site.shift_s > 0 else 'late'}"
            f"{', as UTC is when labelled GPS time' if is_utc else ''}. The times were corrected."
        )
    if stated_m is None or not is_near(stated_m, site.position_m):
        found_m = point_position_m(observations, orbits)
        found_m = site.position_m if found_m is None else found_m
        observations = replace(observations, position_m=found_m)
        latitude, longitude, _ = to_geodetic(found_m)
        warnings.append(
            f"Station {name} has no position in its header, so it was placed by its pseudoranges."
            if stated_m is None
            else f"The position in the header of station {name} is "
            f"{np.linalg.norm(found_m - stated_m) / 1000:.0f} km from where its pseudoranges put "
            f"it, so {latitude:.3f}, {longitude:.3f} is used instead."
        )
    return Part(observations, site.shift_s), warnings
