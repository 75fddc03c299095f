"""Historic events in the admin: adding and running them, and where their files come from."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.helpers import AdminForm
from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from django.views.decorators.debug import sensitive_post_parameters

from locator.core.errors import InputError
from locator.core.listing import first_few
from webapp.addresses import masked
from webapp.events import lists
from webapp.events.access import refresh_stations, stored_client
from webapp.events.board import Standing, with_results
from webapp.events.catalogue import EventQuery, ask_for_events
from webapp.events.forms import (
    ArchiveForm,
    EventForm,
    ListForm,
    LoginForm,
    QueryForm,
    StationListForm,
)
from webapp.events.merging import add_events
from webapp.events.models import (
    Archive,
    EventService,
    HistoricEvent,
    Login,
    PublishedAnswer,
    Station,
    StationList,
)
from webapp.events.queueing import act_on
from webapp.runs.models import Run
from webapp.vault import AddressForm, state_of


class ImportingAdmin(admin.ModelAdmin):
    """Has a button and a page for each of ``imports``: its title and its form.

    The form's cleaned data go to the method of the same name, which says what it did. The
    browser then goes to the route ``ends_at``.
    """

    ends_at = ""
    imports: dict[str, tuple[str, type[forms.Form]]] = {}
    change_list_template = "admin/events/list_with_imports.html"

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self._import_page)
        pages = [
            path(f"{name}/", view, {"name": name}, name=f"events_{self.opts.model_name}_{name}")
            for name in self.imports
        ]
        return pages + super().get_urls()

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"imports": self.imports, **(extra_context or {})})

    def _import_page(self, request: HttpRequest, name: str) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        title, kind = self.imports[name]
        form: Any = kind(request.POST, request.FILES) if request.method == "POST" else kind()
        if form.is_valid():
            try:
                self.message_user(request, getattr(self, name)(**form.cleaned_data))
                return redirect(self.ends_at)
            except InputError as error:
                form.add_error(None, str(error))
        context = {
            **self.admin_site.each_context(request),
            "title": title,
            "opts": self.opts,
            "list_address": reverse(self.ends_at),
            "form": form,
            "fieldsets": AdminForm(form, [(None, {"fields": list(form.fields)})], {}),
        }
        return render(request, "admin/events/import.html", context)


class PublishedAnswerInline(admin.StackedInline):
    model = PublishedAnswer
    extra = 0
    formfield_overrides = {models.TextField: {"widget": forms.Textarea({"rows": 3, "cols": 80})}}


@admin.register(HistoricEvent)
class HistoricEventAdmin(ImportingAdmin):
    form = EventForm
    ends_at = "historic-events"
    change_form_template = "admin/events/event.html"
    inlines = [PublishedAnswerInline]
    imports = {
        "from_file": ("Import CSV or QuakeML", ListForm),
        "from_service": ("Query an FDSN service", QueryForm),
    }
    list_display = ["name", "origin", "magnitude", "status", "outcome"]
    list_filter = ["run__status"]
    search_fields = ["name", "catalogue_id", "stations"]
    actions = ["queue_events", "retry_events", "cancel_events"]

    def get_queryset(self, request: HttpRequest) -> models.QuerySet:
        return with_results(super().get_queryset(request))

    def save_model(
        self, request: HttpRequest, event: HistoricEvent, form: Any, change: bool
    ) -> None:
        event.save(update_fields=form.changed_data if change else None)

    def response_post_save_add(self, request: HttpRequest, obj: Any) -> HttpResponseRedirect:
        return HttpResponseRedirect(reverse(self.ends_at))

    response_post_save_change = response_post_save_add

    def response_delete(self, request: HttpRequest, *arguments: Any) -> HttpResponse:
        super().response_delete(request, *arguments)
        return redirect(self.ends_at)

    def from_file(self, file: Any) -> str:
        notes: list[str] = []
        return " ".join([_added(lists.read_events(file.read(), file.name, notes)), *notes])

    def from_service(self, service: EventService, **query: Any) -> str:
        with stored_client() as client:
            answer = ask_for_events(service.url, EventQuery(**query), client)
        if not answer.strip():
            raise InputError(f"{service} has no such events.", "Widen the query.")
        notes: list[str] = []
        events = lists.read_events(answer, f"The answer of {service}", notes)
        more = " There may be more: raise the limit." if len(events) >= query["most"] else ""
        return " ".join([_added(events) + more, *notes])

    @admin.display(description="Origin, UTC", ordering="time")
    def origin(self, event: HistoricEvent) -> str:
        return f"{event.time:%Y-%m-%d %H:%M:%S}"

    @admin.display(ordering="run__status")
    def status(self, event: HistoricEvent) -> str:
        if not (run := event.run):
            return "Not queued"
        share = f" {run.progress:.0%}" if run.status == Run.Status.RUNNING else ""
        if event.look_again_at and not run.is_active:
            share = f"; again at {event.look_again_at:%H:%M}"
        link = '<a href="{}">{}{}</a>'
        return format_html(link, reverse("run", args=[run.pk]), run.get_status_display(), share)

    def outcome(self, event: HistoricEvent) -> str:
        return " ".join(Standing(event).outcome)

    @admin.action(description="Queue: fetch the data and run the methods", permissions=["change"])
    def queue_events(self, request: HttpRequest, events: models.QuerySet) -> None:
        messages.add_message(request, *act_on(events, "queue", request.user))

    @admin.action(description="Retry what failed or was cancelled", permissions=["change"])
    def retry_events(self, request: HttpRequest, events: models.QuerySet) -> None:
        messages.add_message(request, *act_on(events, "retry", request.user))

    @admin.action(description="Cancel", permissions=["change"])
    def cancel_events(self, request: HttpRequest, events: models.QuerySet) -> None:
        messages.add_message(request, *act_on(events, "cancel", request.user))


def _added(events: list[HistoricEvent]) -> str:
    added, corrected = add_events(events)
    said = f"Added {added} of {len(events)} events."
    if corrected:
        said += f" Corrected {len(corrected)} by their ids: {first_few(corrected, 5)}."
    known = len(events) - added - len(corrected)
    return said + f" {known} were there already." * bool(known)


@admin.register(Station)
class StationAdmin(ImportingAdmin):
    ends_at = "admin:events_station_changelist"
    imports = {"from_file": ("Import CSV", StationListForm)}
    list_display = ["code", "network", "latitude", "longitude", "first_day", "last_day"]
    list_filter = ["network"]
    search_fields = ["code"]

    def from_file(self, file: Any, network: str) -> str:
        return f"Took in {lists.import_stations(file.read(), file.name, network)} stations."


class SuperuserAdmin(admin.ModelAdmin):
    """These rows decide what the workers connect to and read, and with which logins."""

    form = AddressForm

    def changeform_view(self, request: HttpRequest, *arguments: Any, **more: Any) -> HttpResponse:
        return sensitive_post_parameters()(super().changeform_view)(request, *arguments, **more)

    def _is_superuser(self, request: HttpRequest, obj: Any = None) -> bool:
        return getattr(request.user, "is_superuser", False)

    has_add_permission = has_view_permission = _is_superuser
    has_change_permission = has_delete_permission = _is_superuser


@admin.register(Archive)
class ArchiveAdmin(SuperuserAdmin):
    form = ArchiveForm
    list_display = ["name", "enabled", "rank", "network", "folder", "login"]
    list_editable = ["enabled", "rank"]

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        """Django leaves the fields of a list's rows without labels."""
        field = super().formfield_for_dbfield(db_field, request, **options)
        if field and db_field.name in self.list_editable:
            field.widget.attrs["aria-label"] = field.label
        return field


@admin.register(Login)
class LoginAdmin(SuperuserAdmin):
    form = LoginForm
    list_display = ["name", "server", "state"]

    @admin.display(description="Address")
    def server(self, login: Login) -> str:
        return masked(login.address)

    @admin.display(description="Secret")
    def state(self, login: Login) -> str:
        return state_of(login.username, login.secret)


@admin.register(StationList)
class StationListAdmin(SuperuserAdmin):
    list_display = ["network", "refreshed_at", "address"]
    actions = ["refresh"]

    def address(self, listing: StationList) -> str:
        return masked(listing.url)

    @admin.action(description="Refresh the stations from these lists", permissions=["change"])
    def refresh(self, request: HttpRequest, listings: models.QuerySet) -> None:
        for listing in listings:
            try:
                listed, new = refresh_stations(listing)
                self.message_user(request, f"{listing} lists {listed} stations, {new} of them new.")
            except InputError as error:
                self.message_user(request, f"{listing} is left as it was: {error}", messages.ERROR)


admin.site.register(EventService, SuperuserAdmin)
