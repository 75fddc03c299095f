"""A run's job, in the test's own process."""

import errno
import gzip
import io
import os
import subprocess
import sys
import tarfile
import zipfile
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache, partial
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest
from django.db import OperationalError
from psycopg2.errorcodes import DISK_FULL
from rq.timeouts import JobTimeoutException

import locator
from locator.core.errors import InputError
from locator.core.progress import silent
from locator.core.records import to_record
from locator.core.settings import Settings
from locator.core.timescales import duration
from locator.gnss.unpacking import MAX_NESTING
from locator.io.scratch import Scratch, set_out
from locator.series.window import window_around
from locator.tec.csv_table import write_table
from locator.tec.merging import COLUMNS, merge_tables, select_rows
from webapp.runs import life_cycle
from webapp.runs.models import Run
from webapp.store.inputs import add_input
from worker import fan_out
from worker.jobs import execute
from worker.process import RECOVERY_INTERVAL_S, RecoveringWorker
from worker.run_inputs import inputs_of

TIME = datetime(2011, 3, 11, 5, 46, 24, tzinfo=UTC)


def new_run(methods=("varion",), files=None, time=TIME):
    run = Run.objects.create(time=time, latitude=38.3, longitude=142.4, methods=list(methods))
    for name, content in (files or {}).items():
        add_input(run, name, content)
    return run


def executed(run):
    execute(str(run.pk))
    return Run.objects.get(pk=run.pk)


def results(run):
    return {result.method: result.error or result.record for result in run.results.all()}


@pytest.fixture
def methods(db, monkeypatch):
    """Stand-in methods by name: each is a function of ``progress``, or an error to raise."""
    chosen = {}

    def stand_in(name):
        def solve(inputs, settings, progress):
            if isinstance(chosen[name], Exception):
                raise chosen[name]
            return chosen[name](progress)

        return SimpleNamespace(settings=Settings, load=lambda: SimpleNamespace(solve=solve))

    class StandIns(dict):
        def __missing__(self, name):
            return stand_in(name)

    for module in ("worker.jobs", "locator.pipeline.inputs", "locator.pipeline.sky"):
        monkeypatch.setattr(f"{module}.METHODS", StandIns())
    return chosen


def test_failing_methods_do_not_lose_the_others_and_only_they_are_retried(methods):
    methods.update(
        first=lambda progress: {"answer": 1},
        bad_input=InputError("Byte \0 and \udc80.", "Mend it.", "a.rnx"),
        fault=ZeroDivisionError("oops"),
        last=lambda progress: {"answer": np.nan, "station": "A\0"},
    )
    run = executed(new_run(methods))
    found = results(run)
    assert (run.status, run.progress) == ("done", 1.0)
    assert found["bad_input"] == "a.rnx: Byte \ufffd and ?. Mend it."
    assert "ZeroDivisionError: oops" in found["fault"]
    assert found["last"] == {"answer": None, "station": "A\ufffd"}
    methods.update(dict.fromkeys(methods, lambda progress: {"answer": 2}))
    assert life_cycle.retry(run)
    assert [one["answer"] for one in results(executed(run)).values()] == [1, None, 2, 2]
    assert not life_cycle.retry(run)


def test_a_run_out_of_time_says_so_for_all_that_is_left(methods):
    methods.update(slow=JobTimeoutException(), next=lambda progress: {})
    run = executed(new_run(methods))
    assert run.status == "failed"
    assert run.error.count("stopped after 120 minutes") == 1


def test_a_full_disk_is_named_and_a_lost_database_leaves_the_run_for_another_try(methods):
    full = OperationalError()
    full.__cause__ = type("DiskFull", (Exception,), {"pgcode": DISK_FULL})()
    methods.update(a=full, b=OSError(errno.ENOSPC, "No space"), c=OperationalError())
    with patch("webapp.disks.impatient_redis"):
        run = executed(new_run(methods))
    assert run.status == "running"
    assert results(run) == {
        "a": "The disk of the database is full. Make room, then retry.",
        "b": "The disk of the temporary folder is full. Make room, then retry.",
    }


def test_a_cancelled_run_stops_at_its_next_step_and_stays_cancelled(methods):
    reached = []

    def cancelled_meanwhile(progress):
        life_cycle.cancel(run)
        progress(0.5, "Half")
        reached.append("the end")

    methods.update(one=cancelled_meanwhile)
    run = new_run(methods)
    assert (executed(run).status, results(run), reached) == ("cancelled", {}, [])


def test_a_worker_that_was_given_up_cannot_write_over_its_successor(methods):
    def overtaken(progress):
        life_cycle.recover()  # This session may take its own lock again, so the run looks lost.
        methods.update(one=lambda progress: {"by": "successor"})
        executed(run)
        return {"by": "the first"}

    methods.update(one=overtaken)
    run = new_run(methods)
    assert (executed(run).attempts, results(run)) == (2, {"one": {"by": "successor"}})


