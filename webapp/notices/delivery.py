"""Sends what is due. A notice is marked once it has gone, so a crash can only repeat it."""

import base64
import hmac
import json
import logging
import smtplib
import ssl
import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core import mail
from django.utils import timezone

from locator.core.errors import InputError
from webapp import outside
from webapp.locks import held
from webapp.notices.announcing import announce
from webapp.notices.models import Delivery, Notice, Subscription
from webapp.notices.resets import reset_text
from webapp.vault import is_locked

_FIRST_PAUSE, _LONGEST_PAUSE = timedelta(seconds=10), timedelta(hours=1)
_GIVEN_UP_AFTER = timedelta(days=3)
_MOST_AT_ONCE = 8

_log = logging.getLogger(__name__)


class RefusedError(InputError):
    """The receiver says that another try would be in vain."""


def due() -> list[Delivery]:
    """The oldest that waits for each subscriber, so that each gets its notices in order."""
    waiting = Delivery.objects.exclude(due_at=None).select_related("notice", "subscription", "user")
    first = {one.subscription_id or -one.pk: one for one in waiting.order_by("-id")}
    return [one for one in first.values() if one.due_at and one.due_at <= timezone.now()]


def deliver() -> None:
    """Until nothing is due. A slow receiver holds up neither the others nor new notices."""
    under_way: dict[Future[None], Delivery] = {}
    with held("deliver") as free, ThreadPoolExecutor(_MOST_AT_ONCE) as pool:
        while free:
            for one in due():
                if one not in under_way.values():
                    _count_try(one)
                    under_way[pool.submit(_attempt, one)] = one
            if not under_way:
                return
            for attempt in wait(under_way, 1.0, FIRST_COMPLETED).done:
                _record(under_way.pop(attempt), attempt.exception())
            announce()


def _attempt(delivery: Delivery) -> None:
    notice, user = delivery.notice, delivery.user
    if user and notice.kind == Notice.Kind.RESET:
        if user.email != delivery.address:
            raise RefusedError("The account's address has changed since.")
        notice.text = reset_text(user)  # Never saved: the link opens the account.
    send(notice, delivery.address, delivery.subscription)


def send(notice: Notice, address: str, subscription: Subscription | None) -> None:
    """Raises InputError, with the reason. It does not touch the database."""
    if subscription and subscription.is_webhook:
        _post(notice, subscription.url, subscription.key)
    else:
        _mail(notice, address)


def signature(key: str, notice_id: str, timestamp: int, body: bytes) -> str:
    """As the Standard Webhooks specification has it."""
    secret = base64.b64decode(key.removeprefix("whsec_"))
    digest = hmac.digest(secret, f"{notice_id}.{timestamp}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


@contextmanager
def mail_server() -> Iterator[Any]:
    """Connected and logged in. Errors quote only a status: a server may echo the login."""
    if not settings.MAIL_IS_SET_UP:
        raise InputError("No mail server is set up.", "Set IONOLOCATE_SMTP_URL.")
    host = settings.EMAIL_HOST
    outside.refuse_if_offline(host)
    try:
        with mail.get_connection() as connection:
            yield connection
    except smtplib.SMTPAuthenticationError:
        raise InputError(f"{host} refused the login.", "Check IONOLOCATE_SMTP_URL.") from None
    except smtplib.SMTPRecipientsRefused as error:
        status = min(code for code, _ in error.recipients.values())
        kind = RefusedError if status in (550, 551, 553) else InputError
        raise kind(f"{host} refused the address ({status}).") from None
    except smtplib.SMTPResponseException as error:
        raise InputError(f"{host} answered {error.smtp_code}.") from None
    except (smtplib.SMTPNotSupportedError, ssl.SSLError):
        raise InputError(f"No secure connection or login to {host} could be made.") from None
    except OSError:
        raise InputError(f"{host} could not be reached, or hung up.") from None


def _mail(notice: Notice, address: str) -> None:
    domain = settings.DEFAULT_FROM_EMAIL.rpartition("@")[2].strip("> ")
    footer = f"Notice {notice.pk}\nIonoLocate is a research tool, not a warning service."
    with mail_server() as connection:
        mail.EmailMessage(
            f"[IonoLocate] {' '.join(notice.subject.split())}",
            f"{notice.text}\n\n-- \n{footer}\n",
            to=[address],
            connection=connection,
            headers={"Message-ID": f"<{notice.pk}@{domain}>", "Auto-Submitted": "auto-generated"},
        ).send()


def _post(notice: Notice, url: str, key: str) -> None:
    if is_locked(url, key):
        raise InputError("It was stored under another secret key.", "Remove it, and add it again.")
    content = {
        "id": str(notice.pk),
        "type": notice.kind,
        "timestamp": f"{notice.created_at:%Y-%m-%dT%H:%M:%S}Z",
        "drill": notice.is_drill,
        "text": f"{notice.subject}\n{notice.text}",
        "data": notice.data,
    }
    body, now = json.dumps(content, sort_keys=True).encode(), int(time.time())
    headers = {
        "Content-Type": "application/json",
        "webhook-id": str(notice.pk),
        "webhook-timestamp": str(now),
        "webhook-signature": signature(key, str(notice.pk), now, body),
    }
    status = outside.post(url, body, headers, settings.WEBHOOK_NETWORKS)
    if not 200 <= status < 300:
        raise (RefusedError if status == 410 else InputError)(f"The webhook answered {status}.")


def _count_try(delivery: Delivery) -> None:
    """Beforehand, so that a try that ends its process is also followed by a pause."""
    pause = min(_FIRST_PAUSE * 2 ** min(delivery.tries, 20), _LONGEST_PAUSE)
    row = Delivery.objects.filter(pk=delivery.pk)
    row.update(due_at=timezone.now() + pause, tries=delivery.tries + 1)


def _record(delivery: Delivery, error: BaseException | None) -> None:
    now, row = timezone.now(), Delivery.objects.filter(pk=delivery.pk)
    if error is None:
        row.update(due_at=None, sent_at=now, problem="")
        return
    is_known = isinstance(error, InputError)
    problem = str(error) if is_known else "It met a fault in IonoLocate; see the log."
    if problem != delivery.problem:
        _log.warning("%s: %s", delivery, problem, exc_info=None if is_known else error)
    is_over = isinstance(error, RefusedError) or now - delivery.notice.created_at > _GIVEN_UP_AFTER
    row.update(problem=problem, **{"due_at": None} if is_over else {})
