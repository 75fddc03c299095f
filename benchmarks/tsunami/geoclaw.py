"""The solver beside GeoClaw, on one grid and from one exported dtopo file.

It needs gfortran and make, and ``CLAW`` set to the unpacked source of PyPI's clawpack.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import chdir
from importlib import import_module
from pathlib import Path

import numpy as np

from benchmarks.common import print_table
from locator.ocean.grids import Box, sea_in
from locator.ocean.outlook import outlook
from locator.ocean.solver import SHALLOWEST_M, Basin
from locator.ocean.uplift import SeaSurface, uplifts_of
from locator.physics.faults import Subfaults
from locator.physics.relief import Relief
from scenes.tsunami import SLIP_MODELS, measured_crests, slip_model

CASES = (
    (Box(29.0, 43.0, 139.0, 154.0), 3.7, 5400.0),
    (Box(35.5, 41.0, 140.3, 145.3), 1.85, 2400.0),
)
"""Tohoku out to the DART buoys, and its shelf in finer cells: the box, km and seconds."""
_EXAMPLE = "geoclaw/examples/tsunami/chile2010"
_FLAGS = {"FC": "gfortran", "FFLAGS": "-O3 -march=native -fopenmp", "CLAW_PYTHON": sys.executable}


def report() -> None:
    claw = Path(os.environ["CLAW"])
    sys.path += [str(claw), str(claw / _EXAMPLE)]
    build = {"cwd": claw / _EXAMPLE, "env": os.environ | _FLAGS, "capture_output": True}
    subprocess.run(["make", ".exe"], check=True, **build)
    faults = slip_model(SLIP_MODELS["tohoku"][0]).subfaults
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        _export_and_check_dtopo(faults)
        for case in CASES:
            _compare(claw, faults, *case)


def _compare(claw: Path, faults: Subfaults, box: Box, cell_km: float, duration_s: float) -> None:
    uplifts, sea = uplifts_of([faults]), sea_in(box, cell_km, [])
    crests = [crest for crest in measured_crests("tohoku") if crest.after_s < duration_s]
    crests = [crest for crest in crests if np.isfinite(sea.depth_m(*crest.place))]
    rows, columns = (
        np.array([np.abs(axis - crest.place[at]).argmin() for crest in crests])
        for at, axis in enumerate((sea.latitudes, sea.longitudes))
    )
    places = sea.latitudes[rows], sea.longitudes[columns]
    theirs, their_s = _geoclaw(claw, sea, duration_s, *places)
    for _ in range(2):  # The first loads the compiled kernels.
        start_s = time.process_time()
        # Like GeoClaw, with no smoothing by the depth of the water.
        height_m = SeaSurface(uplifts, sea, 0.0).height_m(uplifts.uplift_m[0])
        basin = Basin(sea, duration_s, height_m != 0)
        ours = basin.waves(height_m, rows, columns)
        our_s = time.process_time() - start_s
    print_table(
        ("Gauge", "Crest", "GeoClaw's", "Ratio", "Later by"),
        (
            (
                crest.name,
                f"{own.max():.2f} m",
                f"{other[1].max():.2f} m",
                f"{own.max() / other[1].max():.2f}",
                f"{basin.time_s[own.argmax()] - other[0][other[1].argmax()]:.0f} s",
            )
            for crest, own, other in zip(crests, ours.T, theirs, strict=True)
        ),
    )
    cells = "{} by {}, of {} km".format(*sea.depths_m.shape, cell_km)
    print_table(
        ("Cells", "Processor time", "GeoClaw's", "Times faster"),
        [(cells, f"{our_s:.2f} s", f"{their_s:.0f} s", f"{their_s / our_s:.0f}")],
    )


def _export_and_check_dtopo(faults: Subfaults) -> None:
    """Clawpack reads the exported file, and works out the same faults' uplift by its own Okada."""
    from ionolocate import export

    tools = import_module("clawpack.geoclaw.dtopotools")
    found = outlook([faults], {}, 1.0)
    export(found, "uplift.tt3")
    read = tools.DTopography("uplift.tt3", dtopo_type=3)
    fault, own = tools.Fault(), vars(faults)
    fault.subfaults = [tools.SubFault() for _ in faults.slip_m]
    for at, subfault in enumerate(fault.subfaults):
        subfault.coordinate_specification = "centroid"
        for name, values in own.items():
            stem, _, unit = name.partition("_")
            setattr(subfault, stem, values[at] * (1e3 if unit == "km" else 1))
    theirs = fault.create_dtopography(read.x[::3], read.y[::3], [1.0], verbose=False).dZ[-1]
    ours = read.dZ[-1][::3, ::3]
    print_table(
        (
            "Clawpack's reader, less what was written",
            "Correlation with Clawpack's Okada",
            "Volumes",
        ),
        [
            (
                f"{np.abs(read.dZ[-1] - found.scenarios[0].grid.uplift_m).max():.1g} m",
                f"{np.corrcoef(ours.ravel(), theirs.ravel())[0, 1]:.4f}",
                f"{ours.clip(0).sum() / theirs.clip(0).sum():.3f}",
            )
        ],
    )


