"""VADASE: a receiver's move between two epochs, from the change in ionosphere-free phase.

For each satellite, with e the unit vector towards it,

    ΔL − Δ(ρ − c·δt_satellite + T) = −e · Δx + c·Δδt_receiver.

Each pair of epochs is solved on its own, so one call takes an hour of one station from a file, or
one second of a whole network from its streams.
"""

from dataclasses import dataclass

import numpy as np

from locator.gnss.geodesy import EARTH_ROTATION_RAD_S, local_axes, to_geodetic
from locator.gnss.orbits import Orbits
from locator.gnss.signals import SPEED_OF_LIGHT_M_S
from locator.motion.least_squares import Batch, Fit, fit_moves

LONGEST_GAP_S = 30.0
"""Phases further apart than this are not differenced."""

_USUAL_TRAVEL_S = 0.075
_CODE_SIGMA_M = 5.0
_TRUSTED_POSITION_M = 15.0
_CLOCK_JUMP_S = 1e-4
_CYCLE_SLIP_M = 0.04
"""One cycle lost on both bands moves the geometry-free phase by 5 cm or more."""


@dataclass(frozen=True, eq=False)
class Steps:
    """Pairs of successive epochs, of any stations, and the satellites tracked through them.

    One item a pair: ``time`` (GPS, of the later epoch), ``interval_s`` and ``position_m``. One item
    a row: ``pair``, its index; ``satellite``; and with a leading axis for the two bands,
    ``frequency_hz``, ``phase_change_m``, ``range_m`` (at the later epoch) and ``range_change_m``.
    """

    time: np.ndarray
    interval_s: np.ndarray
    position_m: np.ndarray
    pair: np.ndarray
    satellite: np.ndarray
    frequency_hz: np.ndarray
    phase_change_m: np.ndarray
    range_m: np.ndarray
    range_change_m: np.ndarray


@dataclass(frozen=True, eq=False)
class _View:
    """Satellites from their stations: modelled range, and the direction as east, north, up."""

    range_m: np.ndarray
    distance_m: np.ndarray
    toward: np.ndarray
    healthy: np.ndarray


def solve_steps(steps: Steps, orbits: Orbits, mask_deg: float) -> tuple[Fit, np.ndarray]:
    """Each pair's move east, north and up, and each row's unit vector to its satellite."""
    pair = steps.pair
    batch = Batch(pair, len(steps.time))
    time, interval_s, position_m = steps.time[pair], steps.interval_s[pair], steps.position_m[pair]
    places_m, place = np.unique(steps.position_m, axis=0, return_inverse=True)
    latitude, longitude, height_m = to_geodetic(places_m)
    axes = np.array(list(map(local_axes, latitude, longitude)))[place[pair]]
    zenith_m = zenith_delay_m(latitude, height_m)[place[pair]]

    def view(earlier_s: np.ndarray | float) -> _View:
        # The later epoch chooses the ephemeris for both, so that a new one makes no step.
        states = orbits.states(steps.satellite, time, chosen_at=time, earlier_s=earlier_s)
        line_m = states.position_m - position_m
        distance_m = np.sqrt(np.einsum("ri,ri->r", line_m, line_m))
        toward = np.einsum("rij,rj->ri", axes, line_m) / distance_m[:, None]
        swept_m2 = line_m[:, 0] * position_m[:, 1] - line_m[:, 1] * position_m[:, 0]
        distance_m += EARTH_ROTATION_RAD_S * swept_m2 / SPEED_OF_LIGHT_M_S
        troposphere_m = zenith_m * 1.001 / np.sqrt(0.002001 + toward[:, 2] ** 2)
        range_m = distance_m + troposphere_m - SPEED_OF_LIGHT_M_S * states.clock_s
        return _View(range_m, distance_m, toward, states.healthy)

    # Time tags are read off the receiver's clock, which the code ties to the satellites' clocks.
    range_m = _either(_ionosphere_free(steps.range_m, steps.frequency_hz), *steps.range_m)
    phase_change_m = _ionosphere_free(steps.phase_change_m, steps.frequency_hz)
    rough = view(_USUAL_TRAVEL_S)
    clock_m = batch.median(range_m - rough.range_m)[pair]
    sent_s = np.nan_to_num((rough.distance_m + clock_m) / SPEED_OF_LIGHT_M_S)
    code_change_m = _either(*steps.range_change_m, phase_change_m)
    later = view(sent_s)
    earlier = view(sent_s + interval_s - code_change_m / SPEED_OF_LIGHT_M_S)

    sine = later.toward[:, 2]
    usable = later.healthy & (sine >= max(np.sin(np.radians(mask_deg)), 0.01))
    sine = np.where(usable, sine, np.nan)
    # GPS alone, because a receiver's codes can differ between systems by tens of metres.
    code_excess_m = np.where(steps.satellite.astype("U1") == "G", range_m - later.range_m, np.nan)
    offset_m = _position_error_m(batch, later.toward, code_excess_m - clock_m, sine)
    modelled_m = later.range_m - earlier.range_m
    modelled_m -= np.einsum("ri,ri->r", later.toward - earlier.toward, offset_m[pair])
    slipped = np.abs(np.subtract(*steps.phase_change_m)) > _CYCLE_SLIP_M * np.sqrt(
        interval_s.clip(1)
    )
    excess_m = np.where(usable & ~slipped, phase_change_m - modelled_m, np.nan)
    sigma_m = _phase_sigma_m(sine, interval_s)

    def fit(excess_m: np.ndarray) -> Fit:
        return fit_moves(batch, earlier.toward, excess_m - batch.median(excess_m)[pair], sigma_m)

    best = fit(excess_m)
    jump_s = batch.median(code_change_m - modelled_m) / SPEED_OF_LIGHT_M_S
    jumped = np.abs(jump_s) > _CLOCK_JUMP_S
    if jumped.any():
        # Some receivers step the code without moving the instant at which they measure.
        other = fit(excess_m - modelled_m * jump_s[pair] / (interval_s - jump_s[pair]))
        agreed = (other.satellites > best.satellites) | (
            (other.satellites == best.satellites) & (other.misfit < best.misfit)
        )
        for name, column in vars(best).items():
            column[jumped & agreed] = getattr(other, name)[jumped & agreed]
    return best, later.toward


