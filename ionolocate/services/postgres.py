"""A private Postgres.

Postgres refuses to run as root, so then it runs as an ordinary account, which reaches its folder
through an open descriptor and needs no right to the folders above.
"""

import fcntl
import os
import pwd
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

import psycopg2

from ionolocate.services import conda_forge, programs, say
from ionolocate.services.child import Child
from locator.core.errors import InputError

_NAME = "ionolocate"
_OWN_DESCRIPTORS = Path("/proc/self/fd")


def major_of(cluster: Path) -> int | None:
    """The version of Postgres that made ``cluster``, and alone can open it."""
    marker = cluster / "PG_VERSION"
    if not marker.exists():
        return None
    if not (text := marker.read_bytes().strip()).isdigit():
        raise InputError("It is damaged.", "Restore a backup into a new --data.", str(marker))
    return int(text)


class Postgres(Child):
    """Keeps its data in ``cluster`` and listens only on a socket under ``runtime``."""

    def __init__(self, cluster: Path, runtime: Path, logs: Path) -> None:
        self._cluster = cluster
        self._sockets = runtime / "postgres"
        self._account = _account_for(cluster)
        self._make_folder(self._sockets)
        self.url = f"postgresql://{_NAME}@{quote(str(self._sockets), safe='')}/{_NAME}"
        major = major_of(cluster)
        program = programs.postgres_server(major, **self._as_account())
        self.title = f"{program.origin} Postgres {program.major}"
        server = self._reachable(program, runtime)
        if not major:
            say("Creating the database.")
            self._create(server)
        elif self._account and cluster.stat().st_uid == 0:  # Root copied it here.
            for path in (cluster, *cluster.rglob("*")):
                self._hand_over(path)
        cluster.chmod(0o700)  # A copy may have been opened up, which Postgres refuses.
        self._server: list[str | Path] = [server, "-k", self._sockets]
        self._server += ["-c", "listen_addresses=", "-c", "log_checkpoints=off"]
        super().__init__("postgres", self._server, logs, ending=signal.SIGINT)

    def start(self) -> None:
        """Start once no earlier server is left, whatever its lock files say.

        Every process of a server inherits a lock on the folder, so the lock is free exactly when
        all are gone. Postgres's own check takes a reused or unreaped process id for a live server.
        """
        with self._opened(self._cluster) as (where, self._options):
            _wait_for_lock(self._options["pass_fds"][0], self._cluster)
            (self._cluster / "postmaster.pid").unlink(missing_ok=True)
            for stale in self._sockets.iterdir():
                stale.unlink()
            self._command = [*self._server, *where]
            super().start()

    def answers(self) -> bool:
        try:
            psycopg2.connect(self.url, connect_timeout=5).close()
        except psycopg2.OperationalError:
            return False
        return True

    def _create(self, server: Path) -> None:
        """Build the cluster beside its place, so that an interrupted start leaves no half one."""
        draft = self._cluster.with_suffix(".new")
        shutil.rmtree(draft, ignore_errors=True)
        self._make_folder(draft)
        fresh = ["-U", _NAME, "--auth=trust", "--encoding=UTF8", "--locale=C"]
        with self._opened(draft) as (where, options):
            steps: list[tuple[list[Any], str]] = [
                ([server.with_name("initdb"), *where, *fresh], ""),
                ([server, "--single", *where, "postgres"], f"CREATE DATABASE {_NAME}"),
            ]
            for words, given in steps:
                done = subprocess.run(words, input=given, capture_output=True, text=True, **options)
                if done.returncode:
                    raise InputError(
                        f"Postgres cannot keep its data here: {done.stderr.strip()}",
                        "Choose a folder on a local disk with --data, or set DATABASE_URL.",
                        file=str(self._cluster),
                    )
        draft.rename(self._cluster)

    def _reachable(self, program: programs.Program, runtime: Path) -> Path:
        """The server, copied out of the cache if the account may not look there."""
        if not self._account or programs.version_of(program.path, **self._as_account()):
            return program.path
        build, copy = program.path.parents[1], runtime / "programs"
        conda_forge.copy(build, copy / build.name)
        for path in (copy, *copy.rglob("*")):
            if not path.is_symlink():
                path.chmod(0o755)
        return copy / program.path.relative_to(build.parent)

    @contextmanager
    def _opened(self, folder: Path) -> Iterator[tuple[list[str], dict[str, Any]]]:
        """The flag and the options that start a program on ``folder``, free of PG* variables.

        It is not made the working directory, which Postgres before 16 leaves and seeks by name.
        """
        descriptor = os.open(folder, os.O_RDONLY)
        if self._account and _OWN_DESCRIPTORS.exists():
            folder = _OWN_DESCRIPTORS / str(descriptor)
        options = {"cwd": "/", "env": programs.BARE_ENVIRONMENT, "pass_fds": [descriptor]}
        try:
            yield ["-D", str(folder.absolute())], options | self._as_account()
        finally:
            os.close(descriptor)

    def _as_account(self) -> dict[str, Any]:
        if not self._account:
            return {}
        return {"user": self._account[0], "group": self._account[1], "extra_groups": []}

    def _make_folder(self, folder: Path) -> None:
        folder.mkdir(mode=0o700)
        self._hand_over(folder)

    def _hand_over(self, path: Path) -> None:
        if self._account:
            os.chown(path, *self._account, follow_symlinks=False)


def _account_for(cluster: Path) -> tuple[int, int] | None:
    """User and group to run as, or None for our own."""
    if os.geteuid() != 0:
        if cluster.exists() and cluster.stat().st_uid != os.geteuid():
            raise InputError(
                "This database belongs to another user.",
                "Run as the user who made it, take it over with chown -R, or use another --data.",
                file=str(cluster),
            )
        return None
    if cluster.exists() and cluster.stat().st_uid != 0:
        return cluster.stat().st_uid, cluster.stat().st_gid
    try:
        account = pwd.getpwnam("postgres")
    except KeyError:
        account = pwd.getpwnam("nobody")
    return account.pw_uid, account.pw_gid


def _wait_for_lock(descriptor: int, cluster: Path, patience_s: float = 60.0) -> None:
    deadline = time.monotonic() + patience_s
    while time.monotonic() < deadline:
        try:
            return fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(0.05)
    raise InputError(
        "An earlier Postgres is still using this folder.",
        "Stop the process named on the first line of postmaster.pid.",
        file=str(cluster),
    )
