"""The admin's forms for events, lists and archives."""

from datetime import datetime
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from django import forms
from django.utils import timezone

from locator.pipeline import METHODS
from locator.text.places import parse_latitude, parse_longitude, parse_place
from webapp.events.models import Archive, EventService, HistoricEvent, Login, default_methods
from webapp.runs.forms import ParsedField, parse_datetime
from webapp.vault import AddressForm, keep_secrets, secret_input

_LIST_LIMIT_BYTES = 50 * 10**6


def _day_or_time(text: str) -> datetime:
    return parse_datetime(text if ":" in text else f"{text} 00:00")


def _is_folder(path: str) -> bool:
    try:
        return Path(path).is_dir()
    except OSError:  # One that may not be entered, or too long a name.
        return False


class EventForm(forms.ModelForm):
    time = ParsedField(parse_datetime, "2016-11-13 11:02:56", label="Origin time, UTC")
    methods = forms.MultipleChoiceField(
        choices=[(name, method.title) for name, method in METHODS.items()],
        widget=forms.CheckboxSelectMultiple,
        initial=default_methods,
    )

    latitude = ParsedField(parse_latitude, "-42.73")
    longitude = ParsedField(parse_longitude, "173.06")

    class Meta:
        model = HistoricEvent
        fields = "__all__"
        widgets = {name: forms.Textarea({"rows": 3, "cols": 80}) for name in ("note", "stations")}


class ArchiveForm(AddressForm):
    is_on_workers_only = forms.BooleanField(
        label="Only the workers can see that folder",
        required=False,
        help_text="The web server then does not look for it. Run ionolocate check on a worker.",
    )

    class Meta:
        model = Archive
        fields = [
            *("name", "enabled", "rank", "folder", "is_on_workers_only"),
            *("observations", "high_rate", "orbits", "network", "credit", "login"),
        ]

    def clean(self) -> dict[str, Any] | None:
        values = self.cleaned_data
        given = any(map(values.get, ("folder", "observations", "high_rate", "orbits")))
        if not given and not self.errors:
            raise forms.ValidationError("Give a mirror folder, or at least one address.")
        folder = values.get("folder") if "folder" in self.changed_data else ""
        if folder and not values.get("is_on_workers_only") and not _is_folder(folder):
            self.add_error("folder", f"There is no folder {folder} on this machine.")
        return super().clean()


class LoginForm(AddressForm):
    username = secret_input("User name, or none with a token")
    secret = secret_input("Password or token", max_length=8000)
    forget_login = forms.BooleanField(label="Forget the stored login", required=False)

    class Meta:
        model = Login
        fields = ["name", "address", "username", "secret", "forget_login", "renew_at", "client_id"]

    def clean(self) -> dict[str, Any] | None:
        for name in ("address", "renew_at"):
            if urlsplit(self.cleaned_data.get(name, "")).username:
                self.add_error(name, "Give the login in its own fields, not in the address.")
        keep_secrets(self, ("username", "secret"), {"address", "renew_at"})
        return super().clean()


class ListForm(forms.Form):
    file = forms.FileField(
        help_text="QuakeML, or CSV with columns time, latitude and longitude, and if you like "
        "name, depth, magnitude, id and stations."
    )

    def clean_file(self) -> Any:
        if self.cleaned_data["file"].size > _LIST_LIMIT_BYTES:
            raise forms.ValidationError(f"A list may have {_LIST_LIMIT_BYTES // 10**6} MB at most.")
        return self.cleaned_data["file"]


class StationListForm(ListForm):
    file = forms.FileField(help_text="CSV with columns code, latitude and longitude.")
    network = forms.CharField(
        max_length=40, required=False, help_text="For all of them, such as CORS."
    )


class QueryForm(forms.Form):
    service = forms.ModelChoiceField(EventService.objects.all(), empty_label=None)
    start = ParsedField(_day_or_time, "2010-01-01", label="From, UTC")
    end = ParsedField(
        _day_or_time, "2020-01-01", label="Until, UTC", required=False, help_text="Or now."
    )
    min_magnitude = forms.FloatField(label="Least magnitude", initial=7, min_value=0, max_value=10)
    centre = ParsedField(parse_place, "-42, 173", required=False, help_text="Or everywhere.")
    radius_deg = forms.FloatField(label="Radius, °", initial=10, min_value=0.1, max_value=180)
    most = forms.IntegerField(
        label="At most", initial=100, min_value=1, max_value=2000, help_text="The largest first."
    )

    def clean_end(self) -> Any:
        end = self.cleaned_data["end"] or timezone.now()
        if "start" in self.cleaned_data and end <= self.cleaned_data["start"]:
            raise forms.ValidationError("The end must come after the start.")
        return end
