"""A station's recorded phases to its velocity."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from locator.core.errors import InputError
from locator.core.timescales import gps_to_utc, seconds
from locator.gnss.combinations import DualFrequency, dual_frequency
from locator.gnss.coverage import require_orbits
from locator.gnss.geodesy import to_geodetic
from locator.gnss.observations import Observations
from locator.gnss.orbits import Orbits
from locator.gnss.positioning import station_position_m
from locator.motion.variometry import LONGEST_GAP_S, Steps, solve_steps
from locator.tec.arcs import usual_step_s

SLOWEST_INTERVAL_S = 1.05
_EPOCHS_AT_ONCE = 1200


@dataclass(frozen=True, eq=False)
class Velocities:
    """Mean velocity east, north and up over the ``interval_s`` that end at each ``time`` (UTC).

    It is NaN where fewer than five satellites agreed. ``sigma_m_s`` is its formal error.
    """

    station: str
    latitude: float
    longitude: float
    time: np.ndarray
    interval_s: np.ndarray
    velocity_m_s: np.ndarray
    sigma_m_s: np.ndarray
    satellites: np.ndarray


def station_velocities(observations: Observations, orbits: Orbits, mask_deg: float) -> Velocities:
    """The velocity between each two epochs, from the satellites above ``mask_deg``.

    InputError says why there is none, as for a station slower than 1 Hz.
    """
    time, station = observations.time, observations.station
    interval_s = seconds(np.diff(time))
    if len(time) < 2 or usual_step_s(interval_s) > SLOWEST_INTERVAL_S:
        spacing = f"epochs {usual_step_s(interval_s):g} s apart" if len(time) > 1 else "one epoch"
        raise InputError(
            f"Station {station} has {spacing}, which cannot show shaking.",
            "Give high-rate files, at 1 Hz or faster.",
        )
    require_orbits(observations, orbits)
    tracks = dual_frequency(observations, orbits)
    if not tracks:
        raise InputError(
            f"Station {station} has carrier phase on one frequency only, or none.",
            "Give dual-frequency observations.",
        )
    position_m = station_position_m(observations, orbits)
    fits = []
    for first, last in pairwise([*range(0, len(time) - 1, _EPOCHS_AT_ONCE), len(time) - 1]):
        fit, _ = solve_steps(_steps(tracks, time[first : last + 1], position_m), orbits, mask_deg)
        fits.append(fit)
    velocity_m_s = np.concatenate([fit.move_m for fit in fits]) / interval_s[:, None]
    if np.isnan(velocity_m_s).all():
        raise InputError(
            f"Station {station} never has five satellites above {mask_deg:g}° with two phases, "
            "an orbit and a clock that agree.",
            "Give navigation files for every constellation observed, or lower the mask.",
        )
    latitude, longitude, _ = to_geodetic(position_m)
    return Velocities(
        station,
        float(latitude),
        float(longitude),
        gps_to_utc(time[1:]),
        interval_s,
        velocity_m_s,
        np.concatenate([fit.sigma_m for fit in fits]) / interval_s[:, None],
        np.concatenate([fit.satellites for fit in fits]),
    )


def _steps(tracks: dict[str, DualFrequency], time: np.ndarray, position_m: np.ndarray) -> Steps:
    interval_s = seconds(np.diff(time))
    parts = []
    for satellite, track in tracks.items():
        rows = np.flatnonzero((track.time >= time[0]) & (track.time <= time[-1]))
        slot = np.searchsorted(time, track.time[rows])
        unbroken = (np.diff(slot) == 1) & ~track.lost_lock[rows[1:]]
        unbroken &= seconds(np.diff(track.time[rows])) <= LONGEST_GAP_S
        later = rows[1:][unbroken]
        parts.append(
            (
                slot[:-1][unbroken],
                np.full(len(later), satellite),
                np.repeat(np.reshape(track.frequency_hz, (2, 1)), len(later), axis=1),
                track.phase_m[:, later] - track.phase_m[:, later - 1],
                track.range_m[:, later],
                track.range_m[:, later] - track.range_m[:, later - 1],
            )
        )
    columns = (np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))
    return Steps(time[1:], interval_s, np.tile(position_m, (len(interval_s), 1)), *columns)
