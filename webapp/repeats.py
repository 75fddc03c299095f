"""Makes every form safe to send twice, as a double click or a reload does.

Each rendering of a page has its own masked CSRF token, so that token, the address and the fields
identify a sending. Sendings of one form take turns. One that changed the database is recorded, and
its repeat gets the same answer without reaching the view.

An answer may show a new secret. It is encrypted with a key made from the sending, which is not
stored, so not even the app's secret key can open it.
"""

import base64
import hashlib
import json
import logging
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from cryptography.fernet import Fernet
from django.conf import settings
from django.contrib import messages
from django.db import Error, connection
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.middleware.csrf import CSRF_TOKEN_LENGTH
from django.utils import timezone
from django.utils.crypto import salted_hmac

from webapp.accounts.models import SentForm
from webapp.locks import held
from webapp.refusals import Refusal, refuse, wants_json, way_back

_SHOWN_AGAIN = timedelta(minutes=10)
"""After that, or after the person's next form, the answer may no longer be true."""
_KEPT = timedelta(days=30)
_WRITES = ("INSERT", "UPDATE", "DELETE")
_log = logging.getLogger(__name__)


@dataclass
class _Sending:
    """``form`` names the rendering and its address, and ``content`` also what was filled in."""

    form: str
    content: str
    cipher: Fernet
    has_written: bool = False

    def watch(self, execute: Callable, sql: Any, *details: Any) -> Any:
        self.has_written |= str(sql).lstrip().upper().startswith(_WRITES)
        return execute(sql, *details)


class AnswerRepeats:
    """Stands outside the middleware that sets cookies, since they are part of an answer."""

    def __init__(self, respond: Callable) -> None:
        self.respond = respond

    def __call__(self, request: Any) -> HttpResponse:
        request.sending, request.repeated_cookies = None, []
        with ExitStack() as request.turn:
            response = self.respond(request)
            if request.sending and request.sending.has_written and response.status_code < 400:
                _record(request, request.sending, response)
        for cookie in request.repeated_cookies:
            response.cookies.load(cookie)
        return response

    def process_view(self, request: Any, view: Callable, *route: Any) -> HttpResponse | None:
        """Runs once the request's size has been checked, and before its CSRF token is.

        The first sending passed that check, and a login will have changed the token since.
        """
        if request.method != "POST" or getattr(view, "csrf_exempt", False):
            return None
        if len(request.POST.get("csrfmiddlewaretoken", "")) != CSRF_TOKEN_LENGTH:
            return None
        sending = _identify(request)
        request.turn.enter_context(held(f"form {sending.form}", wait=True))
        first = SentForm.objects.filter(form=sending.form, content=sending.content).first()
        if first and (response := _answer_again(request, first, sending.cipher)):
            return response
        request.sending = sending
        request.turn.enter_context(connection.execute_wrapper(sending.watch))
        return None


def _identify(request: HttpRequest) -> _Sending:
    form = [request.POST["csrfmiddlewaretoken"], request.get_full_path()]
    content: list[Any] = [*form, *request.POST.lists()]
    for field, files in request.FILES.lists():
        for file in files:
            content.append([field, file.name, hashlib.file_digest(file.file, "sha256").hexdigest()])  # type: ignore[call-overload]
            file.seek(0)
    key = base64.urlsafe_b64encode(_digest("key", content))
    return _Sending(_digest("form", form).hex(), _digest("content", content).hex(), Fernet(key))


def _digest(purpose: str, parts: list[Any]) -> bytes:
    return salted_hmac(f"{__name__} {purpose}", json.dumps(parts), algorithm="sha256").digest()


def _browser(request: HttpRequest) -> list[str | None]:
    names = settings.SESSION_COOKIE_NAME, settings.CSRF_COOKIE_NAME
    return [request.COOKIES.get(name) for name in names]


def _record(request: HttpRequest, sending: _Sending, response: HttpResponse) -> None:
    if response.streaming:
        return
    answer = {
        "browser": _browser(request),
        "status": response.status_code,
        "headers": dict(response.headers),
        "cookies": [cookie.OutputString() for cookie in response.cookies.values()],
        "content": response.content.decode("latin-1"),
    }
    fields = {
        "content": sending.content,
        "sender": request.user.pk,
        "sent_at": timezone.now(),
        "answer": sending.cipher.encrypt(zlib.compress(json.dumps(answer).encode())),
    }
    try:
        SentForm.objects.update_or_create(form=sending.form, defaults=fields)
        SentForm.objects.filter(sent_at__lt=timezone.now() - _KEPT).delete()
    except Error as error:  # The form's work is done, so its sender must get the answer.
        _log.warning("A form was not recorded as sent: %s", error)


def _answer_again(request: Any, first: SentForm, cipher: Fernet) -> HttpResponse | None:
    """None for someone else, or for a session that has ended since."""
    answer = json.loads(zlib.decompress(cipher.decrypt(bytes(first.answer))))
    # A double click drops the first answer, and with it the cookies of a new session.
    is_same_browser = answer["browser"] == _browser(request)
    renewed = any(each.startswith(f"{settings.SESSION_COOKIE_NAME}=") for each in answer["cookies"])
    is_recent = timezone.now() - first.sent_at < _SHOWN_AGAIN
    if request.user.pk != first.sender and not (is_same_browser and renewed and is_recent):
        return None
    target = answer["headers"].get("Location")
    later = SentForm.objects.filter(sender=first.sender, sent_at__gt=first.sent_at)
    if is_recent and not (first.sender and later.exists()):
        request.repeated_cookies = answer["cookies"] if is_same_browser else []
        if target:
            return HttpResponseRedirect(target)
        content = answer["content"].encode("latin-1")
        return HttpResponse(content, status=answer["status"], headers=answer["headers"])
    message = (
        f"That form was already sent at {first.sent_at:%Y-%m-%d %H:%M} UTC, so nothing was done "
        "this time. To do it again, send it from a freshly loaded page."
    )
    if wants_json(request):
        return refuse(request, Refusal(409, message))
    messages.warning(request, message)
    return HttpResponseRedirect(target or way_back(request))
