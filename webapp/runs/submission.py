"""Accepting a run: it is stored whole, with its files, or not at all."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from typing import IO, Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction

from webapp.limits import spend
from webapp.runs.changes import rerun_title
from webapp.runs.life_cycle import submit
from webapp.runs.models import InputFile, Run
from webapp.store.inputs import add_input
from webapp.store.quota import require_room


def accept_run(
    owner: User,
    details: dict[str, Any],
    uploads: Sequence[tuple[str, IO[bytes]]],
    kept: Iterable[InputFile] = (),
) -> tuple[Run, bool]:
    """The queued run, and whether it is new.

    A request that repeats an earlier one, key and all, gets the earlier run. The same key with
    other files or settings, as after the browser's Back button, makes a new run.
    """
    kept = list(kept)
    key = _repeat_key(details, uploads, kept)
    details = {**details, "submission_key": key}
    with transaction.atomic():
        if key:
            run, new = Run.objects.get_or_create(owner=owner, submission_key=key, defaults=details)
            if not new:
                return run, False
        else:
            run = Run.objects.create(owner=owner, **details)
        spend_run(owner)
        for file in kept:
            with file.file.open() as content:
                add_input(run, file.name, content, file.source)
        for name, content in uploads:
            add_input(run, name, content)
        require_room(owner)
        if run.parent and run.title == run.parent.title:
            run.title = rerun_title(run.parent, run)
            run.save(update_fields=["title"])
        submit(run)
    return run, True


def spend_run(owner: Any) -> None:
    spend("runs", f"user {owner.pk}", settings.RUNS_PER_MINUTE)


def _repeat_key(
    details: dict[str, Any], uploads: Sequence[tuple[str, IO[bytes]]], kept: list[InputFile]
) -> str:
    if not details.get("submission_key"):
        return ""
    digest = hashlib.sha256(json.dumps(details, default=str, sort_keys=True).encode())
    for file in kept:
        digest.update(file.sha256.encode())
    for _, content in uploads:
        content.seek(0)
        while block := content.read(2**20):
            digest.update(block)
    return digest.hexdigest()
