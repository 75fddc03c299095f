"""Checks on what an admin types."""

import re
from pathlib import Path
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError

from webapp.addresses import HIDDEN

PLACEHOLDERS = ("yyyy", "yy", "ddd", "hh", "h", "mm", "ssss", "SSSS", "long")
"""What an archive's address may hold in braces, for a worker to fill in."""


def validate_station_code(code: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9_]{4}(\d\d[A-Za-z]{3})?", code):
        raise ValidationError(f"{code!r} is not a station code such as MIZU or MIZU00JPN.")


def validate_station_codes(text: str) -> None:
    for code in text.replace(",", " ").split():
        validate_station_code(code)


def validate_folder(folder: str) -> None:
    if not Path(folder).is_absolute():
        raise ValidationError("Give the whole path, starting with /.")


def validate_service(url: str) -> None:
    try:
        address = urlsplit(url)
        usable = address.scheme in ("http", "https") and address.hostname and address.port != 0
    except ValueError:
        usable = False
    if not usable or "{" in address.netloc:
        raise ValidationError("An address starts with https:// or http:// and a fixed host.")


def validate_patterns(text: str) -> None:
    for pattern in text.split():
        validate_service(pattern)
        address = urlsplit(pattern.replace(HIDDEN, ""))
        if "*" in address.netloc + address.path.rpartition("/")[0]:
            raise ValidationError("A * can stand only in a file's name.")
        for name in re.findall(r"{([^}]*)}?", pattern):
            if name not in PLACEHOLDERS:
                known = ", ".join(f"{{{each}}}" for each in PLACEHOLDERS)
                raise ValidationError(f"{{{name}}} is not known. Use {known}.")
