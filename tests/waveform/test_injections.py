"""Real noise, and pulses from a perturbed model. The benchmarks run the same on a large scale."""

import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.waveform.injections import SITES, Rupture, inject, quiet_case
from benchmarks.waveform.solving import credibility, two_sources
from ionolocate.main import main
from locator.gnss.sphere import distance_km
from locator.series.line_of_sight import LineOfSight
from locator.waveform.detection import CALM_THRESHOLD

pytestmark = pytest.mark.usefixtures("data")


def injected(seed, peak_tecu=0.8, rupture=None):
    random = np.random.default_rng(seed)
    return inject(quiet_case(SITES[1], 60 + 130 * seed, random), peak_tecu, random, rupture)


def test_a_quiet_day_gives_no_position_and_exit_status_0(data, capsys):
    flags = ["--time", "2023-01-01T18:00:00Z", "--near", "39.5,-104", "--json"]
    assert main(["locate", str(data / "quiet" / SITES[1]), *flags]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["detected"] is False
    assert [answer[key] for key in ("latitude", "longitude", "ellipse", "onset")] == [None] * 4


def test_the_restless_polar_ionosphere_raises_no_alarm():
    minutes = range(80, 1400, 240)
    scans = [quiet_case(SITES[3], m, np.random.default_rng(m)).joint() for m in minutes]
    assert max(each.examination.scan.score for each in scans) > CALM_THRESHOLD
    assert not any(scan.detected for scan in scans)


def test_injected_sources_are_found_inside_their_regions():
    found, truths = zip(*((case.joint(), at) for case, at in map(injected, range(8))), strict=True)
    assert all(each.detected for each in found)
    pairs = [(each.examination.posterior, at) for each, at in zip(found, truths, strict=True)]
    assert sum(credibility(found, *truth) < 0.95 for found, truth in pairs) >= 6
    assert np.median([distance_km(*found.place, *truth) for found, truth in pairs]) < 60


def with_early_pulses(case, truth):
    """Rayleigh waves' pulses beyond 400 km, as large as the direct one."""

    def added(series):
        range_km = distance_km(*truth, *LineOfSight(series).place(250.0))
        lag = (series.time_s - 640 - range_km / 3.5) / 45
        return -0.5 * (range_km > 400) * lag * np.exp(-(lag**2) / 2)

    assert sum(added(series).any() for series in case.series) >= 4
    return replace(case, series=[replace(s, stec=s.stec + added(s)) for s in case.series])


def test_large_early_pulses_on_distant_series_seldom_pull_the_answer():
    """Seed 1 leaves two places that fit, so its answer moves and its region must span both."""
    shifts_km = []
    for case, truth in map(injected, (1, 2, 3, 5, 6)):
        disturbed = with_early_pulses(case, truth).joint().examination
        shifts_km.append(distance_km(*case.joint().examination.place, *disturbed.place))
        assert credibility(disturbed.posterior, *truth) < 0.95
    assert sorted(shifts_km)[-2] < 15


def test_a_series_that_is_noisy_before_the_event_is_left_out_and_says_why():
    case, _ = injected(2)
    victim = case.selection().used[0].series
    wander = np.cumsum(np.random.default_rng(0).normal(0, 1.0, len(victim.stec)))
    series = [replace(s, stec=s.stec + wander) if s is victim else s for s in case.series]
    reasons = {each.name: why for each, why in replace(case, series=series).selection().left_out}
    assert "noise before the event" in reasons[victim.name]


def test_a_twin_receiver_does_not_shrink_the_error_bars():
    case, _ = injected(3)
    twins = [replace(series, station="TWIN") for series in case.series]
    both = case, replace(case, series=case.series + twins)
    alone, doubled = (each.joint().examination.scan for each in both)
    assert doubled.posterior.ellipse.semi_major_km == pytest.approx(
        alone.posterior.ellipse.semi_major_km, rel=0.01
    )


def test_a_second_source_is_warranted_for_a_long_rupture_and_not_for_a_point():
    def pair(length_km):
        case, _ = injected(4, 1.5, Rupture.line(length_km, 45.0, 2))
        return two_sources(case)

    long = pair(250)
    assert long.warranted
    assert long.extent_km == pytest.approx(250, abs=80)
    assert long.direction_deg == pytest.approx(45, abs=40)
    assert not pair(0).warranted
