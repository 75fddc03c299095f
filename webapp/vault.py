"""Secrets in the database: Fernet tokens, under a key derived from the app's secret key."""

import base64
import re
from functools import cache
from typing import Any

from cryptography.fernet import Fernet, InvalidToken
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from django import forms
from django.apps import apps
from django.conf import settings
from django.db import ProgrammingError, models, transaction

from webapp.addresses import ADDRESS, HIDDEN, masked, secrets_in

LOCKED = (
    "It was stored under another secret key. Type it again, or give this process that key in "
    "IONOLOCATE_SECRET_KEY."
)
_THEN_ENCRYPTED = "\nencrypted:"
_MARK = re.compile(re.escape(HIDDEN) + r"\d*")


class Locked(str):
    """A secret that this key cannot open. It is saved back as it was.

    It reads as empty, or for an address as its masked form.
    """

    stored = ""


class SecretField(models.TextField):
    """Text that is encrypted unless empty. It can be compared with nothing but ``""``."""

    def from_db_value(self, value: str | None, *context: Any) -> str | None:
        return value and _opened(value, value, "")

    def get_prep_value(self, value: Any) -> Any:
        return value.stored if isinstance(value, Locked) else value and _encrypted(value)


class AddressField(models.TextField):
    """Addresses, encrypted if they may hold a secret. Show them through ``masked`` only.

    The masked form is stored too, to say under another key what has to be typed again. A form
    with such a field derives from :class:`AddressForm`.
    """

    def from_db_value(self, value: str | None, *context: Any) -> str | None:
        shown, _, token = (value or "").partition(_THEN_ENCRYPTED)
        return _opened(token, value, shown) if value and token else value

    def get_prep_value(self, value: Any) -> Any:
        if isinstance(value, Locked):
            return value.stored
        if value and (shown := masked(value)) != value:
            return shown + _THEN_ENCRYPTED + _encrypted(value)
        return value

    def formfield(self, *arguments: Any, **options: Any) -> Any:
        if self.max_length:
            options["widget"] = forms.TextInput({"class": "vLargeTextField"})
        return super().formfield(*arguments, **options)


class AddressForm(forms.ModelForm):
    """Shows each secret of the stored addresses as a numbered mark, and takes the mark back for it.

    A mark stands for its secret on the same server only, or one could have it sent anywhere.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._stored: dict[str, str] = {
            field.name: getattr(self.instance, field.name)
            for field in self.instance._meta.fields
            if isinstance(field, AddressField) and field.name in self.fields
        }
        self._secrets = secrets_in(" ".join(self._stored.values()))
        for name, stored in self._stored.items():
            if is_locked(stored):
                self.fields[name].help_text = f"What stands as {HIDDEN} cannot be read. {LOCKED}"
            elif secrets_in(stored):
                self.initial[name] = masked(stored, self._mark)
                self.fields[name].help_text += (
                    f" A part that may be a secret is stored encrypted, and shown as {HIDDEN} and "
                    "a number. Leave that as it is, or type over it."
                )

    def clean(self) -> dict[str, Any] | None:
        for name, stored in self._stored.items():
            if (typed := self.cleaned_data.get(name)) is None:
                continue
            if is_locked(stored) and typed.split() == stored.split():
                self.cleaned_data[name] = stored
                continue
            self.cleaned_data[name] = ADDRESS.sub(self._unmasked, typed)
            if HIDDEN in self.cleaned_data[name]:
                self.add_error(name, f"Type what stands as {HIDDEN} again, for this server.")
        return super().clean()

    def _mark(self, server: str, secret: str) -> str:
        return f"{HIDDEN}{self._secrets.index((server, secret)) + 1}"

    def _unmasked(self, address: re.Match[str]) -> str:
        server = address["scheme"] + address["host"]
        own = {self._mark(*pair): pair[1] for pair in self._secrets if pair[0] == server}
        return _MARK.sub(lambda mark: own.get(mark[0], mark[0]), address[0])


def is_locked(*secrets: str) -> bool:
    return any(isinstance(secret, Locked) for secret in secrets)


def state_of(*secrets: str) -> str:
    """For a list in the admin."""
    return "Type it again" if is_locked(*secrets) else "Stored" if any(secrets) else "None"


def secret_input(label: str, max_length: int = 200) -> forms.CharField:
    return forms.CharField(
        label=label,
        required=False,
        strip=False,
        max_length=max_length,
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
        help_text="Never shown again. Leave it blank to keep what is stored.",
    )


def keep_secrets(form: forms.ModelForm, names: tuple[str, str], address: set[str]) -> None:
    """Put the stored login in place of blank fields, unless the ``address`` fields have changed."""
    values = form.cleaned_data
    if not form.instance.pk or values.get("forget_login"):
        return
    is_typed = any(map(values.get, names))
    kept = {
        name: stored
        for name in names
        if not values.get(name)
        and ((stored := getattr(form.instance, name)) or (is_locked(stored) and not is_typed))
    }
    if kept and address & set(form.changed_data):
        # Or the login could be read by pointing it at one's own server.
        form.add_error(names[1], "The address has changed: type the login again.")
    values.update(kept)


def locked_notice() -> str:
    """What has to be typed again, or nothing."""
    names = [
        f"{row._meta.verbose_name} {row}" for row, secrets in _holders() if is_locked(*secrets)
    ]
    if not names:
        return ""
    return (
        f"These secrets were stored under another secret key: {', '.join(names)}. Put that key in "
        f"{settings.DATA_FOLDER / 'secret-key'} or IONOLOCATE_SECRET_KEY, or else type them "
        "again in the admin, and add the webhooks again."
    )


def key_notice() -> str:
    """What a backup lacks, or nothing if no secret is stored."""
    if not any(any(secrets) for _, secrets in _holders()):
        return ""
    return (
        "Its logins and tokens are encrypted with the secret key, which is not in it. Keep a copy "
        f"of {settings.DATA_FOLDER / 'secret-key'}, or of IONOLOCATE_SECRET_KEY if set, apart from "
        "it."
    )


def _holders() -> list[tuple[models.Model, list[str]]]:
    holders = []
    for model in apps.get_models():
        fields = [one for one in model._meta.fields if isinstance(one, SecretField | AddressField)]
        try:
            with transaction.atomic():
                rows = list(model._default_manager.all()) if fields else []
        except ProgrammingError:  # A backup may be made before the tables are brought up to date.
            continue
        holders += [(row, [_secret_of(row, field) for field in fields]) for row in rows]
    return holders


def _secret_of(row: models.Model, field: models.Field) -> str:
    value = getattr(row, field.name)
    is_plain = isinstance(field, AddressField) and not is_locked(value) and masked(value) == value
    return "" if is_plain else value


def _encrypted(text: str) -> str:
    return _cipher(settings.SECRET_KEY).encrypt(text.encode()).decode()


def _opened(token: str, stored: str, if_locked: str) -> str:
    try:
        return _cipher(settings.SECRET_KEY).decrypt(token.encode()).decode()
    except InvalidToken:
        locked = Locked(if_locked)
        locked.stored = stored
        return locked


@cache
def _cipher(secret_key: str) -> Fernet:
    key = HKDF(SHA256(), 32, salt=None, info=b"ionolocate secrets").derive(secret_key.encode())
    return Fernet(base64.urlsafe_b64encode(key))
