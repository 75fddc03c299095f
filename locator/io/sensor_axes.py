"""Which way an accelerometer's channels point, by their names and their stated angles."""

import re
from collections.abc import Mapping
from itertools import combinations

import numpy as np

from locator.core.errors import InputError

Angles = tuple[float | None, float | None]
"""Azimuth clockwise from north and dip below the horizontal, in degrees, where they are stated."""

_NIED = re.compile(r"(EW|NS|UD)([12]?)")
_AZIMUTH_DEG = {"N": 0.0, "E": 90.0, "1": 0.0, "2": 90.0}
_SKEW = 0.2
"""The largest cosine between two axes of one sensor."""


def sensor_of(network: str, station: str, location: str, channel: str) -> str:
    """The name that one sensor's channels share. In KiK-net's, 1 is the borehole."""
    if nied := _NIED.fullmatch(channel.upper()):
        return station + "-borehole" * (nied[2] == "1")
    instrument = channel[:2] if re.fullmatch("[A-Za-z]{2}.", channel) else ""
    return ".".join(filter(None, (network, station, location, instrument)))


def axes_of(sensor: str, stated: Mapping[str, Angles], notes: list[InputError]) -> np.ndarray:
    """A row of east, north and up for each channel. Doubts are added to ``notes``."""
    letters = [_letter(channel) for channel in stated]
    azimuth, dip = np.array(list(stated.values()), dtype=float).T
    upright, level = (np.isin(letters, list(some)) for some in ("Z", "EN"))

    def doubt(problem: str) -> None:
        notes.append(InputError(f"{sensor}'s {problem}", "Check the channels' orientation."))

    if np.any((upright & (np.abs(dip) < 45)) | (level & (np.abs(dip) > 45))):
        doubt("channel names deny their dips (in SAC, CMPINC counts from up). The names are used.")
        dip[:] = np.nan
    dip = np.where(np.isnan(dip), -90.0 * np.isin(letters, ["Z", "3"]), dip)
    named = np.array([_AZIMUTH_DEG.get(letter, np.nan) for letter in letters])
    flat = np.abs(dip) < 89
    if _is_skewed(_axes(azimuth, dip)) and not _is_skewed(_axes(named, dip)):
        doubt("channels are not at right angles by their azimuths, so those were not used.")
        azimuth[:] = np.nan
    if np.any(level & (np.cos(np.radians(azimuth - named)) < 0.7)):
        doubt("north and east channels point elsewhere by their azimuths, which are used.")
    if np.any(unknown := flat & np.isnan(azimuth)) and np.isnan(named[unknown]).any():
        raise InputError(
            f"{sensor}'s channels {', '.join(stated)} do not say which way they point.",
            "Name them HNE, HNN and HNZ, or give their azimuths and dips.",
        )
    if np.any(unknown & ~level):
        doubt("channels 1 and 2 have no azimuths, and are taken as north and east.")
    return _axes(np.where(unknown, named, azimuth), dip)


def _letter(channel: str) -> str:
    """SEED's orientation code."""
    if nied := _NIED.fullmatch(name := channel.upper()):
        name = nied[1]
    words = {"EW": "E", "NS": "N", "UD": "Z", "UP": "Z", "U": "Z", "EAST": "E", "NORTH": "N"}
    return words.get(name, "" if len(name) > 1 and name.isdigit() else name[-1:])


def _axes(azimuth_deg: np.ndarray, dip_deg: np.ndarray) -> np.ndarray:
    azimuth, dip = np.radians(np.where(np.abs(dip_deg) < 89, azimuth_deg, 0)), np.radians(dip_deg)
    return np.column_stack(
        [np.sin(azimuth) * np.cos(dip), np.cos(azimuth) * np.cos(dip), -np.sin(dip)]
    )


def _is_skewed(axes: np.ndarray) -> bool:
    return any(abs(one @ other) > _SKEW for one, other in combinations(axes, 2))
