"""The processes that run on one data folder."""

import fcntl
import json
import os
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Self

import psutil

from ionolocate.services import say
from ionolocate.services.child import Child
from ionolocate.services.postgres import Postgres
from ionolocate.services.valkey import Valkey
from locator.core.errors import InputError

SERVICE_VARIABLES = ("DATABASE_URL", "REDIS_URL")
_LOCK = "services.lock"
_STATE = "services.json"


def running_services(data: Path) -> dict[str, str] | None:
    """The addresses of the embedded services of a supervisor that runs on ``data``, if one does."""
    try:
        with (data / _LOCK).open() as lock:
            return None if _take(lock) else _read_state(data).get("addresses")
    except OSError:
        return None


class Supervisor:
    """Holds ``data`` for itself, and starts whichever of Postgres and Redis is not ``given``.

    ``addresses`` then has both URLs. ``services.json`` in the folder lists the embedded ones and
    every process, for other commands to attach to and for the next start to clear up.
    """

    def __init__(self, data: Path, given: Mapping[str, str]) -> None:
        self.data = data
        self.logs = data / "logs"
        self.addresses = {name: given[name] for name in SERVICE_VARIABLES if given.get(name)}
        self._services: dict[str, Postgres | Valkey] = {}
        self._clients: list[Child] = []

    def __enter__(self) -> Self:
        self._hold_folder()
        self.follows_crash = _clear_up_after(self.data)
        # A socket's path may be only about 100 bytes long, which rules out the data folder.
        short = "/tmp" if os.access("/tmp", os.W_OK) else None
        self._runtime = Path(tempfile.mkdtemp(prefix="ionolocate-", dir=short))
        self._in_use = os.open(self._runtime, os.O_RDONLY)
        try:
            # systemd clears old files out of /tmp, but not from a folder that is locked.
            fcntl.flock(self._in_use, fcntl.LOCK_SH)
            self._runtime.chmod(0o711)
            self._start_services()
        except BaseException as error:
            self.__exit__()
            if isinstance(error, OSError):
                cure = "Choose another --data, or set DATABASE_URL and REDIS_URL."
                raise InputError(f"The embedded servers cannot start: {error}.", cure) from None
            raise
        return self

    def __exit__(self, *error: object) -> None:
        for client in self._clients:
            client.ask_to_stop()
        for client in self._clients:
            client.wait_or_kill()
        for service in self._services.values():
            service.stop(patience_s=60.0)
        shutil.rmtree(self._runtime, ignore_errors=True)
        os.close(self._in_use)
        (self.data / _STATE).unlink(missing_ok=True)
        self._lock.close()

    def add(self, client: Child) -> None:
        self._clients.append(client)
        client.start()
        self._write_state()

    def revive(self) -> None:
        """Start again whatever has died."""
        for child in (*self._services.values(), *self._clients):
            if child.revive():
                with suppress(OSError):  # A full disk must not end the web server, which names it.
                    self._write_state()

    def _hold_folder(self) -> None:
        try:
            self.data.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.logs.mkdir(mode=0o700, exist_ok=True)
            self._lock = (self.data / _LOCK).open("a")
        except OSError as error:
            raise InputError(
                f"The data folder cannot be written: {error.strerror}.",
                "Choose another with --data.",
                file=str(self.data),
            ) from None
        if not _take(self._lock):
            self._lock.close()
            raise InputError(
                "IonoLocate is already running on this data folder.",
                "Stop it first, or choose another folder with --data.",
                file=str(self.data),
            )

    def _start_services(self) -> None:
        self._write_state()
        if "DATABASE_URL" not in self.addresses:
            cluster = self.data / "postgres"
            self._services["DATABASE_URL"] = Postgres(cluster, self._runtime, self.logs)
        if "REDIS_URL" not in self.addresses:
            self._services["REDIS_URL"] = Valkey(self._runtime, self.logs)
        if self._services:
            say(f"Starting {' and '.join(each.title for each in self._services.values())}.")
        for service in self._services.values():
            service.start()
        self._write_state()
        for name, service in self._services.items():
            service.wait_until(service.answers)
            self.addresses[name] = service.url

    def _write_state(self) -> None:
        processes = {
            child.name: {
                "pid": child.process.pid,
                "born": psutil.Process(child.process.pid).create_time(),
                "ending": child.ending,
            }
            for child in (*self._clients, *self._services.values())
            if child.process and child.alive
        }
        state = {
            "folder": _identity(self.data),
            "runtime": str(self._runtime),
            "addresses": {name: service.url for name, service in self._services.items()},
            "processes": processes,
        }
        draft = self.data / f"{_STATE}.new"
        draft.write_text(json.dumps(state, indent=1))
        draft.replace(self.data / _STATE)


def _take(lock: IO[str]) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _read_state(data: Path) -> dict[str, Any]:
    try:
        return json.loads((data / _STATE).read_text())
    except (OSError, ValueError):
        return {}


def _clear_up_after(data: Path) -> bool:
    """End what a killed supervisor left behind, unless this folder is only a copy of its own."""
    state = _read_state(data)
    if state.get("folder") != _identity(data):
        return False
    for entry in state["processes"].values():
        with suppress(psutil.Error):
            process = psutil.Process(entry["pid"])
            if process.create_time() == entry["born"] and process.status() != psutil.STATUS_ZOMBIE:
                process.send_signal(entry["ending"])
    shutil.rmtree(state["runtime"], ignore_errors=True)
    return True


def _identity(folder: Path) -> list[int]:
    details = folder.stat()
    return [details.st_dev, details.st_ino]
