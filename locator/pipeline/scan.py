"""``scan``: from recordings of any length to every source in them."""

from collections.abc import Iterator
from typing import Any

from locator.core.progress import Progress, silent
from locator.detection.results import ScanResult
from locator.detection.scan import TecSupply, scan_supply
from locator.detection.settings import ScanSettings
from locator.io.file_set import each_file
from locator.io.recordings import Recordings
from locator.io.supply import FileSupply, HeldSupply
from locator.pipeline.inputs import Inputs
from locator.pipeline.wording import place_lines
from locator.tec.table import TecTable
from locator.waveform.settings import searching


def scan(
    data: Any, *, settings: ScanSettings | None = None, progress: Progress = silent
) -> ScanResult:
    """List every source in the data, and the candidates that were rejected, with the reason.

    ``data`` is recordings, a TEC table, or the files that ``read`` takes. Files are read a day at a
    time, so that memory does not grow with the number of days.
    """
    settings = settings or ScanSettings()
    supply: TecSupply
    if isinstance(data, Recordings | TecTable):
        supply = HeldSupply(data, settings)
    else:
        supply = FileSupply(each_file(data), settings)
    return scan_supply(supply, searching(settings), progress)


def solve(inputs: Inputs, settings: ScanSettings, progress: Progress) -> ScanResult:
    return scan_supply(inputs, searching(settings), progress)


def describe(summary: dict[str, Any]) -> Iterator[str]:
    count = len(summary["events"])
    sources = f"{count or 'No'} source{'s' * (count > 1)}"
    yield f"{sources} in {summary['hours']:.1f} hours, from {summary['start']} to {summary['end']}."
    for event in summary["events"]:
        yield ""
        yield from place_lines(event)
        yield f"Score    {event['score']:.1f}, where {event['threshold']:.0f} is needed"
    if summary["rejected"]:
        yield "\nRejected"
    for rejected in summary["rejected"]:
        yield "{time}  {reason}".format(**rejected)
