"""Published finite-fault models, in the ``.fsp`` layout of SRCMOD and of the USGS."""

import math
import re
from dataclasses import dataclass

import numpy as np

from locator.core.errors import InputError
from locator.gnss.sphere import destination, to_plane_km
from locator.physics.faults import Subfaults, moment_magnitude
from locator.text.decoding import decode, printable

_CURE = "Give the .fsp file as SRCMOD or the USGS publishes it."
_SEGMENT = re.compile(r"%\s*SEGMENT\s*#\s*\d+")
_HEADINGS = re.compile(r"%\s*LAT\s+LON\s")
_NOT_KNOWN = 999.0
_LIMITS = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "depth": (-10, 800),
    "strike": (-360, 360),
    "dip": (0, 180),
    "rake": (-720, 720),
    "length": (1e-3, 2000),
    "width": (1e-3, 1000),
    "slip": (-200, 200),
}
"""In the order of the fields of ``Subfaults``."""


@dataclass(frozen=True, eq=False)
class SlipModel:
    """``latitude``, ``longitude`` and ``depth_km`` are the hypocentre's.

    ``magnitude`` is the file's own, and ``origin`` is known only if it gives the time of day.
    """

    name: str
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float | None
    origin: np.datetime64 | None
    subfaults: Subfaults


def is_slip_model(head: bytes) -> bool:
    return bool(re.match(r"\s*%[^\n]*FINITE-SOURCE RUPTURE MODEL", decode(head[:400])))


