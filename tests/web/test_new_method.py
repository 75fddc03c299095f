"""A made-up method, added by the four steps of docs/architecture.md and nothing else."""

import csv
import json
import subprocess
import sys

import obspy
import xarray

from webapp.runs import example

STEPS = """
import sys, types
from dataclasses import dataclass
import numpy as np
from locator import pipeline
from locator.core.settings import Settings, setting

# 1. Its function and its settings.
@dataclass(frozen=True, kw_only=True)
class EchoSettings(Settings):
    buoys: tuple[str, ...] = setting((), "Buoys", "Where.", flag="--buoy", repeated="NAME=LAT,LON")

def echo(epicentre, buoys):
    latitude, longitude = epicentre
    swell = {"value": 2.5, "low": 1.0, "high": 6.0}
    series = {"time_s": np.arange(3.0), "ripple": np.ones(3)}
    place = {"latitude": latitude, "longitude": longitude}
    return types.SimpleNamespace(**place, swell=swell, buoys=buoys, **series, warnings=())

# 2. Its declaration.
chart = pipeline.FileFlag("--chart", "F.chart", "a chart", (".chart",), alone=True)
pipeline.METHODS["echo"] = pipeline.Method(
    "echo", "Echo", "Made up.", EchoSettings, (), "echo", "repeat the epicentre",
    epicentre=True, files=(chart,), builds_on=("waveform",),
)

# 3. locator/pipeline/echo.py
@dataclass
class Echo:
    latitude: float; longitude: float; swell: dict; buoys: tuple
    time_s: np.ndarray; ripple: np.ndarray; warnings: tuple

sys.modules["locator.pipeline.echo"] = science = types.ModuleType("echo")
science.solve = lambda inputs, settings, _: Echo(**vars(echo(inputs.epicentre, settings.buoys)))
science.describe = lambda summary: summary["buoys"]

# 4. webapp/sections/echo.py
from webapp.sections.numbers import Item, Number, Summary
from webapp.sections.parts import Section
from webapp.sections.view import Download, Variable, View

def summarise(record):
    swell = Number.of_range("Swell", record["swell"], "m", key=True, magnitude_type="Me")
    buoys = [Item("Buoy", name, (1, 2), [Number("Crest", 0.5, "m")]) for name in record["buoys"]]
    return Summary("An echo was heard.", [swell], buoys)

sys.modules["webapp.sections.echo"] = section = types.ModuleType("echo")
section.VIEW = View(
    summarise,
    lambda run, record: Section(),
    variables={"ripple": Variable("m", ("time_s",))},
    downloads={"tape": Download("Tape", "All", ".tape", "text/plain", lambda run, record: b"echo")},
)

from ionolocate.main import main
assert main(sys.argv[1:]) == 0

from django.core.files.uploadedfile import SimpleUploadedFile
from django.http import QueryDict
from django.utils.datastructures import MultiValueDict
from webapp.runs.forms import PageRunForm
for name, methods in (("a.csv", ["waveform", "echo"]), ("a.chart", ["echo"])):
    files = MultiValueDict({"files": [SimpleUploadedFile(name, b"1")]})
    form = PageRunForm(QueryDict("methods=echo&echo-buoys=Far out=1, 2%3B B=3,4"), files)
    assert not form.problems(), form.problems()
    assert form.details()["methods"] == methods
    assert form.details()["settings"]["echo"]["buoys"] == ["Far out=1, 2", "B=3,4"]
"""


def test_the_command_the_form_the_page_and_every_export_take_it(tmp_path):
    asked = ["echo", "--chart", example.TABLE, "--epicentre", "-31.5,-71.6"]
    asked += ["--time", "2015-09-16T22:54:33", "--buoy", "Far out=1, 2", "--buoy", "B=3,4"]
    for ending in ("csv", "geojson", "xml", "nc", "html", "tape"):
        asked += ["--out", tmp_path / f"echo.{ending}"]
    done = subprocess.run([sys.executable, "-c", STEPS, *asked], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["Far out=1, 2", "B=3,4"], done.stderr
    assert done.returncode == 0, done.stderr

    page = (tmp_path / "echo.html").read_text()
    assert "An echo was heard." in page and "<dt>Swell</dt>" in page
    with (tmp_path / "echo.csv").open() as table:
        answer, buoy, _ = csv.DictReader(table)
    assert (answer["swell_m"], answer["swell_m_high"], answer["latitude"]) == (
        "2.5",
        "6.0",
        "-31.5",
    )
    assert (buoy["item"], buoy["crest_m"]) == ("Far out=1, 2", "0.5")
    source, buoy, *_ = json.loads((tmp_path / "echo.geojson").read_text())["features"]
    assert (source["properties"]["swell_m"], buoy["properties"]["crest_m"]) == (2.5, 0.5)
    assert source["properties"]["region"] == "Near coast of Central Chile"
    [event] = obspy.read_events(tmp_path / "echo.xml")
    assert (event.preferred_origin().latitude, event.preferred_magnitude().mag) == (-31.5, 2.5)
    with xarray.open_datatree(tmp_path / "echo.nc") as tree:
        ripple = tree["echo/ripple"]
        assert (ripple.units, str(ripple.time[2].values)[11:19]) == ("m", "22:54:35")
    assert (tmp_path / "echo.tape").read_bytes() == b"echo"
