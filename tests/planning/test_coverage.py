import json

import numpy as np
import pytest

import locator
from ionolocate.main import main
from locator.gnss.geodesy import look_angles, to_ecef
from locator.gnss.sphere import distance_km
from locator.io.file_set import each_file
from locator.io.station_places import read_places
from locator.pipeline.coverage import region_of, with_listed
from locator.simulation import coverage
from locator.simulation.constellations import nominal_positions
from locator.simulation.settings import CoverageSettings

ILLAPEL = -31.6, -71.7


def test_a_station_on_the_equators_side_sees_more_and_the_day_more_than_the_night(tmp_path, capsys):
    """Electrons move along the field, so the wave is strong only towards the equator."""
    stations = tmp_path / "stations.csv"
    stations.write_text("Site;Lat;Lon\nSOUTH;-36,5;-71,7\n")
    asked = ["coverage", str(stations), "--near", "-31.6,-71.7", "--region", "-33,-73,-30,-70"]
    asked += ["--time", "2015-09-16", "--constellations", "G", "--add", "-28.5,-71", "--json"]
    assert main([*asked, "--out", str(tmp_path / "map-limits.csv")]) == 0
    answer = json.loads(capsys.readouterr().out)
    day, night = answer["day"], answer["night"]
    assert answer["stations"] == {"SOUTH": [-36.5, -71.7]}
    assert day["added_at_place_km3"] < day["at_place_km3"] / 5
    assert day["added_at_place_km3"] < night["added_at_place_km3"] / 1.5
    assert day["ionosphere_at"].startswith("2015-09-16T17:4")
    assert "With no orbits for the day, GPS" in answer["assumptions"][0]
    nodes = np.genfromtxt(tmp_path / "map-limits.csv", delimiter=",", names=True)
    nearest = nodes[np.hypot(nodes["latitude"] + 31.6, nodes["longitude"] + 71.7).argmin()]
    assert nearest["day_added_limit_km3"] == pytest.approx(day["added_at_place_km3"], rel=0.3)


@pytest.mark.parametrize("system", "GRE")
def test_nominal_satellites_stand_as_high_as_real_ones(data, system):
    orbits = locator.read(
        data / "quiet/NIST_2023001/COD0MGXFIN_20230010000_01D_05M_ORB.SP3.gz"
    ).orbits
    time = np.datetime64("2023-01-01T01", "ns") + np.arange(0, 22 * 60, 20).astype("m8[m]")
    names = np.array([name for name in orbits.satellites if name[0] == system])
    both = orbits.states(names[:, None], time).position_m, nominal_positions(system, time)[1]
    for latitude in (0.0, 38.0, 65.0):
        real, nominal = (look_angles(to_ecef(latitude, 140.0), each)[1] for each in both)
        for mask in (20, 50):
            assert np.mean(nominal > mask) == pytest.approx(np.mean(real > mask), rel=0.2)


def test_the_sample_of_many_lines_keeps_their_weighted_sum():
    random = np.random.default_rng(0)
    weights, smooth = random.uniform(0.05, 1, 2000), np.linspace(0, 1, 2000) ** 2
    chosen, shares = coverage._sampled(weights)
    assert len(chosen) <= 300
    assert shares @ smooth[chosen] == pytest.approx(weights @ smooth, rel=0.01)


def test_places_and_orbits_come_from_rinex_and_from_tec_tables(data):
    held = read_places(
        each_file([data / "events/tohoku-2011", data / "events/illapel-2015/tec.csv"])
    )
    assert len(held.places) == 10 and held.orbits
    assert held.places["VALN"] == pytest.approx((-33.03, -71.63), abs=0.05)
    assert distance_km(*held.places["3090"], 38.30, 142.37) == pytest.approx(552, abs=2)


def test_a_region_may_cross_the_date_line():
    around = region_of(CoverageSettings(), None, {"A": (-18.0, 178.0), "B": (-21.0, -175.0)})
    assert 15 < around.east - around.west < 25
    known = {"FIJI": (-18.0, 178.0), "TONGA": (-21.0, -175.0), "CHILE": ILLAPEL}
    listed = with_listed(CoverageSettings(region="-25, 175, -15, -170"), None, known)
    assert [site.partition("=")[0] for site in listed.sites] == ["FIJI", "TONGA"]
    assert listed.edges() == (-25, 175, -15, 190)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "There is no station"),
        (["--listed"], "needs a region"),
        (["--station", "A=95,400"], "cannot be placed"),
        (["--station", "A=1,2", "--station", "A=3,4"], "Two stations are named"),
        (["--station", "A=1,2", "--region", "1,2,3"], "not four numbers"),
        (["--station", "A=1,2", "--region", "5,2,3,4"], "encloses nothing"),
        (["--station", "A=1,2", "--region", "40,60,45,65"], "No station is within 1500 km"),
        (["--station", "A=1,2", "--station", "B=50,90"], "Give a smaller one"),
        (["--station", "A=1,2", "--stations", "B"], "Choose from A"),
        (["--station", "A=1,2", "--satellites", "G05"], "only with the day's orbits"),
    ],
)
def test_bad_requests_name_the_cure(capsys, flags, message):
    assert main(["coverage", *flags]) == 2
    assert message in capsys.readouterr().err
