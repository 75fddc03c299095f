"""The one way out: bounded requests, who may see a secret, and the switch that turns it all off."""

import base64
import ipaddress
import json
import logging
import math
import netrc
import os
import socket
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self
from urllib.parse import unquote, urljoin, urlsplit

import requests
import urllib3

from locator.core.errors import InputError
from webapp.addresses import HIDDEN, masked

CONNECT_TIMEOUT_S = 4.0
READ_TIMEOUT_S = 30.0
DEADLINE_S = 600.0
PAUSES_S = (1.0, 4.0)
"""Before the second and the third try."""

_MOST_REDIRECTS = 5
_LONGEST_RETRY_AFTER_S = 30.0
_WEBHOOK_TIMEOUT_S = 15.0
_TOKEN_MARGIN_S = 60.0

Network = ipaddress.IPv4Network | ipaddress.IPv6Network

logging.getLogger("urllib3").setLevel(logging.ERROR)  # Its warnings quote whole addresses.


class DownloadError(InputError):
    """A file could not be had."""


class NotThereError(DownloadError):
    """The server says that it has no such file."""


class LoginError(DownloadError):
    """The server wants a login, or another one. Asking on may get the account locked."""


class MovedError(LoginError):
    """A redirect led to a server that wants a login, and that the login is not sent to."""


class UnreachableError(DownloadError):
    """The server is down or out of reach, so asking it for other files is pointless."""


class _PassingError(UnreachableError):
    """A failure that another try may not meet."""

    pause_s = 0.0


@dataclass
class Credential:
    """A password, or with no ``username`` a token, for the scheme, host and port of ``address``.

    A host such as ``*.example.org`` stands for all of that domain.
    With ``renew_at``, a token that is not a JWT is an OAuth refresh token. If the service replaces
    it, ``on_replaced`` gets the new one.
    """

    address: str
    username: str = field(default="", repr=False)
    secret: str = field(default="", repr=False)
    renew_at: str = ""
    client_id: str = ""
    on_replaced: Callable[[str], object] | None = None


def is_offline() -> bool:
    return os.environ.get("IONOLOCATE_OFFLINE", "").lower() not in ("", "0", "no", "false", "off")


def may_ask(url: str) -> bool:
    return not is_offline() or is_loopback(_host(url))


def refuse_if_offline(host: str) -> None:
    if is_offline() and not is_loopback(host):
        raise UnreachableError("Fetching from outside is turned off by IONOLOCATE_OFFLINE.")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def without_login(url: str) -> str:
    address = urlsplit(url)
    return address._replace(netloc=address.netloc.rpartition("@")[2]).geturl()


