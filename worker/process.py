"""The worker process: it loads the science once, then forks for each job."""

import gc
import logging
import os
import signal
import tempfile
import time
from contextlib import suppress
from importlib import import_module
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.db import Error, connections
from redis import RedisError
from rq import Queue, Worker
from rq.job import Job

from locator.core.memory import keep_freed_memory
from locator.pipeline import warm_up
from webapp.runs import life_cycle
from webapp.runs.queues import queue_named, worker_prefix
from worker import chores
from worker.lifetime import end_with_parent

RECOVERY_INTERVAL_S = 2
_log = logging.getLogger(__name__)


def work() -> None:
    """Work until Ctrl-C or SIGTERM, through any outage of Redis or Postgres."""
    _log.info("Loading the methods. The first start after an installation also compiles them.")
    preload()
    _log.info("Ready for runs.")
    while True:
        worker = RecoveringWorker()
        try:
            worker.work(logging_level="WARNING")
        except RedisError as error:
            _log.warning("Waiting for Redis: %s", error)
        if worker.asked_to_stop:
            return
        worker.end_job()
        time.sleep(RECOVERY_INTERVAL_S)


def preload() -> None:
    warm_up()
    import_module("worker.jobs")
    gc.freeze()  # Or each job would walk all that is loaded, and copy its pages.


class RecoveringWorker(Worker):
    """Looks for lost runs between jobs, and stops at once when asked, handing its run back."""

    max_connection_wait_time = RECOVERY_INTERVAL_S
    pubsub_thread: Any

    def __init__(self) -> None:
        queues = [queue_named(name) for name in settings.RQ_QUEUES]
        name = worker_prefix(queues[0].connection) + uuid4().hex
        super().__init__(queues, name=name, maintenance_interval=RECOVERY_INTERVAL_S - 1)
        self.asked_to_stop = False
        self._run_id: str | None = None
        self._scratch: str | None = None

    @property
    def dequeue_timeout(self) -> int:
        return RECOVERY_INTERVAL_S

    def run_maintenance_tasks(self) -> None:
        if self.asked_to_stop:  # The signal came inside a finaliser, which swallowed its exit.
            raise SystemExit(0)
        super().run_maintenance_tasks()
        try:
            life_cycle.recover()
            chores.queue_due()
        except Error as error:
            _log.warning("Waiting for the database: %s", " ".join(str(error).split()))
            connections.close_all()

    def execute_job(self, job: Job, queue: Queue) -> None:
        connections.close_all()  # A connection cannot be shared with the fork.
        self._run_id = None if queue.name == "stations" else job.args[0]
        # Ours to remove, since a job that is killed cannot clear up after itself.
        with tempfile.TemporaryDirectory(prefix="ionolocate-job-") as scratch:
            self._scratch = scratch
            super().execute_job(job, queue)
        self._run_id = None

    def main_work_horse(self, *arguments: Any) -> None:
        end_with_parent(signal.SIGKILL)
        tempfile.tempdir = self._scratch
        keep_freed_memory()
        os.nice(5)  # Pages come first on a machine that does both.
        super().main_work_horse(*arguments)

    def maintain_heartbeats(self, *arguments: Any) -> None:
        with suppress(RedisError):  # The job needs only Postgres, so it goes on.
            super().maintain_heartbeats(*arguments)

    def handle_work_horse_killed(self, *arguments: Any) -> None:
        """If this machine kills every job, the pause leaves the run to a sound one."""
        time.sleep(RECOVERY_INTERVAL_S)
        self.last_cleaned_at = None  # Recover its run before the next job.

    def request_stop(self, signum: int, frame: object) -> None:
        self.asked_to_stop = True
        self.end_job()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        raise SystemExit(0)

    def teardown(self) -> None:
        if self.asked_to_stop and self._run_id:
            with suppress(Error):
                life_cycle.hand_back(self._run_id)
        self.unsubscribe()  # First, because what follows fails if Redis is down.
        super().teardown()

    def subscribe(self) -> None:
        """Like RQ's, but the listener can be stopped at once without Redis's help."""
        self.pubsub = self.connection.pubsub()
        self.pubsub.subscribe(**{self.pubsub_channel_name: self.handle_payload})
        self.pubsub_thread = self.pubsub.run_in_thread(
            sleep_time=0.2, daemon=True, exception_handler=lambda *error: time.sleep(0.5)
        )

    def unsubscribe(self) -> None:
        if self.pubsub_thread:
            self.pubsub_thread.stop()

    def end_job(self) -> None:
        if self.horse_pid:
            with suppress(OSError):
                os.kill(self.horse_pid, signal.SIGKILL)
                os.waitpid(self.horse_pid, 0)
