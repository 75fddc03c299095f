"""The scan's section: the score through the recordings, and each candidate with its waveforms."""

from typing import Any

import numpy as np

from webapp.runs.models import Run
from webapp.sections import colours, layers, papers, wave, wording
from webapp.sections.numbers import Summary
from webapp.sections.parts import (
    Block,
    Fact,
    Fold,
    Layer,
    Plot,
    Proposal,
    Section,
    Table,
    plot_text,
)
from webapp.sections.rows import Curve, Row, rows_plot
from webapp.sections.view import View
from webapp.sections.wording import counted, moment, number

Record = dict[str, Any]

_COLOUR = colours.ORANGE
_MOST_REJECTED_DRAWN = 40
_MOST_SCORES = 4000
_GAP_S = 600.0
_KINDS = {
    "weak": "too weak",
    "flare": "solar flare",
    "glitch": "receiver's glitch",
    "at_once": "everywhere at once",
    "bubbles": "plasma bubbles",
    "storm": "storm or aurora",
    "plane_wave": "travelling disturbance (TID)",
    "restless": "disturbed ionosphere",
}


def draw(run: Run, record: Record) -> Section:
    events = {f"event-{n}": each for n, each in enumerate(record["events"], 1)}
    every = {f"rejected-{n}": each for n, each in enumerate(record["rejected"], 1)}
    strongest = sorted(every, key=lambda anchor: -every[anchor]["score"])[:_MOST_REJECTED_DRAWN]
    rejected = {anchor: each for anchor, each in every.items() if anchor in strongest}
    blocks: list[Block] = [
        _timeline(record, events, rejected),
        *(_event(anchor, event) for anchor, event in events.items()),
        *(_rejected(anchor, candidate) for anchor, candidate in rejected.items()),
    ]
    if len(rejected) < len(every):
        blocks.append(_rejected_table(record))
    drawn = [*_regions(record), *_moving_points(record), layers.stations(record["stations"])]
    return Section(
        _facts(record), blocks, drawn, "ionolocate/scan.js", follow_up=_follow_up(record)
    )


def _answer(record: Record) -> str:
    events, span = record["events"], f"{number(record['hours'], 1)} hours of data"
    if not events:
        rejected = counted(len(record["rejected"]), "candidate")
        return f"No source found in {span}{f'; {rejected} rejected' * bool(record['rejected'])}."
    best = max(events, key=lambda event: event["score"])
    doubt = " The fit is poor, so doubt that place." * (best["grade"]["level"] == "poor")
    return (
        f"{counted(len(events), 'source')} found in {span}"
        f"{':' if len(events) == 1 else '. The strongest:'} {_where(best)}, "
        f"starting {moment(best['onset'])} ± {number(best['onset_sigma_s'], 0, 's')}.{doubt}"
    )


def _where(event: Record) -> str:
    place = wording.place(event["latitude"], event["longitude"])
    return f"{place}, {wording.within(event['region_95']['reach_km'])}"


def _facts(record: Record) -> list[Fact]:
    span = f"From {moment(record['start'])} to {moment(record['end'])}."
    return [
        Fact("Data scanned", number(record["hours"], 1, "h"), span),
        Fact("Stations", str(len(record["stations"])), "A source far from them goes unseen."),
        Fact(
            "Sources",
            str(len(record["events"])),
            "Each beat noise and every alternative hypothesis.",
        ),
        Fact("Rejected", str(len(record["rejected"])), "Too weak, or better explained otherwise."),
    ]


def _regions(record: Record) -> list[Layer]:
    rings = [
        ring
        for event in record["events"]
        for region in event["regions"]
        if region["probability"] > 0.9
        for ring in region["rings"]
    ]
    look: Record = {"colour": _COLOUR, "width_px": 1.5, "dashed": True}
    return [layers.lines("Scan, 95 % region", rings, **look)] if rings else []


def _moving_points(record: Record) -> list[Layer]:
    """The stored sky is that of the strongest source, if there is one."""
    sky, front = record.get("sky"), None
    if sky and record["events"]:
        best = max(record["events"], key=lambda event: event["score"])
        front = wave.ray_front(_COLOUR, best, sky["origin"], sky["height_km"])
    return wave.moving_points(sky, front)


