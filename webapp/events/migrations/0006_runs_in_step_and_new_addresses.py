import hashlib
from typing import Any

from django.db import migrations

from webapp.events import shipped

# Digests of the addresses as they were shipped. Those that differ are the admin's, and stay.
_AS_SHIPPED = {
    ("GeoNet", "high_rate"): "b4c347ffc1513309",
    ("EarthScope", "observations"): "5783d1dc23b33ef3",
    ("EarthScope", "high_rate"): "171c970722c57834",
    ("CDDIS", "high_rate"): "69906fd6508bb0fd",
}


def renew_addresses(apps: Any, schema_editor: Any) -> None:
    current = {fields["name"]: fields for fields in shipped.sources()["archives"]}
    for (name, field), digest in _AS_SHIPPED.items():
        row = apps.get_model("events", "Archive").objects.filter(name=name)
        stored = " ".join((row.values_list(field, flat=True).first() or "").split())
        if hashlib.sha256(stored.encode()).hexdigest().startswith(digest):
            row.update(**{field: current[name][field]})
    logins = apps.get_model("events", "Login").objects
    logins.filter(address="https://gage-data.earthscope.org/").update(
        address="https://*.earthscope.org/"
    )


def bring_runs_in_step(apps: Any, schema_editor: Any) -> None:
    """A failed event takes its repair. Nothing is published or withdrawn: the event follows."""
    runs = apps.get_model("runs", "Run").objects
    for event in apps.get_model("events", "HistoricEvent").objects.exclude(run=None):
        event.runs.add(event.run)
        event.runs.update(catalogue_latitude=event.latitude, catalogue_longitude=event.longitude)
        while event.run.status in ("failed", "cancelled"):
            reruns = runs.filter(parent=event.run).order_by("-created_at")
            if not (repair := reruns.filter(status="done").first() or reruns.first()):
                break
            event.run, event.look_again_at = repair, None
            event.runs.add(repair)
        event.is_public = event.run.is_public
        event.save(update_fields=["run", "look_again_at", "is_public"])


class Migration(migrations.Migration):
    dependencies = [("events", "0005_secrets_out_of_addresses")]

    operations = [migrations.RunPython(renew_addresses), migrations.RunPython(bring_runs_in_step)]
