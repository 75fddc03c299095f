from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("notices", "0003_encrypt_webhook_addresses"),
    ]

    operations = [
        migrations.AlterField(
            model_name="notice",
            name="kind",
            field=models.CharField(
                choices=[
                    ("event.opened", "Opened"),
                    ("event.located", "Located"),
                    ("event.sized", "Sized"),
                    ("event.closed", "Closed"),
                    ("event.withdrawn", "Withdrawn"),
                    ("event.tsunami_seen", "Tsunami Seen"),
                    ("run.ended", "Run Ended"),
                    ("password.reset", "Reset"),
                    ("test", "Test"),
                ],
                max_length=20,
            ),
        ),
    ]