def _timeline(record: Record, events: Record, rejected: Record) -> Plot:
    start = np.datetime64(record["start"][:19], "s")
    time_s, score = (np.array(record["timeline"][key], dtype=float) for key in ("time_s", "score"))

    def marks(name: str, chosen: Record, key: str, marker: Record) -> Record:
        times = [each[key][:19] for each in chosen.values()]
        after_s = (np.array(times, dtype="datetime64[s]") - start).astype(float)
        nearby = [score[np.abs(time_s - each) <= 180] for each in after_s]
        return {
            "x": times,
            "y": [np.nanmax([0.0, *each]) for each in nearby],
            "customdata": list(chosen),
            "text": [plot_text(_title(anchor, each)) for anchor, each in chosen.items()],
            "hoverinfo": "text",
            "mode": "markers",
            "marker": marker,
            "name": name,
        }

    kept_s, kept = _thinned(time_s, score)
    traces = [
        {
            "x": (start + kept_s.astype("timedelta64[s]")).astype(str).tolist(),
            "y": kept.round(2),
            "mode": "lines",
            "line": {"color": colours.GREY, "width": 1},
            "hoverinfo": "skip",
            "name": "Score",
        },
        marks("Rejected", rejected, "time", {"color": colours.INK, "symbol": "x", "size": 9}),
        marks("Source", events, "onset", {"color": _COLOUR, "size": 15}),
    ]
    layout = {
        "xaxis": {"title": {"text": "Onset (UTC)"}, "type": "date"},
        "yaxis": {"title": {"text": "Back-projection score"}, "rangemode": "tozero"},
        "hoverdistance": 30,
    }
    caption = (
        "How well a source that began at each time would explain the TEC, by a quick "
        "back-projection. Its peaks were then searched in full. Click a mark for its waveforms and "
        "the verdict."
    )
    return Plot("The score through the recordings", caption, traces, layout, wide=True)


def _thinned(time_s: np.ndarray, score: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The highest of each few scores, with a break in the line wherever data are missing."""
    if not len(time_s):
        return time_s, score
    step = -(-len(time_s) // _MOST_SCORES)
    kept_s, kept = time_s[::step], np.fmax.reduceat(score, np.arange(0, len(score), step))
    gaps = np.flatnonzero(np.diff(kept_s) > step * _GAP_S) + 1
    return np.insert(kept_s, gaps, kept_s[gaps]), np.insert(kept, gaps, np.nan)


def _title(anchor: str, candidate: Record) -> str:
    if "onset" in candidate:
        return f"Source {anchor.removeprefix('event-')}: {moment(candidate['onset'])}"
    kind = _KINDS.get(candidate["kind"], candidate["kind"].replace("_", " "))
    return f"Rejected, {kind}: {moment(candidate['time'])}"


def _event(anchor: str, event: Record) -> Fold:
    text = (
        f"{_where(event)}. The onset is known to ± {number(event['onset_sigma_s'], 0, 's')} (1σ). "
        f"Its log Bayes factor is {number(event['score'], 1)}, and needed "
        f"{number(event['threshold'], 1)}. "
        f"Grade: {event['grade']['level']}. {' '.join(event['grade']['reasons'])}"
    )
    return _candidate(anchor, event, text, event["onset"], (event["latitude"], event["longitude"]))


def _rejected(anchor: str, candidate: Record) -> Fold:
    text = (
        f"{candidate['reason']} As a source near {wording.place(*candidate['near'])} its "
        f"log Bayes factor is {number(candidate['score'], 1)}."
    )
    return _candidate(anchor, candidate, text, candidate["time"], candidate["near"])


def _candidate(anchor: str, candidate: Record, text: str, time: str, near: Any) -> Fold:
    glimpse = candidate["glimpse"]
    rows = [
        Row(name, glimpse["time_s"], [Curve("Observed", tec, colours.INK)])
        for name, tec in zip(glimpse["names"], glimpse["tec"], strict=True)
    ]
    caption = "The most disturbed series, band-passed."
    plots = [rows_plot("Waveforms", caption, rows, time)] if rows else []
    proposal = _proposal("Locate and size it…", time, near)
    return Fold(_title(anchor, candidate), plots, anchor, text.strip(), proposal)


def _proposal(label: str, time: str, near: Any) -> Proposal:
    fields = {
        "time": time[:19].replace("T", " "),
        "near": f"{near[0]:.2f}, {(near[1] + 180) % 360 - 180:.2f}",
        "catalogue": "",  # The scan's own may be that of another earthquake.
        "methods": "waveform,size",
        # The time is the data's own, so the search must not lean on it as on a catalogue's.
        "waveform-time_sigma_s": "120",
    }
    return Proposal(label, fields)


def _follow_up(record: Record) -> Proposal | None:
    if not (best := max(record["events"], key=lambda event: event["score"], default=None)):
        return None
    label = f"Locate and size the {'strongest ' * (len(record['events']) > 1)}source"
    return _proposal(label, best["onset"], (best["latitude"], best["longitude"]))


def _rejected_table(record: Record) -> Table:
    return Table(
        f"All {len(record['rejected'])} rejected candidates",
        f"The {_MOST_REJECTED_DRAWN} strongest are drawn above. The JSON export holds them all.",
        ["Onset", "Log Bayes factor", "Reason"],
        [
            [moment(each["time"]), number(each["score"], 1), each["reason"]]
            for each in record["rejected"]
        ],
        folded=True,
    )


def _sources(record: Record) -> list[Record]:
    return [event | {"number": n} for n, event in enumerate(record.get("events", ()), 1)]


VIEW = View(
    lambda record: Summary(_answer(record)),
    draw,
    [papers.ZEDEK],
    sources=_sources,
    colour=_COLOUR,
)
