"""What the queue runs."""

import logging
import time
from typing import Any

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F
from django.utils import timezone
from rq.timeouts import JobTimeoutException

from locator.core.errors import InputError
from locator.core.progress import Progress, share_of
from locator.gnss.coverage import MissingOrbitsError
from locator.pipeline import METHODS
from locator.pipeline.inputs import Inputs
from locator.pipeline.sky import record_with_sky
from webapp.disks import full_disk_behind
from webapp.locks import held
from webapp.runs import life_cycle
from webapp.runs.models import Result, Run
from webapp.runs.queues import time_limit_s
from webapp.runs.record_field import storable
from worker.run_inputs import inputs_of

_READING_SHARE = 0.3
_PROGRESS_INTERVAL_S = 0.3
_DATABASE_LOST = (InterfaceError, OperationalError)
_log = logging.getLogger(__name__)


class Superseded(BaseException):
    """The run was cancelled, deleted or taken back. No ``except Exception`` may swallow this."""


class Attempt:
    """One worker's claim on a run. Every write is refused once the claim has lapsed."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.warnings: list[str] = []
        self._row = Run.objects.filter(
            pk=run.pk, status=Run.Status.RUNNING, started_at=run.started_at
        )
        self._fraction = self._reported_s = 0.0
        self._step = ""

    def update(self, **fields: Any) -> None:
        if not self._row.update(**storable(fields)):
            raise Superseded

    def progress(self, fraction: float, step: str) -> None:
        self._fraction = max(self._fraction, min(fraction, 1.0))
        if step != self._step or time.monotonic() - self._reported_s > _PROGRESS_INTERVAL_S:
            self._step, self._reported_s = step, time.monotonic()
            self.update(progress=self._fraction, step=step)

    @transaction.atomic
    def keep(self, method: str, record: Any = None, error: str = "") -> None:
        self.update(warnings=list(dict.fromkeys([*self.run.warnings, *self.warnings])))
        Result.objects.create(run=self.run, method=method, record=record, error=storable(error))


def execute(run_id: str) -> None:
    """Run every method of a queued run that has not been tried. Any other run is left alone."""
    with held(life_cycle.lock_name(run_id)) as free:
        claimed = free and Run.objects.filter(pk=run_id, status=Run.Status.QUEUED).update(
            status=Run.Status.RUNNING,
            started_at=timezone.now(),
            attempts=F("attempts") + 1,
            step="Starting",
        )
        if not claimed:
            return
        attempt = Attempt(Run.objects.get(pk=run_id))
        _log.info("Run %s started, attempt %d.", run_id, attempt.run.attempts)
        try:
            reading = share_of(attempt.progress, 0.0, _READING_SHARE)
            # Kept to the end, since a large table takes a while to free.
            inputs = inputs_of(attempt.run, reading, attempt.warnings)
            _try_methods(attempt, inputs)
            outcome = life_cycle.outcome(attempt.run)
            attempt.update(**outcome)
            _log.info("Run %s ended: %s.", run_id, outcome["status"])
        except Superseded:
            _log.info("Run %s was cancelled or taken back.", run_id)
        except _DATABASE_LOST as error:
            _log.warning("Run %s lost the database, and will start again: %s", run_id, error)


def _try_methods(attempt: Attempt, inputs: Inputs) -> None:
    run = attempt.run
    names = life_cycle.untried_methods(run)
    if names == run.methods:  # What an earlier try warned of may have been mended since.
        run.warnings = []
    share = (1 - _READING_SHARE) / max(len(names), 1)
    for number, name in enumerate(names):
        start = _READING_SHARE + number * share
        try:
            record = _solve(run, name, inputs, share_of(attempt.progress, start, start + share))
            attempt.keep(name, record=record)
        except JobTimeoutException:
            for unfinished in life_cycle.untried_methods(run):
                attempt.keep(unfinished, error=_out_of_time())
            return
        except Exception as error:
            if isinstance(error, _DATABASE_LOST) and not full_disk_behind(error):
                raise
            attempt.keep(name, error=_explain(error, name, attempt))


def _solve(run: Run, name: str, inputs: Inputs, progress: Progress) -> Any:
    settings = METHODS[name].settings.from_mapping(run.settings.get(name, {}))
    return record_with_sky(name, inputs.result_of(name, settings, progress), inputs, settings)


def _explain(error: Exception, name: str, attempt: Attempt) -> str:
    if problem := full_disk_behind(error):
        return f"{problem} Make room, then retry."
    if isinstance(error, MissingOrbitsError):
        return " ".join([str(error), *attempt.warnings[-1:]])
    if isinstance(error, InputError):
        return str(error)
    _log.error("Run %s: the %s method failed.", attempt.run.pk, name, exc_info=error)
    if isinstance(error, MemoryError):
        return "The worker ran out of memory. Try fewer files, or a worker with more memory."
    return (
        f"The {name} method met a fault in IonoLocate ({type(error).__name__}: {error!s:.300}). "
        "Your files are kept, and the worker's log has the details."
    )


def _out_of_time() -> str:
    return (
        f"The run was stopped after {time_limit_s() // 60} minutes. Try fewer stations or a "
        "coarser grid, or raise IONOLOCATE_RUN_LIMIT_MINUTES."
    )
