"""What a run is asked to do, from a page or from the API."""

import uuid
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from typing import IO, Any

from django import forms
from django.utils.datastructures import MultiValueDict

from locator.core.errors import InputError
from locator.core.listing import first_few
from locator.pipeline import METHODS
from locator.text import parse_place, parse_time
from webapp.runs.models import InputFile, Run
from webapp.runs.setting_groups import SERIES, SETTINGS_GROUPS, complete_settings, series_choice
from webapp.runs.settings_forms import SettingsForm

_NEEDS = {
    "time": ("time", "the time of the earthquake, such as 2011-03-11 05:46:24"),
    "place": ("near", "a rough place, such as 38.3, 142.4"),
}


class ParsedField(forms.CharField):
    """Text as people type it, read by one of the library's parsers."""

    def __init__(self, parse: Callable[[str], Any], example: str, **options: Any) -> None:
        attributes = {
            "placeholder": example and f"such as {example}",
            "autocomplete": "off",
            "spellcheck": "false",
        }
        super().__init__(widget=forms.TextInput(attributes), max_length=200, **options)
        self.parse = parse

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        try:
            return self.parse(text) if text else None
        except InputError as error:
            raise forms.ValidationError(str(error)) from None


class ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class ManyFilesField(forms.Field):
    widget = ManyFilesInput


def parse_datetime(text: str) -> datetime:
    return parse_time(text).astype("datetime64[us]").item().replace(tzinfo=UTC)


class RunForm(forms.Form):
    """With ``parent``, the new run may keep that run's files. Settings are left to subclasses."""

    files = ManyFilesField(required=False)  # type: ignore[assignment]
    keep = forms.ModelMultipleChoiceField(InputFile.objects.none(), required=False)
    time = ParsedField(
        parse_datetime,
        "2011-03-11 05:46:24",
        label="Time (UTC)",
        help_text="When the rupture began, if you know.",
        required=False,
    )
    near = ParsedField(
        parse_place,
        "38.3, 142.4",
        label="Rough place",
        help_text="Latitude, longitude, if you know. A degree off will do.",
        required=False,
    )
    title = forms.CharField(label="Name", help_text="Optional.", max_length=200, required=False)
    catalogue = ParsedField(
        parse_place,
        "",
        label="Catalogue epicentre",
        help_text="Optional. The fault is taken to pass there, so give only a seismic one.",
        required=False,
    )
    methods = forms.MultipleChoiceField(
        choices=[(name, method.title) for name, method in METHODS.items()],
        initial=list(METHODS)[:1],
        error_messages={
            "required": "Choose at least one method.",
            "invalid_choice": f"There is no method %(value)s. Use {', '.join(METHODS)}.",
        },
    )
    submission_key = forms.CharField(
        max_length=200, required=False, initial=uuid.uuid4, widget=forms.HiddenInput
    )

    def __init__(self, data: Any = None, files: Any = None, parent: Run | None = None) -> None:
        super().__init__(data, files, initial=_as_typed(parent) if parent else None)
        self.parent = parent
        if parent:
            self.fields["keep"].queryset = parent.inputs.all()  # type: ignore[attr-defined]

    def given_settings(self, methods: list[str]) -> Any:
        raise NotImplementedError

    def clean(self) -> dict[str, Any]:
        cleaned = self.cleaned_data
        files = [*(cleaned.get("files") or ()), *(cleaned.get("keep") or ())]
        cleaned["methods"] = _with_groundwork(cleaned.get("methods", ()), [f.name for f in files])
        if not files and {METHODS[name].files_optional for name in cleaned["methods"]} != {True}:
            self.add_error("files", "Add RINEX observations with their orbits, or a TEC table.")
        cleaned["near"] = cleaned.get("near") or cleaned.get("catalogue")
        for need, (field, what) in _NEEDS.items():
            needing = [METHODS[name] for name in cleaned["methods"] if need in METHODS[name].needs]
            if needing and not cleaned.get(field) and field not in self.errors:
                self.add_error(field, f"{needing[0].title} needs {what}.")
        try:
            given = self.given_settings(cleaned["methods"])
            cleaned["settings"] = complete_settings(cleaned["methods"], given)
        except InputError as error:
            self.add_error(None, str(error))
        return cleaned

    def details(self) -> dict[str, Any]:
        """The fields of the run that a valid form asks for."""
        cleaned = self.cleaned_data
        near, catalogue = (cleaned[name] or (None, None) for name in ("near", "catalogue"))
        same = ("time", "methods", "settings", "submission_key")
        return {
            **{name: cleaned[name] for name in same},
            **dict(zip(("latitude", "longitude"), near, strict=True)),
            **dict(zip(("catalogue_latitude", "catalogue_longitude"), catalogue, strict=True)),
            "title": cleaned["title"] or ("" if cleaned["time"] else self._named_by_files()),
            "parent": self.parent,
            "credit": self.parent.credit if self.parent and cleaned["keep"] else "",
        }

    def _named_by_files(self) -> str:
        files = [*self.cleaned_data["keep"], *(self.cleaned_data["files"] or ())]
        names = sorted(file.name for file in files) or [
            METHODS[self.cleaned_data["methods"][0]].title
        ]
        return first_few(["".join(filter(str.isprintable, name))[:150] for name in names], 1)

    def uploads(self) -> list[tuple[str, IO[bytes]]]:
        return [(file.name, file) for file in self.cleaned_data["files"] or ()]

    def problems(self) -> dict[str, str]:
        """What is wrong, by the name of the field; ``__all__`` for the rest."""
        return {name: " ".join(map(str, errors)) for name, errors in self.errors.items()}


