"""What kind of file something is, told from its first bytes and never from its name."""

import re

from locator.core.errors import InputError
from locator.gnss.georinex_files import is_georinex
from locator.gnss.raw_logs import raw_format
from locator.gnss.rinex.header import split_label, version_and_type
from locator.io.accelerograms import is_sac
from locator.io.relief_grids import is_relief_grid
from locator.tec.formats import format_of
from locator.tec.formats.varion import station_places
from locator.text.decoding import decode, plain_spaces

_TOLD_BYTES = 4000
_WANTED = "Give RINEX observations with a navigation or SP3 file, or a TEC table in CSV."
_SP3 = re.compile(rb"\s*#[a-d ][PV ]\d{4} [ \d]\d ")
_ACCELEROGRAM = re.compile(
    rb"[\d \0]{6}[DRQM][ \0]|MS\x03|Origin Time .{0,80}Lat\.|.{0,400}<(\w+:)?FDSNStationXML",
    re.DOTALL,
)
_OTHER_RINEX = {"M": "meteorological", "C": "clock", "B": "SBAS message", "D": "DORIS"}
_CONVERT = "Convert it to RINEX, for example with RTKLIB's convbin."
_FOREIGN = (
    (rb"\s*\Z", "It is empty.", "Download or copy it again."),
    (rb".{0,80}IONEX VERSION", "This is an IONEX map of TEC, not RINEX.", _WANTED),
    (rb".{0,80}ANTEX VERSION", "This is an ANTEX file of antennas, not RINEX.", _WANTED),
    (
        rb"(?i)\s*<(!doctype html|html)",
        "This is a web page, not RINEX; an archive's log-in page is often saved in a file's place.",
        "Download the file again.",
    ),
    (rb"version https://git-lfs", "This is a Git LFS pointer, not RINEX.", "Run git lfs pull."),
    (rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd", "7z, RAR and zstd are not read.", "Unpack it first."),
    (rb"\xd0\xcf\x11\xe0", "This is an old Excel workbook.", "Save it as CSV or .xlsx."),
    (
        rb"(?:\s*\d\d?\.\d{3}(?:[ \t]+(?:-?\d+\.\d+|-+)){3}[ \t\r]*\n){3}",
        "This is GPS-TEC's .Std file of mean vertical TEC, which has no lines of sight.",
        "Give the .Cmn file of the same day.",
    ),
    (rb"\xb5\x62|\$@|\xaa\x44\x12", "This is a receiver's own format, not RINEX.", _CONVERT),
)


def kind_of(name: str, head: bytes) -> str:
    """The kind of the file ``name`` that starts with ``head``, or InputError that says what it is.

    The kinds are observations, hatanaka, navigation, sp3, georinex, rtcm, ubx, sbf, tec_table,
    stations, accelerogram, slip_model and relief.
    """
    original, head = head, plain_spaces(decode(head[:_TOLD_BYTES])).encode()
    if _ACCELEROGRAM.match(original) or _ACCELEROGRAM.match(head) or is_sac(original):
        return "accelerogram"
    lines = head.splitlines()[:20] or [b""]
    if b"COMPACT RINEX FORMAT" in lines[0][:80]:
        return "hatanaka"
    for content, label in map(split_label, lines):
        if label == "RINEXVERSION/TYPE":
            return _rinex_kind(name, content)
    if _SP3.match(head):
        return "sp3"
    if is_georinex(original):
        return "georinex"
    if b"FINITE-SOURCE" in head and _is_slip_model(original):
        return "slip_model"
    if is_relief_grid(original):
        return "relief"
    if original.startswith(b"\x89HDF"):
        return "tec_table"
    if raw := raw_format(original):
        return raw
    if format_of(original):
        return "tec_table"
    if station_places(original):
        return "stations"
    if _is_rtcm(original):
        return "rtcm"
    for pattern, problem, cure in _FOREIGN:
        if re.match(pattern, head, re.DOTALL):
            raise InputError(problem, cure, name)
    problem = "This is not RINEX, SP3, a TEC table, an accelerogram, a slip model or a relief grid."
    raise InputError(problem, _WANTED, name)


def _is_slip_model(head: bytes) -> bool:
    from locator.io.slip_models import is_slip_model  # It brings numba.

    return is_slip_model(head)


def _is_rtcm(head: bytes) -> bool:
    from locator.gnss.rtcm.recording import looks_like_rtcm  # Slow to import and seldom needed.

    return looks_like_rtcm(head)


def _rinex_kind(name: str, first_line: str) -> str:
    try:
        version, letter, _ = version_and_type(first_line)
    except ValueError:
        raise InputError(
            "Its RINEX version cannot be read.", "Correct its first line.", name
        ) from None
    if not 1 <= version < 5:
        raise InputError(
            f"RINEX {version:g} is not read.", "Convert it to version 2, 3 or 4.", name
        )
    if letter == "O":
        return "observations"
    if letter in "NGHLEJ" or "NAV" in first_line.upper():
        return "navigation"
    what = _OTHER_RINEX.get(letter, f"type {letter!r}")
    raise InputError(f"This is a RINEX {what} file, with no observations or orbits.", _WANTED, name)
