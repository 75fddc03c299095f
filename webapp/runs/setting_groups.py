"""The settings of a run: a group for TEC, one for the choice of series, and one for each method."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

from locator.core.errors import InputError
from locator.core.records import to_record
from locator.core.settings import Settings
from locator.pipeline import METHODS
from locator.series.settings import SeriesSettings
from locator.tec.settings import TecSettings


class Group(NamedTuple):
    title: str
    settings: type[Settings]
    summary: str = ""
    needs: tuple[str, ...] = ()


SETTINGS_GROUPS = {
    "tec": Group("TEC", TecSettings),
    **{
        name: Group(each.title, each.settings, each.summary, each.needs)
        for name, each in METHODS.items()
    },
}
TEC_SETTINGS = tuple(item.name for item in TecSettings.describe())
"""These hold for the whole run, also where a method's settings inherit them."""
SERIES = "series"
SERIES_GROUP = Group("Choice of series", SeriesSettings)
SERIES_SETTINGS = ("stations", "constellations", "satellites", "exclude")
"""These are given once, as the group ``series``, and stored with each method that has them."""


def chooses_series(group: str) -> list[str]:
    """Those of the four that the group's method heeds."""
    own = fields(METHODS[group].settings) if group in METHODS else ()
    return [item.name for item in own if item.name in SERIES_SETTINGS]


def series_choice(stored: Mapping[str, Mapping[str, Any]]) -> dict[str, list[str]]:
    """A run's choice. Where its methods differ, every name that any of them lists."""
    return {
        key: list(
            dict.fromkeys(
                name
                for group in stored
                if chooses_series(group)
                for name in stored[group].get(key, ())
            )
        )
        for key in SERIES_SETTINGS
    }


def complete_settings(methods: Sequence[str], given: Any) -> dict[str, dict[str, Any]]:
    """What ``Run.settings`` stores: every value, checked, with defaults for those not given."""
    groups = ["tec", *methods]
    if not isinstance(given, Mapping) or not all(isinstance(v, Mapping) for v in given.values()):
        cure = 'Write them like {"waveform": {"grid_size_deg": 6}}.'
        raise InputError("The settings are not grouped by method.", cure)
    for name in given:
        if name not in (*groups, SERIES):
            cure = f"Use {', '.join(groups)}, {SERIES}."
            raise InputError(f"This run has no settings {name!r}.", cure)
    series = given.get(SERIES, {})
    for key in series:
        if key not in SERIES_SETTINGS:
            cure = f"Use {', '.join(SERIES_SETTINGS)}."
            raise InputError(f"The choice of series has no setting {key!r}.", cure)
    sharing = [name for name in groups if issubclass(SETTINGS_GROUPS[name].settings, TecSettings)]
    shared = {
        key: value
        for name in reversed(sharing)
        for key, value in given.get(name, {}).items()
        if key in TEC_SETTINGS
    }
    complete = {}
    for name in groups:
        values = {
            **{key: series[key] for key in chooses_series(name) if key in series},
            **given.get(name, {}),
            **(shared if name in sharing else {}),
        }
        complete[name] = to_record(SETTINGS_GROUPS[name].settings.from_mapping(values))
        for key, value in complete[name].items():
            if not all(
                str(word).isprintable() for word in (value if isinstance(value, list) else [value])
            ):
                raise InputError(f"The setting {key} holds a control character.", "Type it again.")
    return complete
