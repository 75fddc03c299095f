"""Bytes to text, and typed text to its plain form."""

import codecs
import re
import unicodedata

_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
"""Their bytes tell these apart. Among more code pages, a few short names would be a guess."""

_PLAIN = str.maketrans(
    dict.fromkeys("−‐‑‒–—", "-")
    | dict.fromkeys("′’‘´", "'")
    | dict.fromkeys("″”“", '"')
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("\0\u200b\u200e\u200f\ufeff", "")
)
_SPACES = re.compile("[\xa0\u2000-\u200a\u202f\u3000]")


def encoding_of(head: bytes) -> str:
    """Python's name for the encoding of a file that starts with these bytes."""
    import chardet  # It takes a tenth of a second, and not every command reads a file.

    found = chardet.detect(head, include_encodings=_ENCODINGS, max_bytes=len(head) + 1)["encoding"]
    return "utf-8" if found in (None, "ascii") else codecs.lookup(found).name


def decode(data: bytes) -> str:
    """Text of a file in Unicode or Windows-1252. A byte that is neither becomes U+FFFD."""
    return data.decode(encoding_of(data), "replace")


def plain_spaces(text: str) -> str:
    """No-break and other typographic spaces as ordinary ones, one for one."""
    return _SPACES.sub(" ", text)


def plain(text: str) -> str:
    """Full-width digits, typographic signs and odd spaces as their keyboard forms."""
    return " ".join(unicodedata.normalize("NFKC", text.translate(_PLAIN)).split())


def printable(text: str) -> str:
    """Text that is safe to store and to print: no control characters, no undecoded bytes."""
    if re.search("[\udc80-\udcff]", text):  # Bytes that Python kept from a file's name or header.
        text = decode(
            re.sub("[\ud800-\udc7f\udd00-\udfff]", "?", text).encode(errors="surrogateescape")
        )
    text = re.sub(r"\x1b\[[\d;]*m|\0", "", text)
    text = re.sub("[\ud800-\udfff]", "\ufffd", text)
    return unicodedata.normalize("NFC", re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", text)).strip()
