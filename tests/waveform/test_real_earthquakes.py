"""The catalogues are the authority here: the origin, and the centre of the published uplift."""

import json

import numpy as np
import pytest

import locator
from ionolocate.main import main
from locator import WaveformSettings
from locator.gnss.sphere import distance_km
from scenes.earthquakes import EVENTS, location_error_km

ILLAPEL = EVENTS["illapel"]
NORTHERN = WaveformSettings(stations=("CRZL", "LSCH", "TOLO"))


def locate_illapel(table, near=(-32.3, -71.0), settings=NORTHERN):
    return locator.locate(table, ILLAPEL.origin, near, settings=settings)


@pytest.fixture(scope="module")
def northern(illapel):
    return locate_illapel(illapel)


@pytest.mark.parametrize("preset", ["joint", "zedek2021"])
@pytest.mark.parametrize(
    ("name", "near"), [("tohoku", "39.3,142.37"), ("illapel", "-32.57,-71.67")]
)
def test_the_command_finds_the_uplift_from_a_degree_off(data, capsys, name, near, preset):
    event = EVENTS[name]
    flags = ["--time", f"{event.origin}Z", "--near", near, "--preset", preset, "--json"]
    assert main(["locate", str(event.folder), *flags]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["detected"]
    # Tohoku's stations both lie to its west, and the paper's recipe cannot allow for that.
    most_km = 40 if name == "illapel" and preset == "joint" else 110 if preset == "joint" else 160
    assert location_error_km(event, answer["latitude"], answer["longitude"]) < most_km
    assert answer["ellipse"]["semi_major_km"] >= answer["ellipse"]["semi_minor_km"] > 10
    delay = np.datetime64(answer["onset"].removesuffix("Z")) - event.origin
    assert 0 <= delay / np.timedelta64(1, "s") < 90
    assert any("geomagnetic storm" in text for text in answer["warnings"]) == (name == "tohoku")


def test_the_answer_does_not_follow_the_search_centre(illapel, northern):
    moved = locate_illapel(illapel, near=(-30.5, -72.9))
    assert distance_km(northern.latitude, northern.longitude, moved.latitude, moved.longitude) < 15


def test_a_source_outside_the_grid_moves_it_and_says_so(illapel):
    solution = locate_illapel(illapel, near=(-31.3, -69.3))
    assert location_error_km(ILLAPEL, solution.latitude, solution.longitude) < 50
    assert any("grid was moved" in text for text in solution.warnings)


def test_the_papers_recipe_warns_at_the_edge(illapel):
    settings = WaveformSettings(preset="zedek2021", grid_size_deg=1, stations=NORTHERN.stations)
    solution = locate_illapel(illapel, near=(-31.2, -71.0), settings=settings)
    assert any("edge of its grid" in text for text in solution.warnings)


def test_series_say_why_they_were_left_out_and_the_strongest_hold_the_pulse(northern):
    by_name = {fit.name: fit for fit in northern.series}
    assert by_name["VALN-G12"].reason == "Its station was not chosen."
    assert all(fit.used != bool(fit.reason) for fit in northern.series)
    assert by_name["LSCH-G12"].correlation > 0.8
    assert by_name["LSCH-G12"].pulse_probability > 0.9


def test_regions_hold_their_share_of_the_posterior(northern):
    from matplotlib.path import Path

    grid = northern.posterior
    cells = np.stack(np.meshgrid(grid.latitude, grid.longitude, indexing="ij"), -1).reshape(-1, 2)
    for region in northern.regions:
        inside = np.logical_xor.reduce([Path(ring).contains_points(cells) for ring in region.rings])
        assert grid.values.ravel()[inside].sum() == pytest.approx(region.probability, abs=0.02)


def test_the_resolution_map_is_lowest_at_the_answer(northern):
    rmse = northern.resolution.rmse
    row, column = np.unravel_index(rmse.values.argmin(), rmse.values.shape)
    lowest = rmse.latitude[row], rmse.longitude[column]
    assert distance_km(*lowest, northern.latitude, northern.longitude) < 30


@pytest.mark.parametrize(
    ("near", "settings", "message"),
    [
        (
            (-71.67, -31.57),
            NORTHERN,
            "km from the search centre.*mean -31.57, -71.67.*latitude, then",
        ),
        (ILLAPEL.epicentre, WaveformSettings(satellites="E11"), "leave no series.*G12"),
        ((88.5, 0.0), NORTHERN, "cover the pole"),
    ],
)
def test_a_search_that_cannot_run_names_the_cure(illapel, near, settings, message):
    with pytest.raises(locator.InputError, match=message):
        locate_illapel(illapel, near, settings)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--time", "2015-09-15T19:54:33Z"], "outside the data"),
        (["--time", "2015-09-16T22:54:33Z", "--min-speed-m-s", "500"], "belongs to the stacking"),
    ],
)
def test_the_command_exits_2_on_bad_input(data, capsys, flags, message):
    assert main(["locate", str(ILLAPEL.folder), "--near", "-31.57,-71.67", "--json", *flags]) == 2
    printed = capsys.readouterr()
    assert message in printed.err
    assert printed.out == ""
