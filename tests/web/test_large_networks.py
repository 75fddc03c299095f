"""A result with very many series: the page is bounded, and the exports are whole."""

import io
import json

import netCDF4
import obspy
import pytest
from django.urls import reverse

from webapp.runs.models import Run

COPIES = 30


@pytest.fixture
def crowded(store_run, records):
    """The example's series, each many times over and combined with a neighbour."""
    record = records["waveform"]
    record["series"] = [
        series
        | {
            "name": f"{series['station']}{copy}+1-{series['satellite']}",
            "members": [f"{series['station']}{copy}{end}-{series['satellite']}" for end in "AB"],
            "rmse": None,
        }
        for copy in range(COPIES)
        for series in record["series"]
    ]
    record["stations"] = {f"S{number}": [-30.0, -71 - number / 100] for number in range(150)}
    return store_run({"waveform": record}), record["series"]


def test_the_page_is_thinned_and_the_exports_are_not(client, crowded):
    run, series = crowded
    used = [each for each in series if each["used"]]
    main = client.get(reverse("figures", args=[run.pk])).json()["main"]
    [tracks] = [layer for layer in main["layers"] if layer["name"] == "Tracks used"]
    assert len(tracks["paths"]) == len(tracks["keys"]) == 200 < len(used)
    assert f"200 of {len(used)} are drawn" in main["caption"]
    assert f"first 600 of {len(series) - len(used)}" in client.get(run.get_absolute_url()).text

    def export(name):
        return client.get(reverse("export", args=[run.pk, name])).content

    features = json.loads(export("geojson"))["features"]
    assert sum(each["properties"]["layer"] == "Tracks used" for each in features) == len(used)
    quality = obspy.read_events(io.BytesIO(export("quakeml")))[0].origins[0].quality
    assert quality.associated_station_count == 8 * COPIES * 2
    with netCDF4.Dataset("run.nc", memory=export("netcdf")) as root:
        assert root["waveform/series/observed"][-1, 5] == series[-1]["observed"][5]
        assert root["waveform/stations/longitude"][100] == -72


def test_leaving_out_a_combined_series_leaves_out_its_members(client, crowded):
    run, series = crowded
    client.post(reverse("leave-out", args=[run.pk]), {"series": series[0]["name"]})
    assert Run.objects.get(parent=run).settings["waveform"]["exclude"] == series[0]["members"]
