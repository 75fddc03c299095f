from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.db import migrations


def encrypt(apps: Any, schema_editor: Any) -> None:
    for row in apps.get_model("notices", "Subscription").objects.filter(address__contains="://"):
        parts = urlsplit(row.address)
        row.url, row.address = row.address, f"{parts.scheme}://{parts.netloc}/…"
        row.save(update_fields=["url", "address"])
        row.deliveries.update(address=row.address)


def name_the_users(apps: Any, schema_editor: Any) -> None:
    """A run's mail knew only its address."""
    mails = apps.get_model("notices", "Delivery").objects.filter(subscription=None)
    users = apps.get_model(settings.AUTH_USER_MODEL).objects
    for address in {*mails.values_list("address", flat=True)}:
        if len(holders := users.filter(email=address)) == 1:
            mails.filter(address=address).update(user=holders[0])


class Migration(migrations.Migration):
    dependencies = [("notices", "0002_resets_and_webhook_addresses")]
    operations = [migrations.RunPython(encrypt), migrations.RunPython(name_the_users)]
