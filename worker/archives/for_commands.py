"""Fetching with no database: into a folder, from the shipped sources or IONOLOCATE_SOURCES."""

import hashlib
import json
import os
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from pathlib import Path

from locator.core.errors import InputError
from webapp.events.station_lists import Site, download_sites
from webapp.outside import Client
from worker.archives.names import file_name
from worker.archives.sources import configured, shipped_sites

_LISTS_KEPT_S = 30 * 86400


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ionolocate"


class FolderKeeper:
    """The folder is its own cache. Nothing in it is deleted, and no file is ever half there."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.origins: dict[str, str] = {}
        self.credits: list[str] = []

    def held(self, origin: str) -> bytes | None:
        path = self.folder / file_name(origin)
        return path.read_bytes() if path.is_file() else None

    def keep(self, name: str, content: bytes | Path, origin: str, credit: str) -> None:
        data = content if isinstance(content, bytes) else content.read_bytes()
        path = self.folder / name
        is_there = path.is_file() and path.read_bytes() == data
        if self.origins.get(name, origin) != origin and not is_there:
            path = self.folder / f"{len(self.origins)}-{name}"
        if not is_there:
            _write(path, data)
        self.origins.setdefault(path.name, origin)
        self.credits += [credit] * (bool(credit) and credit not in self.credits)

    def drop(self, origin: str) -> None:
        pass

    def recall(self, url: str) -> None:
        pass

    def remember(self, url: str, data: bytes | None) -> None:
        pass


def known_sites(client: Client, warn: Callable[[str], None]) -> list[Site]:
    """The providers' lists, kept for 30 days; the shipped stations stand in for what they lack."""
    sites: list[Site] = []
    for listing in configured()["station_lists"]:
        name = hashlib.sha256(repr(listing).encode()).hexdigest()[:16]
        path, own = cache_folder() / "stations" / f"{name}.json", []
        with suppress(OSError, ValueError):
            own = _from_text(path.read_text(encoding="utf-8"))
        if not own or time.time() - path.stat().st_mtime > _LISTS_KEPT_S:
            try:
                own = download_sites(listing["network"], listing["layout"], listing["url"], client)
                with suppress(OSError):
                    _write(path, _as_text(own).encode())
            except InputError as error:
                warn(f"The list of {listing['network']} stations could not be refreshed: {error}")
        sites += own
    listed = {(site.code, site.network) for site in sites}
    return sites + [site for site in shipped_sites() if (site.code, site.network) not in listed]


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _as_text(sites: list[Site]) -> str:
    return json.dumps([list(vars(site).values()) for site in sites], default=str)


def _from_text(text: str) -> list[Site]:
    def day(text: str | None) -> date | None:
        return date.fromisoformat(text) if text else None

    return [
        Site(code, latitude, longitude, network, day(first), day(last))
        for code, latitude, longitude, network, first, last in json.loads(text)
    ]
