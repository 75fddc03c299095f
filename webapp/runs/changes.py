"""What differs between the requests of two runs."""

from locator.core.listing import first_few
from locator.pipeline import METHODS
from webapp.runs.models import Run
from webapp.runs.setting_groups import series_choice
from webapp.runs.settings_forms import described
from webapp.sections import wording

_JOINT = " · "
_MOST_NAMED, _MOST_LISTED = 3, 6
_LONGEST_TITLE = 200


def asked(run: Run) -> dict[str, str]:
    """The request in words, by label."""
    return {
        "Time": f"{run.time:%Y-%m-%d %H:%M:%S} UTC" if run.time else "not set",
        "Search centre": wording.place(*run.near) if run.near else "not set",
        "Methods": ", ".join(METHODS[name].title for name in run.methods),
        "Files": ", ".join(_files(run)),
        **{f"{each['group']}: {each['label']}": each["value"] for each in described(run.settings)},
    }


def differences(one: Run, other: Run) -> list[tuple[str, str, str]]:
    """Each label with both values, less the settings of a method that only one run used."""
    first, second = asked(one), asked(other)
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
    """``Illapel · without LSCH-G12``: the first run's name, and what this one changed."""
    before, after = (series_choice(each.settings)["exclude"] for each in (parent, run))
    without = f"without {first_few(after, _MOST_LISTED, ' ')}" if after else "none left out"
    changes = [without] * (before != after)
    for key, _, value in differences(parent, run):
        label = key.rpartition(": ")[2]
        if label == "Files":
            changes.append("other files")
        elif label == "Methods":
            changes.append(value.lower())
        elif label != "Leave out":
            changes.append(
                f"{label[0].lower()}{label[1:]} {value}"
                if label[1].islower()
                else f"{label} {value}"
            )
    changes = list(dict.fromkeys(changes)) or ["again"]
    more = [f"and {len(changes) - _MOST_NAMED} more"] * (len(changes) > _MOST_NAMED)
    name = str(parent if parent.title or parent.time == run.time else run)
    name = name.rpartition(_JOINT)[0] if parent.parent_id and _JOINT in name else name
    title = name + _JOINT + ", ".join(changes[:_MOST_NAMED] + more)
    return title if len(title) <= _LONGEST_TITLE else title[: _LONGEST_TITLE - 1] + "…"
