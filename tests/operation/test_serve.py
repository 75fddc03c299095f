import os
import re
import signal
import socket
import stat
from contextlib import suppress

import psutil
import pytest

from ionolocate.services.supervisor import Supervisor, running_services
from tests.services import App, wait_for


@pytest.fixture(scope="module")
def closed_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home") / "only mine, größer & 'quoted'"
    folder.mkdir(mode=0o700)
    return folder


@pytest.fixture(scope="module")
def bare(closed_folder):
    app = App(closed_folder / "my data", "--workers=0", "--no-live").start()
    yield app
    app.stop()


def test_no_folder_is_opened_up_and_only_loopback_is_listened_on(bare, closed_folder):
    for folder in (closed_folder, bare.data, bare.data / "postgres"):
        assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    listening = {
        tuple(connection.laddr)
        for name in ("web", "redis")
        for connection in psutil.Process(bare.pid(name)).net_connections()
        if connection.status == "LISTEN"
    }
    assert listening == {("127.0.0.1", bare.port)}
    assert bare.sql("SHOW listen_addresses") == [("",)]
    assert "ready to accept connections" in (bare.data / "logs" / "postgres.log").read_text()


def test_health_names_the_part_that_is_missing(bare):
    parts = {"web": True, "database": True, "queue": True, "worker": False, "disk": True}
    assert bare.health() == {"ok": False, **parts}


def test_a_first_start_says_each_step(bare):
    steps = r"\AStarting IonoLocate\..*Creating the database.*Starting .* Postgres \d\d and "
    steps += r".*Bringing the tables.*Starting the web server"
    assert re.search(steps, bare.output, re.DOTALL)


def test_health_counts_no_worker_of_another_database_number(app, settings):
    from webapp.runs.queues import count_workers

    settings.REDIS_URL = app.addresses["REDIS_URL"]
    assert count_workers() == 1
    settings.REDIS_URL = settings.REDIS_URL.replace("db=0", "db=1")
    assert count_workers() == 0


def test_given_addresses_are_used_in_place_of_embedded_servers(bare, tmp_path):
    guest = App(tmp_path / "guest", "--workers=0", "--no-live", **bare.addresses).start()
    try:
        assert list(guest.state["processes"]) == ["web"]
        assert not (guest.data / "postgres").exists()
        everything = psutil.Process(guest.process.pid).children(recursive=True)
    finally:
        assert guest.stop(signal.SIGTERM) == 0
    wait_for(lambda: not any(process.is_running() for process in everything), 30)


def refusal(app, *words, **environment):
    app.environment |= environment
    done = app.command(*words, timeout=120)
    assert done.returncode == 2
    assert "Traceback" not in done.stderr
    return done.stderr


def test_what_cannot_start_says_why(bare, tmp_path):
    other = App(tmp_path / "other")
    assert "already running" in refusal(other, "serve", "--port=0", "--data", bare.data)
    assert "--port" in refusal(
        App(tmp_path / "guest", **bare.addresses), "serve", f"--port={bare.port}"
    )
    assert "IONOLOCATE_URL" in refusal(other, "serve", "--host=0.0.0.0")
    assert "ionolocate serve" in refusal(other, "worker")
    assert "no database here" in refusal(other, "backup", "backup", "--data", tmp_path / "typo")
    assert "postgresql://" in refusal(other, "worker", DATABASE_URL="sqlite:///runs.db")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"postgresql://me:secret@127.0.0.1:{deaf.getsockname()[1]}/runs"
        said = refusal(other, "worker", **bare.addresses | {"DATABASE_URL": url})
    assert "database does not answer" in said
    assert "secret" not in said


def test_a_stale_lock_file_naming_a_live_process_does_not_stop_postgres(tmp_path):
    """As after a power cut, when the next boot has given the number to another process."""
    with Supervisor(tmp_path, {}):
        lock_file = tmp_path / "postgres" / "postmaster.pid"
        pid, _, rest = lock_file.read_text().partition("\n")
        server = psutil.Process(int(pid))
        for process in (server, *server.children()):
            with suppress(psutil.NoSuchProcess):
                process.kill()
    assert running_services(tmp_path) is None
    lock_file.write_text(f"{os.getpid()}\n{rest}")
    with Supervisor(tmp_path, {}) as supervisor:
        assert running_services(tmp_path) == supervisor.addresses


def test_the_app_follows_live_streams_under_the_same_supervisor(app):
    assert app.health()["ok"]
    assert psutil.Process(app.pid("live")).cmdline()[-1] == "live"
