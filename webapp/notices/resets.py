"""Links that set a password. One for a mail is made as the mail is sent, and is never stored."""

from django.conf import settings
from django.contrib.auth.models import User
from django.contrib.auth.tokens import default_token_generator
from django.db import transaction
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

from webapp.accounts.middleware import LOCAL_USERNAME
from webapp.notices.models import Delivery, Notice, ResetMail


def password_link(user: User) -> str:
    """At the site's own address, whatever host the request named."""
    parts = urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)
    return settings.SITE_URL + reverse("set-password", args=parts)


def reset_text(user: User) -> str:
    return (
        f"To choose a new password for {user.username}, open this within three days:\n\n"
        f"{password_link(user)}\n\nThat also revokes the account's API tokens. "
        "If you did not ask for it, do nothing."
    )


@transaction.atomic
def announce_reset(wish: ResetMail) -> None:
    """An invitee has no password yet, and gets a link. One whose password was disabled does not."""
    wish.delete()
    for user in User.objects.filter(email__iexact=wish.address, is_active=True):
        if user.has_usable_password() or not (user.last_login or user.username == LOCAL_USERNAME):
            notice = Notice.objects.create(kind=Notice.Kind.RESET, subject="A new password")
            Delivery.objects.create(notice=notice, address=user.email, user=user)
