"""How soon replayed earthquakes open an event and are located, and how often quiet days do."""

import logging
import os
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import locator
from benchmarks.common import print_table
from ionolocate.services.attach import attached, migrate
from locator.core.timescales import duration, seconds, utc_to_gps
from locator.gnss.sphere import distance_km
from scenes import drill
from scenes.earthquakes import DATA, EVENTS, location_error_km
from worker.live.caster import Feed
from worker.live.feeds import encoded_feed
from worker.live.monitor import Monitor

_SPAN_S = (-1800, 905)


def rehearse(
    feeds: Sequence[Feed], origin: np.datetime64, error_km: Callable[..., float]
) -> list[str]:
    """Times are of the data, plus the seconds that the job took."""
    from webapp.live.models import Event
    from webapp.runs.models import Run
    from worker.jobs import execute
    from worker.live.events import tend_events

    Event.objects.all().delete()
    monitor, opened, located = Monitor(), "never", []
    for now in drill.play(monitor, feeds):
        started = time.monotonic()
        tend_events(monitor.outlook())
        if opened == "never" and (event := Event.objects.first()):
            opened = f"{seconds(now - origin) / 60:.1f} min, by {event.get_kind_display()}"
        for run in Run.objects.filter(status=Run.Status.QUEUED):
            execute(str(run.pk))
            minutes = (seconds(now - origin) + time.monotonic() - started) / 60
            if found := run.results.filter(latitude__isnull=False).first():
                located.append(
                    f"{minutes:.1f} min, {error_km(found.latitude, found.longitude):.0f} km"
                )
    return [opened, *(located[index] if located else "none" for index in (0, -1))]


def main() -> None:
    for name in ("DATABASE_URL", "REDIS_URL"):
        os.environ.pop(name, None)
    with tempfile.TemporaryDirectory() as folder, attached(Path(folder) / "data"):
        migrate()
        logging.disable(logging.WARNING)
        network, orbits = drill.drill_network(DATA, _SPAN_S)
        feeds = [encoded_feed(station, orbits) for station in network]
        made_up = rehearse(feeds, drill.TIME, partial(distance_km, *drill.SOURCE))
        tohoku = EVENTS["tohoku"]
        recordings, span = (
            locator.read(tohoku.folder),
            utc_to_gps(tohoku.origin + duration(_SPAN_S)),
        )
        feeds = [
            encoded_feed(one.between(*span), recordings.orbits) for one in recordings.observations
        ]
        real = rehearse(feeds, tohoku.origin, partial(location_error_km, tohoku))
    print_table(
        [
            "Replay",
            "Event opened",
            "First location, and its error",
            "Last within 15 minutes of data",
        ],
        [["Simulated, 4 stations at 1 Hz", *made_up], ["Tohoku, 2 stations at 30 s", *real]],
    )


if __name__ == "__main__":
    main()
