from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("runs", "0002_runs_without_a_time")]

    operations = [
        migrations.RunSQL(
            "ALTER TABLE runs_result ALTER record TYPE bytea "
            "USING convert_to(record::text, 'UTF8')",
            state_operations=[
                migrations.AlterField(
                    model_name="result",
                    name="record",
                    field=models.BinaryField(blank=True, null=True),
                )
            ],
        )
    ]
