"""Local mode, and the way back from a session that has ended.

In local mode whoever sits at this machine is the one user, with no login. Other sites in that
person's browser are kept out by the CSRF check, and names rebound to it by ``ALLOWED_HOSTS``.
"""

from collections.abc import Callable
from ipaddress import ip_address
from urllib.parse import urlencode

from django.conf import settings
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.functional import SimpleLazyObject

from webapp.frame import constants
from webapp.refusals import Refusal, refuse, way_back

LOCAL_USERNAME = "local"
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")


def get_local_user() -> User:
    """The administrator of a laptop. No password opens this account."""
    details = {"is_staff": True, "is_superuser": True, "password": "!"}
    return User.objects.get_or_create(username=LOCAL_USERNAME, defaults=details)[0]


def local_user(respond: Callable) -> Callable:
    def middleware(request: HttpRequest) -> HttpResponse:
        if settings.LOCAL_MODE:
            if not _from_this_machine(request):
                message = (
                    "Without accounts, the app answers only on the machine that runs it. Set "
                    "IONOLOCATE_URL to share it."
                )
                return refuse(request, Refusal(403, message), constants)
            request.user = SimpleLazyObject(get_local_user)  # type: ignore[assignment]
        return respond(request)

    return middleware


def back_after_login(respond: Callable) -> Callable:
    """A form that is turned away to the login leads back to its page, not to its own address."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = respond(request)
        logins = tuple(f"{reverse(name)}?next=" for name in ("login", "admin:login"))
        if request.method == "POST" and response.get("Location", "").startswith(logins):
            ended = {} if request.user.is_authenticated else {"undone": "1"}
            query = urlencode({"next": way_back(request), **ended})
            response["Location"] = f"{reverse('login')}?{query}"
        return response

    return middleware


def _from_this_machine(request: HttpRequest) -> bool:
    if any(name in request.headers for name in _PROXY_HEADERS):
        return False
    try:
        return ip_address(request.META.get("REMOTE_ADDR", "").removeprefix("::ffff:")).is_loopback
    except ValueError:
        return False
