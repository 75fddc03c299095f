"""Real processes are killed under a run, and the run still ends once.

A run is held in the middle of its job by an archive that keeps its orbits back until told.
"""

import os
import re
import signal
import subprocess
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
import redis
import requests
from rq import Queue

from tests.local_server import LocalServer
from tests.services import COMMAND, App, wait_for

TOKEN = """
from webapp.accounts.middleware import get_local_user
from webapp.accounts.models import issue_token
print(issue_token(get_local_user(), "tests"))
"""


@pytest.fixture(scope="module")
def served(start_app):
    return start_app("--no-live", IONOLOCATE_CACHE_MB="0")


class Client:
    def __init__(self, app, tohoku):
        self.app, self.tohoku = app, tohoku
        self.session = requests.Session()
        self.session.trust_env = False
        self.session.headers["Authorization"] = f"Bearer {app.python(TOKEN)}"

    def submit(self, files=None, key=""):
        files = files or {path.name: path.read_bytes() for path in self.tohoku.glob("0214*")}
        answer = self.session.post(
            f"{self.app.url}/api/v1/runs",
            data={"time": "2011-03-11T05:46:24Z", "near": "38,142", "methods": "varion"},
            files=[("files", item) for item in files.items()],
            headers={"Idempotency-Key": key, "Connection": "close"},
        )
        assert answer.ok, answer.text
        return answer.json()["id"]

    def ending(self, run):
        """Status, attempts and number of results, once it has ended."""
        ended = """SELECT status, attempts, (SELECT count(*) FROM runs_result WHERE run_id = run.id)
            FROM runs_run run WHERE id = %s AND finished_at IS NOT NULL"""
        return wait_for(lambda: self.app.sql(ended, run))[0]


@pytest.fixture(scope="module")
def client(served, data):
    return Client(served, data / "events" / "tohoku-2011")


class Gate(LocalServer):
    def __init__(self, app, orbits):
        super().__init__()
        self.opened = threading.Event()
        self.answers["/brdc"] = lambda handler: self.opened.wait(100) and handler.reply(orbits)
        app.sql(
            """DELETE FROM events_archive; INSERT INTO events_archive
            (name, enabled, rank, folder, observations, orbits, network, credit)
            VALUES ('gate', true, 0, '', '', %s, '', '')""",
            f"{self.url}/brdc",
        )

    def holds(self, jobs=1):
        wait_for(lambda: len(self.asked) >= jobs)


@pytest.fixture
def gate(served, client):
    with Gate(served, (client.tohoku / "brdc0700.11n").read_bytes()) as gate:
        yield gate
        gate.opened.set()


def family(pid):
    return [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]


def gone(processes):
    def running(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(running, processes))


def test_a_run_whose_job_is_killed_every_time_fails_clearly(served, client, gate):
    run = client.submit()
    for attempt in (1, 2, 3):
        gate.holds(attempt)
        family(served.pid("worker-1"))[1].kill()
    assert client.ending(run) == ("failed", 3, 1)
    ((error,),) = served.sql("SELECT error FROM runs_run WHERE id = %s", run)
    assert "lost 3 times, last at the step “Fetching orbits" in error


def test_a_run_outlives_its_worker(served, client, gate):
    run = client.submit()
    gate.holds()
    worker, job = family(served.pid("worker-1"))
    worker.kill()
    wait_for(lambda: gone([job]) and served.health()["worker"] is False)
    gate.opened.set()
    assert client.ending(run) == ("done", 2, 1)


def test_running_and_waiting_runs_outlive_a_wipe_of_redis(served, client, gate):
    running = client.submit()
    gate.holds()
    waiting = client.submit()
    redis.Redis.from_url(served.addresses["REDIS_URL"]).flushall()
    assert served.health()["ok"]
    gate.opened.set()
    assert client.ending(running) == client.ending(waiting) == ("done", 1, 1)


def test_a_run_is_accepted_while_redis_is_dead(served, client, gate):
    gate.opened.set()
    served.process.send_signal(signal.SIGSTOP)  # Or it would start Redis again at once.
    try:
        os.kill(served.pid("redis"), signal.SIGKILL)
        assert wait_for(lambda: not served.health()["queue"])
        run = client.submit()
    finally:
        served.process.send_signal(signal.SIGCONT)
    assert client.ending(run) == ("done", 1, 1)
    wait_for(lambda: served.health()["ok"])


