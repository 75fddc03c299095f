"""Steered means, on a wave that spreads at one speed and owes nothing to the search's model."""

from dataclasses import replace

import numpy as np
import pytest

from locator.gnss.sphere import destination, distance_km, from_plane_km
from locator.series.neighbours import network_of
from locator.series.prepared import select
from locator.tec.series import Series, cut_series
from locator.waveform import search as searching
from locator.waveform.steering import steered
from scenes.cases import DEFAULTS, Case
from scenes.injections import inject
from scenes.japan import quiet_network

ORIGIN, SOURCE = np.datetime64("2023-01-01T04:00:00", "ns"), (36.0, 179.0)
TIME_S = np.arange(-1500.0, 2101.0, 30.0)


def wave(series):
    range_km = distance_km(*SOURCE, *series.pierce_points(280.0))
    return np.sin(2 * np.pi * (series.time_s - range_km / 0.9) / 240)


def means(tec, azimuth=200.0):
    """Plain and steered, of stations 20 km apart, whose pierce points are 250 to 500 km out."""
    series, angles = [], (azimuth + 0 * TIME_S, 50 + 0 * TIME_S)
    for number, offset_km in enumerate(20 * np.indices((30, 30)).reshape(2, -1).T - 100):
        place = map(float, from_plane_km(SOURCE, *offset_km))
        one = Series(f"{number:04d}", "G01", *place, TIME_S, TIME_S, *angles, TIME_S < 9e9)
        series.append(tec(one))
    network = network_of(Case(series, ORIGIN, SOURCE).table, DEFAULTS, 20.0)
    plain = select(cut_series(network.table, ORIGIN, -1500, 2100), SOURCE, 280.0, DEFAULTS)
    model = searching.model_for(SOURCE, ORIGIN, DEFAULTS)
    aimed = steered(plain, network.groups, ORIGIN, SOURCE, model, DEFAULTS)
    pairs = [
        (one.series, other.series)
        for one, other in zip(plain.used, aimed.used, strict=True)
        if 250 < one.line_of_sight.range_km(SOURCE, 280.0) < 500
        and len(network.members[one.series.name]) > 12
    ]
    assert len(pairs) > 5
    return zip(*pairs, strict=True)


@pytest.mark.parametrize("azimuth", [200.0, 60.0])
def test_a_steered_mean_keeps_the_wave_that_a_plain_one_blurs(azimuth):
    plain, aimed = means(lambda one: replace(one, stec=wave(one)), azimuth)
    assert np.mean([np.std(one.stec - wave(one)) for one in plain]) > 0.12
    assert max(np.std(one.stec - wave(one)) for one in aimed) < 0.06


def test_a_steered_mean_loses_some_of_what_neighbours_share():
    plain, aimed = means(lambda one: replace(one, stec=np.sin(2 * np.pi * TIME_S / 200)))
    assert [one.stec.std() for one in plain] == pytest.approx([0.707] * len(plain), abs=0.01)
    assert max(one.stec.std() for one in aimed) < 0.57


def test_steering_leaves_no_step_at_the_ends_or_at_a_slip_that_all_share():
    def slipped(one):
        return replace(one, stec=TIME_S / 100 + 9 * (TIME_S >= 600), measured=TIME_S != 600)

    for one in list(means(slipped))[1]:
        assert np.diff(one.stec) == pytest.approx(0.3)


def test_the_search_steers_again_when_its_first_place_was_far_off(data, monkeypatch):
    random = np.random.default_rng(3)
    case, _ = inject(quiet_network(150, random), 0.4, random, alike=True)
    search = searching.GridSearch(case.table, DEFAULTS, case.origin, case.near)
    coarse = search.coarse(case.origin, case.near)
    astray = replace(coarse.grid_result.posterior, place=tuple(destination(*coarse.place, 90, 150)))
    misled = search.refined(
        replace(coarse, grid_result=replace(coarse.grid_result, posterior=astray))
    )
    found = search.refined(coarse)
    assert distance_km(*misled.place, *found.place) < 5
    assert misled.grid_result.score == pytest.approx(found.grid_result.score, rel=0.03)
    monkeypatch.setattr(searching, "steered", lambda selection, *_: selection)
    assert search.refined(coarse).score < 0.93 * found.grid_result.score
