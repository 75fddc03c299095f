"""Synthetic slant TEC from a point source on the ground (Zedek et al. 2021, section 2.2).

The air moves along the ray k with the N-wave velocity of their equation 1,

    v = -A √2 π^(-1/4) σ^(-3/2) d exp(-d² / 2σ²),    d = t - onset - T,    σ = a + b T,

so compression comes first and the pulse crosses zero at the ray's travel time T. Electrons follow
only along the field b. Integrated over time, the continuity equation gives the density change

    δN = -b·∇[N (k·b) ξ],    ξ = A √2 π^(-1/4) σ^(1/2) exp(-d² / 2σ²),

which is evaluated at the points of each line of sight and summed from 150 to 490 km.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from locator.gnss.sphere import EARTH_RADIUS_KM, unit_vector
from locator.physics import magnetic
from locator.physics.media import Media
from locator.physics.pulses import sight_points, sum_pulses
from locator.physics.rays import RANGE_STEP_KM, RANGES_KM, RayTable, trace_fan
from locator.tec.filters import blur_matrix
from locator.tec.series import Series

HEIGHT_STEP_KM = 10.0
SIGHT_HEIGHTS_KM = np.arange(150.0, 490.0 + HEIGHT_STEP_KM, HEIGHT_STEP_KM)
THERMOSPHERE_BASE_KM = 100.0

_TRACK_STEP_S = 120.0
_LAST_ARRIVAL_S = 3000.0
_TECU_M2 = 1e16
_NORMALISATION = np.sqrt(2) * np.pi**-0.25


@dataclass(frozen=True)
class Pulse:
    """The source's pulse. Its width is σ = ``duration_s`` + ``broadening`` × travel time.

    ``amplitude`` is equation 1's A₀ with the velocity in m/s, 1 km above the source.
    ``speed_factor`` scales the speed of sound in the thermosphere, where it is least known.
    """

    broadening: float = 0.04
    duration_s: float = 0.0
    onset_s: float = 0.0
    speed_factor: float = 1.0
    amplitude: float = 1.0


@dataclass(frozen=True, eq=False)
class ForwardModel:
    """``coupling`` holds, by height and range, the seven columns that ``sum_pulses`` reads.

    ``climb_s`` is the time sound takes to reach the thermosphere.
    """

    media: Media
    rays: RayTable
    coupling: np.ndarray
    climb_s: float

    def travel_time_s(self, range_km: ArrayLike, height_km: float) -> np.ndarray:
        """To the tabulated height nearest ``height_km``."""
        row = np.abs(self.rays.height_km - height_km).argmin()
        return np.interp(np.asarray(range_km), RANGES_KM, self.rays.travel_time_s[row])


@dataclass(frozen=True, eq=False)
class Sight:
    """A moving line of sight at a few times.

    ``points`` holds, by time and height, the local vertical (3 columns), the field's direction (3)
    and the length of the line of sight that the point stands for, in km.
    """

    time_s: np.ndarray
    points: np.ndarray


def build_model(media: Media, absorbed_at_mhz: float = 4.0) -> ForwardModel:
    air = media.atmosphere
    # Gradients are taken on the atmosphere's own fine steps, then thinned to the sight's.
    fine = np.abs(air.height_km - np.clip(air.height_km, *SIGHT_HEIGHTS_KM[[0, -1]])) <= 20
    rays = trace_fan(air, air.height_km[fine], absorbed_at_mhz)
    # The shells leave a ripple where rays turn, far finer than a wavelength; it would swamp the
    # gradients.
    by_height = blur_matrix(len(rays.height_km), 2.5, "reflect")
    by_range = blur_matrix(len(RANGES_KM), 2.0, "reflect")
    amplitude, rising = (by_height.T @ one @ by_range for one in (rays.amplitude, rays.upward))
    moved = media.electron_density_m3[fine, None] * amplitude * _NORMALISATION / _TECU_M2
    outward, upward = moved * rays.outward, moved * rising
    stretch = 1 + rays.height_km[:, None] / EARTH_RADIUS_KM
    outward_by_height, outward_by_range = np.gradient(outward, rays.height_km, RANGES_KM)
    upward_by_height, upward_by_range = np.gradient(upward, rays.height_km, RANGES_KM)
    turning = outward / np.maximum(RANGES_KM, RANGE_STEP_KM)
    turning[:, 0] = turning[:, 1]
    root = np.sqrt(moved / rays.sound_speed_km_s[:, None])
    columns = [
        rays.travel_time_s,
        root * rays.outward,
        root * rising,
        outward_by_range / stretch,
        outward_by_height + upward_by_range / stretch,
        upward_by_height,
        turning / stretch,
    ]
    coupling = np.stack(columns, axis=-1)[np.isin(rays.height_km, SIGHT_HEIGHTS_KM)]
    low = air.height_km <= THERMOSPHERE_BASE_KM
    climb_s = float(np.trapezoid(1000 / air.sound_speed_m_s[low], air.height_km[low]))
    return ForwardModel(media, rays, np.ascontiguousarray(coupling), climb_s)


def sight_of(series: Series, model: ForwardModel) -> Sight:
    start_s = min(max(0.0, series.time_s[0]), series.time_s[-1])
    end_s = max(min(series.time_s[-1], _LAST_ARRIVAL_S), start_s + 1)
    legs = int((end_s - start_s) / _TRACK_STEP_S) + 1
    time_s, field = start_s + (end_s - start_s) / legs * np.arange(legs + 1), model.media.field
    look = np.array([series.time_s, series.azimuth, series.elevation], float)
    station = float(series.station_latitude), float(series.station_longitude)
    fit = field.centre_km, field.coefficients, magnetic.REACH_KM
    return Sight(time_s, sight_points(time_s, look, station, SIGHT_HEIGHTS_KM, fit))


@dataclass(frozen=True, eq=False)
class Sources:
    """Places on the ground, as unit vectors, that each send ``pulse`` at an onset of their own."""

    vectors: np.ndarray
    onsets_s: np.ndarray
    pulse: Pulse

    @classmethod
    def at(
        cls, latitudes: ArrayLike, longitudes: ArrayLike, pulse: Pulse, delays_s: ArrayLike = 0.0
    ) -> Self:
        """Each starts ``delays_s`` after the pulse's onset."""
        vectors = np.ascontiguousarray(unit_vector(latitudes, longitudes).reshape(-1, 3))
        return cls(vectors, np.zeros(len(vectors)) + pulse.onset_s + np.asarray(delays_s), pulse)

    def tec(self, model: ForwardModel, sight: Sight, time_s: np.ndarray) -> np.ndarray:
        """Slant TEC in TECU, in single precision, by source and evenly spaced ``time_s``."""
        tec = np.empty((len(self.vectors), len(time_s)), np.float32)
        sum_pulses(
            tec,
            float(time_s[0]),
            float(time_s[1] - time_s[0]),
            self.vectors,
            self.onsets_s,
            sight.time_s,
            sight.points,
            model.coupling,
            model.climb_s,
            1.0 / self.pulse.speed_factor,
            float(self.pulse.duration_s),
            float(self.pulse.broadening),
        )
        tec *= self.pulse.amplitude
        return tec


def synthetics(
    model: ForwardModel,
    sight: Sight,
    time_s: np.ndarray,
    latitudes: ArrayLike,
    longitudes: ArrayLike,
    pulse: Pulse,
    delays_s: ArrayLike = 0.0,
) -> np.ndarray:
    """The TEC of :class:`Sources` that serve one line of sight only."""
    return (
        Sources.at(latitudes, longitudes, pulse, delays_s).tec(model, sight, time_s).astype(float)
    )


def synthetic_tec(
    model: ForwardModel, series: Series, latitude: float, longitude: float, pulse: Pulse
) -> np.ndarray:
    """Slant TEC in TECU that one source adds to ``series``, unfiltered."""
    sight = sight_of(series, model)
    return synthetics(model, sight, series.time_s, latitude, longitude, pulse)[0]
