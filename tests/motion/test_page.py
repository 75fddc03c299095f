"""The job, and its section of the result page."""

from datetime import UTC, datetime

import pytest

from webapp.runs.models import Run
from webapp.runs.presentation import present
from webapp.runs.setting_groups import complete_settings
from webapp.sections import motion
from webapp.store.inputs import add_input


def finished(work, time, files):
    time = datetime.fromisoformat(time).replace(tzinfo=UTC)
    run = Run.objects.create(
        time=time, methods=["motion"], settings=complete_settings(["motion"], {})
    )
    for name, content in files:
        add_input(run, name, content)
    work()
    return run, motion.draw(run, run.results.get().record)


def test_a_moving_receiver_has_an_arrow_and_its_name_stays_text(data, work, client):
    marker = b"SEPT".ljust(60) + b"MARKER NAME"
    files = [
        (path.name, path.read_bytes().replace(marker, b"<b>ROVER".ljust(60) + b"MARKER NAME"))
        for path in (data / "highrate" / "pair_2021265").iterdir()
    ]
    run, section = finished(work, "2021-09-22T06:30:10", files)
    assert present(run).headline.startswith("1 of 2 stations shook from 06:30:1")
    assert present(run).headline.endswith("south-west.")
    timeline, on_map = section.blocks[:2]
    assert (
        "yaxis2" in timeline.layout
        and "&#60;b&#62;ROVER" in timeline.layout["yaxis"]["ticktext"][1]
    )
    circles, arrows = on_map.layers[:2]
    assert circles["size_px"][1] > 5 * circles["size_px"][0]
    ((tail, head),) = arrows["paths"]
    assert head[0] < tail[0] and head[1] < tail[1]
    page = client.get(run.get_absolute_url()).text
    assert "&lt;b&gt;ROVER" in page and "<b>ROVER" not in page


@pytest.mark.parametrize(
    ("pattern", "time"), [("AICH*", "2000-10-06T04:30:18"), ("test.knet", "1996-08-10T18:12:17")]
)
def test_accelerograms_alone(data, work, client, pattern, time):
    files = [(path.name, path.read_bytes()) for path in data.glob(f"accelerograms/{pattern}")]
    run, _ = finished(work, time, files)
    assert " shook from " in present(run).headline and "moved" not in present(run).headline
    assert "Accelerometer" in client.get(run.get_absolute_url()).text
