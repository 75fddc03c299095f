"""A station's position from its pseudoranges, for files whose header gives none or a wrong one."""

import numpy as np

from locator.core.errors import InputError
from locator.gnss.geodesy import after_rotation
from locator.gnss.observations import Observations
from locator.gnss.orbits import Orbits
from locator.gnss.ranging import Ranges, spread_epochs
from locator.gnss.rinex.header import is_on_earth
from locator.gnss.signals import SPEED_OF_LIGHT_M_S

_EPOCHS = 24
_FEWEST_SATELLITES = 5
_WORST_RESIDUAL_M = 150.0


def station_position_m(observations: Observations, orbits: Orbits) -> np.ndarray:
    """The header's position, or else one from the pseudoranges."""
    position_m = observations.position_m
    if position_m is None:
        position_m = point_position_m(observations, orbits)
    if position_m is None:
        raise no_position(observations)
    return position_m


def no_position(observations: Observations) -> InputError:
    """The error for a station that neither its header nor its pseudoranges place."""
    return InputError(
        f"Station {observations.station} has no position: its header gives none on the ground, "
        "and none follows from its pseudoranges and the orbits given.",
        "Write the position in the header's APPROX POSITION XYZ line.",
    )


def point_position_m(observations: Observations, orbits: Orbits) -> np.ndarray | None:
    """The median of single-epoch fixes, or None.

    The atmosphere is ignored, which costs tens of metres and moves a pierce point by as little.
    """
    ranges = Ranges.of(observations, spread_epochs(observations.time, _EPOCHS))
    fixes = map(fix_m, *ranges.senders(orbits))
    found = [fix for fix in fixes if fix is not None]
    return np.median(found, axis=0) if found else None


def fix_m(satellite_m: np.ndarray, range_m: np.ndarray) -> np.ndarray | None:
    """Least squares for position and receiver clock, leaving out the worst range until all fit."""
    known = np.isfinite(range_m)
    satellite_m, range_m = satellite_m[known], range_m[known]
    while len(range_m) >= _FEWEST_SATELLITES:
        solution = np.zeros(4)
        for _ in range(7):
            travel_s = np.linalg.norm(satellite_m - solution[:3], axis=1) / SPEED_OF_LIGHT_M_S
            sight_m = after_rotation(satellite_m, travel_s) - solution[:3]
            distance_m = np.linalg.norm(sight_m, axis=1)
            residual_m = range_m - distance_m - solution[3]
            design = np.column_stack([-sight_m / distance_m[:, None], np.ones(len(range_m))])
            solution += (step_m := np.linalg.lstsq(design, residual_m)[0])
            if np.abs(step_m).max() < 1:
                break
        worst = np.argmax(np.abs(residual_m))
        if abs(residual_m[worst]) < _WORST_RESIDUAL_M:
            return solution[:3] if is_on_earth(solution[:3]) else None
        satellite_m, range_m = np.delete(satellite_m, worst, axis=0), np.delete(range_m, worst)
    return None
