"""Form fields and descriptions made from the settings classes."""

from collections.abc import Iterator, Mapping
from typing import Any

from django import forms

from locator.core.errors import InputError
from locator.core.settings import Setting
from webapp.runs.setting_groups import (
    SERIES,
    SERIES_GROUP,
    SERIES_SETTINGS,
    SETTINGS_GROUPS,
    TEC_SETTINGS,
    chooses_series,
    series_choice,
)


def own_settings(group: str) -> list[Setting]:
    if group == SERIES:
        return [item for item in SERIES_GROUP.settings.describe() if item.name in SERIES_SETTINGS]
    described = SETTINGS_GROUPS[group].settings.describe()
    return [item for item in described if group == "tec" or item.name not in TEC_SETTINGS]


class SettingsForm(forms.Form):
    """One group's settings. A field left blank takes its default."""

    def __init__(self, group: str, data: Any = None, stored: Mapping | None = None) -> None:
        self.settings = own_settings(group)
        self.title = (
            SERIES_GROUP.title if group == SERIES else f"{SETTINGS_GROUPS[group].title} settings"
        )
        # A method's own choice of series is still taken, but the page offers only the run's.
        self._unoffered = chooses_series(group)
        stored = {key: value for key, value in (stored or {}).items() if key not in self._unoffered}
        values = {item.name: stored.get(item.name, item.default) for item in self.settings}
        initial = {item.name: _shown(item, values[item.name]) for item in self.settings}
        super().__init__(data, prefix=group, initial=initial)
        self.fields.update({item.name: _field(item) for item in self.settings})

    def usual(self) -> list[forms.BoundField]:
        offered = [field for field in self if field.name not in self._unoffered]
        return [field for field in offered if not _is_for_tables(field.name)]

    def for_tables(self) -> list[forms.BoundField]:
        """What other programs' TEC tables may lack, which is seldom needed."""
        return [field for field in self if _is_for_tables(field.name)]

    def clean(self) -> dict[str, Any]:
        chosen = {}
        for item in self.settings:
            typed = self.cleaned_data.get(item.name)
            try:
                if typed:
                    chosen[item.name] = item.clean(typed)
            except InputError as error:
                self.add_error(item.name, str(error))
        return chosen


def chosen_alike(stored: Mapping[str, Mapping[str, Any]]) -> bool:
    """Whether all the methods have one choice of series. Through the API each may have its own."""
    series = series_choice(stored)
    chosen = ((key, stored[name].get(key, ())) for name in stored for key in chooses_series(name))
    return all(list(names) == series[key] for key, names in chosen)


def described(
    stored: Mapping[str, Mapping[str, Any]], once: bool = True
) -> Iterator[dict[str, Any]]:
    """Each stored setting in words, in the order of the form.

    With ``once``, a choice of series that the methods share is not repeated for each.
    """
    choosing, series = [*filter(chooses_series, stored)], series_choice(stored)
    alike = once and chosen_alike(stored)
    groups = [
        (name, each, stored[name]) for name, each in SETTINGS_GROUPS.items() if name in stored
    ]
    if choosing and alike:
        groups.insert(0, (SERIES, SERIES_GROUP, series))
    for group, about, values in groups:
        for item in own_settings(group):
            if alike and group in choosing and item.name in SERIES_SETTINGS:
                continue
            value = values.get(item.name, item.default)
            text = _typed(value, item)
            if text and item.unit:
                text += item.unit if item.unit == "°" else f" {item.unit}"
            yield {
                "group": about.title,
                "label": item.label,
                "value": text or "not set",
                "changed": _typed(value, item) != _typed(item.default, item),
            }


def _is_for_tables(name: str) -> bool:
    return name.startswith("table_") or name == "station_positions"


def _field(item: Setting) -> forms.Field:
    label = f"{item.label} ({item.unit})" if item.unit else item.label
    common: dict[str, Any] = {"label": label, "help_text": item.help, "required": False}
    choices = [(name, name) for name in (("yes", "no") if item.kind is bool else item.choices)]
    if choices and item.kind is tuple:
        return forms.MultipleChoiceField(
            choices=choices, widget=forms.CheckboxSelectMultiple, **common
        )
    if choices:
        return forms.ChoiceField(choices=[("", "automatic")] * item.optional + choices, **common)
    attributes = {"placeholder": "automatic" if item.optional else _typed(item.default, item)}
    if item.repeated:
        attributes["placeholder"] = f"{item.repeated}; {item.repeated}"
    elif item.kind is tuple:
        attributes["data-names"] = item.name
    return forms.CharField(widget=forms.TextInput(attributes), **common)


def _shown(item: Setting, value: Any) -> Any:
    return list(value) if item.kind is tuple and item.choices else _typed(value, item)


def _typed(value: Any, item: Setting) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ("; " if item.repeated else " ").join(value)
    if isinstance(value, int | float):
        return f"{value:.12g}"
    return value or ""
