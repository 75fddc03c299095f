import json
import zlib
from datetime import datetime, timedelta
from typing import Any

from django.db import migrations, models


def read_records(apps: Any, schema_editor: Any) -> None:
    """Copy each stored result's status, and each run's origin time, into their columns."""
    runs, results = (apps.get_model("runs", name).objects for name in ("Run", "Result"))
    placing = results.filter(method__in=("waveform", "stacking", "size")).exclude(record=None)
    for key in placing.order_by("id").values_list("pk", flat=True):
        stored = bytes(results.values_list("record", flat=True).get(pk=key))
        record = json.loads(zlib.decompress(stored) if stored.startswith(b"x") else stored)
        results.filter(pk=key).update(status=status_of(record))
        run = runs.get(results=key)
        origin = origin_of(record)
        if origin and not run.found_time and (not run.time or differ(run.time, origin)):
            runs.filter(pk=run.pk).update(found_time=origin)
    sources = results.filter(method="scan", run__time=None).exclude(latitude=None)
    for run_id, onset in sources.values_list("run", "time"):
        runs.filter(pk=run_id, found_time=None).update(found_time=onset)


def status_of(record: dict[str, Any]) -> str:
    if "detected" not in record:
        return ""
    if record["detected"]:
        return "located"
    if record.get("verdict") == "unconstrained":
        return "no_coverage"
    return "disturbed" if record.get("impostor") else "not_detected"


def origin_of(record: dict[str, Any]) -> datetime | None:
    if record.get("origin"):
        return datetime.fromisoformat(record["origin"])
    if record.get("onset") and record.get("onset_s") is not None:
        return datetime.fromisoformat(record["onset"]) - timedelta(seconds=round(record["onset_s"]))
    return None


def differ(one: datetime, other: datetime) -> bool:
    return abs(one - other) >= timedelta(seconds=1)


class Migration(migrations.Migration):
    dependencies = [("runs", "0003_records_as_bytes")]

    operations = [
        migrations.AddField(
            model_name="run",
            name="found_time",
            field=models.DateTimeField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="result",
            name="status",
            field=models.CharField(blank=True, db_default="", editable=False, max_length=20),
        ),
        migrations.RunPython(read_records, migrations.RunPython.noop),
    ]