def _geoclaw(
    claw: Path, sea: Relief, duration_s: float, latitudes: np.ndarray, longitudes: np.ndarray
) -> tuple[list[np.ndarray], float]:
    """Its own example's settings, with one level. Gives the gauges and the processor time."""
    _write_topo(sea)
    run = import_module("setrun").setrun()
    half = np.array([sea.longitude_step, sea.latitude_step]) / 2
    run.clawdata.lower = (np.array([sea.west, sea.south]) - half).tolist()
    run.clawdata.upper = (np.array([sea.longitudes[-1], sea.latitudes[-1]]) + half).tolist()
    run.clawdata.num_cells = list(sea.depths_m.shape[::-1])
    run.clawdata.tfinal, run.clawdata.num_output_times = duration_s, 1
    run.clawdata.output_t0, run.clawdata.output_format = False, "binary"
    run.clawdata.checkpt_style, run.clawdata.verbosity, run.clawdata.cfl_desired = 0, 0, 0.9
    run.amrdata.amr_levels_max, run.regiondata.regions = 1, []
    run.gaugedata.gauges = [
        [at, float(x), float(y), 0.0, 1e10]
        for at, (y, x) in enumerate(zip(latitudes, longitudes, strict=True))
    ]
    run.topo_data.topofiles = [[3, str(Path("sea.tt3").resolve())]]
    run.dtopo_data.dtopofiles = [[3, str(Path("uplift.tt3").resolve())]]
    run.write()
    for earlier in Path().glob("gauge0*"):
        earlier.unlink()
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    one_core = os.environ | {"OMP_NUM_THREADS": "1"}
    subprocess.run([claw / _EXAMPLE / "xgeoclaw"], env=one_core, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    gauges = [np.loadtxt(f"gauge{at:05d}.txt", usecols=(1, 5)).T for at in range(len(latitudes))]
    return gauges, sum(after[:2]) - sum(before[:2])


def _write_topo(sea: Relief) -> None:
    """Three nodes to a cell, since GeoClaw averages over each. Land is made a wall."""
    depths_m = np.where(sea.depths_m > 0, np.maximum(sea.depths_m, SHALLOWEST_M), -100)
    heights_m = -np.pad(depths_m, 2, "edge").repeat(3, 0).repeat(3, 1)
    steps = sea.longitude_step / 3, sea.latitude_step / 3
    header = (
        f"{heights_m.shape[1]} ncols\n{len(heights_m)} nrows\n"
        f"{sea.west - 7 * steps[0]} xlower\n{sea.south - 7 * steps[1]} ylower\n"
        f"{steps[0]} {steps[1]} cellsize\n-99999 nodata_value"
    )
    np.savetxt("sea.tt3", heights_m[::-1], "%.0f", header=header, comments="")
