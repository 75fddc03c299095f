"""The header of an observation file, which event records may change later in the file."""

import re
from dataclasses import dataclass, field

import numpy as np

from locator.gnss.signals import GLONASS_CHANNELS
from locator.text.decoding import printable

MOST_TYPES = 200
SIMULATED_MARK = "SIMULATED DATA, NOT A RECORDING"

_LABEL = re.compile(
    r"(RINEX VERSION ?/ ?TYPE|MARKER NAME|APPROX POSITION XYZ|# ?/ ?TYPES OF OBSERV"
    r"|SYS ?/ ?# ?/ ?OBS TYPES|SYS ?/ ?SCALE FACTOR|OBS SCALE FACTOR|GLONASS SLOT ?/ ?FRQ #"
    r"|TIME OF FIRST OBS|END OF HEADER|COMMENT)\s*$"
)
_CODE = re.compile(r"[A-Z][0-9A-Z]{1,2}")
_DEFAULT_TIME_SYSTEM = {"R": "GLO", "C": "BDT"}
# RINEX 2.12 names the civil signals by letter.
_LETTER_BANDS = {"A": "1C", "B": "1X", "C": "2X", "D": "2C"}


def split_label(line: bytes) -> tuple[str, str]:
    """A header line's content, and its label without spaces, or "" if we have no use for it.

    The label is found at the line's end, since accents and editors move it from column 61.
    """
    text = line[:200].decode("utf-8", "surrogateescape")
    found = _LABEL.search(text.upper()) if len(text.upper()) == len(text) else _LABEL.search(text)
    return (text[: found.start()], found[1].replace(" ", "")) if found else (text, "")


def version_and_type(content: str) -> tuple[float, str, str]:
    """Version, file type letter and system letter from the first line. ValueError if damaged."""
    found = re.match(r"\s*(\d(?:\.\d*)?)\s+(\S)", content)
    if not found:
        raise ValueError("no version")
    return float(found[1]), found[2].upper(), content[40:41].upper()


@dataclass
class Header:
    """``types`` and ``scales`` go by system letter; RINEX 2 lists one set, kept under ""."""

    version: float = 0.0
    marker: str = ""
    position_m: np.ndarray | None = None
    time_system: str = "GPS"
    simulated: bool = False
    types: dict[str, list[str]] = field(default_factory=dict)
    scales: dict[tuple[str, str], float] = field(default_factory=dict)
    glonass_channels: dict[str, int] = field(default_factory=dict)
    _system: str = ""
    _scale: tuple[str, float] = ("", 1.0)

    def update(self, content: str, label: str) -> None:
        """Take in one header line. Raises ValueError if it is damaged."""
        if label == "RINEXVERSION/TYPE":
            self.version, _, system = version_and_type(content)
            self.time_system = _DEFAULT_TIME_SYSTEM.get(system, "GPS")
            self.marker, self.position_m, self.scales = "", None, {}
        elif label == "COMMENT":
            self.simulated |= SIMULATED_MARK in content
        elif label == "MARKERNAME":
            marker = printable(content)
            if self.marker and marker != self.marker:
                self.position_m = None
            self.marker = marker
        elif label == "APPROXPOSITIONXYZ":
            self.position_m = _position(content)
        elif label == "TIMEOFFIRSTOBS":
            self.time_system = next(iter(re.findall("[A-Z]{3}", content)), self.time_system)
        elif label in ("#/TYPESOFOBSERV", "SYS/#/OBSTYPES"):
            self._add_types(content, content[:1].strip() if label[0] == "S" else "")
        elif label in ("OBSSCALEFACTOR", "SYS/SCALEFACTOR"):
            self._add_scales(content, content[:1].strip() if label[0] == "S" else "")
        elif label == "GLONASSSLOT/FRQ#":
            for slot, channel in re.findall(r"R([ \d]\d) *([+-]?\d+)", content):
                if int(channel) in GLONASS_CHANNELS:
                    self.glonass_channels[f"R{int(slot):02}"] = int(channel)

    def columns(self, system: str) -> list[tuple[int, str, float]]:
        """Place, code and scale of each phase and pseudorange in a system's records."""
        listed = "" if self.version < 3 else system
        return [
            (
                place,
                self.modern_code(system, code),
                self.scales.get((listed, code), self.scales.get((listed, ""), 1.0)),
            )
            for place, code in enumerate(self.types.get(listed, ()))
            if code[0] in "LCP"
        ]

    def modern_code(self, system: str, code: str) -> str:
        if code[1] in _LETTER_BANDS:
            return code[0] + _LETTER_BANDS[code[1]]
        # BeiDou's B1I was band 1 until version 3.03, and band 1 became B1C in 3.04.
        if system == "C" and code[1] == "1" and (self.version < 3.04 or code[2:] in ("I", "Q")):
            return f"{code[0]}2{code[2:] or 'I'}"
        return code

    def _add_types(self, content: str, system: str) -> None:
        """The list is trusted over its count, which some writers get wrong."""
        if content[:6].strip():
            self._system = system
            self.types[system] = []
        self.types.setdefault(self._system, []).extend(_CODE.findall(content[6:].upper()))
        if len(self.types[self._system]) > MOST_TYPES:
            raise ValueError("more types than there are signals")

    def _add_scales(self, content: str, system: str) -> None:
        codes = _CODE.findall(content[6:])
        if content[:6].strip():
            self._scale = system, float(int(content[1:6]))
            if self._scale[1] <= 0:
                raise ValueError("no such scale")
        for code in codes or [""]:
            self.scales[self._scale[0], code] = self._scale[1]


def _position(content: str) -> np.ndarray | None:
    """None for the zeros and other places off the ground that stand for "not known"."""
    numbers = re.findall(r"-?\d+\.?\d*(?:[eE][+-]?\d{1,2})?", content)
    position_m = np.array(numbers[:3], dtype=float)
    return position_m if len(numbers) >= 3 and is_on_earth(position_m) else None


def is_on_earth(position_m: np.ndarray) -> bool:
    """Whether an ECEF position lies near the ground; headers often hold zeros."""
    return bool(np.abs(position_m).max() < 6.4e6 and 6.34e6 < np.linalg.norm(position_m) < 6.4e6)
