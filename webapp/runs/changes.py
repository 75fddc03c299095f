"""What differs between the requests of two runs."""

from datetime import datetime

from django.utils.text import Truncator

from locator.core.listing import first_few
from locator.pipeline import METHODS
from webapp.runs.models import Run
from webapp.runs.setting_groups import series_choice
from webapp.runs.settings_forms import chosen_alike, described

_JOINT = " · "
_MOST_LISTED = 6
_LONGEST_NAME, _LONGEST_CHANGES = 50, 40
_NOT_SET = "not set"
_IN_SHORT = {
    "Origin time": "other time",
    "Rough place": "other place",
    "Catalogue epicentre": "other epicentre",
    "Files": "other files",
}


def asked(run: Run, series_once: bool = True) -> dict[str, str]:
    """The request in words, by label."""
    settings = described(run.settings, series_once)
    return {
        "Given time": _time(run.time),
        "Origin time": _time(run.origin_time),
        "Rough place": _place(run.near),
        "Catalogue epicentre": _place(run.catalogue),
        "Methods": ", ".join(METHODS[name].title for name in run.methods),
        "Files": ", ".join(_files(run)),
        **{f"{each['group']}: {each['label']}": each["value"] for each in settings},
    }


def _time(time: datetime | None) -> str:
    return f"{time:%Y-%m-%d %H:%M:%S.%f}".rstrip("0").rstrip(".") + " UTC" if time else _NOT_SET


def _place(place: tuple[float, float] | None) -> str:
    return "{:.8g}, {:.8g}".format(*place) if place else _NOT_SET


def differences(one: Run, other: Run) -> list[tuple[str, str, str]]:
    """Each label with both values, less the settings of a method that only one run used."""
    once = chosen_alike(one.settings) and chosen_alike(other.settings)
    first, second = asked(one, once), asked(other, once)
    if not (one.found_time or other.found_time):
        del first["Given time"]
    files = _files(one), _files(other)
    if first["Files"] != second["Files"] and max(map(len, files)) > _MOST_LISTED:
        for side, own, others in ((first, *files), (second, *files[::-1])):
            only = sorted({*own} - {*others})
            named = f"; only here: {first_few(only, _MOST_LISTED)}" * bool(only)
            side["Files"] = f"{len(own):,} files{named}"
    return [
        (key, first[key], second[key]) for key in first if second.get(key, first[key]) != first[key]
    ]


def _files(run: Run) -> list[str]:
    files = run.inputs.order_by("name").values_list("name", "sha256")
    return [f"{name} ({digest[:8]})" for name, digest in files]


def rerun_title(parent: Run, run: Run) -> str:
    """``Illapel · without LSCH-G12``: the first run's name, and in short what this one changed."""
    before, after = (series_choice(each.settings)["exclude"] for each in (parent, run))
    without = f"without {' '.join(after)}" if after else "none left out"
    changes = [_briefly(without, f"without {len(after)} series")] * (before != after)
    for key, _, value in sorted(differences(parent, run), key=lambda row: row[0] != "Methods"):
        if key == "Origin time" and not (run.time or parent.time):
            continue
        label = key.rpartition(": ")[2]
        label = label[0].lower() + label[1:] if label[1].islower() else label
        if key in _IN_SHORT:
            changes.append(_IN_SHORT[key])
        elif key == "Methods":
            changes.append(_briefly(value.lower(), "other methods"))
        elif label not in ("leave out", "given time"):
            changes.append(_briefly(f"{label} {value}", "other settings"))
    changes = list(dict.fromkeys(changes)) or ["again"]
    said = _briefly(", ".join(changes), f"{changes[0]}, and more")
    name = str(parent if parent.title or parent.origin_time == run.time else run)
    name = name.rpartition(_JOINT)[0] if parent.parent_id and _JOINT in name else name
    return Truncator(name).chars(_LONGEST_NAME) + _JOINT + said


def _briefly(whole: str, otherwise: str) -> str:
    return whole if len(whole) <= _LONGEST_CHANGES else otherwise