def test_a_run_outlives_a_crash_of_postgres(served, client, gate):
    run = client.submit()
    gate.holds()
    os.kill(crashed := served.pid("postgres"), signal.SIGKILL)
    wait_for(lambda: served.pid("postgres") != crashed and served.health()["ok"])
    gate.opened.set()
    assert client.ending(run) == ("done", 2, 1)


def test_a_run_sent_twice_at_once_and_queued_twice_is_worked_once(served, client, gate):
    key = uuid.uuid4().hex
    with ThreadPoolExecutor(4) as pool:
        (run,) = set(pool.map(lambda _: client.submit(key=key), range(4)))
    gate.holds()
    queue = Queue("runs", redis.Redis.from_url(served.addresses["REDIS_URL"]))
    again = queue.enqueue("worker.jobs.execute", run)
    gate.opened.set()
    wait_for(lambda: again.is_finished)
    assert client.ending(run) == ("done", 1, 1)
    assert len(gate.asked) == 1


def test_a_worker_with_only_the_two_addresses_shares_a_large_network(
    served, client, gate, tmp_path
):
    elsewhere = {**os.environ, **served.addresses, "IONOLOCATE_DATA": str(tmp_path)}
    recording = (client.tohoku / "02140700.11o").read_bytes()
    marker = next(line for line in recording.splitlines() if b"MARKER NAME" in line)
    files = {
        f"{number}.rnx": recording.replace(marker, f"ST{number:02}".encode() + marker[4:])
        for number in range(40)
    }
    queue = redis.Redis.from_url(served.addresses["REDIS_URL"])
    gate.opened.set()
    with subprocess.Popen([*COMMAND, "worker"], env=elsewhere, stderr=subprocess.PIPE) as second:
        try:
            wait_for(lambda: len(queue.pubsub_channels("rq:pubsub:*")) == 2)
            assert client.ending(client.submit(files)) == ("done", 1, 1)
        finally:
            second.terminate()
        logs = second.stderr.read().decode() + served.output
    assert second.returncode == 0
    headers, stations, *_search = map(int, re.findall(r"other workers did (\d+) of", logs))
    assert headers + stations > 0
    assert len(gate.asked) == 1


def test_a_run_outlives_a_kill_of_the_whole_app(served, client, gate):
    run = client.submit()
    gate.holds()
    everything, runtime = family(served.process.pid), served.state["runtime"]
    served.stop(signal.SIGKILL)
    served.start()
    assert gone(everything)
    assert not Path(runtime).exists()
    gate.opened.set()
    assert client.ending(run) == ("done", 2, 1)


def test_a_backup_brings_back_runs_and_files(served, client, gate, tmp_path):
    gate.opened.set()
    client.ending(client.submit())
    archive = tmp_path / "my backup.dump"
    contents = """SELECT (SELECT md5(string_agg(md5(data), '' ORDER BY id)) FROM store_chunk),
        (SELECT md5(string_agg(record::text, '' ORDER BY id)) FROM runs_result)"""
    before = served.sql(contents)
    assert served.command("backup", archive).returncode == 0
    assert archive.stat().st_mode & 0o077 == 0
    assert "--replace" in served.command("restore", archive).stderr

    damaged = tmp_path / "damaged.dump"
    damaged.write_bytes(archive.read_bytes()[:-5000])
    assert "Nothing was restored" in served.command("restore", damaged, "--replace").stderr
    assert served.sql(contents) == before

    fresh = App(tmp_path / "new machine", "--workers=0", "--no-live")
    assert fresh.command("restore", archive).returncode == 0
    try:
        assert fresh.start().sql(contents) == before
    finally:
        fresh.stop()


def test_ctrl_c_stops_everything_and_hands_the_run_back(served, client, gate):
    """Last, because it leaves the app without a worker."""
    run = client.submit()
    gate.holds()
    everything = family(served.process.pid)
    assert served.stop(signal.SIGINT) == 0
    assert gone(everything)
    served.flags += ("--workers=0",)
    found = served.start().sql("SELECT status, attempts FROM runs_run WHERE id = %s", run)
    assert found == [("queued", 0)]
