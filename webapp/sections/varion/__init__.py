"""The result page's section on the VARION products."""

from typing import TYPE_CHECKING, Any

from webapp.sections import papers
from webapp.sections.numbers import Number, Summary
from webapp.sections.parts import Fact, Fold, Section
from webapp.sections.varion import conditions, waves
from webapp.sections.view import Variable, View
from webapp.sections.wording import clock, number, status

if TYPE_CHECKING:
    from webapp.runs.models import Run

Record = dict[str, Any]


def draw(run: "Run", record: Record) -> Section:
    moving = waves.moving_points(record)
    return Section(
        facts=_facts(record),
        blocks=[
            waves.time_slider_map(record, moving),
            *waves.record_sections(record),
            waves.sector_table(record),
            Fold("Hodochrones by sector", waves.hodochrones(record)),
            Fold("TEC power, Kp, and the day's atmosphere", conditions.plots(record)),
        ],
        layers=[moving],
        series={track["name"]: [track["name"]] for track in record["tracks"]},
    )


def _answer(record: Record) -> str:
    first, north, south = record["first_detection"], record["north"], record["south"]
    if record.get("status") not in (None, "located"):
        return status(record)
    if not first:
        return "No disturbance stands out from the noise in several series at once."
    text = (
        f"The disturbance first shows {number(first['after_s'] / 60, 1)} minutes after the origin"
    )
    if north and south:
        ratio = north["mean_peak_tecu"] / max(south["mean_peak_tecu"], 1e-6)
        if not 1 / 1.5 < ratio < 1.5:
            text += f", and is stronger to the {'north' if ratio > 1 else 'south'}"
    return text + "."


def summarise(record: Record) -> Summary:
    numbers = []
    near = f"within {number(record['near_field_km'], 0, 'km')}"
    if first := record["first_detection"]:
        note = (
            f"{number(first['after_s'] / 60, 1, 'min')} after the origin, in {first['series']}. "
            f"That pulse peaks at {number(first['peak_after_s'] / 60, 1, 'min')}."
        )
        numbers.append(
            Number("First detection", first["time"], text=clock(first["time"]), note=note)
        )
    if line := record["overall"]:
        text, note = waves.speed_text(line), "Of all sectors together."
        numbers.append(Number("Horizontal speed", line["speed_m_s"], "m/s", text=text, note=note))
    for name in ("north", "south"):
        if side := record[name]:
            note = (
                f"Of {side['series_count']} series {near}; the largest is "
                f"{number(side['largest_peak_tecu'], 2, 'TECU')}."
            )
            numbers.append(
                Number(f"Mean peak, {name}", side["mean_peak_tecu"], "TECU", 2, note=note)
            )
    if spectrum := record["spectrum"]:
        note = f"In the band, over {spectrum['series_count']} series {near}."
        text = f"× {number(spectrum['ratio'], 1)}"
        numbers.append(Number("Power over background", spectrum["ratio"], text=text, note=note))
    return Summary(_answer(record), numbers)


def _facts(record: Record) -> list[Fact]:
    facts = []
    kp, dst_nt = record["geomagnetism"]["kp"], record["geomagnetism"]["dst_nt"]
    if kp is None:
        facts.append(Fact("Kp", "Not known", "The record of indices does not cover this date."))
    else:
        highest = number(max(record["geomagnetism"]["kp_day"]), 1)
        facts.append(
            Fact("Kp", number(kp, 1), f"At the origin time; the day's highest is {highest}.")
        )
    if dst_nt is None:
        facts.append(Fact("Dst", "Not known", "No record is bundled. Give it in the settings."))
    else:
        facts.append(Fact("Dst", number(dst_nt, 0, "nT"), "As given in the settings."))
    return facts


VIEW = View(
    summarise,
    draw,
    [papers.RAVANELLI],
    variables={
        "spectrum/(after|background)": Variable("1e32 m-4 mHz-1"),
        "tracks/variation": Variable(over=("../time_s",)),
        "tracks/(latitudes|longitudes)": Variable(over=("../track_time_s",)),
    },
)