class PageRunForm(RunForm):
    """A run with a field for each setting."""

    def __init__(self, data: Any = None, files: Any = None, parent: Run | None = None) -> None:
        super().__init__(data, files, parent)
        stored = {**parent.settings, SERIES: series_choice(parent.settings)} if parent else {}
        names = SERIES, *SETTINGS_GROUPS
        self.groups = {name: SettingsForm(name, data, stored.get(name)) for name in names}
        self._refused: list[SettingsForm] = []

    def given_settings(self, methods: list[str]) -> Any:
        used = {name: self.groups[name] for name in (SERIES, "tec", *methods)}
        self._refused = [group for group in used.values() if group.errors]
        if self._refused:
            raise InputError(f"A field under “{self._refused[0].title}” needs another value.")
        return {name: group.cleaned_data for name, group in used.items()}

    def problems(self) -> dict[str, str]:
        found = super().problems()
        for group in self._refused:
            for name, errors in group.errors.items():
                found[group.add_prefix(name)] = " ".join(map(str, errors))
        return found

    def propose(self, changes: Mapping[str, str]) -> None:
        """Fill in fields, by their names in the page, as a link from a result does."""
        typed = "time", "near", "catalogue"
        self.initial.update({name: changes[name] for name in typed if name in changes})
        if "methods" in changes:
            self.initial["methods"] = changes["methods"].split(",")
        for group in self.groups.values():
            for field in group:
                if field.html_name in changes:
                    group.initial[field.name] = changes[field.html_name]

    def as_sent(self) -> MultiValueDict:
        """What a browser would send if the unbound form were submitted as it stands."""
        fields = [*self, *(field for group in self.groups.values() for field in group)]
        values = {field.html_name: field.value() for field in fields if field.value()}
        return MultiValueDict(
            {name: one if isinstance(one, list) else [one] for name, one in values.items()}
        )

    def method_choices(self) -> list[tuple[str, Any, bool]]:
        chosen = self["methods"].value() or ()
        return [(name, method, name in chosen) for name, method in METHODS.items()]

    def kept_choices(self) -> list[tuple[InputFile, bool]]:
        kept = {str(key) for key in self["keep"].value() or ()}
        inputs = self.parent.inputs.all() if self.parent else []
        return [(file, str(file.pk) in kept) for file in inputs]


def _with_groundwork(chosen: Sequence[str], file_names: Sequence[str]) -> list[str]:
    """The methods in their order, with those that they start from, which are worth showing.

    One that is given only its own kinds of file, such as a slip model, starts from no other.
    """
    wanted = {*chosen}
    for name, method in reversed(METHODS.items()):
        endings = tuple(ending for flag in method.files for ending in flag.endings)
        alone = file_names and all(each.lower().endswith(endings) for each in file_names)
        if name in wanted and not (alone and any(flag.alone for flag in method.files)):
            wanted.update(method.builds_on)
    return [name for name in METHODS if name in wanted]


def _as_typed(run: Run) -> dict[str, Any]:
    def place(known: tuple[float, float] | None) -> str:
        return ", ".join(f"{angle:.6f}".rstrip("0").rstrip(".") for angle in known or ())

    time = run.time and run.origin_time
    return {
        "time": f"{time:%Y-%m-%d %H:%M:%S.%f}".rstrip("0").rstrip(".") if time else "",
        "near": place(run.near),
        "catalogue": place(run.catalogue),
        "title": run.title,
        "methods": run.methods,
        "keep": list(run.inputs.values_list("pk", flat=True)),
    }
