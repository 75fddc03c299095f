"""What the live page says of the far stations that watch for an event's tsunami."""

from typing import Any

from webapp.live.models import Event, Watch

_MOST_NAMED = 3


def watch_lines(event: Event) -> list[dict[str, Any]]:
    """Each sighting, then where it is looked for next, then where it went unseen."""
    watches = list(event.watches.all())
    lines = [
        {"text": f"At {one}: {one.answer}", "basis": "Travelling disturbances", "url": _url(one)}
        for one in watches
        if one.is_seen
    ]
    if waiting := [one for one in watches if one.is_open and not one.is_seen]:
        due = f"{waiting[0].due:%H:%M}\u00a0UTC"
        text = f"Watching for a tsunami's wave at {_names(waiting)}. It is first due at {due}."
        lines.append({"text": text})
    ended = [one for one in watches if not (one.is_open or one.is_seen)]
    if blind := [one for one in ended if not one.data_until or one.data_until < one.due]:
        lines.append({"text": f"No data came from {_names(blind)} while a tsunami would pass."})
    if unseen := [one for one in ended if one not in blind]:
        text = f"No tsunami's wave was recognised at {_names(unseen)}. That does not rule one out."
        lines.append({"text": text, "basis": "The last search", "url": _url(unseen[-1])})
    return lines


def _names(watches: list[Watch]) -> str:
    names = [name for one in watches for name in one.stations]
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def _url(watch: Watch) -> str | None:
    return watch.run.get_absolute_url() if watch.run else None