def test_a_method_that_keeps_killing_its_worker_is_given_up_alone(methods):
    def fatal(progress):
        progress(0.1, "Eating memory")
        raise SystemExit

    methods.update(fatal=fatal, sound=lambda progress: {"answer": 1})
    run = new_run(methods)
    for _ in range(life_cycle.MOST_ATTEMPTS):
        with pytest.raises(SystemExit):
            executed(run)
        life_cycle.recover()
    assert executed(run).status == "done"
    assert "lost 3 times, last at the step “Eating memory”" in results(run)["fatal"]


def test_a_run_queued_again_as_a_worker_takes_it_leaves_that_workers_job_alone(db):
    run, queue = new_run(), fan_out.queue_named("runs")
    queue.empty()
    life_cycle.recover()
    life_cycle.recover()
    [taken] = queue.jobs
    queue.remove(taken)
    life_cycle.recover()
    [second] = queue.jobs
    second.delete()
    assert taken.args == second.args == (str(run.pk),) and queue.fetch_job(taken.id)


def test_bad_input_fails_with_its_cause_and_keeps_the_upload(db, data):
    run = executed(new_run(["varion", "motion"], {"notes.txt": b"Not GNSS at all"}))
    assert run.status == "failed"
    assert run.error.startswith("notes.txt: This is not RINEX")
    assert run.inputs.get().file.read() == b"Not GNSS at all"
    other_day = {"a.05o": (data / "formats" / "07590920.05o").read_bytes()}
    assert "outside the data" in executed(new_run(["motion"], other_day)).error


def test_a_run_beyond_a_limit_fails_and_names_it(db):
    nested = b"     2.11           OBSERVATION DATA"
    for _ in range(MAX_NESTING + 1):
        nested = gzip.compress(nested)
    assert "layers deep" in executed(new_run(files={"a.gz": nested})).error
    assert "unpacks to more" in executed(new_run(files=swollen_zip())).error
    run = new_run(["waveform"])
    fine = {"waveform": {"grid_size_deg": 12, "grid_step_deg": 0.02}}
    Run.objects.filter(pk=run.pk).update(settings=fine)
    assert "nodes" in executed(run).error


@cache
def swollen_zip():
    return zipped({"zeros": bytes(70 * 10**6)})


@pytest.fixture(scope="module")
def network(data):
    """Tohoku's two stations, one of them in two files, with orbits and a stray file."""
    files = {path.name: path.read_bytes() for path in (data / "events/tohoku-2011").iterdir()}
    header, mark, body = files.pop("02140700.11o").partition(b"END OF HEADER")
    cut = body.index(b"\n 11  3 11  6  0  0.0")
    pieces = {"early": header + mark + body[:cut], "late": header + mark + body[cut:]}
    return {**pieces, **files, "notes.txt": b"Hello"}


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return {"all.zip": packed.getvalue()}


