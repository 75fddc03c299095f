"""Where the programs of Postgres and Redis come from.

The machine's own come first, and then conda-forge's, from the cache or else downloaded.
"""

import os
import re
import shutil
import subprocess
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ionolocate.services import conda_forge
from locator.core.errors import InputError
from webapp.outside import is_offline

LEAST_POSTGRES = 14
"""What Django needs."""
USUAL_POSTGRES = 16
LEAST_REDIS = (6, 2)
"""What RQ needs. Valkey began at 7.2."""

OWN, CONDA_FORGE = "this machine's", "conda-forge's"
BARE_ENVIRONMENT = {"LC_ALL": "C", "PATH": os.defpath}
_SYSTEM_FOLDERS = ("usr/lib/postgresql/*/bin", "usr/pgsql-*/bin")
_PREPARE = "or copy the cache that `ionolocate serve --install-only` fills on a connected machine"


@dataclass(frozen=True)
class Program:
    """Postgres's other programs are beside ``path``."""

    path: Path
    version: tuple[int, ...]
    origin: str

    @property
    def major(self) -> int:
        return self.version[0]


def postgres_server(major: int | None, **account: Any) -> Program:
    """For a database of that ``major``, or any for a new one. ``account`` is to run it."""
    wanted = major or USUAL_POSTGRES
    package = f"postgresql-{major}" if major else "postgresql"
    return _postgres(
        ("postgres", "initdb"),
        wanted,
        lambda found: found == major if major else found >= LEAST_POSTGRES,
        f"This data folder needs Postgres {major}, which is not installed."
        if major
        else f"Postgres {LEAST_POSTGRES} or later is not installed.",
        f"Install it (on Debian: apt install {package}), {_PREPARE}."
        + ("" if major else " Or set DATABASE_URL."),
        account=account,
    )


def postgres_clients(least: int) -> Program:
    """The oldest that will do: what they write, later versions can read and earlier ones cannot."""
    return _postgres(
        ("pg_dump", "pg_restore", "psql"),
        least,
        lambda found: found >= least,
        f"This needs the client programs of Postgres {least} or later, which are not installed.",
        f"Install them (on Debian: apt install postgresql-client-{least}), {_PREPARE}.",
    )


def redis_server() -> Program:
    # Links are not followed: Debian's program tells by its name what it is to be.
    own = [folder / f"{name}-server" for name in ("valkey", "redis") for folder in _path()]
    usable = (each for each in _probed(own, OWN) if each.version >= LEAST_REDIS)
    return next(usable, None) or _from_conda_forge(
        ("valkey-server", None, "valkey-server"),
        "Neither Valkey nor Redis {}.{} or later is installed.".format(*LEAST_REDIS),
        f"Install one (on Debian: apt install redis-server), {_PREPARE}. Or set REDIS_URL.",
    )


def prepare(major: int | None) -> Path:
    """Fill the cache with all that ``serve``, ``backup`` and ``restore`` need, and return it."""
    for each in sorted({USUAL_POSTGRES, major or USUAL_POSTGRES}):
        conda_forge.fetch("postgresql", each)
    return conda_forge.fetch("valkey-server").parent


def version_of(path: Path, **account: Any) -> tuple[int, ...] | None:
    """None if it does not run."""
    try:
        said = subprocess.run(
            [path, "--version"], capture_output=True, cwd="/", env=BARE_ENVIRONMENT, **account
        ).stdout
    except OSError:
        return None
    found = re.search(rb"\d+(\.\d+)?", said)
    return tuple(map(int, found[0].split(b"."))) if found else None


def _postgres(
    names: tuple[str, ...],
    wanted: int,
    suits: Callable[[int], bool],
    problem: str,
    cure: str,
    *,
    account: dict[str, Any] | None = None,
) -> Program:
    def nearest(majors: Iterable[int]) -> int | None:
        """The first from ``wanted`` on, or else the last before it."""
        ranked = sorted(majors, key=lambda major: (major < wanted, abs(major - wanted)))
        return next(filter(suits, ranked), None)

    system = [folder for pattern in _SYSTEM_FOLDERS for folder in Path("/").glob(pattern)]
    # Debian's links on the PATH lead to a wrapper, beside which the programs are not.
    real = [Path(os.path.realpath(each / names[0])).parent for each in (*_path(), *system)]
    whole = [each for each in real if all(shutil.which(each / name) for name in names)]
    own = [*_probed((each / names[0] for each in dict.fromkeys(whole)), OWN, **account or {})]
    if major := nearest(each.major for each in own):
        return next(each for each in own if each.major == major)
    builds = conda_forge.cached("postgresql-[0-9][0-9]")
    build = "postgresql", nearest(int(each.name[-2:]) for each in builds) or wanted, names[0]
    return _from_conda_forge(build, problem, cure)


def _from_conda_forge(build: tuple[str, int | None, str], problem: str, cure: str) -> Program:
    """``build`` is conda-forge's package, its major version and the program in it."""
    package, major, name = build
    try:
        path = conda_forge.fetch(package, major, offline=is_offline()) / "bin" / name
        for program in _probed([path], CONDA_FORGE):
            return program
        raise InputError(f"{path} does not run on this machine.")
    except InputError as error:
        raise InputError(f"{problem} {error}", cure) from None


def _probed(paths: Iterable[Path], origin: str, **account: Any) -> Iterator[Program]:
    for path in paths:
        if shutil.which(path) and (version := version_of(path, **account)):
            yield Program(path, version, origin)


def _path() -> list[Path]:
    return [Path(folder) for folder in os.get_exec_path() if folder.startswith("/")]
