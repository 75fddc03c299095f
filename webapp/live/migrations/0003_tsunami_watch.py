import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("live", "0002_encrypted_logins"),
        ("runs", "0004_origin_time_and_status"),
    ]

    operations = [
        migrations.CreateModel(
            name="Watch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("stations", models.JSONField()),
                ("latitude", models.FloatField()),
                ("longitude", models.FloatField()),
                ("due", models.DateTimeField()),
                ("data_until", models.DateTimeField(null=True)),
                ("answer", models.TextField(blank=True)),
                ("is_seen", models.BooleanField(default=False)),
                ("is_open", models.BooleanField(db_index=True, default=True)),
                (
                    "event",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="watches",
                        to="live.event",
                    ),
                ),
                (
                    "run",
                    models.OneToOneField(
                        null=True, on_delete=django.db.models.deletion.SET_NULL, to="runs.run"
                    ),
                ),
            ],
            options={
                "ordering": ["due", "id"],
            },
        ),
    ]
