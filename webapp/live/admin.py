import re
from copy import copy
from typing import Any
from urllib.parse import unquote

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.decorators import method_decorator
from django.views.decorators.debug import sensitive_post_parameters

from webapp.live.models import Event, Mountpoint, check_name
from webapp.vault import keep_secrets, secret_input, state_of

_LOGIN = ("username", "password")
_ADDRESS = re.compile(
    r"ntrip(?P<tls>s?)://(?:(?P<login>(?:(?!ntrips?://)\S)*)@)?"
    r"(?P<host>\[[^\]]*\]|[^\s:/,]*)(?::(?P<port>\d+))?/?(?P<name>(?:(?!ntrips?://)[^\s,])*)",
    re.IGNORECASE,
)


class MountpointForm(forms.ModelForm):
    """Adds any number of one caster's mountpoints at once. The login is write-only."""

    host = forms.CharField(
        widget=forms.TextInput({"class": "vTextField"}),
        help_text="Or addresses such as ntrip://127.0.0.1:2101/MIZU, which fill in the rest.",
    )
    mountpoint = forms.CharField(
        widget=forms.Textarea(attrs={"rows": 2}),
        help_text="When adding, give as many as you like, with spaces or commas between them.",
    )
    username = secret_input("User name")
    password = secret_input("Password")
    forget_login = forms.BooleanField(label="Forget the stored login", required=False)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        """Addresses are taken apart at once, so that a login in one is never shown again."""
        super().__init__(*arguments, **options)
        host, names = (self.data.get(name, "") for name in ("host", "mountpoint"))
        addresses = list(_ADDRESS.finditer(f"{host} {names}"))
        self._casters = {one.group("tls", "login", "host", "port") for one in addresses}
        if not addresses:
            return
        first, data = addresses[0], dict(self.data.items())
        data["mountpoint"] = " ".join(
            [*(one["name"] for one in addresses), _ADDRESS.sub("", names)]
        )
        data["host"] = first["host"].strip("[]")
        data["port"] = first["port"] or ("443" if first["tls"] else data.get("port", ""))
        if first["tls"]:
            data["tls"] = "on"
        if first["login"]:
            data["username"], _, data["password"] = map(unquote, first["login"].partition(":"))
        self.data = data

    def clean_mountpoint(self) -> str:
        words = self.cleaned_data["mountpoint"].replace(",", " ").split()
        names = list(dict.fromkeys(word.lstrip("/") for word in words))
        if not names or (self.instance.pk and len(names) > 1):
            raise forms.ValidationError("Give one mountpoint.")
        for name in names:
            check_name(name)
        self.more_mountpoints = names[1:]
        if taken := Mountpoint.objects.filter(name__in=names[1:]).first():
            raise forms.ValidationError(f"There is a station named {taken.name} already.")
        return names[0]

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        super().clean()
        if len(self._casters) > 1:
            self.add_error("host", "These addresses are of several casters. Add one at a time.")
        if values.get("name") and getattr(self, "more_mountpoints", ()):
            self.add_error("name", "Several mountpoints cannot share a name. Leave it blank.")
        values["name"] = values.get("name") or values.get("mountpoint", "")
        if (values.get("latitude") is None) != (values.get("longitude") is None):
            self.add_error("longitude", "Give both latitude and longitude, or neither.")
        keep_secrets(self, _LOGIN, {"host", "port", "tls"})
        return values


@admin.register(Mountpoint)
class MountpointAdmin(admin.ModelAdmin):
    form = MountpointForm
    fields = (
        *(("host", "port"), "mountpoint", "name", "version", "tls"),
        *(*_LOGIN, "forget_login", "latitude", "longitude", "enabled"),
    )
    list_display = ("name", "host", "port", "mountpoint", "version", "tls", "login", "enabled")
    list_filter = ("enabled", "host")
    search_fields = ("name", "mountpoint")
    actions = ("enable", "disable")

    @method_decorator(sensitive_post_parameters())
    def changeform_view(
        self, request: HttpRequest, *arguments: Any, **options: Any
    ) -> HttpResponse:
        return super().changeform_view(request, *arguments, **options)

    def save_model(self, request: HttpRequest, obj: Mountpoint, form: Any, change: bool) -> None:
        obj.save()
        for name in form.more_mountpoints:
            other = copy(obj)
            other.pk, other.name, other.mountpoint = None, name, name
            other.save()
            self.log_addition(request, other, [{"added": {}}])
        if more := form.more_mountpoints:
            self.message_user(request, f"Added {len(more) + 1}: {', '.join([obj.name, *more])}.")

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        # A filter in the address, such as ?password__startswith=a, would spell the login out.
        return not lookup.startswith(_LOGIN) and super().lookup_allowed(lookup, value, request)

    def login(self, mountpoint: Mountpoint) -> str:
        return state_of(mountpoint.username, mountpoint.password)

    @admin.action(
        description="Follow the selected streams, trying them now", permissions=["change"]
    )
    def enable(self, request: HttpRequest, chosen: QuerySet[Mountpoint]) -> None:
        chosen.update(enabled=True, changed_at=timezone.now())

    @admin.action(description="Stop following the selected streams", permissions=["change"])
    def disable(self, request: HttpRequest, chosen: QuerySet[Mountpoint]) -> None:
        chosen.update(enabled=False)


@admin.register(Event)
class EventAdmin(admin.ModelAdmin):
    list_display = ("time", "kind", "latitude", "longitude", "is_drill", "is_open")
    list_filter = ("is_drill", "kind")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Event | None = None) -> bool:
        return False