def tarred(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz", compresslevel=1) as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return {"all.tar.gz": packed.getvalue()}


@pytest.fixture
def helper(db, monkeypatch, request):
    """Another worker, who is never free, does all at once, dies on a claim, or finds no Redis."""
    call_helpers, plans = fan_out._call_helpers, []

    def with_helper(board, *details):
        call_helpers(board, *details)
        plans.append(board.key)
        if request.param == "quick":
            fan_out.help_with(board.key)
        if request.param == "lost":
            board.claim(0)
        if request.param == "wiped":
            board.redis.delete(board.key)

    monkeypatch.setattr(fan_out, "count_workers", lambda: 2)
    monkeypatch.setattr(fan_out, "_call_helpers", with_helper)
    yield plans
    assert plans and not fan_out.queue_named("stations").connection.exists(*plans)


@pytest.mark.parametrize(
    ("pack", "helper"),
    [(dict, "busy"), (dict, "quick"), (zipped, "lost"), (tarred, "quick"), (zipped, "wiped")],
    indirect=["helper"],
)
def test_shared_batches_give_the_same_table_as_all_at_once(network, monkeypatch, pack, helper):
    monkeypatch.setattr("locator.io.batches.FEWEST_STATIONS", 1)
    monkeypatch.setattr("locator.io.file_set._FEWEST_SHARED", 2)
    third = network["early"].replace(b"0214     ", b"ZZZZ     ", 1)
    files = pack({"third": third, **network})
    inputs = inputs_of(new_run(files=files), silent, [])
    whole = locator.extract_tec(
        locator.read(list(files.items()), window=window_around(inputs.time))
    )
    for column in COLUMNS:
        np.testing.assert_array_equal(getattr(inputs.table, column), getattr(whole, column))
    assert set(inputs.table.warnings) == set(whole.warnings) != set()


@pytest.mark.parametrize("helper", ["quick"], indirect=True)
def test_a_scan_shared_by_day_equals_one_in_one_go(data, helper):
    """The helper starts with the second day, so it has to read the end of the first."""
    table = locator.extract_tec(locator.read(data / "more-stations"))
    table = select_rows(table, table.station == "CMPN")
    seam = np.datetime64("2015-09-16T23:05:00", "ns")

    def lone(hours):
        return replace(select_rows(table, np.arange(1)), time=seam + duration([3600 * hours]))

    files = {}
    # Lone epochs stretch the first file, so that its first day ends in mid-pulse.
    for name, parts in {"1.csv": [lone(-24), table, lone(3)], "2.csv": [lone(30)]}.items():
        write_table(merge_tables(parts), content := io.BytesIO())
        files[name] = content.getvalue()
    alone = to_record(locator.scan(list(files.items())))
    record = executed(new_run(["scan"], files)).results.get().record
    assert len(alone["events"]) == 1
    assert {key: record[key] for key in alone} == alone


@pytest.mark.parametrize("helper", ["quick"], indirect=True)
def test_a_helpers_warnings_come_back_with_its_results(helper):
    warnings = ["Earlier."]
    workers = fan_out.Workers("a run", warnings)
    assert list(workers.map(partial(warned_of, warnings), [-4, -9], silent)) == [4, 9]
    assert warnings == ["Earlier.", "-4 is negative.", "-9 is negative."]


def warned_of(warnings, number, progress):
    warnings.append(f"{number} is negative.")
    return abs(number)


def test_workers_on_a_scan_take_runs_of_days_and_split_what_is_left():
    assert fan_out._next_consecutive([1, 2, 3, 4, 5, 6, 7], None) == 4
    assert fan_out._next_consecutive([2, 3, 5, 6, 7], 4) == 5
    assert fan_out._next_consecutive([2, 5, 6, 7], 3) == 6


def test_a_damaged_or_swollen_zip_is_left_whole_for_the_reader_to_refuse(network):
    whole = zipped(network)["all.zip"]
    for content in (whole[:-100], swollen_zip()["all.zip"]):
        assert set_out("all.zip", io.BytesIO(content), Scratch()) == []


def test_a_worker_whose_jobs_die_as_they_start_pauses_after_each(transactional_db, monkeypatch):
    run, seen = new_run(), []
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("worker.process.keep_freed_memory", lambda: os._exit(1))
    monkeypatch.setattr("worker.process.chores.queue_due", lambda: seen.append("look"))
    monkeypatch.setattr("worker.process.time", SimpleNamespace(sleep=seen.append))
    worker = RecoveringWorker()
    for queue in worker.queues:
        queue.empty()
    worker.work(burst=True, max_jobs=3)
    assert seen == ["look", RECOVERY_INTERVAL_S] * 3
    run.refresh_from_db()
    assert (run.status, run.attempts) == ("queued", 0)


def test_a_run_queued_under_a_job_name_that_has_gone_is_queued_again(transactional_db, monkeypatch):
    """As an upgrade may find it."""
    monkeypatch.setattr("signal.signal", lambda *_: None)
    run, worker, queue = new_run(), RecoveringWorker(), fan_out.queue_named("runs")
    for each in worker.queues:
        each.empty()
    queue.enqueue("worker.gone.execute", str(run.pk), job_id=f"{run.pk}_old")
    worker.work(burst=True, max_jobs=1)
    life_cycle.recover()
    assert [(job.func, job.args) for job in queue.jobs] == [(execute, (str(run.pk),))]
    queue.empty()


def test_a_worker_stops_though_the_exit_of_its_signal_was_swallowed(db, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    worker = RecoveringWorker()
    with suppress(SystemExit):
        worker.request_stop(15, None)
    with pytest.raises(SystemExit):
        worker.run_maintenance_tasks()


FORKED_JOB = """
import os, sys, django
django.setup()
from worker.process import preload
preload()
from numba.core import dispatcher
from locator.pipeline.inputs import Inputs

before = set(sys.modules)
if os.fork():
    sys.exit(os.waitstatus_to_exitcode(os.wait()[1]))
dispatcher.Dispatcher.compile = lambda kernel, signature: sys.exit(f"{kernel} was compiled")
inputs = Inputs(sys.argv[1], sys.argv[2], (38.3, 142.4))
for name in ("waveform", "stacking", "varion"):
    inputs.result_of(name)
light = {"locator", *sys.stdlib_module_names}
late = {name for name in set(sys.modules) - before if name.split(".")[0] not in light}
sys.exit(f"imported late: {sorted(late)}" if late else 0)
"""


def test_a_forked_job_runs_its_threads_without_compiling_or_importing(data):
    arguments = [data / "events/tohoku-2011", "2011-03-11T05:46:24"]
    done = subprocess.run(
        [sys.executable, "-c", FORKED_JOB, *arguments], capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr
