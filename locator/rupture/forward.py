"""TEC from a fault: the sum of the air's responses to small patches of ground.

A patch p that rises by the volume v at the time τ adds two things to a line of sight:

    TEC(t) = Σ v L(t - τ) + s |v| S(t - τ - lead)

L is the linear response to lasting uplift, which is mostly the acoustic resonance. It is solved for
a slow rise, since shocks absorb the short periods on their way up. S is the response to ground that
shakes hard and ends where it began. Its sound steepens into one long shock, the N-wave, whatever
the sign of the uplift. How strong that is for the uplift, s, is an unknown of the fit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

import numba
import numpy as np

from locator.core.threads import in_threads
from locator.gnss.sphere import from_plane_km, to_plane_km
from locator.physics.gas.electrons import STEP_S, TIME_S, Responses, responses_to, slant_tec
from locator.physics.gas.solver import Shaking, Uplift
from locator.physics.media import Media
from locator.rupture.geometry import NEAR, Faults
from locator.series.line_of_sight import LineOfSight
from locator.tec.series import Series

PATCH_KM = 25.0
_HEIGHT_KM = 300.0
_LINEAR = Uplift(peak_m=1e-3, radius_km=12.0, duration_s=120.0)
_SHOCK = Shaking(peak_m=3.0, radius_km=30.0, duration_s=24.0)
_SHOCK_KM3 = 12.0
"""The volume moved by an earthquake whose N-wave is about that of ``_SHOCK``."""
_MID_RISE_S = 15.0
"""The middle of a patch's rise, after the rupture reaches it."""
_SATURATION_KM3 = 130.0
"""Above a source that moves this much, shocks absorb half the power of the sound."""
_FAINTEST = 0.03
"""Patches that move less than this share of the most are left out."""

_compiled = numba.njit(cache=True, fastmath=True, nogil=True, error_model="numpy")


class Sound(NamedTuple):
    """How each fault's uplift becomes sound. Places are on the plane, north + i east in km.

    The rupture leaves ``hypocentre`` at ``onset_s`` and runs at ``speed_km_s``. ``shaking`` is s
    above, and ``gain`` the electron density over the model's. The wind carries the whole wave by
    ``drift``, and ``slowness`` is the relative error of its travel time aloft.
    """

    hypocentre: np.ndarray
    speed_km_s: np.ndarray
    onset_s: np.ndarray
    lead_s: np.ndarray
    shaking: np.ndarray
    gain: np.ndarray
    drift: np.ndarray
    slowness: np.ndarray


@lru_cache(maxsize=2)
def air_responses(media: Media) -> Responses:
    """L and S, in that order, each for 1 km³."""
    responses = responses_to([_LINEAR, _SHOCK], media)
    responses.strain[...] /= np.array([[_LINEAR.volume_km3], [_SHOCK_KM3]], np.float32)
    return responses


@dataclass(frozen=True, eq=False)
class PatchResponses:
    """TECU for each km³, by patch, (L, S), ``TIME_S`` and series. Patches form a square."""

    side: int
    tec: np.ndarray
    pierce_points: np.ndarray
    peak_density_m3: float

    @classmethod
    def around(
        cls,
        centre: tuple[float, float],
        radius_km: float,
        responses: Responses,
        series: Sequence[Series],
    ) -> Self:
        """Patches beyond ``radius_km`` of the plane's ``centre`` make no sound."""
        side = 2 * round(radius_km / PATCH_KM) + 1
        places = _patch_places(side)
        within = np.flatnonzero(abs(places) <= radius_km)
        degrees = from_plane_km(centre, places[within].imag, places[within].real)
        tec = np.zeros((len(series), side**2, 2, len(TIME_S)), np.float32)
        solved = in_threads(lambda one: slant_tec(responses, one, *degrees), series)
        for row, one in zip(tec, solved, strict=True):
            row[within] = one.transpose(1, 2, 0)
        pierced = np.transpose([LineOfSight(one).place(_HEIGHT_KM) for one in series])
        east, north = to_plane_km(centre, *pierced)
        peak_m3 = float(responses.media.electron_density_m3.max())
        return cls(side, np.ascontiguousarray(np.moveaxis(tec, 0, -1)), north + 1j * east, peak_m3)

    def of_faults(self, faults: Faults, sound: Sound) -> np.ndarray:
        """TECU by fault, ``TIME_S`` and series."""
        near = np.ascontiguousarray(faults.volumes_km3[:, NEAR, NEAR])
        turn_per_km = np.radians(faults.bend_deg) / faults.length_km
        frames = faults.centre + sound.drift, np.radians(faults.strike_deg), turn_per_km
        volumes_km3 = _onto_patches(
            near, *frames, *faults.reach_km, self.side, np.arange(len(near))
        )
        return self._of_patches(volumes_km3, sound, faults.centre)

    def of_uplift(self, places: np.ndarray, volumes_km3: np.ndarray, sound: Sound) -> np.ndarray:
        """Likewise for one source, from the volumes raised at places 10 km apart or less."""
        no = np.zeros(len(places))
        cells = volumes_km3.astype(np.float32)[:, None, None]
        patches = _onto_patches(
            cells, places + sound.drift, no, no, no, no, self.side, no.astype(int)
        )
        centre = np.average(places, weights=volumes_km3**2)
        return self._of_patches(patches, sound, np.array([centre]))

    def _of_patches(self, volumes_km3: np.ndarray, sound: Sound, centre: np.ndarray) -> np.ndarray:
        gain = sound.gain / np.sqrt(1 + np.abs(volumes_km3).sum(axis=1) / _SATURATION_KM3)
        onset_s = sound.onset_s + _MID_RISE_S
        tec = _summed(
            self.tec.reshape(self.side**2, 2, -1),
            volumes_km3,
            _patch_places(self.side),
            sound.hypocentre + sound.drift,
            sound.speed_km_s,
            np.c_[onset_s - _LINEAR.duration_s / 2, onset_s - _SHOCK.duration_s / 2 - sound.lead_s],
            np.c_[gain, gain * sound.shaking],
        ).reshape(len(gain), len(TIME_S), -1)
        # Sound runs at about 750 m/s for the last 180 km of its climb, and as it spreads.
        aloft_s = np.hypot(abs(self.pierce_points - centre[:, None]), 180.0) / 0.75
        return _delayed(tec, sound.slowness[:, None] * aloft_s)


def _patch_places(side: int) -> np.ndarray:
    steps = PATCH_KM * (np.arange(side) - side // 2)
    return (steps[:, None] + 1j * steps).ravel()


@_compiled
def _onto_patches(
    cells_km3: np.ndarray,
    centre: np.ndarray,
    strike: np.ndarray,
    turn_per_km: np.ndarray,
    along_km: np.ndarray,
    across_km: np.ndarray,
    side: int,
    source: np.ndarray,
) -> np.ndarray:
    """Each cell of a fault's map is cut finer than a patch, and shared among the four nearest.

    The result runs by the faults' ``source`` and by patch.
    """
    count, rows, columns = cells_km3.shape
    volumes = np.zeros((source.max() + 1, side, side), np.float32)
    for at in range(count):
        total = volumes[source[at]]
        row_km, column_km = 2 * along_km[at] / rows, 2 * across_km[at] / columns
        row_cuts, column_cuts = int(row_km / PATCH_KM + 1.2), int(column_km / PATCH_KM + 1.2)
        for row in range(rows * row_cuts):
            ahead_km = (row + 0.5) * row_km / row_cuts - along_km[at]
            turn = turn_per_km[at] * ahead_km
            chord = ahead_km * np.sinc(turn / (2 * np.pi)) * np.exp(1j * (strike[at] + turn / 2))
            right = 1j * np.exp(1j * (strike[at] + turn))
            for column in range(columns * column_cuts):
                aside_km = (column + 0.5) * column_km / column_cuts - across_km[at]
                place = (centre[at] + chord + right * aside_km) / PATCH_KM
                north, east = place.real + side // 2, place.imag + side // 2
                if 0 <= north < side - 1 and 0 <= east < side - 1:
                    volume = cells_km3[at, row // row_cuts, column // column_cuts]
                    volume /= row_cuts * column_cuts
                    i, j = int(north), int(east)
                    up, over = north - i, east - j
                    total[i, j] += volume * (1 - up) * (1 - over)
                    total[i, j + 1] += volume * (1 - up) * over
                    total[i + 1, j] += volume * up * (1 - over)
                    total[i + 1, j + 1] += volume * up * over
    return volumes.reshape(len(volumes), -1)


@_compiled
def _summed(
    responses: np.ndarray,
    volumes_km3: np.ndarray,
    places: np.ndarray,
    hypocentre: np.ndarray,
    speed_km_s: np.ndarray,
    starts_s: np.ndarray,
    gains: np.ndarray,
) -> np.ndarray:
    """The module's equation. Time and series are one axis, so a delay is an offset along it."""
    length = responses.shape[2]
    width = length // len(TIME_S)
    tec = np.zeros((len(volumes_km3), length), np.float32)
    for at in range(len(tec)):
        least = _FAINTEST * np.abs(volumes_km3[at]).max()
        for patch in range(len(places)):
            volume = volumes_km3[at, patch]
            if abs(volume) <= least:
                continue
            reached_s = abs(places[patch] - hypocentre[at]) / speed_km_s[at]
            for kind in range(2):
                weight = gains[at, kind] * (abs(volume) if kind else volume)
                steps = (starts_s[at, kind] + reached_s) / STEP_S
                whole = int(np.floor(steps))
                late = np.float32(weight * (steps - whole))
                early = np.float32(weight) - late
                first, last = max(whole + 1, 0) * width, length + min(whole, 0) * width
                if first < last:
                    total = tec[at, first:last]
                    sooner = responses[patch, kind, first - whole * width :]
                    later = responses[patch, kind, first - (whole + 1) * width :]
                    for n in range(len(total)):
                        total[n] += early * sooner[n] + late * later[n]
    return tec


@_compiled
def _delayed(tec: np.ndarray, delays_s: np.ndarray) -> np.ndarray:
    """``tec`` runs by source, time and series, and the delays by source and series."""
    moved, last = np.empty_like(tec), tec.shape[1] - 1
    for at in range(len(tec)):
        for series in range(tec.shape[2]):
            steps = delays_s[at, series] / STEP_S
            whole = int(np.floor(steps))
            part = np.float32(steps - whole)
            for time in range(last + 1):
                sooner = tec[at, min(max(time - whole, 0), last), series]
                later = tec[at, min(max(time - whole - 1, 0), last), series]
                moved[at, time, series] = sooner + part * (later - sooner)
    return moved
