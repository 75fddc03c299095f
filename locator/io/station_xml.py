"""What StationXML says of one channel, and which side to take where it contradicts itself."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from locator.core.errors import InputError
from locator.gnss.sphere import distance_km

METRES_IN = {"M": 1.0, "CM": 1e-2, "MM": 1e-3, "UM": 1e-6, "NM": 1e-9}
SAME_SITE_KM = 1.0

_PER_SECOND_SQUARED = ("S**2", "S/S", "S2", "S^2", "SEC**2")
_SAME_GAIN = 0.05
_CORRECT = "Correct the StationXML."


@dataclass(frozen=True)
class Calibration:
    """Angles are SEED's: azimuth clockwise from north, dip down from the horizontal."""

    m_s2_per_count: float
    place: tuple[float, float]
    azimuth_deg: float | None
    dip_deg: float | None


def calibration_of(trace: Any, inventory: Any, notes: list[InputError]) -> Calibration:
    """For an ObsPy trace in counts, from an ObsPy inventory. Doubts are added to ``notes``."""
    found = inventory.select(*trace.id.split("."), time=trace.stats.starttime)
    epochs = [
        (-math.inf if one.start_date is None else one.start_date.timestamp, site, one)
        for network in found
        for site in network
        for one in site
        if one.response and (_overall(one.response) or _staged(one.response))
    ]
    if not epochs:
        raise InputError(
            f"Channel {trace.id} is in counts, and no file gives its response on that date.",
            "Give the station's StationXML with it.",
        )
    # An epoch is often left open when the next begins.
    latest = max(start for start, _, _ in epochs)
    name = trace.id[:-1]
    choices = {
        _calibration(name, site, one, notes) for start, site, one in epochs if start == latest
    }
    if len(choices) > 1:
        problem = f"Channel {trace.id} has two different epochs that start together."
        raise InputError(problem, "Give one StationXML, with one of them.")
    if any(start < latest for start, _, _ in epochs):
        notes.append(
            InputError(f"{name}'s epochs overlap, so the latest to start is used.", _CORRECT)
        )
    return choices.pop()


def _calibration(name: str, site: Any, channel: Any, notes: list[InputError]) -> Calibration:
    angles = (None if one is None else float(one) for one in (channel.azimuth, channel.dip))
    return Calibration(_scale(name, channel, notes), _place(name, site, channel, notes), *angles)


def _place(name: str, site: Any, channel: Any, notes: list[InputError]) -> tuple[float, float]:
    own, station = ((float(one.latitude), float(one.longitude)) for one in (channel, site))
    if own == station == (0, 0):
        raise InputError(f"{name} has no position: its StationXML puts it at 0, 0.", _CORRECT)
    apart_km = distance_km(*own, *station)
    if apart_km <= SAME_SITE_KM or station == (0, 0):
        return own
    problem = f"{name}'s channels lie {apart_km:.0f} km from their station, whose place is used."
    notes.append(InputError(problem, _CORRECT))
    return station


def _overall(response: Any) -> tuple[float, str] | None:
    """Counts for each unit, and that unit, by the overall sensitivity."""
    total = response.instrument_sensitivity
    return (total.value, str(total.input_units).upper()) if total and total.value else None


def _staged(response: Any) -> tuple[float, str] | None:
    """The same by the stages' gains, if they lead without a break from the ground to counts."""
    stages = sorted(response.response_stages, key=lambda stage: stage.stage_sequence_number)
    links = [
        (str(stage.input_units).upper(), str(stage.output_units).upper())
        for stage in stages
        if stage.input_units and stage.output_units
    ]
    if not (links and all(stage.stage_gain for stage in stages)):
        return None
    joined = all(one[1][:1] == other[0][:1] for one, other in pairwise(links))  # V is also VOLTS.
    whole = joined and "/" in links[0][0] and "COUNT" in links[-1][1]
    return (math.prod(stage.stage_gain for stage in stages), links[0][0]) if whole else None


def _metres_in(unit: str) -> float | None:
    """For a unit of acceleration."""
    length, _, per = unit.partition("/")
    return METRES_IN.get(length) if per in _PER_SECOND_SQUARED else None


def _scale(name: str, channel: Any, notes: list[InputError]) -> float:
    """The stages count before their summary, as they do when ObsPy removes a response."""
    claims = [one for one in (_staged(channel.response), _overall(channel.response)) if one]
    scales = [metres / gain for gain, unit in claims if (metres := _metres_in(unit))]
    units = " and ".join(dict.fromkeys(unit for _, unit in claims))
    accelerometer = channel.code[1:2] in ("N", "G", "L")
    if not scales or (len(scales) < len(claims) and not accelerometer):
        raise InputError(
            f"Channel {name}{channel.code[-1:]} is said to measure {units}, not acceleration.",
            _CORRECT if accelerometer else "Give a strong-motion channel, such as HNZ.",
        )
    if len(scales) < len(claims):
        problem = (
            f"{name}'s response is in both {units}. Its code says that it is an accelerometer."
        )
        notes.append(InputError(problem, _CORRECT))
    elif abs((ratio := scales[0] / scales[-1]) - 1) > _SAME_GAIN:
        problem = (
            f"{name}'s overall sensitivity is {ratio:.3g} times the product of its stages' gains, "
            "which is used instead."
        )
        notes.append(InputError(problem, _CORRECT))
    else:
        return scales[-1]
    return scales[0]
