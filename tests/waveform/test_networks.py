from dataclasses import replace

import numpy as np
import pytest

import locator
from locator.gnss.sphere import destination, distance_km
from locator.series.beams import mean_of_members
from locator.series.neighbours import MOST_STATIONS, network_of
from locator.tec.merging import select_rows
from locator.tec.pierce import slant_factor
from locator.tec.series import Series, cut_series
from locator.waveform.grid_search import evaluate
from scenes.cases import DEFAULTS, Case, credibility
from scenes.injections import inject
from scenes.japan import quiet_network

ORIGIN = np.datetime64("2023-01-01T04:00:00", "ns")


def swing(time_s):
    return np.sin(time_s / 60) + time_s / 500


def town(longitude=140.0, change=lambda number, series: series):
    """Sixty stations within 4 km, with 0.02 TECU of white noise each."""
    random, series = np.random.default_rng(0), []
    for number in range(60):
        time_s = np.arange(-1500.0, 2101.0, 30.0)
        place = map(float, destination(36.0, longitude, 6 * number, 4.0))
        stec = random.uniform(0, 50) + swing(time_s) + random.normal(0, 0.02, len(time_s))
        angles = (359.5 + number % 2 + 0 * time_s) % 360, 50 + time_s / 200
        own = Series(f"S{number:02d}", "G01", *place, time_s, stec, *angles, time_s < 9e9)
        series.append(change(number, own))
    return Case(series, ORIGIN, (36.0, longitude)).table


def mean_of(table, settings=DEFAULTS):
    network = network_of(table, settings, 20.0)
    [series] = cut_series(network.table, ORIGIN, -1500, 2100)
    return network, series, np.std(series.stec - swing(series.time_s))


@pytest.mark.parametrize("longitude", [140.0, 180.0])
def test_a_mean_keeps_the_signal_and_has_the_noise_over_the_root_of_its_count(longitude):
    network, series, noise = mean_of(town(longitude))
    assert noise == pytest.approx(0.02 / 60**0.5, rel=0.25)
    assert len(network.members[series.name]) == len(network.stations) == 60
    assert distance_km(36, longitude, series.station_latitude, series.station_longitude) < 0.5
    assert np.cos(np.radians(series.azimuth)) == pytest.approx(1)
    assert series.elevation == pytest.approx(50 + series.time_s / 200, abs=0.01)


def test_slips_gaps_dead_receivers_and_other_rates_leave_no_mark():
    def troubled(number, series):
        time_s, kind = series.time_s, number % 10
        if kind == 0:  # A slip that starts a new arc.
            return replace(series, stec=series.stec + 9 * (time_s >= 600), measured=time_s != 600)
        if kind == 1:  # One that nothing has flagged.
            return replace(series, stec=series.stec + 9 * (time_s >= 900))
        if kind == 2:
            return replace(series, stec=0 * time_s)
        if kind == 3:  # It rises late.
            return replace(series, elevation=np.where(time_s < 300, 5, series.elevation))
        if kind == 4:
            fast_s = np.arange(-1493.0, 2000.0)
            angles = 0 * fast_s, 50 + fast_s / 200
            place = series.station_latitude, series.station_longitude
            return Series(
                series.station, "G01", *place, fast_s, swing(fast_s), *angles, fast_s < 9e9
            )
        return series

    _, series, noise = mean_of(town(change=troubled))
    assert noise < 0.02  # A plain mean would step by nearly 2 TECU.
    assert series.measured.all()


def test_the_mean_matches_the_plain_form():
    random, time_s, members = np.random.default_rng(1), np.arange(0.0, 1800.0, 30.0), []
    for interval_s in (30.0, 30.0, 15.0, 5.0):
        own_s = np.arange(random.integers(200), random.integers(1500, 1800), interval_s)
        own_s = own_s[random.random(len(own_s)) > 0.05]
        arcs = np.cumsum(random.random(len(own_s)) < 0.02)
        stec = random.normal(0, random.uniform(0.01, 0.1), len(own_s)).cumsum()
        elevation = np.where(random.random(len(own_s)) < 0.02, 5, 20 + own_s / 50)
        members.append(np.array([own_s, arcs, stec, own_s / 50, elevation]))
    changes = []
    for own_s, arcs, stec, _, elevation in members:
        low = np.minimum(elevation[1:], elevation[:-1]) < 10
        breaks = np.append(0, np.cumsum((np.diff(arcs) != 0) | (np.diff(own_s) > 75) | low))
        whole = np.diff(np.interp(time_s, own_s, breaks, np.nan, np.nan), prepend=np.nan) == 0
        changes.append(np.where(whole, np.diff(np.interp(time_s, own_s, stec), prepend=0), np.nan))
    roughness = np.nanmean(np.diff(changes) ** 2, axis=1)
    weights = 1 / np.maximum(roughness, np.median(roughness))
    plain = np.ma.average(np.ma.masked_invalid(changes), axis=0, weights=weights)
    edges = np.cumsum([0, *(each.shape[1] for each in members)])
    own_s, *others = np.hstack(members)
    lines = edges[:-1], edges[1:], np.full(4, 30.0), np.zeros(4)
    columns = (1e9 * own_s).astype(int), *others
    spanned, stec, look, _ = mean_of_members(time_s, 0, lines, columns, 10.0, True)
    assert (spanned == ~plain.mask).all()
    assert stec == pytest.approx(plain.filled(0).cumsum())
    expected = (70 - time_s / 50) * np.exp(1j * np.radians(time_s / 50))
    assert (look @ [1, 1j])[spanned] == pytest.approx(expected[spanned], abs=0.01)