def read_slip_model(name: str, content: bytes) -> SlipModel:
    """The model in a file's bytes. ``name`` is the file's, for messages."""
    if not is_slip_model(content):
        raise InputError("This is not a slip model in the .fsp layout.", _CURE, name)
    text = decode(content)
    parts: list[list[tuple[int, str]]] = [[]]
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if _SEGMENT.match(line):
            parts.append([])
        parts[-1].append((number, line))
    header = _comments(parts[0])
    rows = np.vstack([_segment(name, header, lines) for lines in parts[1:] or parts])
    latitude, longitude, depth, strike, dip, rake, length, width, slip = rows.T.copy()
    if not slip.any():
        raise InputError("None of its subfaults slips.", _CURE, name)
    # SRCMOD gives the middle of a subfault's upper edge, and the USGS its centre.
    if not re.search(r"given for\s+(the\s+)?cent(er|re)", header):
        down_dip_km = width / 2 * np.cos(np.radians(dip))
        latitude, longitude = destination(latitude, longitude, strike + 90, down_dip_km)
        depth = depth + width / 2 * np.sin(np.radians(dip))
    # A dip past the vertical is the same plane, seen from its other side.
    over = dip > 90
    strike, dip, rake = strike + 180 * over, np.where(over, 180 - dip, dip), rake * (1 - 2 * over)
    event = re.search(r"Event\s*:(.*)", header)
    time = re.search(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d", event[1]) if event else None
    hypocentre = [_needed(name, key, header) for key in ("LAT", "LON", "DEP")]
    try:
        origin = np.datetime64(time[0], "ns") if time else None
    except ValueError:
        raise InputError(f"{time and time[0]} is not a time.", _CURE, name) from None
    return SlipModel(
        " ".join(printable(event[1]).split()) if event and event[1].strip() else name,
        hypocentre[0],
        hypocentre[1],
        hypocentre[2],
        _value("Mw", header),
        origin,
        Subfaults(latitude, longitude, depth, strike % 360, dip, rake, length, width, slip),
    )


def write_slip_model(name: str, faults: Subfaults) -> bytes:
    """In the USGS's layout. The subfault that slips most stands for the hypocentre."""
    most = int(np.argmax(np.abs(faults.slip_m)))
    centre = faults.latitude[most], faults.longitude[most]
    east_km, north_km = to_plane_km(centre, faults.latitude, faults.longitude)
    places = faults.latitude, faults.longitude, east_km, north_km, faults.depth_km
    table = np.column_stack([*places, faults.slip_m, faults.rake_deg])
    planes = np.column_stack([faults.strike_deg, faults.dip_deg, faults.length_km, faults.width_km])
    segments, segment_of = np.unique(planes, axis=0, return_inverse=True)
    moment, area_km2 = abs(faults.moment_n_m), np.sum(faults.length_km * faults.width_km)

    def counts(at: int) -> tuple[int, int]:
        depths_km = faults.depth_km[segment_of == at]
        rows = len(np.unique(depths_km.round(2)))
        return math.ceil(len(depths_km) / rows), rows

    (strike, dip, length, width), (columns, rows) = planes[most], counts(segment_of[most])
    lines = [
        "% ---------------------- FINITE-SOURCE RUPTURE MODEL ----------------------",
        f"% Event : {' '.join(name.replace('=', ' ').split())}",
        f"% Loc  : LAT = {centre[0]:.4f}  LON = {centre[1]:.4f}  DEP = {faults.depth_km[most]:.2f}",
        f"% Size : LEN = {area_km2 / (rows * width):.2f} km  WID = {rows * width:.2f} km  "
        f"Mw = {moment_magnitude(moment):.2f}  Mo = {moment:.3e} Nm",
        f"% Mech : STRK = {strike:.2f}  DIP = {dip:.2f}  RAKE = {faults.rake_deg[most]:.2f}",
        f"% Invs : Nx = {columns}  Nz = {rows}",
        f"% Invs : Dx = {length:.4f} km  Dz = {width:.4f} km",
        f"% Invs : Ntw = 1  Nsg = {len(segments)}",
        "% Coordinates are given for center of each subfault or segment: |'|",
    ]
    for at, (strike, dip, length, width) in enumerate(segments):
        own, (columns, rows) = table[segment_of == at], counts(at)
        if len(segments) > 1:
            lines += [
                f"% SEGMENT # {at + 1}: STRIKE = {strike:.2f} deg  DIP = {dip:.2f} deg",
                f"% LEN = {columns * length:.2f} km  WID = {rows * width:.2f} km",
                f"% Dx = {length:.4f} km  Dz = {width:.4f} km",
            ]
        lines += [f"% Nsbfs = {len(own)} subfaults", "% LAT LON X==EW Y==NS Z SLIP RAKE"]
        lines += [" ".join(f"{value:10.4f}" for value in row) for row in own]
    return "\n".join([*lines, ""]).encode()


def _segment(name: str, header: str, lines: list[tuple[int, str]]) -> np.ndarray:
    """A row for each subfault, in the order of ``_LIMITS``."""
    own = _comments(lines)
    headings = next((line[1:].split() for _, line in lines if _HEADINGS.match(line)), [])
    table = [(number, line) for number, line in lines if line and not line.startswith("%")]
    if not table or not {"Z", "SLIP"} <= set(headings):
        problem = "No table of LAT, LON, Z and SLIP follows."
        raise InputError(problem, _CURE, name, f"line {lines[0][0]}")
    if (promised := _value("Nsbfs", own, unknown=math.nan)) and promised != len(table):
        problem = f"It announces {promised:.0f} subfaults and lists {len(table)}."
        raise InputError(problem, "Download it again.", name, f"line {table[-1][0]}")
    keys = {
        "LAT": "LAT",
        "LON": "LON",
        "Z": "Z",
        "STRIKE": "STR(?:IKE|K)",
        "DIP": "DIP",
        "RAKE": "RAKE",
        "Dx": "Dx",
        "Dz": "Dz",
        "SLIP": "SLIP",
    }
    fixed = {
        key: _needed(name, pattern, f"{own}\n{header}", key)
        for key, pattern in keys.items()
        if key not in headings
    }
    rows = []
    for number, line in table:
        try:
            cells = fixed | dict(zip(headings, map(float, line.split()), strict=False))
            rows.append([cells[key] for key in keys])
        except (ValueError, KeyError):
            problem = f"This is not a row of numbers for {', '.join(headings[:7])}."
            raise InputError(problem, _CURE, name, f"line {number}") from None
        for value, (what, (lowest, highest)) in zip(rows[-1], _LIMITS.items(), strict=True):
            if not lowest <= value <= highest:
                problem = f"A subfault's {what} cannot be {value:g}."
                raise InputError(problem, _CURE, name, f"line {number}")
    return np.array(rows)


def _comments(lines: list[tuple[int, str]]) -> str:
    return "\n".join(line for _, line in lines if line.startswith("%"))


def _value(key: str, text: str, unknown: float = _NOT_KNOWN) -> float | None:
    """The first that is known."""
    found = re.findall(rf"\b{key}\s*=\s*([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)", text)
    return next((value for value in map(float, found) if abs(value) != unknown), None)


def _needed(name: str, pattern: str, text: str, key: str = "") -> float:
    if (value := _value(pattern, text)) is None:
        raise InputError(f"Its header gives no {key or pattern}.", _CURE, name)
    return value
