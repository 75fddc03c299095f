"""A run, the files it was given and what each method answered."""

import uuid
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import cache
from importlib.metadata import version
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse

from locator.core.records import FORMAT_VERSION
from locator.pipeline import METHODS
from locator.pipeline.wording import status_of
from webapp.runs.record_field import RecordField
from webapp.sections.view import view_of


@cache
def program_version() -> str:
    return version("ionolocate")


class Run(models.Model):
    """One request to analyse a set of files.

    ``time``, ``latitude`` and ``longitude`` are as given, if they were. ``found_time`` is the
    origin time where the data overruled the given one, or had to supply it.
    ``settings`` maps ``"tec"`` and each name in ``methods`` to the values of its settings class.
    A run without an owner was opened by the app itself, and belongs to the staff.
    """

    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        CANCELLED = "cancelled"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="runs"
    )
    parent = models.ForeignKey(
        "self", models.SET_NULL, null=True, blank=True, related_name="reruns"
    )
    submission_key = models.CharField(max_length=200, blank=True)
    title = models.CharField(max_length=200, blank=True)

    time = models.DateTimeField(null=True, blank=True)
    found_time = models.DateTimeField(null=True, editable=False)
    latitude = models.FloatField(null=True, blank=True)
    longitude = models.FloatField(null=True, blank=True)
    catalogue_latitude = models.FloatField(null=True, blank=True)
    catalogue_longitude = models.FloatField(null=True, blank=True)
    methods = models.JSONField(default=list)
    settings = models.JSONField(default=dict, blank=True)
    credit = models.TextField(blank=True, help_text="Whose data these are.")

    is_public = models.BooleanField(default=False)
    share_token = models.CharField(max_length=64, blank=True, editable=False)

    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED, db_index=True)
    progress = models.FloatField(default=0.0)
    step = models.TextField(blank=True)
    error = models.TextField(blank=True)
    warnings = models.JSONField(default=list, blank=True)
    attempts = models.PositiveIntegerField(default=0)
    created_at = models.DateTimeField(auto_now_add=True)
    started_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)

    # Django adds these; they are declared for the type checker.
    owner_id: int | None
    parent_id: uuid.UUID | None
    inputs: "models.Manager[InputFile]"
    results: "models.Manager[Result]"
    get_status_display: Callable[[], str]

    class Meta:
        ordering = ["-created_at"]
        constraints = [
            models.UniqueConstraint(
                fields=["owner", "submission_key"],
                condition=~models.Q(submission_key=""),
                name="one_run_for_each_key",
            )
        ]

    def __str__(self) -> str:
        if not self.origin_time:
            return self.title or "Recordings with no time given"
        name = _event_name(self.origin_time)
        # A rerun's title starts with the name that its parent had then.
        return (
            self.title.replace(_event_name(self.time), name) if self.time else self.title
        ) or name

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @property
    def origin_time(self) -> datetime | None:
        """The run's one origin time, from which all its seconds count."""
        return self.found_time or self.time

    @property
    def near(self) -> tuple[float, float] | None:
        """Latitude and longitude of the centre of the search."""
        return _place(self.latitude, self.longitude)

    @property
    def catalogue(self) -> tuple[float, float] | None:
        """The seismic epicentre, which the methods take as known."""
        return _place(self.catalogue_latitude, self.catalogue_longitude)

    @property
    def is_active(self) -> bool:
        return self.status in (self.Status.QUEUED, self.Status.RUNNING)

    @property
    def activity(self) -> str:
        """What an active run is doing, in words."""
        return self.step or ("Starting" if self.started_at else "Waiting for a free worker")


class InputFile(models.Model):
    """A file as it was uploaded, or fetched from ``source``. Reruns share the stored bytes."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="inputs")
    name = models.TextField()
    file = models.FileField(max_length=255, db_index=True)
    sha256 = models.CharField(max_length=64)
    size = models.BigIntegerField(help_text="Bytes.")
    source = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class Result(models.Model):
    """What one method made of a run: a record, or the reason there is none.

    The status, the place and the time are copied out of the record on saving, so
    that lists need not load records. Of several sources they are the strongest's.
    """

    run = models.ForeignKey(Run, models.CASCADE, related_name="results")
    method = models.CharField(max_length=20)
    record = RecordField(null=True, blank=True)
    error = models.TextField(blank=True)
    format_version = models.PositiveIntegerField(default=FORMAT_VERSION)
    program_version = models.CharField(max_length=40, default=program_version)
    latitude = models.FloatField(null=True, editable=False)
    longitude = models.FloatField(null=True, editable=False)
    time = models.DateTimeField(null=True, editable=False)
    status = models.CharField(max_length=20, blank=True, db_default="", editable=False)
    saved_at = models.DateTimeField(auto_now=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["run", "method"], name="one_result_for_each_method")
        ]

    def __str__(self) -> str:
        return f"{self.method} result of {self.run}"

    def save(self, *arguments: Any, **options: Any) -> None:
        self.read_record()
        if options.get("update_fields"):
            copied = "latitude", "longitude", "time", "status", "saved_at"
            options["update_fields"] = {*options["update_fields"], *copied}
        super().save(*arguments, **options)
        if self.run.found_time:
            Run.objects.filter(pk=self.run.pk).update(found_time=self.run.found_time)

    def read_record(self) -> None:
        """Fill in the columns that are copied from the record, and the run's ``found_time``."""
        record = self.record if self.record and self.method in METHODS else {}
        sources = view_of(self.method).sources(record) if record else ()
        source = max(sources, key=lambda each: each.get("score") or 0, default={})
        self.latitude, self.longitude = source.get("latitude"), source.get("longitude")
        self.status = status_of(record) if "detected" in record else record.get("status") or ""
        run, origin = self.run, record.get("origin") or source.get("origin") or record.get("time")
        time = origin or source.get("onset") or record.get("start")
        self.time = utc(time) if time else None
        overruled = run.time and origin and abs(utc(origin) - run.time) >= timedelta(seconds=1)
        supplied = not run.time and (origin or source)
        if overruled or supplied:
            run.found_time = run.found_time or self.time


def utc(recorded: str) -> datetime:
    """A time as a record holds it."""
    return datetime.fromisoformat(recorded).replace(tzinfo=UTC)


def iso(time: datetime | None) -> str | None:
    return time.isoformat().replace("+00:00", "Z") if time else None


def _event_name(time: datetime) -> str:
    return f"Event of {time:%Y-%m-%d %H:%M} UTC"


def _place(latitude: float | None, longitude: float | None) -> tuple[float, float] | None:
    return None if latitude is None or longitude is None else (latitude, longitude)
