"""Each export, read back by another program."""

import csv
import io
import json
from importlib.metadata import version

import numpy as np
import obspy
import pytest
import xarray
from django.template import Context, Template
from django.urls import reverse
from obspy.io.quakeml.core import _validate

import ionolocate
import locator
from webapp.exports.geojson import cut_at_date_line
from webapp.runs import example
from webapp.runs.presentation import present
from webapp.runs.regions import region_name

ODD_TITLE = '=1+1,"<b>地震</b>"\x0b;\r\nX: y'


@pytest.fixture
def export(client, store_run, records):
    run = store_run(records, title=ODD_TITLE)

    def download(name):
        response = client.get(reverse("export", args=[run.pk, name]))
        assert response["Content-Disposition"].startswith("attachment;")
        return response.content

    download.sha256 = run.inputs.get().sha256
    return download


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode(), newline="")))


def test_obspy_reads_the_quakeml_and_it_meets_the_schema(export, records):
    content = export("quakeml")
    assert _validate(io.BytesIO(content))
    [event] = obspy.read_events(io.BytesIO(content))
    origin, found = event.preferred_origin(), records["waveform"]
    assert (origin.latitude, origin.longitude) == pytest.approx(
        (found["latitude"], found["longitude"])
    )
    assert origin.time == obspy.UTCDateTime(found["onset"])
    major_m = origin.origin_uncertainty.max_horizontal_uncertainty
    assert major_m == pytest.approx(1000 * found["ellipse"]["semi_major_km"])
    assert origin.origin_uncertainty.confidence_level == 39.3
    assert origin.time_errors.uncertainty == pytest.approx(found["onset_sigma_s"], abs=0.01)
    used = {series["station"] for series in found["series"] if series["used"]}
    assert origin.quality.used_station_count == len(used) < origin.quality.associated_station_count
    stacked = event.origins[1]
    assert stacked.quality.used_phase_count == len(records["stacking"]["stack"]["series"])
    assert (stacked.time, stacked.time_fixed) == (obspy.UTCDateTime("2015-09-16T22:54:33"), True)
    assert json.loads(event.comments[0].text)["inputs"][0]["sha256"] == export.sha256


def test_each_source_of_a_scan_is_one_earthquake_in_quakeml(client, store_run, records):
    found = records["waveform"]
    source = {key: found[key] for key in ("latitude", "longitude", "ellipse", "onset")} | {
        "score": 9
    }
    scan = {"events": [source | {"onset": "2015-09-16T12:00:00Z"}, source], "stations": {"A": []}}
    run = store_run({"waveform": found, "scan": scan}, time=None)
    content = client.get(reverse("export", args=[run.pk, "quakeml"])).content
    assert _validate(io.BytesIO(content))
    events = obspy.read_events(io.BytesIO(content))
    assert [[origin.time.hour for origin in each.origins] for each in events] == [[22, 22], [12]]


def test_xarray_reads_the_netcdf_with_its_coordinates(export, records, tmp_path):
    (tmp_path / "run.nc").write_bytes(export("netcdf"))
    found = records["waveform"]
    with xarray.open_datatree(tmp_path / "run.nc", decode_timedelta=False) as tree:
        rmse = tree["waveform/rmse"]["values"]
        corner = {
            "latitude": found["rmse"]["latitude"][2],
            "longitude": found["rmse"]["longitude"][5],
        }
        assert rmse.sel(corner) == found["rmse"]["values"][2][5]
        assert (rmse.units, rmse.latitude.units) == ("1e16 m-2", "degrees_north")
        series, every = tree["waveform/series"], found["series"]
        assert series["name"].values.tolist() == [each["name"] for each in every]
        assert series["observed"].dims == series["time_s"].dims == ("series_index", "time_s_index")
        for row, each in zip(series["observed"].values, every, strict=True):
            np.testing.assert_array_equal(row[: len(each["observed"])], each["observed"])
            assert np.isnan(row[len(each["observed"]) :]).all()
        assert tree["stacking"].attrs["speed_m_s"] == records["stacking"]["speed_m_s"]
        assert tree["stacking"].attrs["switch_on"] == records["stacking"]["onset"]
        assert "onset" not in tree["stacking"].attrs
        for group in tree.subtree:  # To CF, these are coordinates.
            for name in set(group.variables) & set(group.dims):
                assert group.indexes[name].is_monotonic_increasing, (group.path, name)
            assert all(name in group.variables or "_index" in name for name in group.dims)
        assert export.sha256 in tree.attrs["inputs"]

        assert tree.attrs["Conventions"] == "CF-1.8"
        origin = np.datetime64("2015-09-16T22:54:33")
        after_s = (series["observed"].time[0, 7].values - origin) / np.timedelta64(1, "s")
        assert after_s == every[0]["time_s"][7]
        node = series["rmse"][0, 2, 5]
        assert node == every[0]["rmse"][2][5]
        assert [node.latitude, node.longitude] == list(corner.values())
        assert tree["waveform/rmse"][rmse.grid_mapping].grid_mapping_name == "latitude_longitude"
        recorded, stack = tree["stacking/stack/series"]["recorded"], records["stacking"]["stack"]
        after_s = (recorded.time[3].values - origin) / np.timedelta64(1, "s")
        assert after_s == pytest.approx(stack["time_s"][3], abs=1)
        north = tree["stacking/fine_map"]["criterion"].latitude
        assert north.standard_name == "latitude"
        assert north.values.tolist() == records["stacking"]["fine_map"]["latitudes"]


