"""How likely the ionosphere is, at one time and place, to make waves of its own."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from locator.gnss.sphere import EARTH_RADIUS_KM, unit_vector
from locator.physics.media import Media
from locator.physics.sun import solar_hour, sun_elevation_deg
from locator.series.prepared import PreparedSeries

_CALM_TO_NOISY_TECU = (0.03, 0.06)
_USUAL_KP = 3.0
_BUBBLE_LATITUDES = (22.0, 28.0)
_BUBBLE_HOURS = (18.6, 19.0, 27.0, 30.0)
"""Solar time at which they begin, are at their height, begin to fade, and are gone."""
_SUNLIT_DEG = -8.0
"""The layers that a flare ionises see the Sun until it is this far below the ground's horizon."""


@dataclass(frozen=True)
class Conditions:
    """Each figure runs from 0, for a calm ionosphere at middle latitudes, to 1.

    ``noisy`` is seen in the data before the event. The others follow from the magnetic latitude,
    the hour and Kp, so they also tell of trouble that is only about to begin.
    """

    noisy: float
    auroral: float
    bubbly: float
    sunlit: bool

    @classmethod
    def above(
        cls, place: tuple[float, float], time: np.datetime64, media: Media, noisy: float
    ) -> Self:
        """At a latitude and longitude in degrees, and a time in UTC."""
        up = unit_vector(*place)
        dip = np.arcsin(abs(media.field.direction(up * (EARTH_RADIUS_KM + 300)) @ up))
        latitude = np.degrees(np.arctan(np.tan(dip) / 2))
        kp = media.indices.kp_recent_max
        # The oval, with the waves that it sheds, comes nearer the equator as a storm grows.
        edge = 64 - 3 * (_USUAL_KP if kp is None else kp)
        hour = 12 + (solar_hour(place[1], time) - 12) % 24
        return cls(
            noisy=noisy,
            auroral=float(np.interp(latitude, (edge - 2, edge + 4), (0, 1))),
            bubbly=float(
                np.interp(latitude, _BUBBLE_LATITUDES, (1, 0))
                * np.interp(hour, _BUBBLE_HOURS, (0, 1, 1, 0))
            ),
            sunlit=bool(sun_elevation_deg(*place, time) > _SUNLIT_DEG),
        )

    @property
    def disturbed(self) -> float:
        return max(self.noisy, self.auroral, self.bubbly)


def noisiness(prepared: list[PreparedSeries]) -> float:
    """From 0 to 1, as the median noise before the event goes from 0.03 to 0.06 TECU."""
    noise_tecu = np.median([each.acoustic_noise_tecu for each in prepared])
    return float(np.interp(noise_tecu, _CALM_TO_NOISY_TECU, (0, 1)))
