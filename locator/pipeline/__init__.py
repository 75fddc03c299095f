"""The methods, each declared once. The command, the form, the API and the worker derive from it.

This module imports nothing heavy. A method's science is loaded from the module of its name.
"""

import logging
import os
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, Protocol, cast

from locator.core.progress import Progress
from locator.core.settings import Settings
from locator.detection.settings import ScanSettings
from locator.gravity_waves.settings import TidSettings
from locator.motion.settings import MotionSettings
from locator.ocean.settings import TsunamiSettings
from locator.rupture.settings import SizeSettings
from locator.simulation.settings import CoverageSettings
from locator.stacking.settings import StackingSettings
from locator.varion.settings import VarionSettings
from locator.waveform.settings import WaveformSettings

if TYPE_CHECKING:
    from locator.pipeline.inputs import Inputs

Need = Literal["tec", "time", "place"]
_log = logging.getLogger(__name__)


class Science(Protocol):
    """What ``locator/pipeline/<name>.py`` holds.

    It may also have ``warm_up()``, which compiles its kernels and loads its tables, and
    ``summary(record)``, what ``--json`` prints for a method that is declared with ``series``.
    """

    def solve(self, inputs: "Inputs", settings: Any, progress: Progress) -> Any:
        """The result, as anything that ``to_record`` takes. Bad input raises InputError."""

    def describe(self, summary: dict[str, Any]) -> Iterable[str]:
        """The lines that the command prints."""


@dataclass(frozen=True)
class FileFlag:
    """A flag that names one more input file. In the form and the API it is uploaded with the rest.

    The file joins the run's sources, so the method must recognise it by its content. ``endings``
    are its usual ones. With ``alone`` it may take the place of the recordings.
    """

    flag: str
    metavar: str
    help: str
    endings: tuple[str, ...]
    alone: bool = False


@dataclass(frozen=True)
class Method:
    """Methods with the same ``command`` share it, and are chosen with ``--method``.

    ``purpose`` is the command's line in ``--help``. With ``series`` it has ``--series``, and
    with ``epicentre`` ``--epicentre``. ``builds_on`` names the methods that it starts from, which
    the form then runs and shows too. With ``files_optional`` it can run on its settings alone.
    """

    name: str
    title: str
    summary: str
    settings: type[Settings]
    needs: tuple[Need, ...]
    command: str
    purpose: str = ""
    series: bool = False
    epicentre: bool = False
    files: tuple[FileFlag, ...] = ()
    builds_on: tuple[str, ...] = ()
    files_optional: bool = False

    def load(self) -> Science:
        return cast(Science, import_module(f"{__name__}.{self.name}"))


_DECLARED = (
    Method(
        "waveform",
        "Waveform search",
        "Fits modelled sound pulses to the TEC, for a place and its errors.",
        WaveformSettings,
        needs=("tec",),
        command="locate",
        purpose="locate the source of a disturbance",
        epicentre=True,
    ),
    Method(
        "stacking",
        "Coherent stacking",
        "Aligns the TEC series, with no model of the air.",
        StackingSettings,
        needs=("tec",),
        command="locate",
    ),
    Method(
        "varion",
        "Wave propagation",
        "VARION record sections, speeds by direction and TEC power.",
        VarionSettings,
        needs=("tec", "time", "place"),
        command="varion",
        purpose="record sections, hodochrones and TEC power around an event",
    ),
    Method(
        "motion",
        "Ground motion",
        "Shaking, offsets and energy, from 1 Hz RINEX or accelerograms.",
        MotionSettings,
        needs=("time",),
        command="motion",
        purpose="ground shaking, offsets and energy from 1 Hz data",
        series=True,
    ),
    Method(
        "scan",
        "Scan",
        "Lists every source in recordings of any length, and what it rejected.",
        ScanSettings,
        needs=("tec",),
        command="scan",
        purpose="list every source in the recordings, with no time or place given",
    ),
    Method(
        "tid",
        "Travelling disturbances",
        "Lists trains of gravity waves. With a time and an epicentre, says which is a tsunami's.",
        TidSettings,
        needs=("tec",),
        command="tid",
        purpose="list travelling ionospheric disturbances, and say which is a tsunami's",
        epicentre=True,
    ),
    # Last, because it reads the days before, and so drops the table that the others share.
    Method(
        "size",
        "Size of the uplift",
        "Fits a fault: how much the surface rose or sank, where, and over what length.",
        SizeSettings,
        needs=("tec",),
        command="size",
        purpose="the fault of an earthquake, and the volume that it raised",
        epicentre=True,
        files=(
            FileFlag("--slip", "F.fsp", "a published slip model, to draw beside it", (".fsp",)),
        ),
        builds_on=("waveform",),
    ),
    Method(
        "tsunami",
        "Tsunami outlook",
        "Carries the uplift across the sea, to gauges and coasts. Research, not a warning.",
        TsunamiSettings,
        needs=("tec",),
        command="tsunami",
        purpose="wave heights and times at gauges and coasts (research, not a warning)",
        epicentre=True,
        files=(
            FileFlag(
                "--slip",
                "F.fsp",
                "a published slip model, in place of the recordings",
                (".fsp",),
                alone=True,
            ),
            FileFlag(
                "--relief",
                "GRID",
                "a finer grid of the sea floor: NetCDF, GeoTIFF or ESRI ASCII",
                (".nc", ".grd", ".tif", ".tiff", ".asc", ".tt3"),
            ),
        ),
        builds_on=("waveform", "size"),
    ),
    Method(
        "coverage",
        "Coverage",
        "Maps the smallest uplift that the stations would detect, by day and by night.",
        CoverageSettings,
        needs=(),
        command="coverage",
        purpose="map the smallest uplift that some stations would detect",
        files_optional=True,
    ),
)
METHODS = {method.name: method for method in _DECLARED}


def warm_up() -> None:
    """Load every method. A worker does so once, and each job that it forks inherits them."""
    # For a parallel kernel numba would choose GNU OpenMP, which does not survive a fork.
    os.environ["NUMBA_THREADING_LAYER"] = "workqueue"
    import_module("locator.gnss.rinex.compact").warm_up()
    for method in METHODS.values():
        try:
            getattr(method.load(), "warm_up", lambda: None)()
        except Exception:  # The other methods can still serve, and this one's runs will say why.
            _log.exception("The %s method could not be prepared.", method.name)