@pytest.mark.parametrize("step_deg", [0.3, -1.1, 47.0])
def test_the_look_of_a_lone_member_is_its_own_all_the_way_round(step_deg):
    time_s = 30.0 * np.arange(1500)
    azimuth, flat = step_deg * np.arange(1500) % 360, np.zeros(1500)
    lines = np.array([0]), np.array([1500]), np.array([30.0]), np.zeros(1)
    columns = (1e9 * time_s).astype(int), flat, swing(time_s), azimuth, flat + 20
    look = mean_of_members(time_s, 0, lines, columns, 10.0, True)[2]
    assert look @ [1, 1j] == pytest.approx(70 * np.exp(1j * np.radians(azimuth)), abs=5e-5)


def test_a_break_at_every_station_starts_an_arc():
    table = town()
    seconds = (table.time - ORIGIN) / np.timedelta64(1, "s")
    mean = network_of(select_rows(table, (seconds <= 0) | (seconds >= 300)), DEFAULTS, 20.0).table
    assert np.bincount(mean.arc).tolist() == [0, 51, 61]


def test_a_table_of_whole_seconds_has_the_same_means():
    table = town()
    coarse = replace(table, time=table.time.astype("datetime64[s]"))
    assert mean_of(coarse)[1].stec == pytest.approx(mean_of(table)[1].stec)


def test_a_slow_station_stays_by_itself_beside_the_mean():
    table = town()
    odd = (table.time - ORIGIN) % np.timedelta64(60, "s") != np.timedelta64(0)
    network = network_of(select_rows(table, ~(odd & (table.station == "S07"))), DEFAULTS, 20.0)
    series = {one.station: one for one in cut_series(network.table, ORIGIN, -1500, 2100)}
    assert series.pop("S07").interval_s == 60
    [mean] = series.values()
    assert mean.interval_s == 30 and len(network.members[mean.name]) == 59


def test_the_choice_of_series_applies_to_the_members():
    network, series, _ = mean_of(town(), replace(DEFAULTS, exclude=("s03", "S04-G01")))
    members = network.members[series.name]
    assert len(members) == 58 and not {"S03-G01", "S04-G01"} & set(members)
    few = network_of(town(), replace(DEFAULTS, stations=("S01", "S02")), 20.0)
    assert set(few.table.station) == {"S01", "S02"} and not few.members


def test_few_stations_are_left_as_they_are():
    table = town()
    table = select_rows(table, table.station < f"S{MOST_STATIONS}")
    assert network_of(table, DEFAULTS, 20.0).table is table


@pytest.fixture(scope="module")
def country(data):
    random = np.random.default_rng(3)
    return inject(quiet_network(150, random), 0.4, random, alike=True)


def test_a_national_network_finds_the_source_with_all_its_stations(country):
    case, source = country
    found = locator.locate(case.table, case.origin, case.near)
    assert distance_km(*source, found.latitude, found.longitude) < found.region_95.reach_km < 150
    named = [name for fit in found.series for name in fit.members or [fit.name]]
    assert sorted(named) == sorted(series.name for series in case.series)
    assert len(found.series) < len(named) / 2 and len(found.stations) == 150


def test_adaptive_refinement_by_a_sample_gives_the_answer_of_trying_them_all(country):
    case, source = country
    found = case.trial().grid_result
    assert len(found.prepared) > 200
    whole = evaluate(found.prepared, found.grid, found.likelihood)
    assert distance_km(*whole.posterior.place, *found.posterior.place) < 1
    assert whole.score == pytest.approx(found.score, abs=0.01)
    assert credibility(whole.posterior.map, source) == pytest.approx(
        credibility(found.posterior.map, source), abs=0.03
    )


def test_rayleigh_pulses_over_the_whole_country_do_not_draw_the_answer_to_its_middle(data):
    random = np.random.default_rng(110)
    case, source = inject(quiet_network(1000, random), 1.0, random, alike=True)
    case = replace(case, series=[each for each in case.series if each.station < "0010"])
    found = case.trial()
    assert distance_km(*source, *found.place) < 100
    assert case.located().grade.level == "poor"


def test_an_answer_that_rayleigh_pulses_have_drawn_off_gets_a_region_that_holds_the_source(data):
    random = np.random.default_rng(1062)
    case, source = inject(quiet_network(200, random), 1.0, random, alike=True)
    case = replace(case, series=[each for each in case.series if each.station < "0010"])
    found = case.trial()
    assert credibility(found.grid_result.posterior.map, source) > 0.99
    assert credibility(found.posterior.map, source) < 0.95 and not found.posterior.is_cut
    assert distance_km(*found.place, *found.posterior.place) < 60


@pytest.mark.parametrize("size_tecu", [0.3, 3.0])
def test_a_flare_over_a_wide_network_is_no_source(data, size_tecu):
    quiet = quiet_network(100, np.random.default_rng(3))
    table = quiet.table
    late_s = (table.time - quiet.origin) / np.timedelta64(1, "s") - 750
    step = size_tecu * (1 + np.tanh(late_s / 60)) / 2 * slant_factor(table.elevation, 150)
    found = locator.locate(replace(table, stec=table.stec + step), quiet.origin, quiet.near)
    assert not found.detected and found.impostor.kind in ("flare", "at_once")