class Client:
    """Keeps connections, cookies and access tokens from one download to the next."""

    def __init__(self, credentials: Iterable[Credential] = ()) -> None:
        self._credentials = [one for one in credentials if one.username or one.secret]
        self._access: dict[str, tuple[str, float]] = {}
        self._session = _session()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._session.close()

    def has_login(self, url: str) -> bool:
        return self._credential(url) is not None

    def get(self, url: str, *, limit_bytes: int, patient: bool = True) -> bytes:
        """The body at an HTTP or HTTPS address.

        If ``patient``, a slow or busy server or a broken transfer is tried three times. A host
        that is not there at all is not, so that a machine without a network learns so at once.
        """
        if HIDDEN in url:
            raise DownloadError(
                f"The address at {_host(url)} lacks a part that was stored under another secret "
                "key.",
                "Type it again in the admin.",
            )
        for pause_s in PAUSES_S if patient else ():
            try:
                return self._get_once(url, limit_bytes)
            except _PassingError as error:
                time.sleep(max(pause_s, error.pause_s))
        return self._get_once(url, limit_bytes)

    def _get_once(self, url: str, limit_bytes: int) -> bytes:
        first, was_secure, moved_to = url, False, ""
        for _ in range(_MOST_REDIRECTS + 1):
            is_secure = _origin(url)[0] == "https"
            headers = {} if was_secure and not is_secure else self._authorization(url)
            was_secure |= is_secure
            with _send(self._session, requests.Request("GET", url, headers)) as response:
                # A refused login also redirects, but to a log-in page and not to the same file.
                wants_login = response.status_code == 401 or _file_name(url) == _file_name(first)
                if wants_login and not headers and not moved_to and self.has_login(first):
                    moved_to = url
                if not response.is_redirect:
                    _check_arrival(response, first, moved_to)
                    return _read(response, limit_bytes)
                try:
                    url = urljoin(url, response.headers["Location"])
                except ValueError:
                    raise DownloadError(f"{_host(url)} redirected to no address.") from None
        raise DownloadError(f"{_host(url)} redirected more than {_MOST_REDIRECTS} times.")

    def _credential(self, url: str) -> Credential | None:
        """Of several for one server, that for the deepest folder that holds ``url``."""
        address = urlsplit(url)
        if address.username:
            return Credential(url, unquote(address.username), unquote(address.password or ""))
        own = [one for one in self._credentials if _serves(one.address, url)]
        folders = {urlsplit(one.address).path: one for one in own[::-1]}
        if holding := [folder for folder in folders if address.path.startswith(folder)]:
            return folders[max(holding, key=len)]
        return own[0] if own else _from_netrc(url)

    def _authorization(self, url: str) -> dict[str, str]:
        if (credential := self._credential(url)) is None:
            return {}
        if credential.username:
            login = f"{credential.username}:{credential.secret}".encode()
            return {"Authorization": f"Basic {base64.b64encode(login).decode()}"}
        token = credential.secret.strip()
        if credential.renew_at and not (token.startswith("eyJ") and token.count(".") == 2):
            token = self._access_token(credential)
        if not (token.isascii() and token.isprintable()):
            raise LoginError(f"The token for {_host(url)} holds signs that no token has.")
        return {"Authorization": f"Bearer {token}"}

    def _access_token(self, credential: Credential) -> str:
        """RFC 6749, section 6. A redirect is not followed."""
        token, good_until = self._access.get(credential.address, ("", -math.inf))
        if time.monotonic() < good_until:
            return token
        form = {
            "grant_type": "refresh_token",
            "client_id": credential.client_id,
            "refresh_token": credential.secret.strip(),
        }
        host = _host(credential.renew_at)
        with _send(self._session, requests.Request("POST", credential.renew_at, data=form)) as got:
            if got.status_code == 429 or got.status_code >= 500:
                _check_status(got)
            try:
                answer = json.loads(_read(got, 10**5))
                token, life_s = str(answer["access_token"]), float(answer.get("expires_in", 600))
            except DownloadError:
                raise
            except (ValueError, LookupError, TypeError):
                raise LoginError(f"{host} refused the refresh token ({got.status_code}).") from None
        if (replacement := answer.get("refresh_token")) and replacement != credential.secret:
            credential.secret = replacement
            if credential.on_replaced:
                credential.on_replaced(replacement)
        self._access[credential.address] = token, time.monotonic() + life_s - _TOKEN_MARGIN_S
        return token


