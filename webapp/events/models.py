"""Past earthquakes, what the papers made of them, and where their recordings can be had."""

from datetime import timedelta
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models, transaction

from locator.gnss.sphere import distance_km
from webapp.events.logins import move_logins
from webapp.events.station_lists import LAYOUTS
from webapp.events.validators import (
    validate_folder,
    validate_patterns,
    validate_service,
    validate_station_code,
    validate_station_codes,
)
from webapp.runs.models import Run
from webapp.vault import AddressField, SecretField

_ROUNDING_KM = 0.1


def _between(lowest: float, highest: float) -> list[Any]:
    return [MinValueValidator(lowest), MaxValueValidator(highest)]


def default_methods() -> list[str]:
    return ["waveform", "stacking", "varion"]


class HistoricEvent(models.Model):
    """An earthquake from a catalogue. Its status is that of ``run``, the latest of its ``runs``.

    :mod:`webapp.events.in_step` passes each change on to them.
    """

    name = models.CharField(max_length=200)
    time = models.DateTimeField("origin time, UTC")
    latitude = models.FloatField(validators=_between(-90, 90))
    longitude = models.FloatField(validators=_between(-180, 180))
    depth_km = models.FloatField("depth, km", null=True, blank=True, validators=_between(-10, 800))
    magnitude = models.FloatField(null=True, blank=True, validators=_between(-3, 10))
    catalogue_id = models.CharField(max_length=200, blank=True)
    note = models.TextField(blank=True)

    stations = models.TextField(
        blank=True,
        validators=[validate_station_codes],
        help_text="Tried first, such as KAIK WAIM. The best placed others follow.",
    )
    radius_km = models.PositiveIntegerField(
        "radius, km", default=1500, validators=_between(1, 3000)
    )
    most_stations = models.PositiveIntegerField(default=12, validators=_between(1, 500))
    methods = models.JSONField(default=default_methods)
    is_public = models.BooleanField("publish the result", default=False)
    run = models.ForeignKey(
        Run, models.SET_NULL, null=True, blank=True, editable=False, related_name="historic_events"
    )
    runs = models.ManyToManyField(Run, blank=True, editable=False, related_name="of_events")
    look_again_at = models.DateTimeField(
        null=True, editable=False, help_text="When the archives should have more of a recent event."
    )

    class Meta:
        ordering = ["-time"]

    def __str__(self) -> str:
        return self.name

    @property
    def epicentre(self) -> tuple[float, float]:
        return self.latitude, self.longitude

    @property
    def is_outdated(self) -> bool:
        """Whether its run was made for another time or place, or before its methods changed."""
        if not (run := self.run):
            return False
        return self.differs_from(run) or (not run.parent_id and {*run.methods} != {*self.methods})

    def differs_from(self, run: Run) -> bool:
        """In time or place, by more than a form rounds them."""
        is_moved = run.near and distance_km(*self.epicentre, *run.near) > _ROUNDING_KM
        return bool(is_moved or (run.time and abs(run.time - self.time) >= timedelta(seconds=1)))

    @property
    def station_codes(self) -> list[str]:
        return self.stations.upper().replace(",", " ").split()


