"""What the tests of archives share."""

import re
from datetime import UTC, datetime

from webapp.events import shipped
from webapp.events.models import Station
from webapp.runs.models import Run

TIME = datetime(2011, 3, 11, 5, 46, 24, tzinfo=UTC)
ORIGIN, EPICENTRE = TIME.replace(tzinfo=None), (38.3, 142.37)
ORBITS = "/2011/brdc0700.11n.gz"
PLACES = {"0214": (36.80, 140.75), "3090": (34.94, 137.82)}
_EPOCH = re.compile(rb"(?m)^(?= \d\d [ \d]\d [ \d]\d ([ \d]\d) ([ \d]\d) ([ \d]\d)\.\d{7}  0)")


def station(code, place, **details):
    return Station.objects.create(code=code, latitude=place[0], longitude=place[1], **details)


def shipped_archive(name):
    """Its addresses, with ``@`` in place of its server."""
    (row,) = (one for one in shipped.sources()["archives"] if one["name"] == name)
    return {
        kind: "\n".join("@/" + line.split("/", 3)[3] for line in row.get(kind, "").split())
        for kind in ("observations", "high_rate", "orbits")
    }


def finished(event, work):
    work()
    event.refresh_from_db()
    return Run.objects.get(pk=event.run_id)


def names(run):
    return sorted(run.inputs.values_list("name", flat=True))


def excerpt(rinex2, first_minute=0, end_minute=1440, every_s=1):
    """The header, and the epochs between two minutes of the day."""
    header, *parts = _EPOCH.split(rinex2)
    epochs = zip(*[iter(parts)] * 4, strict=True)
    return header + b"".join(
        text
        for hour, minute, second, text in epochs
        if first_minute <= 60 * int(hour) + int(minute) < end_minute and int(second) % every_s == 0
    )
