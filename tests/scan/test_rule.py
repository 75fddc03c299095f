"""The rule of detection and its thresholds, against the table in docs/scan.md."""

import re
from pathlib import Path

import pytest

from locator.detection.conditions import Conditions
from locator.detection.rule import Hypothesis, decide, winning_alternative
from locator.detection.thresholds import LEADS, lead_over

CALM = Conditions(noisy=0, auroral=0, bubbly=0, sunlit=False)
DAY = Conditions(noisy=0, auroral=0, bubbly=0, sunlit=True)
NOISY = Conditions(noisy=1, auroral=0, bubbly=0, sunlit=False)
AURORAL = Conditions(noisy=0, auroral=1, bubbly=0, sunlit=False)


def decided(score, conditions=CALM, no_time=False, **scores):
    names = {name.split()[0]: name for name in LEADS}
    hypotheses = [Hypothesis(names[key], value, key, "") for key, value in scores.items()]
    return decide(score, hypotheses, conditions, no_time=no_time, no_place=no_time)


@pytest.mark.parametrize(
    ("conditions", "no_time", "scores", "needed"),
    [
        (CALM, False, {}, 3),
        (NOISY, False, {}, 12),
        (AURORAL, False, {}, 3),
        (CALM, True, {}, 13),
        (NOISY, True, {}, 18),
        (CALM, False, {"common": 20}, 20),
        (DAY, False, {"common": 20}, 22),
        (CALM, False, {"bursts": 20, "slow": 10}, 17),
        (AURORAL, False, {"bursts": 10, "slow": 20}, 26),
        (AURORAL, True, {"drifting": 20}, 30),
        (CALM, False, {"fast": 20}, 14),
    ],
)
def test_a_source_is_detected_just_above_the_hardest_threshold(conditions, no_time, scores, needed):
    below, above = (decided(needed + by, conditions, no_time, **scores) for by in (-0.1, 0.1))
    assert below.margin < 0 < above.margin


def test_thresholds_run_evenly_between_calm_and_noisy():
    half = Conditions(noisy=0.5, auroral=0, bubbly=0, sunlit=False)
    assert lead_over("quiet day", half, no_time=False, no_place=False) == 7.5


def test_no_condition_lowers_a_threshold():
    assert all(term >= 0 for lead in LEADS.values() for term in lead[1:])


@pytest.mark.parametrize(
    ("score", "scores", "named"),
    [
        (1, {"common": 2}, None),
        (1, {"common": 6, "bursts": 8}, "common"),
        (3.5, {"common": 4}, "common"),
        (9, {"common": 6}, None),
        (1, {}, None),
    ],
)
def test_an_alternative_is_named_only_if_it_is_notable_or_decides(score, scores, named):
    winner = winning_alternative(decided(score, **scores))
    assert (winner and winner.kind) == named


def test_the_manual_shows_the_same_table():
    text = (Path(__file__).parents[2] / "docs" / "scan.md").read_text().replace("−", "-")
    for name, lead in LEADS.items():
        row = re.search(rf"^\| {name}((?: \| -?\d+){{7}}) \|$", text, re.M | re.I)
        assert tuple(map(int, row[1].split("|")[1:])) == lead
