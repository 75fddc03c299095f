"""Simulated recordings: their plumbing, and their size against real Illapel."""

import json

import numpy as np
import pytest

import locator
from ionolocate.main import main
from locator.gnss.sphere import distance_km
from locator.physics.gas.electrons import TIME_S
from locator.simulation.uplift import UpliftSource, at_any_time
from locator.tec.filters import band_pass
from locator.tec.series import cut_series
from scenes.recordings import tec_of
from scenes.ruptures import real, replayed

WHEN = ["--time", "2023-01-01T01:00:00Z"]


@pytest.fixture
def orbits(data):
    return str(data / "quiet" / "NIST_2023001" / "BRDC00IGS_R_20230010000_01D_MN.rnx.gz")


@pytest.mark.parametrize("interval", ["1", "30"])
def test_a_source_on_the_date_line_comes_back(orbits, tmp_path, capsys, interval):
    station = ["--station", "FIJI=-18.1,178.4", "--interval", interval]
    source = ["--source", "-19.0,-179.9", "--out", str(tmp_path)]
    assert main(["simulate", orbits, *WHEN, *source, *station]) == 0
    assert "SIMULATED" in (tmp_path / "FIJI_simulated.rnx").read_text()[:3000].upper()
    capsys.readouterr()
    assert main(["locate", str(tmp_path), orbits, *WHEN, "--near", "-19.5,179.2", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert distance_km(-19.0, -179.9, answer["latitude"], answer["longitude"]) < 30
    assert -180 <= answer["longitude"] <= 180
    assert {series["satellite"][0] for series in answer["series"]} >= set("GREC")


def test_published_slip_gives_illapels_strongest_real_series(data):
    case = real()[1]
    table = tec_of(case.path)
    modelled = locator.model_tec(table, case.origin, slip=case.slip)
    assert not modelled.stec[modelled.time < case.origin + np.timedelta64(300, "s")].any()
    seen, made = (
        band_pass(one.stec, one.interval_s)
        for each in (table, modelled)
        for one in cut_series(each, case.origin, -600, 1800)
        if one.name == "CMPN-G12"
    )
    assert np.corrcoef(seen, made)[0, 1] > 0.5
    assert 0.5 < made.std() / seen.std() < 1.5


def test_a_magnitude_raises_about_what_published_slip_does(data):
    for case in replayed().values():
        kind = "normal" if case.sinks else "strike-slip" if "izmit" in case.name else "thrust"
        source = UpliftSource.of_magnitude(case.epicentre, case.magnitude, kind)
        assert 0.4 < source.raised_km3 / case.volume_km3 < 2.5, case.name


def test_the_signal_follows_the_magnitude_and_the_side_of_the_stations(orbits):
    known, stations = locator.read(orbits).orbits, {"EQUA": (35.5, 142.0), "POLE": (44.0, 142.0)}

    def peaks_tecu(magnitude):
        settings = locator.SimulationSettings(magnitude=magnitude, noise_tecu=0)
        made = locator.simulate(known, stations, WHEN[1], (38.3, 142.4), settings=settings)
        peaks = dict.fromkeys(stations, 0.0)
        for one in cut_series(locator.extract_tec(made), np.datetime64(WHEN[1][:-1]), -1500, 2600):
            middle = (one.time_s > 400) & (one.time_s < 1400)
            if one.time_s[0] < -600 and one.time_s[-1] > 2200:
                swing = abs(band_pass(one.stec, 30.0)[middle]).max()
                peaks[one.station] = max(peaks[one.station], swing)
        return peaks

    great, moderate = peaks_tecu(8.3), peaks_tecu(7.3)
    assert great["EQUA"] > 5 * moderate["EQUA"]
    assert great["EQUA"] > 3 * great["POLE"]


def test_the_tec_goes_on_past_the_solution_with_no_step_in_it_or_its_rate():
    solved = np.sin(TIME_S / 40) * (TIME_S - TIME_S[0]) / 1000
    tec = at_any_time(solved, time_s := np.arange(0.0, 9000.0))
    assert tec[np.isin(time_s, TIME_S[:50])] == pytest.approx(solved[:50])
    assert abs(np.diff(tec, 2)).max() < 1e-3
    assert abs(tec[-1]) < 1e-4


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([*WHEN, "--station", "../x=1,2"], "four letters or digits"),
        (["--time", "2011-03-11T05:46:24Z", "--station", "ABCD=1,2"], "no satellite above ABCD"),
        ([*WHEN, "--station", "ABCD=1,2", "--magnitude", "8", "--peak-tecu", "1"], "Give only one"),
        ([*WHEN, "--station", "ABCD=1,2", "--strike", "10"], "go with a magnitude"),
    ],
)
def test_bad_requests_name_the_cure(orbits, tmp_path, capsys, flags, message):
    assert main(["simulate", orbits, "--source", "1,2", "--out", str(tmp_path), *flags]) == 2
    assert message in capsys.readouterr().err
