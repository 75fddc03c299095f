"""Tokens for the JSON API, and the forms that people have sent."""

import hashlib
import secrets

from django.conf import settings
from django.contrib.auth.models import User
from django.db import models


class Token(models.Model):
    """A key to the API. Only its digest is kept, so the key can be shown just once."""

    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.name


class SentForm(models.Model):
    """The last sending of one rendering of a form. See :mod:`webapp.repeats`."""

    form = models.CharField(max_length=64, primary_key=True)
    content = models.CharField(max_length=64)
    sender = models.BigIntegerField(null=True)
    sent_at = models.DateTimeField(db_index=True)
    answer = models.BinaryField()

    def __str__(self) -> str:
        return f"Form sent at {self.sent_at}"


class RevokeTokens:
    """A password validator, since Django tells those of every new password, however it is set.

    Whoever knew the old password may have made a token.
    """

    def validate(self, password: str, user: User | None = None) -> None:
        """Any password will do."""

    def get_help_text(self) -> str:
        return "Setting a password without the old one revokes the account's API tokens."

    def password_changed(self, password: str, user: User) -> None:
        if not getattr(user, "gave_old_password", False):
            Token.objects.filter(owner=user).delete()


def issue_token(owner: User, name: str) -> str:
    key = secrets.token_urlsafe(32)
    Token.objects.create(owner=owner, name=name, digest=_digest(key))
    return key


def holder_of(key: str) -> User | None:
    return User.objects.filter(tokens__digest=_digest(key), is_active=True).first()


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()