def post(url: str, body: bytes, headers: Mapping[str, str], allowed: Sequence[Network]) -> int:
    """The status of one POST to an address that a user chose. No redirect is followed.

    The host must be public, or in an ``allowed`` network. The connection goes to the very address
    that was checked, so a name cannot change its meaning in between.
    """
    scheme, host, port = _origin(url)
    refuse_if_offline(host)
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise UnreachableError(f"{host} could not be found.") from None
    numbers = list(dict.fromkeys(str(entry[4][0]) for entry in found))
    for number in numbers:
        refuse_if_private(number, allowed)
    address = urlsplit(without_login(url))
    name = host.encode("idna").decode()
    named = (f"[{name}]" if ":" in name else name) + (f":{port}" if address.port else "")
    proxied = not is_loopback(host) and requests.utils.select_proxy(url, _proxies(url))
    failure = UnreachableError(f"{host} could not be reached.")
    for number in numbers[:1] if proxied else numbers[:4]:
        netloc = f"[{number}]:{port}" if ":" in number else f"{number}:{port}"
        target = (address if proxied else address._replace(netloc=netloc)).geturl()
        request = requests.Request("POST", target, {**headers, "Host": named}, data=body)
        with _session() as session:
            if scheme == "https" and not proxied:
                adapter: Any = session.get_adapter(target)
                adapter.init_poolmanager(1, 1, server_hostname=name)
            try:
                with _send(session, request, _WEBHOOK_TIMEOUT_S, on_behalf_of=url) as response:
                    return response.status_code
            except UnreachableError as error:
                failure = error
    raise failure


def refuse_if_private(number: str, allowed: Sequence[Network]) -> None:
    address = ipaddress.ip_address(number)
    if isinstance(address, ipaddress.IPv6Address):
        translated = address in ipaddress.ip_network("64:ff9b::/96")
        inner = ipaddress.IPv4Address(int(address) % 2**32) if translated else None
        address = address.ipv4_mapped or address.sixtofour or inner or address
    if (address.is_multicast or not address.is_global) and not any(
        address in network for network in allowed
    ):
        raise DownloadError(
            "The address is not on the public internet.",
            "An operator can allow its network in IONOLOCATE_WEBHOOK_NETWORKS.",
        )


def _session() -> requests.Session:
    session = requests.Session()
    session.headers["User-Agent"] = f"IonoLocate/{version('ionolocate')}"
    session.trust_env = False  # Or it would add a login from ~/.netrc wherever it goes.
    return session


def _proxies(url: str) -> dict[str, str]:
    return {} if is_loopback(_host(url)) else requests.utils.get_environ_proxies(url)


def _from_netrc(url: str) -> Credential | None:
    """Never the ``default`` entry, which would go to any host."""
    with suppress(OSError, RuntimeError, netrc.NetrcParseError, KeyError, UnicodeError):
        entries = netrc.netrc(os.environ.get("NETRC") or Path.home() / ".netrc")
        username, _, password = entries.hosts[_host(url)]
        return Credential(url, username, password or "")
    return None


def _send(
    session: requests.Session,
    request: requests.Request,
    silence_s: float | None = None,
    on_behalf_of: str = "",
) -> requests.Response:
    url = on_behalf_of or request.url
    host, silence_s = _host(url), silence_s or READ_TIMEOUT_S
    refuse_if_offline(host)
    request.url = without_login(request.url)
    authorities = os.environ.get("REQUESTS_CA_BUNDLE") or os.environ.get("CURL_CA_BUNDLE")
    try:
        # Sent by the adapter: the session would read a redirect's body, however large.
        response = session.get_adapter(request.url).send(
            session.prepare_request(request),
            stream=True,
            timeout=(CONNECT_TIMEOUT_S, silence_s),
            verify=authorities or True,
            proxies=_proxies(url),
        )
    except requests.exceptions.SSLError:
        raise UnreachableError(f"No secure connection to {host} could be made.") from None
    except requests.ConnectTimeout:
        raise _PassingError(f"{host} took no connection in {CONNECT_TIMEOUT_S:g} s.") from None
    except requests.ReadTimeout:
        raise _PassingError(f"{host} was silent for {silence_s:g} s.") from None
    except requests.ConnectionError as error:
        if isinstance(error.args[0], urllib3.exceptions.ProtocolError):
            raise _PassingError(f"{host} hung up.") from None
        raise UnreachableError(f"{host} could not be reached.") from None
    except (requests.RequestException, urllib3.exceptions.LocationValueError):
        raise DownloadError(f"The address at {host!r} is not an HTTP or HTTPS address.") from None
    session.cookies.update(response.cookies)
    return response