def zenith_delay_m(latitude: np.ndarray, height_m: np.ndarray) -> np.ndarray:
    """Saastamoinen's tropospheric delay, in a standard atmosphere at 50 % humidity."""
    height_m = np.clip(height_m, -500.0, 11_000.0)
    pressure_hpa = 1013.25 * (1 - 2.2557e-5 * height_m) ** 5.2568
    celsius = 15.0 - 0.0065 * height_m
    vapour_hpa = 0.5 * 6.112 * np.exp(17.62 * celsius / (243.12 + celsius))
    gravity = 1 - 0.00266 * np.cos(2 * np.radians(latitude)) - 2.8e-7 * height_m
    return 0.002277 * (pressure_hpa / gravity + (1255 / (celsius + 273.15) + 0.05) * vapour_hpa)


def _ionosphere_free(bands_m: np.ndarray, frequency_hz: np.ndarray) -> np.ndarray:
    ratio = (frequency_hz[1] / frequency_hz[0]) ** 2
    return (bands_m[0] - ratio * bands_m[1]) / (1 - ratio)


def _either(first: np.ndarray, *fallbacks: np.ndarray) -> np.ndarray:
    for fallback in fallbacks:
        first = np.where(np.isnan(first), fallback, first)
    return first


def _position_error_m(
    batch: Batch, toward: np.ndarray, code_excess_m: np.ndarray, sine: np.ndarray
) -> np.ndarray:
    """How far the receiver is from its stated place, beyond what the code's noise can explain.

    Every 10 m biases the velocity by about 1 mm/s, because the lines of sight turn.
    """
    offset_m = np.nan_to_num(fit_moves(batch, toward, code_excess_m, _CODE_SIGMA_M / sine).move_m)
    length_m = np.linalg.norm(offset_m, axis=1, keepdims=True)
    return offset_m * (1 - (_TRUSTED_POSITION_M / length_m.clip(_TRUSTED_POSITION_M)) ** 2)


def _phase_sigma_m(sine: np.ndarray, interval_s: np.ndarray) -> np.ndarray:
    """The satellite clock's random walk, and tracking noise that grows towards the horizon."""
    return np.sqrt(0.003**2 * interval_s + (0.002 / sine) ** 2)
