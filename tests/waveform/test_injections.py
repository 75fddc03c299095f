"""Real noise, and pulses from a perturbed model. The benchmarks run the same on a large scale."""

import json
from dataclasses import replace

import numpy as np
import pytest

from ionolocate.main import main
from locator.detection.rule import Candidate
from locator.detection.thresholds import LEAST_SCORE
from locator.gnss.sphere import distance_km
from locator.series.line_of_sight import LineOfSight
from scenes.cases import credibility, error_km
from scenes.injections import SITES, inject, quiet_case

pytestmark = pytest.mark.usefixtures("data")


def injected(seed, peak_tecu=0.8):
    random = np.random.default_rng(seed)
    return inject(quiet_case(SITES[1], 60 + 130 * seed, random), peak_tecu, random)


def test_a_quiet_day_gives_no_position_and_exit_status_0(data, capsys):
    flags = ["--time", "2023-01-01T18:00:00Z", "--near", "39.5,-104", "--json"]
    assert main(["locate", str(data / "quiet" / SITES[1]), *flags]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["detected"] is False
    assert [answer[key] for key in ("latitude", "longitude", "ellipse", "onset")] == [None] * 4


def test_the_disturbed_polar_ionosphere_raises_no_alarm():
    minutes = range(80, 1400, 240)
    found = [Candidate(quiet_case(SITES[3], m, np.random.default_rng(m)).trial()) for m in minutes]
    assert max(each.detection.score for each in found) > LEAST_SCORE
    assert not any(each.detected for each in found)


def test_injected_sources_are_found_inside_their_regions():
    pairs = [(case.located(), truth) for case, truth in map(injected, range(8))]
    assert all(found.detected for found, _ in pairs)
    assert sum(credibility(found.posterior, truth) < 0.95 for found, truth in pairs) >= 6
    assert np.median([error_km(found, truth) for found, truth in pairs]) < 60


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
        disturbed = with_early_pulses(case, truth).trial()
        shifts_km.append(distance_km(*case.trial().place, *disturbed.place))
        assert credibility(disturbed.posterior.map, truth) < 0.95
    assert sorted(shifts_km)[-2] < 15


def test_a_series_that_is_noisy_before_the_event_is_left_out_and_says_why():
    case, _ = injected(2)
    victim = case.selection().used[0].series
    wander = np.cumsum(np.random.default_rng(0).normal(0, 1.0, len(victim.stec)))
    series = [replace(s, stec=s.stec + wander) if s.name == victim.name else s for s in case.series]
    reasons = {each.name: why for each, why in replace(case, series=series).selection().left_out}
    assert "noise before the event" in reasons[victim.name]


def test_a_twin_receiver_does_not_shrink_the_error_bars():
    case, _ = injected(3)
    twins = [replace(series, station="TWIN") for series in case.series]
    both = case, replace(case, series=case.series + twins)
    alone, doubled = (each.trial() for each in both)
    assert doubled.posterior.ellipse.semi_major_km == pytest.approx(
        alone.posterior.ellipse.semi_major_km, rel=0.01
    )
