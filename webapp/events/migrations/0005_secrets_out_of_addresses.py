"""Encrypts the addresses that may hold a secret, and masks the copies that runs were given."""

import re
from typing import Any

from django.db import migrations

from webapp.addresses import HIDDEN, masked, secrets_in

_ADDRESSES = {
    "Archive": ("observations", "high_rate", "orbits"),
    "EventService": ("url",),
    "StationList": ("url",),
    "Login": ("address", "renew_at"),
}
# A server's refusal was quoted, and may have repeated the request.
_REFUSAL = r" answered \d{3} "


def encrypt_and_mask(apps: Any, schema_editor: Any) -> None:
    secrets = set()
    for model, names in _ADDRESSES.items():
        for row in apps.get_model("events", model).objects.all():
            secrets |= {secret for name in names for _, secret in secrets_in(getattr(row, name))}
            row.save(update_fields=names)
    files = apps.get_model("runs", "InputFile").objects
    fetched = files.filter(source__iregex=r"^https?://").values_list("pk", "name", "source")
    for key, name, source in fetched.iterator():
        if (shown := masked(source)) != source:
            files.filter(pk=key).update(source=shown, name="download" if name in secrets else name)

    def clean(text: str) -> str:
        if not re.search(_REFUSAL, text):
            return text
        for secret in sorted(secrets, key=len, reverse=True):
            text = re.sub(rf"(?<=[/=?&;]){re.escape(secret)}", HIDDEN, text)
        return masked(text)

    runs = apps.get_model("runs", "Run").objects
    for key, warnings in runs.filter(warnings__regex=_REFUSAL).values_list("pk", "warnings"):
        runs.filter(pk=key).update(warnings=[clean(warning) for warning in warnings])
    for model, name in (
        ("runs.Run", "error"),
        ("runs.Result", "error"),
        ("notices.Notice", "text"),
    ):
        rows = apps.get_model(model).objects
        for key, text in rows.filter(**{f"{name}__regex": _REFUSAL}).values_list("pk", name):
            rows.filter(pk=key).update(**{name: clean(text)})


class Migration(migrations.Migration):
    dependencies = [
        ("events", "0004_encrypted_addresses_and_all_runs"),
        ("notices", "0001_initial"),
    ]

    operations = [migrations.RunPython(encrypt_and_mask)]
