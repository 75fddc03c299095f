"""Runs in the admin: to see who uses the app, and to withdraw or delete a run."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from webapp.runs import sharing
from webapp.runs.models import Run


@admin.register(Run)
class RunAdmin(admin.ModelAdmin):
    list_display = ["__str__", "owner", "status", "is_public", "created_at"]
    list_filter = ["status", "is_public"]
    search_fields = ["title", "owner__username"]
    fields = ["title", "owner", "is_public", "status", "error", "created_at"]
    readonly_fields = ["status", "error", "created_at"]
    actions = ["withdraw"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def get_form(self, request: HttpRequest, *arguments: Any, **options: Any) -> Any:
        options["help_texts"] = {"is_public": "Unticking it also revokes the run's link."}
        return super().get_form(request, *arguments, **options)

    def save_model(self, request: HttpRequest, run: Run, form: Any, change: bool) -> None:
        run.save(update_fields=["title", "owner"])
        if "is_public" in form.changed_data:
            (sharing.publish if run.is_public else sharing.withdraw)(run)

    @admin.action(description="Make private, and revoke the links", permissions=["change"])
    def withdraw(self, request: HttpRequest, runs: QuerySet[Run]) -> None:
        for run in runs:
            sharing.withdraw(run)
        self.message_user(request, "They are private: not public, and no link opens them.")
