"""Backups, made by Postgres's own programs. The stored files are rows, so one dump holds all."""

import os
import re
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen, run
from typing import IO

from django.contrib.auth.models import User
from django.db import connection
from psycopg2.extensions import make_dsn, parse_dsn

from ionolocate.services.programs import LEAST_POSTGRES, postgres_clients
from locator.core.errors import InputError
from webapp.runs.models import Run

_EMPTY_SCHEMA = b"""BEGIN; SET client_min_messages = error;
DROP SCHEMA public CASCADE; CREATE SCHEMA public;
"""
_MARK = b"TABLE DATA public store_chunk"
_NEWER_SETTING = b"SET transaction_timeout = 0;"
"""Postgres 17 begins a script with this, and earlier servers stop at it."""


def write_backup(target: Path) -> None:
    """A consistent snapshot, while the app runs or not. ``target`` appears only when whole."""
    pg_dump = _clients() / "pg_dump"
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".backup-") as folder:
            draft = Path(folder) / "dump"
            draft.touch(mode=0o600)
            # The stored files are compressed already, so harder compression would only be slower.
            _run(pg_dump, "--format=custom", "--compress=1", f"--file={draft}", _address())
            draft.replace(target)
    except OSError as error:
        problem = f"It cannot be written: {error.strerror}."
        raise InputError(problem, "Choose another place.", str(target)) from None


def load_backup(source: Path, clients: Path) -> None:
    """Replace the whole database in one transaction, so that a bad backup changes nothing."""
    read = [f"{clients}/pg_restore", "--no-owner", "--no-privileges", "--file=-"]
    load = [f"{clients}/psql", "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", _address()]
    with tempfile.TemporaryFile() as complaints:
        with (
            suppress(BrokenPipeError),
            Popen([*read, source.absolute()], stdout=PIPE, stderr=complaints) as reader,
            Popen(load, stdin=PIPE, stdout=DEVNULL, stderr=complaints) as loader,
        ):
            assert reader.stdout and loader.stdin
            loader.stdin.write(_EMPTY_SCHEMA)
            _pass_on(reader.stdout, loader.stdin)
            if reader.wait() == 0:
                loader.stdin.write(b"COMMIT;\n")
        if reader.returncode or loader.returncode:
            complaints.seek(0)
            problem = f"Nothing was restored: {_one_line(complaints.read())}"
            raise InputError(problem, file=str(source))


def is_in_use() -> bool:
    """Whether the database holds more than a first start leaves."""
    tables = set(connection.introspection.table_names())
    if tables - {*connection.introspection.django_table_names(), "django_migrations"}:
        return True
    return any(model._meta.db_table in tables and model.objects.exists() for model in (Run, User))


def clients_for(source: Path) -> Path:
    """The folder of programs that can read ``source``, which must be a backup of the app."""
    writer = None
    with suppress(IsADirectoryError), source.open("rb") as file:
        writer = _writer_of(file)
    clients = _clients(writer)
    try:
        contents = _run(clients / "pg_restore", "--list", source.absolute())
    except InputError as error:
        raise InputError(
            f"It is not a backup that can be read. {error}",
            "Give a file written by `ionolocate backup`.",
            str(source),
        ) from None
    if _MARK not in contents:
        raise InputError("It is a dump of some other database.", file=str(source))
    return clients


def _writer_of(archive: IO[bytes]) -> int | None:
    """The major version of the pg_dump that wrote it. Only a program as new can be asked."""
    start = archive.read(11)
    if len(start) < 11 or not start.startswith(b"PGDMP"):
        return None
    integer = 1 + start[8]  # A sign, then the bytes from the least.
    compression = 1 if tuple(start[5:7]) >= (1, 15) else integer
    archive.read(compression + 7 * integer)  # The seven are the date.
    for _ in ("database", "server's version", "own version"):
        text = archive.read(min(int.from_bytes(archive.read(integer)[1:], "little"), 1000))
    found = re.match(rb"\d\d\b|\d\d(?=[a-z])", text)
    return int(found[0]) if found else None


def _pass_on(script: IO[bytes], psql: IO[bytes]) -> None:
    for line in script:
        if not line.startswith(_NEWER_SETTING):
            psql.write(line)
        if line.startswith((b"CREATE ", b"COPY ")):  # The settings are over.
            break
    shutil.copyfileobj(script, psql)


def _uses_tls() -> bool:
    connection.ensure_connection()
    return connection.connection.info.ssl_in_use


def _clients(major: int | None = None) -> Path:
    """Programs as new as ``major``, or else as the server."""
    least = max(major or connection.pg_version // 10_000, LEAST_POSTGRES)  # type: ignore[attr-defined]
    return postgres_clients(least).path.parent


def _address() -> str:
    """The connection as a flag, less the password, which would show in the list of processes."""
    details = parse_dsn(os.environ["DATABASE_URL"])
    if password := details.pop("password", ""):
        os.environ["PGPASSWORD"] = password
    # Where the app has TLS, a program that was built without must fail and not go on in the clear.
    mode = connection.connection.info.dsn_parameters.get("sslmode", "prefer")
    if _uses_tls() and mode in ("allow", "prefer"):
        details["sslmode"] = "require"
    return f"--dbname={make_dsn(**details)}"


def _run(*words: Path | str) -> bytes:
    done = run(words, capture_output=True)
    if done.returncode:
        raise InputError(_one_line(done.stderr))
    return done.stdout


def _one_line(output: bytes) -> str:
    return " ".join(output.decode(errors="replace").split())[:400]
