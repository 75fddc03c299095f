"""What the installed library and command offer. It runs on a release, and on today's code."""

import argparse
import contextlib
import csv
import inspect
import io
import json
from unittest import mock

import locator
from ionolocate.main import main
from tests.releases.scene import SOURCE, TIME


def signatures():
    """For each public function and class, its parameters."""
    return {
        name: [
            {"name": each.name, "kind": each.kind.name, "required": each.default is each.empty}
            for each in inspect.signature(getattr(locator, name)).parameters.values()
        ]
        for name in locator.__all__
    }


def settings():
    """For each settings class, the values that each setting takes."""
    kept = ("optional", "unit", "minimum", "maximum", "choices", "flag")
    return {
        name: {
            item.name: {key: getattr(item, key) for key in kept}
            for item in getattr(locator, name).describe()
        }
        for name in locator.__all__
        if name.endswith("Settings")
    }


def commands():
    """For each command, its flags and, by their number, its other arguments."""
    return {name: _arguments(_subcommands(name)[name]) for name in _subcommands("")}


def _subcommands(name):
    parse = mock.patch.object(
        argparse.ArgumentParser, "parse_args", autospec=True, side_effect=EOFError
    )
    with parse as parsed, contextlib.suppress(EOFError):
        main([name])
    return parsed.call_args.args[0]._subparsers._group_actions[0].choices


def _arguments(parser):
    positional = parser._get_positional_actions()
    return {
        name: {
            "takes": action.nargs,
            "required": action.required,
            "choices": [*(action.choices or ())],
        }
        for action in parser._actions
        for name in action.option_strings or [f"argument {positional.index(action) + 1}"]
    }


def returned(scene):
    """What each public function returns."""
    recordings = locator.read([scene / "network", scene / "orbits.rnx"])
    table = locator.extract_tec(recordings, locator.TecSettings())
    shaken = locator.read([scene / "shaken", scene / "orbits.rnx"])
    try:
        locator.read([("notes.txt", b"Not a recording.")])
    except ValueError as error:
        refusal = {name: getattr(error, name) for name in ("problem", "cure", "file", "place")}
    return {
        "read": recordings,
        "extract_tec": table,
        "locate waveform": locator.locate(table, TIME, SOURCE),
        "scan": locator.scan(table),
        "locate stacking": locator.locate(table, TIME, method="stacking"),
        "varion_products": locator.varion_products(recordings, TIME, (38.0, 142.0)),
        "ground_motion": locator.ground_motion(shaken, TIME, SOURCE),
        "describe": locator.WaveformSettings.describe(),
        "InputError": refusal,
    }


def printed(scene):
    """The JSON that each command prints, and the files that it writes."""
    network, shaken = ([scene / name, scene / "orbits.rnx"] for name in ("network", "shaken"))
    table, event = scene / "tec.csv", ["--time", TIME, "--near", SOURCE]
    whole = {name: scene / f"{name}.json" for name in ("waveform", "stacking", "varion")}
    lines = {
        "inspect": ["inspect", *network],
        "tec": ["tec", *network, "--out", table],
        "waveform": ["locate", table, *event, "--out", whole["waveform"]],
        "stacking": ["locate", table, *event, "--method=stacking", "--out", whole["stacking"]],
        "varion": ["varion", table, *event, "--out", whole["varion"]],
        "scan": ["scan", table],
        "size": ["size", table, *event],
        "motion": ["motion", *shaken, *event],
        "motion --series": ["motion", *shaken, *event, "--series"],
    }
    answers = {}
    for name, words in lines.items():
        with contextlib.redirect_stdout(io.StringIO()) as output:
            assert main([*map(str, words), "--json"]) == 0
        answers[name] = json.loads(output.getvalue())
    answers |= {f"{name} --out": json.loads(path.read_text()) for name, path in whole.items()}
    return answers | {"tec --out": list(csv.DictReader(table.read_text().splitlines()))}
