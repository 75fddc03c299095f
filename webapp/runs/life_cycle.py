"""A run's way from accepted to ended.

A run is a row, and changes state only by conditional updates. The worker that runs it holds its
lock, so a running run whose lock is free has lost its worker. Redis may be wiped or be given a
job twice: :func:`recover` queues what is missing, and only one job can claim a run.
"""

import logging
import time
from typing import Any
from uuid import UUID, uuid4

from django.db import transaction
from django.db.models import F
from django.utils import timezone
from redis import RedisError

from webapp.events.models import HistoricEvent
from webapp.locks import held
from webapp.runs.models import Result, Run
from webapp.runs.queues import queue_named

MOST_ATTEMPTS = 3
"""How often a run may lose its worker before the method in hand is given up."""

_WAITING = {"status": Run.Status.QUEUED, "progress": 0.0, "started_at": None}
_log = logging.getLogger(__name__)


def lock_name(run_id: UUID | str) -> str:
    return f"run {run_id}"


def submit(run: Run) -> None:
    """Wake a worker for a saved run, once the transaction commits."""
    transaction.on_commit(lambda: _wake_worker(run.pk))


def retry(run: Run) -> bool:
    """Run again the methods that have no answer, on the stored files. False if there are none."""
    with transaction.atomic():
        ended = Run.objects.filter(pk=run.pk).exclude(
            status__in=[Run.Status.QUEUED, Run.Status.RUNNING]
        )
        answered = run.results.filter(error="").count()
        fresh = {"step": "", "error": "", "attempts": 0, "finished_at": None}
        if answered >= len(run.methods) or not ended.update(**_WAITING, **fresh):
            return False
        run.results.exclude(error="").delete()
        submit(run)
    run.refresh_from_db()
    return True


def cancel(run: Run) -> bool:
    """False if the run had ended. A worker that is busy with it stops at its next step."""
    active = Run.objects.filter(pk=run.pk, status__in=[Run.Status.QUEUED, Run.Status.RUNNING])
    changed = active.update(status=Run.Status.CANCELLED, step="", finished_at=timezone.now())
    run.refresh_from_db()
    return bool(changed)


def outcome(run: Run) -> dict[str, Any]:
    """The fields of a run whose methods have all been tried: done if any of them answered."""
    errors = list(run.results.values_list("error", flat=True))
    ended = {"step": "", "finished_at": timezone.now()}
    if "" in errors:
        return {"status": Run.Status.DONE, "progress": 1.0, **ended}
    error = "\n".join(dict.fromkeys(errors)) or "No method was chosen."
    return {"status": Run.Status.FAILED, "error": error, **ended}


def untried_methods(run: Run) -> list[str]:
    tried = set(run.results.values_list("method", flat=True))
    return [name for name in run.methods if name not in tried]


def hand_back(run_id: UUID | str) -> None:
    """Queue a run again because its worker was asked to stop, which is not the run's fault."""
    for _ in range(20):  # Postgres needs a moment to notice that the job has gone.
        with held(lock_name(run_id)) as free:
            if free:
                running = Run.objects.filter(pk=run_id, status=Run.Status.RUNNING)
                running.update(**_WAITING, step="", attempts=F("attempts") - 1)
                return
        time.sleep(0.1)


def recover() -> None:
    """Take back the runs that lost their worker, and queue those that Redis does not hold."""
    for run_id in Run.objects.filter(status=Run.Status.RUNNING).values_list("pk", flat=True):
        with held(lock_name(run_id)) as lost:
            if lost:
                _take_back(run_id)
    waiting = Run.objects.filter(status=Run.Status.QUEUED).order_by("created_at")
    jobs = *queue_named("runs").get_job_ids(), *queue_named("bulk").get_job_ids()
    in_redis = {job.partition("_")[0] for job in jobs}
    for run_id in waiting.values_list("pk", flat=True):
        if str(run_id) not in in_redis:
            _wake_worker(run_id)


@transaction.atomic
def _take_back(run_id: UUID) -> None:
    row = Run.objects.filter(pk=run_id, status=Run.Status.RUNNING)
    run = row.select_for_update().first()
    if run is None:
        return
    _log.warning("Run %s lost its worker on attempt %d.", run_id, run.attempts)
    untried = untried_methods(run)
    if untried and run.attempts >= MOST_ATTEMPTS:
        error = (
            f"The worker was lost {run.attempts} times, last at the step “{run.step}”. It may have "
            "run out of memory: try fewer files, or a worker with more memory."
        )
        Result.objects.create(run=run, method=untried.pop(0), error=error)
    if untried:
        row.update(**_WAITING, step="Starting again: the worker was lost")
    else:
        row.update(**outcome(run))


def _wake_worker(run_id: UUID | str) -> None:
    # Historic events come by the hundred, and must not hold up someone who waits at a page.
    name = (
        "bulk" if HistoricEvent.objects.filter(run_id=run_id, run__parent=None).exists() else "runs"
    )
    job_id = f"{run_id}_{uuid4().hex}"  # A second job of one name would delete the first's record.
    try:
        queue_named(name).enqueue(
            "worker.jobs.execute", str(run_id), job_id=job_id, result_ttl=0, failure_ttl=3600
        )
    except RedisError as error:
        _log.warning("Run %s waits for Redis: %s", run_id, error)
