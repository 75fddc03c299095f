"""conda-forge's builds of programs, installed once into a cache, with no root and no conda.

A build has a folder of its own, named like ``postgresql-16``. Its files name that folder, so one
that was moved is linked again from the ``packages`` beside it, which needs no network.
"""

import fcntl
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from locator.core.errors import InputError
from webapp.environment import data_folder
from worker.lifetime import end_with_parent

_MADE_FOR = "made-for"


def caches() -> list[Path]:
    """The user's cache, and for an account without one, a folder among its data."""
    shared = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    return [(shared / "ionolocate").absolute(), data_folder() / "programs"]


def cached(pattern: str) -> list[Path]:
    """The builds whose names match."""
    found: list[Path] = []
    for cache in caches():
        with suppress(PermissionError):
            found += [mark.parent for mark in cache.glob(f"{pattern}/{_MADE_FOR}")]
    return found


def fetch(package: str, major: int | None = None, *, offline: bool = False) -> Path:
    """The folder of a build, downloaded unless the cache has it."""
    name = f"{package}-{major}" if major else package
    for build in cached(name):
        return _settled(build)
    if offline:
        raise InputError("IONOLOCATE_OFFLINE forbids a download from conda-forge.")
    build = _writable_cache() / name
    _install(build, build, "download", f"{package} {major}.*" if major else package)
    return build


def copy(build: Path, folder: Path) -> None:
    """The same build as ``folder``, for an account that may not enter the cache."""
    _run_installer("link", folder, folder, build)


def _settled(build: Path) -> Path:
    """A cached build, made to work where it now is."""
    if not _is_settled(build):
        moved, build = build, _writable_cache() / build.name
        _install(build, moved, "link")
    return build


def _is_settled(build: Path) -> bool:
    mark = build / _MADE_FOR
    return mark.exists() and mark.read_bytes() == bytes(build)


def _writable_cache() -> Path:
    for cache in caches():
        with suppress(OSError):
            cache.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            cache.mkdir(exist_ok=True)
            (cache / "lock").touch()
            return cache
    raise InputError("No cache can be written.", "Set XDG_CACHE_HOME.", str(caches()[0]))


def _install(build: Path, source: Path, how: str, *spec: str) -> None:
    """One process at a time, and beside its place, so that no half build is ever found."""
    with (build.parent / "lock").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if _is_settled(build):
            return
        draft = build.with_name(f".{build.name}")
        shutil.rmtree(draft, ignore_errors=True)
        _run_installer(how, draft, build, source, *spec)
        (draft / _MADE_FOR).write_bytes(bytes(build))
        shutil.rmtree(build, ignore_errors=True)
        draft.rename(build)


def _run_installer(*words: str | Path) -> None:
    """In a process of its own: rattler's threads must not be in one that forks servers."""
    done = subprocess.run(
        [sys.executable, "-P", "-m", "ionolocate.services.installer", *words],
        stdout=subprocess.PIPE,
        text=True,
        process_group=0,
        preexec_fn=lambda: end_with_parent(signal.SIGKILL),
    )
    if done.returncode:
        unknown = f"The installation from conda-forge ended with status {done.returncode}."
        raise InputError(done.stdout.strip() or unknown)