class PublishedAnswer(models.Model):
    event = models.ForeignKey(HistoricEvent, models.CASCADE, related_name="published_answers")
    reference = models.CharField(max_length=300)
    latitude = models.FloatField(null=True, blank=True, validators=_between(-90, 90))
    longitude = models.FloatField(null=True, blank=True, validators=_between(-180, 180))
    summary = models.TextField(blank=True, help_text="Method, stations and stated errors.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.reference


class Station(models.Model):
    """A receiver that can be picked for an event near it."""

    code = models.CharField(
        max_length=9,
        validators=[validate_station_code],
        help_text="Nine characters, such as MIZU00JPN, or four if it has no long name.",
    )
    network = models.CharField(max_length=40, blank=True)
    latitude = models.FloatField(validators=_between(-90, 90))
    longitude = models.FloatField(validators=_between(-180, 180))
    first_day = models.DateField("in service from", null=True, blank=True)
    last_day = models.DateField("in service until", null=True, blank=True)

    class Meta:
        ordering = ["code"]
        constraints = [models.UniqueConstraint(fields=["code", "network"], name="station_once")]

    def __str__(self) -> str:
        return self.code


class StationList(models.Model):
    """Where a provider publishes its stations."""

    network = models.CharField(max_length=40, unique=True, help_text="Given to its stations.")
    layout = models.CharField(max_length=20, choices={name: name for name in LAYOUTS})
    url = AddressField("address", max_length=500, validators=[validate_service])
    refreshed_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.network

    @transaction.atomic
    def save(self, *arguments: Any, **options: Any) -> None:
        self.url = move_logins(self.url, Login)
        super().save(*arguments, **options)


class Login(models.Model):
    """A password or a token, and the one server that may see it."""

    name = models.CharField(max_length=100)
    address = AddressField(
        max_length=500,
        validators=[validate_service],
        help_text="It is sent to this scheme, host and port alone. A host such as *.example.org "
        "stands for a whole domain.",
    )
    username = SecretField(blank=True)
    secret = SecretField(blank=True)
    renew_at = AddressField(
        "token service",
        max_length=500,
        blank=True,
        validators=[validate_service],
        help_text="Only for an OAuth refresh token.",
    )
    client_id = models.CharField(max_length=200, blank=True, help_text="For the token service.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class Archive(models.Model):
    """A server with files at known addresses, or a folder of files."""

    name = models.CharField(max_length=100, unique=True)
    enabled = models.BooleanField(default=True)
    rank = models.IntegerField(default=0, help_text="Lower is asked first.")
    folder = models.CharField(
        "mirror folder",
        max_length=1000,
        blank=True,
        validators=[validate_folder],
        help_text="A folder on the workers, in any layout. Its files name their own stations.",
    )
    observations = AddressField(
        blank=True,
        validators=[validate_patterns],
        help_text="Addresses, one a line, with {yyyy}, {yy}, {ddd}, {ssss}, {SSSS} and {long}. "
        "Hourly files have {hh} or {h}, and 15-minute files {mm} too. A * in a file's name is "
        "looked up in the folder's listing.",
    )
    high_rate = AddressField(
        "1 Hz observations",
        blank=True,
        db_default="",
        default="",
        validators=[validate_patterns],
        help_text="Likewise. They come first for ground motion, and otherwise last.",
    )
    orbits = AddressField(
        blank=True,
        validators=[validate_patterns],
        help_text="Addresses, one a line, with {yyyy}, {yy} and {ddd}. The first found is used.",
    )
    network = models.CharField(
        max_length=40, blank=True, help_text="Ask only for stations of this network."
    )
    credit = models.CharField(max_length=300, blank=True, help_text="Shown with the result.")
    login = models.ForeignKey(
        Login,
        models.SET_NULL,
        null=True,
        blank=True,
        verbose_name="needs the login",
        help_text="The archive is not asked until that is filled in.",
    )

    class Meta:
        ordering = ["rank", "id"]

    def __str__(self) -> str:
        return self.name

    @transaction.atomic
    def save(self, *arguments: Any, **options: Any) -> None:
        for name in ("observations", "high_rate", "orbits"):
            setattr(self, name, move_logins(getattr(self, name), Login))
        super().save(*arguments, **options)


class EventService(models.Model):
    """An FDSN event web service."""

    name = models.CharField(max_length=100, unique=True)
    url = AddressField(
        "query address",
        max_length=500,
        validators=[validate_service],
        help_text="Ends in /fdsnws/event/1/query.",
    )

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    @transaction.atomic
    def save(self, *arguments: Any, **options: Any) -> None:
        self.url = move_logins(self.url, Login)
        super().save(*arguments, **options)
