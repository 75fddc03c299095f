"""A scan's section, for recordings that hold no source or very many candidates."""

import numpy as np

from locator.core.records import to_record
from locator.detection.results import Preview, Rejected, ScanResult, Timeline
from webapp.sections import scan

START = np.datetime64("2003-10-28T00:00", "ns")


def record_of(time_s, score, rejected=()):
    result = ScanResult(
        events=(),
        rejected=tuple(rejected),
        start=START,
        end=START + np.timedelta64(30, "D"),
        hours=24.0,
        stations={"ANKR": (39.9, 32.8)},
        timeline=Timeline(np.array(time_s, dtype=float), np.array(score, dtype=float)),
    )
    return to_record(result)


def test_nothing_to_scan_still_draws():
    assert scan.draw(None, record_of([], [])).blocks
    assert (
        scan.VIEW.summarise(record_of([], [])).headline == "No source found in 24.0 hours of data."
    )


def test_a_long_timeline_keeps_its_peak_and_breaks_at_a_gap():
    time_s = np.r_[np.arange(0, 10 * 86400, 120), np.arange(20 * 86400, 30 * 86400, 120)]
    score = np.where(time_s == 120 * 1001, 25.0, 1.0)
    drawn = scan.draw(None, record_of(time_s, score)).blocks[0].data[0]["y"]
    assert len(drawn) < 4100
    assert (np.nanmax(drawn), np.isnan(drawn).sum()) == (25, 1)


def test_the_strongest_rejected_are_drawn_and_all_are_listed():
    glimpse = Preview(np.array(["ANKR-G01"]), np.array([0.0, 30.0]), np.array([[0.1, np.nan]]))
    rejected = [
        Rejected(
            time=START + np.timedelta64(hour, "h"),
            kind="flare",
            reason="A solar flare.",
            score=float(hour),
            near=(40.0, 33.0),
            glimpse=glimpse,
        )
        for hour in range(45)
    ]
    record = record_of([0, 120], [1, 2], rejected)
    timeline, *folds, table = scan.draw(None, record).blocks
    assert scan.VIEW.summarise(record).headline.endswith("45 candidates rejected.")
    assert timeline.data[1]["customdata"] == [fold.anchor for fold in folds]
    assert folds[0].title.startswith("Rejected, solar flare: 2003-10-28 05:00:00")
    assert folds[0].text.startswith("A solar flare.")
    assert (len(folds), len(table.rows)) == (40, 45)