def _check_arrival(response: requests.Response, first: str, moved_to: str) -> None:
    """``moved_to`` is where a redirect led without the login of ``first``, if one did."""
    host = _host(response.url)
    is_page = response.headers.get("Content-Type", "").startswith("text/html")
    is_login_page = is_page and response.ok and host != _host(first)
    if moved_to and (is_login_page or response.status_code in (401, 403)):
        old, new = ("{}://{}:{}".format(*_origin(url)) for url in (first, moved_to))
        raise MovedError(
            f"{old} redirects to {new}, which refuses the file. The login was not tried there, "
            f"since it goes to {old} alone.",
            "If the archive has moved, put the new server in its addresses and in its login's.",
        )
    _check_status(response)
    if is_login_page:
        raise LoginError(f"{_host(first)} leads to a log-in page at {host}.")


def _check_status(response: requests.Response) -> None:
    status = response.status_code
    said = f"{_host(response.url)} answered {status} {response.reason}."
    if status in (404, 410):
        raise NotThereError(said)
    if status == 401:
        raise LoginError(said)
    if status in (408, 429) or status >= 500:
        error = _PassingError(said)
        if response.headers.get("Retry-After", "").isdecimal():
            error.pause_s = min(int(response.headers["Retry-After"]), _LONGEST_RETRY_AFTER_S)
        raise error
    if status not in (200, 204):
        is_plain = response.headers.get("Content-Type", "").startswith("text/plain")
        has_secret = "Authorization" in response.request.headers
        has_secret |= masked(response.url) != response.url
        if is_plain and not has_secret:  # The answer may repeat the request.
            with suppress(DownloadError):  # FDSN services explain a refusal in plain text.
                said += " " + " ".join(_read(response, 10**5).decode("latin-1").split())[:300]
        raise DownloadError(said)


def _read(response: requests.Response, limit_bytes: int) -> bytes:
    host = _host(response.url)
    too_large = DownloadError(f"{host} sent more than the limit of {limit_bytes / 1e6:g} MB.")
    announced = response.headers.get("Content-Length", "")
    if announced.isdecimal() and int(announced) > limit_bytes:
        raise too_large
    deadline = time.monotonic() + DEADLINE_S
    body = bytearray()
    try:
        # read1 returns with whatever has come, so that a trickle cannot outlast the deadline.
        while block := response.raw.read1(2**18, decode_content=True):
            body += block
            if len(body) > limit_bytes:
                raise too_large
            if time.monotonic() > deadline:
                raise UnreachableError(f"{host} took more than {DEADLINE_S:g} s for one file.")
    except urllib3.exceptions.HTTPError:
        raise _PassingError(f"{host} broke off the transfer.") from None
    return bytes(body)


def _serves(address: str, url: str) -> bool:
    """Whether a login for ``address`` may be sent to ``url``."""
    (scheme, hosts, port), (its_scheme, its_host, its_port) = _origin(address), _origin(url)
    is_among = its_host.endswith(hosts[1:]) if hosts.startswith("*.") else its_host == hosts
    return is_among and (scheme, port) == (its_scheme, its_port)


def _file_name(url: str) -> str:
    return urlsplit(url).path.rpartition("/")[2]


def _host(url: str) -> str:
    return _origin(url)[1]


def _origin(url: str) -> tuple[str, str, int]:
    """As the library that connects reads the address, which may differ from ``urlsplit``."""
    try:
        address = urllib3.util.parse_url(url)
        host = (address.host or "").strip("[]")
        if host != (urlsplit(url).hostname or "") and "xn--" not in host:
            raise ValueError(host)
    except ValueError:
        raise DownloadError("A server gave an address that is not one.") from None
    scheme = address.scheme or ""
    return scheme, host, address.port or (443 if scheme == "https" else 80)
