"""What a map of coverage is asked for."""

import uuid
from datetime import UTC, datetime, time
from typing import Any

from django import forms
from django.db.models import Q
from django.utils import timezone

from locator.core.errors import InputError
from locator.core.records import to_record
from locator.simulation.constellations import PATTERNS
from locator.simulation.settings import CoverageSettings
from locator.text import parse_place
from locator.text.times import parse_date
from webapp.events.models import Station
from webapp.runs.forms import ManyFilesField, ParsedField
from webapp.runs.setting_groups import complete_settings


class CoverageForm(forms.Form):
    sites = forms.CharField(
        label="Typed",
        help_text="One a line, as NAME=LAT,LON.",
        widget=forms.Textarea(
            {"rows": 5, "placeholder": "VALN=-33.03,-71.63", "spellcheck": "false"}
        ),
        max_length=100_000,
        required=False,
    )
    files = ManyFilesField(  # type: ignore[assignment]
        label="From files",
        help_text="RINEX, a TEC table, or a table of names, latitudes and longitudes. "
        "Add the day's orbits if you have them.",
        required=False,
    )
    listed = forms.BooleanField(required=False)
    region = ParsedField(
        lambda text: CoverageSettings(region=text).region,
        "-36, -76, -27, -68",
        label="Edges",
        help_text="South, west, north, east. By default, 700 km around the stations.",
        required=False,
    )
    near = ParsedField(
        parse_place,
        "-31.6, -71.7",
        label="Place of interest",
        help_text="Optional. The limits are also given there.",
        required=False,
    )
    date = ParsedField(
        parse_date,
        "2015-09-16",
        label="Date",
        help_text="For the season and the Sun's activity. By default, the orbits' or today.",
        required=False,
    )
    title = forms.CharField(label="Name", help_text="Optional.", max_length=200, required=False)
    constellations = forms.MultipleChoiceField(
        choices=[(letter, pattern.title) for letter, pattern in PATTERNS.items()],
        widget=forms.CheckboxSelectMultiple,
        help_text="By default all that the orbits hold, or else the first three.",
        required=False,
    )
    submission_key = forms.CharField(
        max_length=200, required=False, initial=uuid.uuid4, widget=forms.HiddenInput
    )

    def clean(self) -> dict[str, Any]:
        cleaned = self.cleaned_data
        if self.errors:
            return cleaned
        try:
            given = {name: cleaned[name] for name in ("sites", "region", "constellations")}
            settings = CoverageSettings(**given)
        except InputError as error:
            raise forms.ValidationError({"sites": str(error)}) from None
        try:
            if cleaned["listed"]:
                settings = self._with_listed(settings)
            if not (settings.sites or cleaned["files"]):
                raise InputError("There is no station.", "Type some, or add files or the list's.")
            cleaned["settings"] = complete_settings(["coverage"], {"coverage": to_record(settings)})
        except InputError as error:
            raise forms.ValidationError(str(error)) from None
        return cleaned

    def details(self) -> dict[str, Any]:
        """The fields of the run that a valid form asks for."""
        cleaned = self.cleaned_data
        latitude, longitude = cleaned["near"] or (None, None)
        return {
            "methods": ["coverage"],
            "settings": cleaned["settings"],
            "time": cleaned["date"] and datetime.combine(cleaned["date"], time(), UTC),
            "latitude": latitude,
            "longitude": longitude,
            "title": cleaned["title"] or "Coverage",
            "submission_key": cleaned["submission_key"],
        }

    def _with_listed(self, settings: CoverageSettings) -> CoverageSettings:
        from locator.pipeline.coverage import with_listed

        day = self.cleaned_data["date"] or timezone.now().date()
        serving = Station.objects.exclude(Q(first_day__gt=day) | Q(last_day__lt=day))
        rows = serving.values_list("code", "latitude", "longitude")
        known = {code: (north, east) for code, north, east in rows}
        return with_listed(settings, self.cleaned_data["near"], known)
