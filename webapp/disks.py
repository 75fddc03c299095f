"""Whether a disk is full, and which."""

import errno
import os
import shutil
import tempfile
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import Error, transaction
from psycopg2.errorcodes import DISK_FULL
from redis import RedisError

from webapp.limits import impatient_redis

_LEAST_FREE_BYTES = 32 * 10**6
"""Postgres stops when it cannot add a file of 16 MB to its log."""
_DATABASE_WAS_FULL = "ionolocate:database-was-full"
_DATABASE = "The disk of the database is full."


def full_disk() -> str:
    """A sentence that names it, or nothing."""
    return _full_here() or (_DATABASE if _database_is_still_full() else "")


def full_disk_behind(error: BaseException | None) -> str:
    """A sentence that names the full disk that caused ``error``, or nothing."""
    if _is_database_full(error):
        with suppress(RedisError):
            impatient_redis().set(_DATABASE_WAS_FULL, 1)
        return _DATABASE
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return _full_here() or "The disk of the temporary folder is full."
    return _full_here() if isinstance(error, Error) else ""


def _full_here() -> str:
    folders: dict[str, Any] = {
        "database": settings.DATA_FOLDER / "postgres",
        "data folder": settings.DATA_FOLDER,
        "temporary folder": tempfile.gettempdir(),
    }
    for name, folder in folders.items():
        with suppress(OSError):
            if shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:
                return f"The disk of the {name} is full."
    return ""


def _is_database_full(error: BaseException | None) -> bool:
    return getattr(error and error.__cause__, "pgcode", None) == DISK_FULL


def _database_is_still_full() -> bool:
    """Its disk may be another machine's. So once a write has failed, try one until it works."""
    try:
        if impatient_redis().exists(_DATABASE_WAS_FULL):
            with transaction.atomic():
                default_storage.save("trial", ContentFile(os.urandom(10**6)))
                transaction.set_rollback(True)
            impatient_redis().delete(_DATABASE_WAS_FULL)
    except (Error, RedisError) as error:
        return _is_database_full(error)
    return False
