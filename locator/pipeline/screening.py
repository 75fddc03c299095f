"""The check of the time and the test of the alternatives, for TEC methods that have neither."""

from dataclasses import dataclass

import numpy as np

from locator.core.errors import InputError
from locator.core.progress import Progress
from locator.detection.grading import PASSING_WAVE
from locator.detection.silence import Silence, too_early
from locator.pipeline import origin_time
from locator.pipeline.finding import find_source
from locator.pipeline.inputs import Inputs
from locator.series.places import Place
from locator.series.settings import SeriesSettings
from locator.tec.table import TecTable
from locator.waveform.settings import WaveformSettings
from locator.waveform.solution import Alternative, WaveformSolution

_TOO_WEAK = "The waveform search does detect a source, but it is too weak for this method."


@dataclass(frozen=True)
class Screening:
    """``origin`` is the time to work from, and ``notices`` say where it is not the given one.

    With an ``alternative``, the disturbance is no source. ``silence`` is the status to give if the
    method finds nothing.
    """

    origin: np.datetime64
    silence: Silence
    alternative: Alternative | None = None
    notices: tuple[str, ...] = ()


def screened(
    inputs: Inputs, settings: SeriesSettings, near: Place | None, progress: Progress
) -> Screening:
    """By the run's own waveform search if it has one, and else by as much of one as is needed."""
    if solution := inputs.results.get("waveform"):
        return _of_solution(solution, inputs)
    searching = WaveformSettings.from_shared(inputs.tec_settings, settings)
    try:
        finding = find_source(inputs, near, searching, progress, only_detect=True)
    except InputError:
        if inputs.time is None:
            raise
        # The method has needs of its own, and says for itself if the data do not meet them.
        return Screening(inputs.time, Silence("not_detected"))
    silence = finding.silence or _beside_detection(finding.origin, finding.table)
    return Screening(finding.origin, silence, finding.alternative, finding.notices)


def _of_solution(found: WaveformSolution, inputs: Inputs) -> Screening:
    if not found.detected:
        silence = Silence(found.status, found.status_reason, found.look_again)
        return Screening(found.origin, silence, found.impostor, found.notices)
    notices = [PASSING_WAVE] * (PASSING_WAVE in found.notices)
    if (check := found.time_check) and check.verdict == "overruled":
        notices.insert(0, origin_time.overruled_notice(check, found.origin, found.longitude or 0.0))
    silence = _beside_detection(found.origin, inputs.table)
    return Screening(found.origin, silence, None, tuple(notices))


def _beside_detection(origin: np.datetime64, table: TecTable) -> Silence:
    return too_early(origin, table.time.max()) or Silence("not_detected", _TOO_WEAK)
