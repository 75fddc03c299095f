"""How much an account stores, and how much it may. Nothing is ever deleted to make room."""

from typing import Any

from django.conf import settings
from django.db.models import BigIntegerField, F, Func, Sum

from locator.core.errors import InputError
from webapp.locks import hold_until_commit
from webapp.runs.models import InputFile, Result
from webapp.store.models import StoredFile


class QuotaError(InputError):
    """An account has no room for more."""


def used_bytes(owner: Any) -> int:
    """Of its runs' results and files. A file that several of its runs share counts once."""
    names = InputFile.objects.filter(run__owner=owner).values("file")
    files = StoredFile.objects.filter(name__in=names).aggregate(bytes=Sum("size_bytes"))
    length = Func(F("record"), function="octet_length", output_field=BigIntegerField())
    results = Result.objects.filter(run__owner=owner).aggregate(bytes=Sum(length))
    return (files["bytes"] or 0) + (results["bytes"] or 0)


def require_room(owner: Any) -> None:
    """Call it in the transaction that adds files, after adding them, so that a refusal undoes it.

    The runs that the app opens itself have no owner, and no quota.
    """
    if owner is None or not settings.QUOTA_BYTES:
        return
    hold_until_commit(f"quota of {owner.pk}")  # Or two uploads would each miss the other.
    if (used := used_bytes(owner)) > settings.QUOTA_BYTES:
        raise QuotaError(
            f"With this run, the account {owner} would store {amount(used)}, and its quota is "
            f"{amount(settings.QUOTA_BYTES)}.",
            "Delete runs that you no longer need, or have IONOLOCATE_QUOTA_MB raised.",
        )


def amount(size_bytes: int) -> str:
    return f"{size_bytes / 1e9:,.1f} GB" if size_bytes >= 1e9 else f"{size_bytes / 1e6:.1f} MB"
