"""The day's atmosphere, ionosphere and geomagnetic activity."""

import numpy as np

from locator.physics.media import media_at
from locator.varion.results import Geomagnetism, Profiles

_STORM_DST_NT = -30.0
"""Where the weak storms of Loewe and Prölss (1997) begin."""

_EVERY = 5


def conditions_at(
    place: tuple[float, float], time: np.datetime64, dst_nt: float | None
) -> tuple[Profiles, Geomagnetism, tuple[str, ...]]:
    """Profiles, indices, and warnings about them."""
    media = media_at(*place, time)
    air, indices = media.atmosphere, media.indices
    at_peak = np.interp(media.peak_height_km, air.height_km, air.sound_speed_m_s)
    profiles = Profiles(
        height_km=air.height_km[::_EVERY],
        sound_speed_m_s=air.sound_speed_m_s[::_EVERY],
        electron_density_m3=media.electron_density_m3[::_EVERY],
        peak_height_km=media.peak_height_km,
        sound_speed_at_peak_m_s=float(at_peak),
    )
    storm = indices.stormy or (dst_nt is not None and dst_nt <= _STORM_DST_NT)
    warnings = [indices.assumption] if indices.assumption else []
    if indices.stormy:
        warnings.append(indices.storm_warning)
    elif storm:
        warnings.append(f"A geomagnetic storm was under way (Dst {dst_nt:.0f} nT).")
    return profiles, Geomagnetism(indices.kp, indices.kp_day, dst_nt, storm), tuple(warnings)
