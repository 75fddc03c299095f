"""The admin writes mountpoints; the live process writes everything else."""

from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models

from webapp.runs.models import Run
from webapp.vault import SecretField

check_name = RegexValidator(
    r"\A[A-Za-z0-9_.+-]{1,100}\Z", "Use up to 100 letters, digits and the signs _ . + -"
)


class Mountpoint(models.Model):
    """An NTRIP stream. The login is stored encrypted, and never shown, logged or put in a URL."""

    host = models.CharField(
        max_length=253,
        validators=[
            RegexValidator(
                r"\A([\w.-]+|[0-9A-Fa-f]*:[0-9A-Fa-f]*:[0-9A-Fa-f:.]*)\Z",
                "Give the host name alone: no scheme, login, port or path.",
            )
        ],
    )
    port = models.PositiveIntegerField(
        default=2101, validators=[MinValueValidator(1), MaxValueValidator(65535)]
    )
    mountpoint = models.CharField(max_length=100, validators=[check_name])
    name = models.CharField(
        "station name",
        max_length=100,
        unique=True,
        blank=True,
        validators=[check_name],
        help_text="By default, the mountpoint's.",
    )
    version = models.PositiveSmallIntegerField(
        "NTRIP version", choices=[(1, "1"), (2, "2")], default=2
    )
    tls = models.BooleanField("TLS", default=False, help_text="Usually on port 443.")
    username = SecretField(blank=True)
    password = SecretField(blank=True)
    latitude = models.FloatField(
        null=True,
        blank=True,
        validators=[MinValueValidator(-90), MaxValueValidator(90)],
        help_text="Only for a caster that wants a position (GGA) from its clients.",
    )
    longitude = models.FloatField(
        null=True, blank=True, validators=[MinValueValidator(-180), MaxValueValidator(180)]
    )
    enabled = models.BooleanField(default=True)
    changed_at = models.DateTimeField(
        auto_now=True, null=True, help_text="A change ends the pause after a refusal."
    )

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Health(models.Model):
    """How a stream is doing. ``delay_s`` is the age of its last epoch when solved."""

    mountpoint = models.OneToOneField(Mountpoint, models.CASCADE, primary_key=True)
    condition = models.CharField(max_length=10)
    reason = models.TextField(blank=True)
    latitude = models.FloatField(null=True)
    longitude = models.FloatField(null=True)
    last_epoch = models.DateTimeField(null=True)
    delay_s = models.FloatField(null=True)
    satellites = models.PositiveIntegerField(default=0)
    shaking = models.BooleanField(default=False)
    damaged_frames = models.PositiveBigIntegerField(default=0)
    connections = models.PositiveIntegerField(default=0)
    updated_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.condition


class Segment(models.Model):
    """A few seconds of a station's ``VELOCITY`` and ``TEC`` rows, up to the data time ``end``."""

    mountpoint = models.ForeignKey(Mountpoint, models.CASCADE, db_index=False)
    mountpoint_id: int
    end = models.DateTimeField()
    velocity = models.BinaryField()
    tec = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["mountpoint", "end"], name="segment_once")]

    def __str__(self) -> str:
        return f"Data up to {self.end}"


class Ephemerides(models.Model):
    """One row, so that a restart need not wait for the streams to repeat their ephemerides."""

    messages = models.JSONField(help_text="Pairs of a payload, in hexadecimal, and its GPS time.")

    def __str__(self) -> str:
        return f"{len(self.messages)} ephemerides"


class Event(models.Model):
    """A trigger's first guess at an earthquake. While it is open, its location is refreshed."""

    class Kind(models.TextChoices):
        SHAKING = "shaking", "Shaking"
        DISTURBANCE = "tec", "TEC disturbance"

    kind = models.CharField(max_length=10, choices=Kind)
    time = models.DateTimeField()
    time_sigma_s = models.FloatField()
    latitude = models.FloatField()
    longitude = models.FloatField()
    stations = models.JSONField(default=list)
    is_drill = models.BooleanField(help_text="Its data were not of the present.")
    is_open = models.BooleanField(default=True, db_index=True)
    absorbs_alerts = models.BooleanField(default=True, help_text="Until its drill is repeated.")
    opened_at = models.DateTimeField(auto_now_add=True)

    refreshes: models.Manager["Refresh"]
    watches: models.Manager["Watch"]

    class Meta:
        ordering = ["-opened_at"]

    def __str__(self) -> str:
        return f"{'Drill' if self.is_drill else 'Live event'} of {self.time:%Y-%m-%d %H:%M} UTC"


class Refresh(models.Model):
    """One location of an event, from the data up to ``data_until``."""

    event = models.ForeignKey(Event, models.CASCADE, related_name="refreshes")
    run = models.OneToOneField(Run, models.CASCADE)
    data_until = models.DateTimeField()

    class Meta:
        ordering = ["data_until"]

    def __str__(self) -> str:
        return f"{self.event}, to {self.data_until:%H:%M:%S}"


class Watch(models.Model):
    """Far stations, over which the tsunami from this place is ``due``. It outlasts the location.

    ``run`` is the latest look, with the data up to ``data_until``, and ``answer`` its headline.
    """

    event = models.ForeignKey(Event, models.CASCADE, related_name="watches")
    stations = models.JSONField()
    latitude = models.FloatField()
    longitude = models.FloatField()
    due = models.DateTimeField()
    run = models.OneToOneField(Run, models.SET_NULL, null=True)
    data_until = models.DateTimeField(null=True)
    answer = models.TextField(blank=True)
    is_seen = models.BooleanField(default=False)
    is_open = models.BooleanField(default=True, db_index=True)

    class Meta:
        ordering = ["due", "id"]

    def __str__(self) -> str:
        return ", ".join(self.stations)
