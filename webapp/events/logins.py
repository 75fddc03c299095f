"""Keeps passwords out of stored addresses."""

import re
from typing import Any
from urllib.parse import unquote

_WITH_LOGIN = re.compile(r"(https?://)([^\s/?#]*)@([^\s/?#]+)(\S*)", re.IGNORECASE)


def move_logins(text: str, model: Any) -> str:
    """The text without any ``name:password@``, each of which becomes a row of ``Login``."""
    moved: dict[str, str] = {}

    def move(found: re.Match[str]) -> str:
        scheme, login, host, rest = found.groups()
        folder = re.split(r"[{?#]", rest)[0].rpartition("/")[0]
        address = f"{scheme}{host}{folder}/"[:500]
        if moved.setdefault(address, login) == login:
            username, _, password = map(unquote, login.partition(":"))
            row = next((one for one in model.objects.all() if one.address == address), None)
            row = row or model(name=host[:100], address=address)
            row.username, row.secret = username, password
            row.save()
        return scheme + host + rest

    return _WITH_LOGIN.sub(move, text) if _WITH_LOGIN.search(text) else text
