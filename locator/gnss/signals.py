"""Carrier frequencies, by system letter and RINEX band number."""

from functools import lru_cache

SPEED_OF_LIGHT_M_S = 299_792_458.0

SYSTEM_NAMES = {"G": "GPS", "R": "GLONASS", "E": "Galileo", "C": "BeiDou", "J": "QZSS"}
"""The systems that give TEC. SBAS and NavIC observations are read but not used."""

GLONASS_CHANNELS = range(-7, 14)

_FREQUENCY_MHZ = {
    "G": {"1": 1575.42, "2": 1227.60, "5": 1176.45},
    "R": {"3": 1202.025, "4": 1600.995, "6": 1248.06},
    "E": {"1": 1575.42, "5": 1176.45, "6": 1278.75, "7": 1207.14, "8": 1191.795},
    "C": {"1": 1575.42, "2": 1561.098, "5": 1176.45, "6": 1268.52, "7": 1207.14, "8": 1191.795},
    "J": {"1": 1575.42, "2": 1227.60, "5": 1176.45, "6": 1278.75},
}
_GLONASS_CENTRE_AND_STEP_MHZ = {"1": (1602.0, 0.5625), "2": (1246.0, 0.4375)}


@lru_cache(maxsize=4096)
def frequency_hz(satellite: str, code: str, channel: int | None = None) -> float | None:
    """Carrier of an observation code such as L2W, or None if it is not known.

    GLONASS bands 1 and 2 need the satellite's frequency ``channel``.
    """
    system, band = satellite[:1], code[1:2]
    if system == "R" and band in _GLONASS_CENTRE_AND_STEP_MHZ:
        centre, step = _GLONASS_CENTRE_AND_STEP_MHZ[band]
        return None if channel is None else (centre + channel * step) * 1e6
    megahertz = _FREQUENCY_MHZ.get(system, {}).get(band)
    return None if megahertz is None else float(round(megahertz * 1e6))
