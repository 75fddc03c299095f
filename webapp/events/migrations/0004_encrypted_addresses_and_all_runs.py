from django.db import migrations, models

import webapp.events.validators
import webapp.vault


class Migration(migrations.Migration):
    dependencies = [
        ("events", "0003_move_logins_and_add_sources"),
        ("runs", "0003_records_as_bytes"),
    ]

    operations = [
        migrations.AddField(
            model_name="historicevent",
            name="runs",
            field=models.ManyToManyField(
                blank=True, editable=False, related_name="of_events", to="runs.run"
            ),
        ),
        migrations.AlterField(
            model_name="archive",
            name="high_rate",
            field=webapp.vault.AddressField(
                blank=True,
                db_default="",
                default="",
                help_text="Likewise. They come first for ground motion, and otherwise last.",
                validators=[webapp.events.validators.validate_patterns],
                verbose_name="1 Hz observations",
            ),
        ),
        migrations.AlterField(
            model_name="archive",
            name="observations",
            field=webapp.vault.AddressField(
                blank=True,
                help_text="Addresses, one a line, with {yyyy}, {yy}, {ddd}, {ssss}, {SSSS} and "
                "{long}. Hourly files have {hh} or {h}, and 15-minute files {mm} too."
                " A * in a file's name is looked up in the folder's listing.",
                validators=[webapp.events.validators.validate_patterns],
            ),
        ),
        migrations.AlterField(
            model_name="archive",
            name="orbits",
            field=webapp.vault.AddressField(
                blank=True,
                help_text="Addresses, one a line, with {yyyy}, {yy} and {ddd}. The first found "
                "is used.",
                validators=[webapp.events.validators.validate_patterns],
            ),
        ),
        migrations.AlterField(
            model_name="eventservice",
            name="url",
            field=webapp.vault.AddressField(
                help_text="Ends in /fdsnws/event/1/query.",
                max_length=500,
                validators=[webapp.events.validators.validate_service],
                verbose_name="query address",
            ),
        ),
        migrations.AlterField(
            model_name="login",
            name="address",
            field=webapp.vault.AddressField(
                help_text="It is sent to this scheme, host and port alone. A host such as "
                "*.example.org stands for a whole domain.",
                max_length=500,
                validators=[webapp.events.validators.validate_service],
            ),
        ),
        migrations.AlterField(
            model_name="login",
            name="renew_at",
            field=webapp.vault.AddressField(
                blank=True,
                help_text="Only for an OAuth refresh token.",
                max_length=500,
                validators=[webapp.events.validators.validate_service],
                verbose_name="token service",
            ),
        ),
        migrations.AlterField(
            model_name="stationlist",
            name="url",
            field=webapp.vault.AddressField(
                max_length=500,
                validators=[webapp.events.validators.validate_service],
                verbose_name="address",
            ),
        ),
    ]