def test_a_result_cites_the_papers_of_its_own_methods(store_run, records):
    shown = present(store_run({"stacking": records["stacking"]}))
    page = Template("{% load citing %}{% how_to_cite shown %}").render(Context({"shown": shown}))
    assert "How to cite" in page and "Afraimovich, E. L." in page
    assert "10.1016/j.asr.2021.06.011" not in page


def test_geojson_puts_longitude_first(export, records):
    collection, found = json.loads(export("geojson")), records["waveform"]
    source = collection["features"][0]
    assert source["geometry"]["coordinates"] == pytest.approx(
        [found["longitude"], found["latitude"]]
    )
    assert source["properties"]["semi_major_km"] == found["ellipse"]["semi_major_km"]
    named = {feature["properties"]["layer"] for feature in collection["features"]}
    assert named >= {"Stations", "Tracks used", "95 % region", "Waveform search, 1σ ellipse"}
    assert collection["ionolocate"]["settings"]["waveform"]["grid_step_deg"] == 0.2


@pytest.mark.parametrize("beyond", [181.0, -179.0])
def test_geojson_lines_are_cut_at_the_date_line(beyond):
    assert cut_at_date_line([(0, 179), (2, beyond), (4, 179)]) == [
        [[179, 0], [180, 1]],
        [[-180, 1], [-179, 2], [-180, 3]],
        [[180, 3], [179, 4]],
    ]


def test_csv_keeps_numbers_as_numbers_and_text_as_text(export, records):
    place = records["waveform"]["latitude"], records["waveform"]["longitude"]
    waveform, stacking = rows_of(export("csv"))
    assert float(waveform["latitude"]) == records["waveform"]["latitude"]
    assert float(stacking["longitude"]) == records["stacking"]["longitude"]
    assert (stacking["onset"], stacking["switch_on"]) == ("", records["stacking"]["onset"])
    assert float(stacking["speed_m_s"]) == records["stacking"]["speed_m_s"]
    assert (waveform["status"], waveform["region"]) == ("located", region_name(*place))
    assert waveform["title"] == f"'{ODD_TITLE}"
    assert waveform["input_sha256"] == export.sha256


def test_csv_of_waveforms_holds_every_sample(export, records):
    rows, every = rows_of(export("series")), records["waveform"]["series"]
    assert len(rows) == sum(len(series["time_s"]) for series in every)
    assert float(rows[7]["model_tecu"]) == every[0]["synthetic"][7]
    after = np.datetime64(rows[7]["time"][:-1]) - np.datetime64("2015-09-16T22:54:33")
    assert after / np.timedelta64(1, "s") == every[0]["time_s"][7]


def test_json_holds_the_records_with_their_versions(export, records):
    stored = json.loads(export("json"))["results"]["waveform"]
    assert stored["record"] == records["waveform"]
    assert (stored["format_version"], stored["program_version"]) == (1, version("ionolocate"))


def test_an_unfinished_run_has_no_export(client, store_run):
    run = store_run({}, status="running")
    assert client.get(reverse("export", args=[run.pk, "csv"])).status_code == 409


def test_python_writes_each_format_by_its_ending(tmp_path):
    time, near = "2015-09-16T22:54:33", (-31.0, -71.5)
    found = locator.locate(
        locator.extract_tec(locator.read(example.TABLE)), time, near, method="stacking"
    )
    for name in ("a.xml", "a.csv", "a.GeoJSON"):
        ionolocate.export(found, tmp_path / name, settings=locator.StackingSettings())
    origin = obspy.read_events(tmp_path / "a.xml")[0].preferred_origin()
    assert (origin.latitude, origin.time) == (found.latitude, obspy.UTCDateTime(time))
    assert float(rows_of((tmp_path / "a.csv").read_bytes())[0]["latitude"]) == found.latitude
    assert json.loads((tmp_path / "a.GeoJSON").read_text())["type"] == "FeatureCollection"
    with pytest.raises(locator.InputError, match=r"End it in .*\.nc"):
        ionolocate.export(found, tmp_path / "a.txt")
