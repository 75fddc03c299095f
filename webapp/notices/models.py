"""A notice is written once, with a delivery for each subscriber, and kept until that is done."""

import base64
import secrets
import uuid
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.db import models
from django.utils import timezone

from webapp.runs.models import Run
from webapp.vault import SecretField


def new_key() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


def without_path(url: str) -> str:
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc}/…"


class Subscription(models.Model):
    """Where the notices of live events go: an e-mail address, or a webhook and its key.

    A webhook's path may be a secret. Saving moves its address to ``url``, and leaves the host.
    """

    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    address = models.CharField(max_length=500)
    url = SecretField(blank=True, default="")
    key = SecretField(blank=True)
    wants_drills = models.BooleanField(default=True)
    created_at = models.DateTimeField(auto_now_add=True)

    deliveries: "models.Manager[Delivery]"

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["owner", "address"], condition=models.Q(url=""), name="mailed_once"
            )
        ]

    def __str__(self) -> str:
        return str(urlsplit(self.address).hostname) if self.is_webhook else self.address

    def save(self, *arguments: Any, **options: Any) -> None:
        if self.is_webhook and not self.pk:
            self.url, self.address = self.address, without_path(self.address)
        super().save(*arguments, **options)

    @property
    def is_webhook(self) -> bool:
        return self.address.lower().startswith(("http://", "https://"))


class RunMail(models.Model):
    """A wish for a mail when a run ends. It becomes a notice then."""

    run = models.OneToOneField(Run, models.CASCADE, related_name="+")
    address = models.EmailField()

    def __str__(self) -> str:
        return self.address


class ResetMail(models.Model):
    """A wish for a link to set a password. It becomes a notice if an account has that address."""

    address = models.EmailField()

    def __str__(self) -> str:
        return self.address


class Notice(models.Model):
    """``event_number`` is a live event's key, which may outlast the event."""

    class Kind(models.TextChoices):
        OPENED = "event.opened"
        LOCATED = "event.located"
        SIZED = "event.sized"
        CLOSED = "event.closed"
        WITHDRAWN = "event.withdrawn"
        TSUNAMI_SEEN = "event.tsunami_seen"
        RUN_ENDED = "run.ended"
        RESET = "password.reset"
        TEST = "test"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    kind = models.CharField(max_length=20, choices=Kind)
    event_number = models.BigIntegerField(null=True)
    is_drill = models.BooleanField(default=False)
    subject = models.TextField()
    text = models.TextField()
    data = models.JSONField(default=dict)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["created_at"]
        constraints = [models.UniqueConstraint(fields=["event_number", "kind"], name="told_once")]

    def __str__(self) -> str:
        return self.subject


class Delivery(models.Model):
    """It waits while it has a ``due_at``.

    Without a subscription it is a mail to ``address``, which was that of the account ``user``.
    """

    notice = models.ForeignKey(Notice, models.CASCADE, related_name="deliveries")
    subscription = models.ForeignKey(
        Subscription, models.CASCADE, null=True, related_name="deliveries"
    )
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+")
    address = models.CharField(max_length=500)
    due_at = models.DateTimeField(null=True, default=timezone.now, db_index=True)
    tries = models.PositiveIntegerField(default=0)
    sent_at = models.DateTimeField(null=True)
    problem = models.TextField(blank=True)

    subscription_id: int | None

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "deliveries"

    def __str__(self) -> str:
        return f"{self.notice} to {self.subscription or self.address}"
