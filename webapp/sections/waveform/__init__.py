"""The waveform search's section, drawn from a stored ``WaveformSolution``."""

from typing import Any

from webapp.runs.answers import answer_of
from webapp.runs.models import Run
from webapp.sections import wording
from webapp.sections.parts import Fold, Section, lines_of_sight
from webapp.sections.waveform import fits, maps, misfits, trust


def draw(run: Run, record: dict[str, Any]) -> Section:
    plots, misfit_plots = fits.series_plots(record), misfits.misfit_plots(record)
    blocks = [
        maps.track_map(run, record),
        *plots[:1],
        Fold("More waveforms", plots[1:]) if plots[1:] else None,
        maps.close_up(run, record),
        maps.contour_table(record),
        maps.resolution_map(record),
        maps.two_source_map(run, record),
        Fold("RMSE maps of single series", misfit_plots) if misfit_plots else None,
        *fits.series_tables(record),
    ]
    return Section(
        answer=_answer(record),
        facts=trust.facts(record),
        blocks=[block for block in blocks if block],
        layers=maps.main_layers(record),
        series=[name for series in record["series"] for name in lines_of_sight(series)],
    )


def _answer(record: dict[str, Any]) -> str:
    if not record["detected"]:
        if impostor := record.get("impostor"):
            return (
                f"No earthquake found: something else explains the TEC better. {impostor['reason']}"
            )
        return "No disturbance found: the TEC shows no pulse above its noise, so no place is given."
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
    return f"The disturbance came from {where}."
