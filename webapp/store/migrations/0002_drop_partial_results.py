"""Release 0.1's workers left partial results in the store, under ``work/``. Nothing reads them."""

from typing import Any

from django.db import migrations


def drop(apps: Any, schema_editor: Any) -> None:
    apps.get_model("store", "StoredFile").objects.filter(name__startswith="work/").delete()


class Migration(migrations.Migration):
    dependencies = [("store", "0001_initial")]
    operations = [migrations.RunPython(drop, migrations.RunPython.noop)]
