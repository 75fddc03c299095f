import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import webapp.vault


class Migration(migrations.Migration):
    dependencies = [
        ("notices", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="ResetMail",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("address", models.EmailField(max_length=254)),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="subscription",
            name="subscribed_once",
        ),
        migrations.AddField(
            model_name="delivery",
            name="user",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="subscription",
            name="url",
            field=webapp.vault.SecretField(blank=True, default=""),
        ),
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
                    ("run.ended", "Run Ended"),
                    ("password.reset", "Reset"),
                    ("test", "Test"),
                ],
                max_length=20,
            ),
        ),
        migrations.AddConstraint(
            model_name="subscription",
            constraint=models.UniqueConstraint(
                condition=models.Q(("url", "")), fields=("owner", "address"), name="mailed_once"
            ),
        ),
    ]
