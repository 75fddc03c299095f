"""The filter against closed forms, and the velocity against waves whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

import locator
from locator.core.timescales import duration, seconds
from locator.gravity_waves.attribution import attributed
from locator.gravity_waves.packets import Samples, shape
from locator.gravity_waves.passes import STEP_S, in_band, passes_in
from locator.gravity_waves.results import Disturbance, Sighting
from locator.gravity_waves.trains import groups_of
from locator.tec.filters import band_pass
from locator.tec.merging import in_window, select_rows
from locator.tec.pierce import slant_factor
from scenes import gravity_wave as scene

TIME_S = STEP_S * np.arange(300)
NIGHT = np.datetime64("2012-10-28T13:00", "ns")


@pytest.fixture(scope="module")
def night(data):
    """Five calm hours over Hawaii, long after the tsunami."""
    return in_window(scene.haida_gwaii(), (NIGHT - duration(7200), NIGHT + duration(10800)))


@pytest.mark.parametrize("mhz", [0.1, 0.3, 1.0, 3.0, 6.0])
def test_away_from_the_ends_the_filter_has_butterworths_gain(mhz):
    wave = np.cos(2 * np.pi * mhz / 1e3 * STEP_S * np.arange(-1500, 1501))
    low, high = (np.sin(np.pi * mhz * 0.06) / np.sin(np.pi * f * 0.06) for f in (0.25, 3.6))
    gain = 1 / (1 + low**-8) / (1 + high**8)
    assert in_band(wave)[1000:2000] == pytest.approx(gain * wave[1000:2000], abs=1e-3)


def test_a_passes_ends_do_not_ring_as_a_plain_filters_do():
    elevation = 20 + 60 * np.sin(np.pi * TIME_S / TIME_S[-1])
    slant = (40 + TIME_S / 600) * slant_factor(elevation, 350)
    assert np.abs(band_pass(slant, STEP_S, (0.3, 3))).max() > 0.5
    assert np.abs(in_band(slant)).max() < 0.05


def test_the_compiled_fit_is_least_squares():
    random = np.random.default_rng(1)
    rows = np.vstack([TIME_S - 9000, random.normal(0, 99, (3, 300)), random.uniform(1, 2, 300)])
    packet = np.array([3.0, -4.0, 100.0, np.log(1e-3), np.log(6.0)])
    wave, root = shape(packet, *rows[:3]), np.sqrt(rows[4])
    rows[3] += 400 * (wave * np.exp(1j)).real
    left = np.linalg.lstsq(np.c_[wave.real, wave.imag] * root[:, None], rows[3] * root)[1][0]
    share = 1 - left / (rows[4] @ rows[3] ** 2)
    found = Samples(rows, np.array([0, 300]), np.array([2.0]), np.ones(1))
    assert found.log_likelihoods(packet[None]) == pytest.approx(-np.log1p(-0.98 * share), rel=0.01)


@pytest.mark.parametrize(
    ("speed_m_s", "azimuth_deg", "period_s"), [(130, 300, 900), (210, 80, 720), (500, 170, 1800)]
)
def test_a_plane_wave_on_the_shell_gives_back_its_velocity_despite_the_doppler_shift(
    night, speed_m_s, azimuth_deg, period_s
):
    front = scene.plane_front((19.4, -155.3), speed_m_s, azimuth_deg)
    cycles = (
        seconds(night.time - NIGHT) - front(night.ipp_latitude, night.ipp_longitude)
    ) / period_s
    wave = 0.4 * np.exp(-0.5 * (cycles / 1.5) ** 2) * np.sin(2 * np.pi * cycles)
    result = locator.tid(replace(night, stec=night.stec + wave))
    (train,) = (one for one in result.disturbances if one.speed_m_s)
    assert train.speed_m_s == pytest.approx(speed_m_s, abs=train.speed_error_m_s)
    assert train.azimuth_deg == pytest.approx(azimuth_deg, abs=min(2 * train.azimuth_error_deg, 10))
    assert train.period_s == pytest.approx(period_s, rel=0.03)
    assert train.amplitude_tecu == pytest.approx(0.4, rel=0.25)
    assert train.start < NIGHT < train.end and not train.tsunami


def test_a_tilted_train_in_a_thick_layer_is_within_its_errors_and_one_satellite_gives_none(night):
    table = scene.with_train(night, NIGHT, scene.plane_front((19.4, -155.3), 200, 120), 800, 0.5)
    train = max(locator.tid(table).disturbances, key=lambda one: one.log_bayes)
    assert train.speed_m_s == pytest.approx(200, abs=2 * train.speed_error_m_s)
    assert train.azimuth_deg == pytest.approx(120, abs=2 * train.azimuth_error_deg)
    best = max(train.sightings, key=lambda one: one.amplitude_tecu).satellite
    alone = locator.tid(table, settings=locator.TidSettings(satellites=(best,))).disturbances
    assert alone and not any(one.speed_m_s or one.azimuth_deg for one in alone)


def test_a_cycle_slip_leaves_no_wave(night):
    after = night.time > NIGHT
    slipped = replace(night, stec=night.stec + 30 * after, arc=2 * night.arc + after)
    for clean, mended in zip(passes_in(night, NIGHT), passes_in(slipped, NIGHT), strict=True):
        assert mended.tec_tecu == pytest.approx(clean.tec_tecu, abs=0.05)


def test_too_little_data_is_refused_with_the_cure(night):
    with pytest.raises(locator.InputError, match="half an hour"):
        locator.tid(select_rows(night, np.abs(seconds(night.time - NIGHT)) < 600))
    with pytest.raises(locator.InputError, match="leave no series"):
        locator.tid(night, settings=locator.TidSettings(stations=("NONE",)))


def test_a_dense_network_gives_eight_stations_far_apart_and_an_island_its_own_group():
    places = {f"S{n:02d}": (35.0, 140 + n / 20) for n in range(40)} | {"Z": (27.0, 142.0)}
    coast, island = groups_of(places, dict.fromkeys(places, 1))
    assert (len(set(coast)), coast[:2], island) == (8, ["S00", "S39"], ["Z"])


@pytest.mark.parametrize(
    ("passes_s", "speed_m_s", "azimuth_deg", "reason"),
    [
        (18000, 210, 5, "are the tsunami's"),
        (22000, 210, 355, "before the tsunami"),
        (13000, 210, 355, "after the tsunami"),
        (18000, 210, 35, "40° away"),
        (18000, 300, 355, "speed is not"),
        (18000, 100, 355, "no deep sea"),
        (np.nan, np.nan, np.nan, "no deep sea"),
    ],
)
def test_time_direction_and_speed_must_all_agree(passes_s, speed_m_s, azimuth_deg, reason):
    peak = scene.ORIGIN + duration(19000)
    seen = (Sighting("A", "G01", peak, 20, -155, 0.2),)
    train = Disturbance(peak, peak, peak, 20, -155, 700, 2000, 0.2, 50, seen, 200, 25, 355, 5)
    front_at = scene.open_ocean((20, -155), passes_s, speed_m_s, azimuth_deg)
    judged = attributed(train, scene.ORIGIN, front_at)
    assert reason in judged.reason and judged.tsunami == ("are the" in reason)
    unresolved = replace(train, speed_m_s=None, azimuth_deg=None)
    assert not attributed(unresolved, scene.ORIGIN, front_at).tsunami
