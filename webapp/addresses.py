"""Which parts of an address may be a secret, and the address without them.

A token cannot be told from a folder's name by its looks. So a part is hidden unless it is known to
be harmless: the host, a placeholder, a RINEX file's name, a word that GNSS archives and FDSN
services use, or four characters at most.
"""

import re
from collections.abc import Callable

HIDDEN = "***"

ADDRESS = re.compile(
    r"(?P<scheme>https?://)(?:(?P<login>[^\s/?#]*)@)?(?P<host>[^\s/?#]*)"
    r"(?P<path>[^\s?#;]*)(?P<query>\S*)",
    re.IGNORECASE,
)
_FILE_NAME = re.compile(r"{|\.(\d\d[a-z]|rnx|crx|sp3|tar)(\.|$)", re.IGNORECASE)
_PARAMETER = re.compile(r"([\w.-]{1,30})=([^=].*)")
_TOO_SHORT_FOR_A_KEY = 4
_WORDS = re.compile(
    r"api|archives?|brdc|campaign|comp|coord|cors|corsdata|csv|daily|data|download|euref|events?"
    r"|fdsnws|files?|ftp|geo|gnss|gps|high|highrate|hourly|hz|igs|itrf|json|metadata|mgex|mirror"
    r"|nav|navigation|network|nrt|oauth|obs|observations?|orbits?|products|pub|public|query|rate"
    r"|rinex|rinexhourly|root|sites?|stations?|token|txt",
    re.IGNORECASE,
)
_PLAIN_PARAMETERS = re.compile(
    r"(min|max)?(latitude|longitude|magnitude|depth|radius)|(start|end)(time|date)|catalog"
    r"|contributor|eventid|eventtype|format|include_former|length|limit|orderby|sensortype",
    re.IGNORECASE,
)


def masked(text: str, mark: Callable[[str, str], str] = lambda server, secret: HIDDEN) -> str:
    """The text with no login in its addresses, and ``mark(server, secret)`` for each other secret.

    An archive's address is masked before its placeholders are filled in, so that these stay.
    """

    def mask(address: re.Match[str]) -> str:
        server = address["scheme"] + address["host"]

        def hide(secret: str) -> str:
            return mark(server, secret)

        path = _path(address["path"], hide)
        query = re.sub(r"[^?&#;]+", lambda item: _parameter(item[0], hide), address["query"])
        return server + path + query

    return ADDRESS.sub(mask, text)


def secrets_in(text: str) -> list[tuple[str, str]]:
    """Each server and secret that :func:`masked` marks, once and in order."""
    found: dict[tuple[str, str], str] = {}
    masked(text, lambda server, secret: found.setdefault((server, secret), HIDDEN))
    return list(found)


def _path(path: str, hide: Callable[[str], str]) -> str:
    def mask(part: re.Match[str]) -> str:
        words = re.findall(r"[A-Za-z]+|[^\W_]", part[0])
        unknown = "".join(word for word in words if not _WORDS.fullmatch(word))
        is_plain = part[0].startswith("{") or len(unknown) <= _TOO_SHORT_FOR_A_KEY
        return part[0] if is_plain else hide(part[0])

    name = path.rpartition("/")[2]
    name = name if _FILE_NAME.search(name) else ""
    return re.sub(r"{\w+}|[^/{}]+", mask, path.removesuffix(name)) + name


def _parameter(item: str, hide: Callable[[str], str]) -> str:
    named = _PARAMETER.fullmatch(item)
    if named and _PLAIN_PARAMETERS.fullmatch(named[1]):
        return item
    value = named[2] if named else item
    return item.removesuffix(value) + (_path(value, hide) if "{" in value else hide(value))
