"""The waveform search's section, drawn from a stored ``WaveformSolution``."""

from typing import Any

from webapp.runs.answers import answer_of
from webapp.runs.models import Run
from webapp.sections import colours, papers, wording
from webapp.sections.numbers import Summary
from webapp.sections.parts import Fold, Section, lines_of_sight
from webapp.sections.view import Variable, View
from webapp.sections.waveform import first_pulse, fits, maps, misfits, series_file, trust


def draw(run: Run, record: dict[str, Any]) -> Section:
    point = first_pulse.as_point_source(record)
    plots, misfit_plots = fits.series_plots(record), misfits.misfit_plots(point)
    blocks = [
        maps.track_map(run, record),
        *plots[:1],
        Fold("More waveforms", plots[1:]) if plots[1:] else None,
        maps.close_up(run, record),
        maps.contour_table(record),
        maps.resolution_map(point),
        maps.two_source_map(run, record),
        Fold("RMSE maps of single series", misfit_plots) if misfit_plots else None,
        *fits.series_tables(record),
    ]
    return Section(
        facts=[*first_pulse.facts(record), *trust.facts(record)],
        blocks=[block for block in blocks if block],
        layers=maps.main_layers(record),
        series={series["name"]: lines_of_sight(series) for series in record["series"]},
    )


def _answer(record: dict[str, Any]) -> str:
    if not record["detected"]:
        return wording.status(record)
    answer = answer_of("waveform", record)
    where = wording.place(*answer.place)
    if answer.region_95:
        where += f", {wording.within(answer.region_95['reach_km'])}"
    else:
        where += ", by the paper's recipe, which gives no 95\u00a0% region"
    if answer.grade and answer.grade["level"] == "poor":
        return f"A disturbance was found, but the fit is poor. It may have come from {where}."
    if answer.onset and not answer.onset_is_given:
        where += f", starting at {wording.onset(answer.onset, answer.onset_sigma_s)}"
    if record.get("extended"):
        return f"The source is extended. Its centre is at {where}."
    return f"The disturbance came from {where}."


VIEW = View(
    lambda record: Summary(_answer(record)),
    draw,
    [papers.ZEDEK],
    colour=colours.VERMILION,
    variables={"series/rmse": Variable(over=("../rmse/latitude", "../rmse/longitude"))},
    downloads={"series": series_file.DOWNLOAD},
)
