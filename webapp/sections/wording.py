"""Places, times and directions as a page says them."""

from collections.abc import Mapping
from typing import Any

from locator.pipeline.wording import status_line

_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


def place(latitude: float, longitude: float) -> str:
    """``31.57° S, 71.67° W``, with spaces that do not break."""
    east = (longitude + 180) % 360 - 180
    return (
        f"{abs(latitude):.2f}°\u00a0{'S' if latitude < 0 else 'N'}, "
        f"{abs(east):.2f}°\u00a0{'W' if east < 0 else 'E'}"
    )


def clock(iso_time: str) -> str:
    """``22:54:33 UTC`` from a record's time."""
    return f"{iso_time[11:19]}\u00a0UTC"


def moment(iso_time: str) -> str:
    """``2015-09-16 22:54:33 UTC`` from a record's time."""
    return f"{iso_time[:10]} {clock(iso_time)}"


def onset(iso_time: str, sigma_s: float | None) -> str:
    """``22:54:40 UTC ± 12 s``."""
    return clock(iso_time) + (f" ±\u00a0{number(sigma_s, 0, 's')}" if sigma_s else "")


def status(record: Mapping[str, Any]) -> str:
    """Why a method gives no place, and what that does and does not rule out."""
    return status_line(record)


def within(reach_km: float) -> str:
    return f"within {number(reach_km, 0, 'km')} (95\u00a0%)"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def compass(bearing_deg: float) -> str:
    return _COMPASS[round(bearing_deg / 45) % 8]


def number(value: float | None, digits: int = 0, unit: str = "") -> str:
    """A rounded value with its unit, or a dash for a value that the record lacks."""
    if value is None:
        return "–"
    text = f"{round(value, digits) + 0.0:.{digits}f}".replace("-", "−")
    return text + (unit if unit in ("", "°") else f"\u00a0{unit}")


def significant(value: float) -> str:
    """Two significant figures, with no exponent above 0.0001."""
    return f"{float(f'{value:.2g}'):.10g}".replace("-", "−")


def semi_axes(ellipse: dict[str, float]) -> str:
    """``24 × 11 km``."""
    digits = 0 if ellipse["semi_minor_km"] >= 3 else 1
    major, minor = ellipse["semi_major_km"], ellipse["semi_minor_km"]
    return f"{number(major, digits)}\u00a0×\u00a0{number(minor, digits, 'km')}"
