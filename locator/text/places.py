"""Coordinates as people type them: signed or with N, S, E, W; decimal or in minutes and seconds."""

import re
from collections.abc import Iterable
from contextlib import suppress

from locator.core.errors import InputError
from locator.text.decoding import plain, printable

_CURE = "Write latitude then longitude in degrees, like 38.30,142.37 or 31.57S 71.67W."
_NUMBER = r"(\d{1,3}(?:[.,]\d*)?|\.\d+)"
_ANGLE = re.compile(
    rf"([nsew])? ?([+-])? ?{_NUMBER}"
    rf"(?:(?: ?[°:] ?| ){_NUMBER}(?:(?: ?[':] ?| ){_NUMBER} ?(?:\"|'')?| ?')?| ?°)? ?([nsew])?"
)
_LONGEST = 100


def named_places(entries: Iterable[str], noun: str) -> dict[str, tuple[float, float]]:
    """From ``NAME=LAT,LON``. One with no name is named by its place. ``noun`` is for errors."""
    places: dict[str, tuple[float, float]] = {}
    for entry in entries:
        name, _, place = (printable(part).strip() for part in entry.rpartition("="))
        try:
            found = parse_place(place)
        except InputError as error:
            problem = f"The {noun} {entry!r} cannot be placed: {error.problem}"
            raise InputError(problem, f"Write NAME=LAT,LON. {error.cure}") from None
        if places.setdefault(name or place, found) != found:
            raise InputError(f"Two {noun}s are named {name!r}.", "Give each its own name.")
    return places


def parse_latitude(text: str) -> float:
    """Degrees north, from -90 to 90."""
    degrees, side = _angle(_tidy(text), text)
    if side in ("e", "w") or abs(degrees) > 90:
        raise InputError(f"{text!r} is not a latitude, which lies from -90 to 90.", _CURE)
    return degrees


def parse_longitude(text: str) -> float:
    """Degrees east, from -180 to 180. Longitudes up to 360 are accepted."""
    degrees, side = _angle(_tidy(text), text)
    if side in ("n", "s") or not -180 <= degrees <= 360:
        raise InputError(f"{text!r} is not a longitude, which lies from -180 to 360.", _CURE)
    return round(degrees - 360, 10) if degrees > 180 else degrees


def parse_place(text: str) -> tuple[float, float]:
    """Latitude and longitude in degrees. Latitude comes first, unless letters or labels differ."""
    typed = _tidy(text).strip("()[] ")
    labels = re.findall(r"\b(lat|lon|lng)", typed)
    typed = re.sub(r"\b(lat(itude)?|lon(g|gitude)?|lng)(?![a-z])\.? ?[:=]? ?", "", typed)
    halves = _halves(typed) if len(typed) <= _LONGEST else []
    if re.search(r"-[\d.,]+°? ?[sw]", typed):
        raise InputError(f"{text!r} has both a minus sign and a compass letter.", _CURE)
    if not halves:
        raise InputError(f"{text!r} is not a latitude and a longitude.", _CURE)
    if len({(_angle(first, text), _angle(second, text)) for first, second in halves}) > 1:
        raise InputError(f"{text!r} can be split into two coordinates in several ways.", _CURE)
    first, second = halves[0]
    if labels[:1] in (["lon"], ["lng"]) or re.search("[ew]", first) or re.search("[ns]", second):
        first, second = second, first
    (north, side), (east, _) = _angle(first, text), _angle(second, text)
    if not side and abs(east) <= 90 < abs(north) and -180 <= north <= 360:
        problem = f"{first!r} is not a latitude, which lies from -90 to 90."
        raise InputError(problem, f"Did you mean {east:g}, {north:g}? {_CURE}")
    return parse_latitude(first), parse_longitude(second)


def _tidy(text: str) -> str:
    typed = re.sub(r" ?deg(rees?)?\b", "°", plain(text).lower())
    typed = re.sub(r"\d+(\.\d+)?e-\d+", lambda tiny: f"{float(tiny[0]):.12f}", typed)
    return re.sub("north|south|east|west", lambda word: word[0][0], typed)


def _halves(typed: str) -> list[tuple[str, str]]:
    """The ways to cut the text into two angles, at the plainest kind of separator that works."""
    for separator in (" ?[;/] ?", " ?, ", " ,?", ",", "(?<=[nsew°])|(?=[nsew])"):
        halves = []
        for cut in re.finditer(separator, typed):
            first, second = typed[: cut.start()].strip(), typed[cut.end() :].strip()
            with suppress(InputError):
                if bool(_angle(first, typed)[1]) == bool(_angle(second, typed)[1]) or cut[0]:
                    halves.append((first, second))
        alike = [pair for pair in halves if _shape(pair[0]) == _shape(pair[1])]
        if halves:
            return alike or halves
    return []


def _shape(angle: str) -> tuple[int, bool]:
    return len(re.findall(r"\d+(?:[.,]\d+)?", angle)), "," in angle


def _angle(typed: str, text: str) -> tuple[float, str]:
    found = _ANGLE.fullmatch(typed)
    if found:
        before, sign, *parts, after = found.groups("")
        numbers = [float(part.replace(",", ".")) for part in parts if part]
        side = before or after
        well_formed = all(part.isdigit() for part in parts[: len(numbers) - 1])
        well_formed &= not (sign == "-" and side)
        if well_formed and max(numbers[1:], default=0) < 60 and not (before and after):
            degrees = sum(number / 60**rank for rank, number in enumerate(numbers))
            return -degrees if sign == "-" or side in ("s", "w") else degrees, side
    raise InputError(f"{text!r} is not an angle in degrees.", _CURE)
