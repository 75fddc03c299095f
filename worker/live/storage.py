"""The live process's rows: health, the last 70 minutes of each station, and the ephemerides."""

import time
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from django.db import transaction
from django.utils import timezone

from locator.core.timescales import seconds
from locator.motion.history import KEPT, History
from webapp.live.models import Ephemerides, Health, Mountpoint, Segment
from webapp.live.segments import joined_rows, to_datetime
from worker.live.monitor import Monitor
from worker.live.station import Station

_SEGMENT_EVERY_S = 4.0
_PRUNE_EVERY = np.timedelta64(2, "m")
_LONG_AGO = np.datetime64(0, "ns")
_HEALTH_FIELDS = [field.name for field in Health._meta.concrete_fields if not field.primary_key]


@dataclass
class Saved:
    """How much of one history is in the database."""

    history: History
    until: np.datetime64 = _LONG_AGO
    pruned_at: np.datetime64 = _LONG_AGO
    written_at: float = 0.0


def load_history(mountpoint: Mountpoint) -> Saved:
    velocity, tec = joined_rows(Segment.objects.filter(mountpoint=mountpoint))
    history = History()
    history.velocity.add(velocity)
    history.tec.add(tec)
    return Saved(history, velocity["time"][-1] if len(velocity) else _LONG_AGO)


def load_place(mountpoint: Mountpoint) -> tuple[float, float] | None:
    health = Health.objects.filter(mountpoint=mountpoint).first()
    if health is None or health.latitude is None or health.longitude is None:
        return None
    return health.latitude, health.longitude


def load_ephemerides() -> list[tuple[bytes, int]]:
    messages = Ephemerides.objects.values_list("messages", flat=True).first() or []
    return [(bytes.fromhex(payload), near_ms) for payload, near_ms in messages]


def save_ephemerides(messages: list[tuple[bytes, int]]) -> None:
    stored = [(payload.hex(), near_ms) for payload, near_ms in messages]
    Ephemerides.objects.update_or_create(pk=1, defaults={"messages": stored})


def health_of(station: Station, mountpoint_id: int, monitor: Monitor) -> Health:
    condition, reason = station.condition()
    health = Health(
        mountpoint_id=mountpoint_id,
        condition=condition,
        reason=reason,
        shaking=monitor.is_shaking(station.name),
        damaged_frames=station.damaged,
        connections=station.connections,
        updated_at=timezone.now(),
    )
    health.latitude, health.longitude = station.place or (None, None)
    if (latest := station.history.latest) is not None:
        health.last_epoch = to_datetime(latest)
        health.satellites = int(station.history.velocity.rows["satellites"][-1])
        if station.solved_at:
            health.delay_s = station.solved_at - seconds(latest - _LONG_AGO)
    return health


def unsaved(station: Station, mountpoint_id: int, saved: Saved, *, last: bool) -> Segment | None:
    latest = station.history.latest
    due = last or time.monotonic() - saved.written_at > _SEGMENT_EVERY_S
    if latest is None or latest <= saved.until or not due:
        return None
    rows = station.excerpt(saved.until)
    return Segment(
        mountpoint_id=mountpoint_id,
        end=to_datetime(latest),
        velocity=rows.velocity.tobytes(),
        tec=rows.tec.tobytes(),
    )


def save(healths: list[Health], segments: list[tuple[Segment, Saved, np.datetime64]]) -> None:
    """Store the rows, each segment with the time of its last epoch, and drop what is too old."""
    with transaction.atomic():
        # An admin may have deleted a mountpoint since the rows were made.
        present = set(Mountpoint.objects.values_list("pk", flat=True))
        segments = [item for item in segments if item[0].mountpoint_id in present]
        for segment, saved, until in segments:
            own = Segment.objects.filter(mountpoint=segment.mountpoint_id)
            if saved.until == _LONG_AGO:  # A replay has started again.
                own.delete()
            elif until - saved.pruned_at > _PRUNE_EVERY:
                own.filter(end__lt=segment.end - timedelta(seconds=seconds(KEPT))).delete()
                saved.pruned_at = until
        Segment.objects.bulk_create([item[0] for item in segments], ignore_conflicts=True)
        Health.objects.bulk_create(
            [health for health in healths if health.pk in present],
            update_conflicts=True,
            update_fields=_HEALTH_FIELDS,
            unique_fields=["mountpoint"],
        )
    for _, saved, until in segments:
        saved.until, saved.written_at = until, time.monotonic()
