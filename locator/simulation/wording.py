"""A map of coverage in words, for the command and the page."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from locator.rupture.wording import figure

HOURS = ("day", "night")
FIGURES = {"median_km3": "Median", "least_km3": "Best", "at_place_km3": "At the place"}


def volume(limit_km3: float | None) -> str:
    return "beyond any earthquake" if limit_km3 is None else f"{figure(limit_km3)} km³"


def headline(record: Mapping[str, Any]) -> str:
    count, at_place = len(record["stations"]), bool(record["place"])
    name = "at_place_km3" if at_place else "median_km3"
    day, night = (
        f"an uplift of over {volume(limit)}" if limit else "no uplift for sure"
        for limit in (record[hour][name] for hour in HOURS)
    )
    night = night.removeprefix("an uplift of ") if day.startswith("an") else night
    who = "this station" if count == 1 else f"these {count} stations"
    where = "At the given place" if at_place else "In half of the region"
    said = f"{where}, {who} would detect {day} by day, and {night} by night."
    if not record["added"]:
        return said
    both = " and ".join(volume(record[hour][f"added_{name}"]) for hour in HOURS)
    return f"{said} With one more station: {both}."


def limit_lines(record: Mapping[str, Any]) -> Iterator[str]:
    for name, label in FIGURES.items():
        if name == "at_place_km3" and not record["place"]:
            continue
        line = f"{label:14}" + ", ".join(f"{volume(record[h][name])} by {h}" for h in HOURS)
        if record["added"]:
            both = " and ".join(volume(record[hour][f"added_{name}"]) for hour in HOURS)
            line += f"; with one more station, {both}"
        yield line


def assumptions(
    date: np.datetime64, systems: Sequence[str] | None, f107: float, day: Any, night: Any
) -> Iterator[str]:
    """``systems`` are the nominal constellations, or None where the orbits are real."""
    if systems is None:
        yield f"The orbits are those of {date}, and every station tracks all that was chosen."
    else:
        yield (
            f"With no orbits for the day, {', '.join(systems)} are taken as even patterns of "
            "circular orbits, which every station tracks."
        )
    yield (
        f"The ionosphere is the IRI's of {date}, at 13:00 and at 01:00 local solar time, with "
        f"F10.7 at {f107:.0f}. Each limit is the median over six hours of the satellites' motion."
    )
    yield (
        f"The records are unbroken and quiet, with {day.noise_tecu:.3f} TECU of noise straight up "
        f"by day and {night.noise_tecu:.3f} by night, and the origin time is known."
    )
