from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="SentForm",
            fields=[
                ("form", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("content", models.CharField(max_length=64)),
                ("sender", models.BigIntegerField(null=True)),
                ("sent_at", models.DateTimeField(db_index=True)),
                ("answer", models.BinaryField()),
            ],
        ),
    ]
