"""Accelerograms whose headers or StationXML contradict themselves."""

import io
from copy import deepcopy
from dataclasses import astuple

import numpy as np
import obspy
import pytest

import locator
from locator.io.accelerograms import read_accelerograms
from tests.motion.test_accelerograms import files

RIDGECREST = "2019-07-06T03:19:53", (0.29, 0.48, 0.18), (35.816, -117.598)
TOTTORI = "2000-10-06T04:30:00", (0.010, 0.015, 0.005), (34.932, 137.057)


@pytest.mark.parametrize(
    ("name", "truth", "words"),
    [
        ("sac-dip-as-cmpinc", RIDGECREST, "CMPINC"),
        ("sac-from-kik-net", TOTTORI, ""),
        ("stationxml/channel-place.xml", RIDGECREST, "from their station"),
        ("stationxml/open-epoch.xml", RIDGECREST, "epochs overlap"),
        ("stationxml/logger-gain.xml", RIDGECREST, "1.96 times the product"),
        ("stationxml/total-unit.xml", RIDGECREST, "both M/S**2 and M/S"),
    ],
)
def test_peak_velocities_against_obspys_integration(data, name, truth, words):
    folder, (time, peaks_m_s, place) = data / "misread-2", truth
    counts = [folder / "stationxml" / "CI.CLC.mseed"] * ("xml" in name)
    motion = locator.ground_motion([folder / name, *counts], time)
    (station,) = motion.stations
    assert astuple(station.peak_velocity_m_s) == pytest.approx(peaks_m_s, rel=0.15, abs=0.002)
    assert (station.latitude, station.longitude) == pytest.approx(place, abs=0.001)
    assert [words in text for text in motion.warnings] == [True] * bool(words)


@pytest.mark.parametrize(
    ("names", "azimuths", "inclinations", "words"),
    [
        ("HNE HNN HNZ", (90, 0, 0), (0, 0, -90), "names are used"),
        ("HN2 HN1 HNZ", (90, 0, 0), (0, 0, 90), "names are used"),
        ("HNE HNN HNZ", (0, 0, 0), (0, 0, 0), "right angles"),
        ("HN2 HN1 HNZ", None, None, "taken as north and east"),
        ("EW NS UD", None, None, ""),
        ("EW1 NS1 UD1", None, None, ""),
        ("E N Z", None, None, ""),
        ("090 360 UP", (90, 360, 0), (90, 90, 0), ""),
        ("  ", (90, 0, 0), (90, 90, 0), ""),
    ],
)
def test_orientations_in_sac(names, azimuths, inclinations, words):
    truth, given = np.random.default_rng(0).normal(size=(3, 200)).astype("f4"), []
    for index, name in enumerate(names.split(" ")):
        header = {"stla": 35.0, "stlo": 139.0, "kuser0": "M/S2"}
        if azimuths:
            header |= {"cmpaz": azimuths[index], "cmpinc": inclinations[index]}
        trace = obspy.Trace(truth[index], {"station": "ABC", "channel": name, "sac": header})
        trace.write(content := io.BytesIO(), "SAC")
        given.append((name, content.getvalue()))
    (record,), notes = read_accelerograms(given)
    np.testing.assert_allclose(record.acceleration_m_s2, truth.T, atol=1e-6)
    assert words in " ".join(map(str, notes)) and bool(notes) == bool(words)


def edited(data, edit):
    inventory = obspy.read_inventory(data / "accelerograms" / "CI.CLC.xml").select(channel="HN?")
    site = inventory[0][0]
    for channel in list(site):
        edit(site, channel, channel.response)
    inventory.write(content := io.BytesIO(), "STATIONXML")
    return read_accelerograms([*files(data, "CI.CLC*.mseed"), ("edited.xml", content.getvalue())])


EDITS = {
    "only the sensor's stage": lambda _, __, response: response.response_stages.__delitem__(
        slice(1, None)
    ),
    "no overall sensitivity": lambda _, __, response: setattr(
        response, "instrument_sensitivity", None
    ),
    "stage 1 in m/s": lambda _, __, response: setattr(
        response.response_stages[0], "input_units", "M/S"
    ),
    "a channel's longitude to the east": lambda _, one, __: setattr(
        one, "longitude", -one.longitude
    ),
    "inclinations as dips": lambda _, one, __: setattr(one, "dip", one.dip + 90),
    "each epoch twice": lambda site, one, _: site.channels.append(deepcopy(one)),
}


@pytest.mark.parametrize("edit", EDITS)
def test_station_xml_that_is_odd_in_other_ways(data, edit):
    (expected,), _ = read_accelerograms(files(data, "CI.CLC*"))
    (record,), _ = edited(data, EDITS[edit])
    np.testing.assert_allclose(record.acceleration_m_s2, expected.acceleration_m_s2, 1e-3, 1e-9)
    assert record.longitude == expected.longitude


def test_two_gains_from_one_day_are_refused(data):
    def doubled(site, channel, _):
        site.channels.append(other := deepcopy(channel))
        other.response.response_stages[0].stage_gain *= 2

    records, problems = edited(data, doubled)
    assert records == [] and "two different epochs" in str(problems[0])
