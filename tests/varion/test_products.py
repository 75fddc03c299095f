"""The VARION products against made waves, closed forms and the paper's Illapel figures."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import periodogram

from ionolocate.main import main
from locator import InputError
from locator.simulation.earthquake import table_of
from locator.tec.series import Series
from locator.varion.detection import shared_triggers_s, trigger_time_s
from locator.varion.detrending import detrended
from locator.varion.hodochrones import Pick, fit_line, fit_sector
from locator.varion.power import spectrum_of
from locator.varion.products import products_of
from locator.varion.settings import VarionSettings
from scenes import stacking as scenes
from scenes.earthquakes import EVENTS
from scenes.recordings import ILLAPEL_EXAMPLE, tec_of

ILLAPEL = EVENTS["illapel"]
POLYNOMIAL = VarionSettings(detrending="polynomial")


def series_of(time_s, stec):
    same = np.ones(len(time_s))
    return Series("SITE", "G01", 0.0, 0.0, time_s, stec, same, 60 * same, same > 0)


def picks_of(distances_km, times_s, groups=None):
    rows = zip(groups or "a" * len(times_s), times_s, distances_km, strict=True)
    return [Pick(f"S{number}", *row) for number, row in enumerate(rows)]


@pytest.fixture(scope="module")
def illapel():
    return tec_of(ILLAPEL_EXAMPLE)


def test_illapel_against_ravanelli_2021(illapel):
    products = products_of(illapel, ILLAPEL.origin, ILLAPEL.epicentre, POLYNOMIAL)
    first = products.first_detection
    assert 8 < first.after_s / 60 < first.peak_after_s / 60
    assert first.peak_after_s / 60 == pytest.approx(9.5, abs=0.5)
    assert products.north.mean_peak_tecu > 2 * products.south.mean_peak_tecu
    assert abs(products.overall.speed_m_s - 630) < 2 * np.hypot(products.overall.error_m_s, 40)
    assert products.profiles.peak_height_km == pytest.approx(290, abs=15)
    assert products.profiles.sound_speed_at_peak_m_s == pytest.approx(910, rel=0.1)
    assert max(products.geomagnetism.kp_day) < 4
    assert (products.geomagnetism.dst_nt, products.geomagnetism.storm) == (None, False)
    distances = {track.name: track.distance_km for track in products.tracks}
    assert distances["RCSD-G12"] < 0 < distances["CRZL-G24"]


def test_tohoku_from_broadcast_orbits_on_the_command_line(data, capsys, tmp_path):
    folder, out = data / "events" / "tohoku-2011", tmp_path / "all.json"
    event = ["--time", "2011-03-11T05:46:24", "--near", "38.30,142.37", "--dst", "-80"]
    assert main(["varion", str(folder), *event, "--json", "--out", str(out)]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["first_detection"]["series"].endswith("G26")
    assert 7 < answer["first_detection"]["after_s"] / 60 < 9.5
    assert answer["spectrum"]["ratio"] > 100
    assert (answer["geomagnetism"]["dst_nt"], answer["geomagnetism"]["storm"]) == (-80, True)
    whole = json.loads(out.read_text())
    assert len(whole["tracks"][0]["variation"]) == len(whole["time_s"])


def test_the_text_says_that_dst_is_not_known(capsys):
    table = str(ILLAPEL_EXAMPLE)
    main(["varion", table, "--time", "2015-09-16T22:54:33", "--near", "-31.57,-71.67"])
    assert "Dst              not known" in capsys.readouterr().out


@pytest.mark.parametrize("settings", [VarionSettings(), POLYNOMIAL])
def test_a_wave_in_the_shell_gives_its_speed_in_every_sector(settings):
    place, time = (-20.0, 179.0), scenes.HONSHU.time
    wave = {"speed_m_s": 700.0, "height_km": 300.0, "onset_s": 520.0}
    series = scenes.ring_series(place, 40, 300.0, np.ones(40), **wave)
    table = table_of([replace(one, satellite="G01") for one in series], time, 300)
    products = products_of(table, time, place, replace(settings, sector_count=4))
    on_the_ground_m_s = 700 * 6371 / 6671
    for sector in products.sectors:
        assert sector.line.speed_m_s == pytest.approx(on_the_ground_m_s, rel=0.03)


def test_a_quiet_day_has_no_detection_and_no_speeds(data):
    table = scenes.quiet_day(data, "ESBC_2020177")
    for time in scenes.quiet_times(table, every_minutes=360):
        products = products_of(table, time, (55.0, 9.0))
        assert (products.first_detection, products.overall) == (None, None)
        assert 0.2 < products.spectrum.ratio < 5


def test_an_epicentre_far_from_the_data_is_named(illapel):
    with pytest.raises(InputError, match="over 1500 km from the epicentre"):
        products_of(illapel, ILLAPEL.origin, (31.57, 71.67))


def test_the_papers_polynomial_removes_an_eighth_order_trend_and_keeps_a_pulse():
    time_s = np.arange(-4200.0, 3900.0, 15.0)
    trend = 20 * np.polynomial.Chebyshev.basis(8)(time_s / 4200)
    pulse = np.sin(2 * np.pi * time_s / 250) * np.exp(-(((time_s - 700) / 200) ** 2))
    left = detrended(series_of(time_s, trend + pulse), POLYNOMIAL)
    assert left == pytest.approx(pulse, abs=0.01)


@pytest.mark.parametrize("interval_s", [1.0, 15.0, 30.0])
def test_the_trigger_never_precedes_the_wave(interval_s):
    time_s = np.arange(-1500.0, 1800.0, interval_s)
    noise = np.random.default_rng(0).normal(0, 0.001 * interval_s**0.5, len(time_s)).cumsum()
    wave = 5 * np.sin(2 * np.pi * (time_s - 600) / 250) * (time_s > 600)
    assert 600 < trigger_time_s(series_of(time_s, noise + wave), (2, 8), 100) <= 630
    assert trigger_time_s(series_of(time_s, noise), (2, 8), 100) is None


def test_power_obeys_parseval():
    time_s = np.arange(-1500.0, 1800.0, 15.0)
    stec = np.where(time_s < 240, 0.1, 0.4) * np.sin(2 * np.pi * 0.005 * time_s) + 0.01 * time_s
    spectrum = spectrum_of(series_of(time_s, stec), (2, 8))
    assert np.trapezoid(spectrum.after, spectrum.frequency_mhz) == pytest.approx(0.08, rel=0.05)
    assert spectrum.ratio == pytest.approx(16, rel=0.05)


def test_the_line_of_one_satellite_is_numpys():
    distances_km = np.linspace(100, 600, 12)
    times_s = 500 + distances_km / 0.65 + np.random.default_rng(0).normal(0, 40, 12)
    (slowness, _), covariance = np.polyfit(distances_km, times_s, 1, cov=True)
    line = fit_line(picks_of(distances_km, times_s))
    assert line.speed_m_s == pytest.approx(1000 / slowness)
    assert line.error_m_s == pytest.approx(1000 * covariance[0, 0] ** 0.5 / slowness**2)


def test_a_satellites_offset_and_a_stray_pick_leave_the_speed_alone():
    distances_km = np.array([120.0, 180, 240, 300, 420, 480, 540, 600])
    times_s = 500 + distances_km / 0.65 - np.array([0, 0, 250, 0, 150, 150, 150, 150])
    sector = fit_sector(1, (0, 90), picks_of(distances_km, times_s, "aaaabbbb"))
    assert [pick.name for pick in sector.picks if not pick.fitted] == ["S2"]
    assert sector.line.speed_m_s == pytest.approx(650, rel=0.03)


def test_picks_at_one_distance_give_no_speed():
    assert fit_line(picks_of([200.0] * 4, [700.0, 710, 705, 690])) is None


def test_a_trigger_that_no_neighbour_shares_does_not_count():
    places = np.array([(38.0 + 0.2 * number, 140.0) for number in range(10)])
    triggers_s = [400.0, None, None, None, None, None, 520.0, 550.0, 580.0, 1500.0]
    kept = shared_triggers_s(triggers_s, ["G01"] * 10, places)
    assert kept == [None] * 6 + [520.0, 550.0, 580.0, None]
    assert not any(shared_triggers_s(triggers_s, [f"G0{n}" for n in range(10)], places))


def test_the_spectrum_is_scipys_periodogram():
    stec = np.random.default_rng(0).normal(size=50).cumsum()
    time_s = 240.0 + 30 * np.arange(-50, 50)
    hertz, density = periodogram(np.diff(stec), 1 / 30, ("tukey", 0.3), 267, "linear")
    density = density[1:] / (2 * np.sin(np.pi * hertz[1:] * 30)) ** 2 / 1000
    found = spectrum_of(series_of(time_s, np.tile(stec, 2)), (2, 8))
    assert found.after == pytest.approx(np.interp(found.frequency_mhz, 1000 * hertz[1:], density))
