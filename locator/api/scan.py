"""``scan``: from recordings of any length to every source in them."""

from typing import Any

from locator.api.file_set import each_file
from locator.api.supply import FileSupply, HeldSupply
from locator.core.progress import Progress, silent
from locator.files.recordings import Recordings
from locator.inversion.scan.results import ScanResult
from locator.inversion.scan.search import TecSupply, scan_supply
from locator.inversion.scan.settings import ScanSettings
from locator.inversion.waveform.settings import searching
from locator.tec.table import TecTable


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
