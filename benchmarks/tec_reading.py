"""What the checks find and cost, and how large tables and archives are read.

python -m benchmarks.tec_reading [orbits] [cost] [faults] [tables]
"""

import io
import subprocess
import sys
import tarfile
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import h5py
import numpy as np

from benchmarks.common import print_table
from locator import InputError, TecSettings, extract_tec, read
from locator.gnss.broadcast import glonass_states, kepler_states
from locator.gnss.checks.ephemerides import WRONG_M
from locator.gnss.checks.recording import check
from locator.gnss.checks.site import Part
from locator.gnss.orbits import Orbits
from locator.gnss.rinex.compact import warm_up
from locator.io import read as reading
from locator.tec.csv_table import write_table
from locator.tec.faults import without_faults
from scenes.earthquakes import DATA

FIXED = TecSettings(height_km=300)
DAYS = [
    DATA / "events/tohoku-2011",
    *sorted(DATA.glob("quiet/*")),
    *sorted(DATA.glob("restless/*")),
]
CHILD = """
import resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (int(sys.argv[1]),) * 2)
import pyarrow.csv, h5py
from locator import InputError, read
def peak():
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1000
before, start = peak(), time.process_time()
try:
    outcome = eval(sys.argv[2])
except InputError as error:
    outcome = error.problem
print(f"{time.process_time() - start:.1f}|{peak() - before:.0f}|{outcome}")
"""


def unchecked(sources: object) -> Orbits:
    def nothing(pieces: list, orbits: Orbits) -> tuple:
        return [[Part(piece)] for piece in pieces], orbits, []

    with patch.object(reading, "check", nothing):
        return read(sources).orbits


def errors_m(orbits: Orbits, precise: Orbits) -> np.ndarray:
    errors = [
        states(records, np.zeros(len(records)))[0]
        - precise.states(records["satellite"], records["toe"]).position_m
        for records, states in ((orbits.kepler, kepler_states), (orbits.glonass, glonass_states))
    ]
    error_m = np.linalg.norm(np.concatenate(errors), axis=1)
    return error_m[np.isfinite(error_m)]


def planted(orbits: Orbits, random: np.random.Generator) -> tuple[int, int, int]:
    """Give 1 % of the records another satellite's orbit: how many, found, and right ones lost."""
    kinds, counts = [orbits.kepler.copy(), orbits.glonass.copy()], np.zeros(3, int)
    wrong: list[set[bytes]] = []
    for records in kinds:
        wrong.append(set())
        for row in np.flatnonzero(random.random(len(records)) < 0.01):
            name, toe = records["satellite"][row], records["toe"][row]
            kin = np.strings.startswith(records["satellite"], name[0]) & (records["toe"] == toe)
            if len(others := np.flatnonzero(kin & (records["satellite"] != name))):
                records[row] = records[random.choice(others)]
                records["satellite"][row] = name
                wrong[-1].add(repr(records[row].tolist()).encode())
    before = Orbits(*kinds)
    after = check([], before)[1]
    for bad, old, new in zip(
        wrong, (before.kepler, before.glonass), (after.kepler, after.glonass), strict=True
    ):
        lost = {repr(one).encode() for one in old.tolist()} - {
            repr(one).encode() for one in new.tolist()
        }
        counts += len(bad), len(lost & bad), len(lost - bad)
    return counts[0], counts[1], counts[2]


def orbits() -> None:
    """Every navigation file alone, so that only its neighbours judge a record."""
    paths = [
        path for path in sorted(DATA.rglob("*")) if path.is_file() and "misread" not in path.parts
    ]
    found = {}
    for path in paths:
        try:
            with patch.object(reading, "kind_of", _orbits_only):
                found[path] = unchecked(path)
        except InputError:
            continue
    precise = Orbits.merge(one for one in found.values() if len(one.precise))
    rows, totals, random = [], np.zeros(8, int), np.random.default_rng(0)
    for path, given in found.items():
        if not len(given.precise):
            kept = check([], given)[1]
            before, after = errors_m(given, precise), errors_m(kept, precise)
            counts = [len(given.time), len(given.time) - len(kept.time), len(before)]
            counts += [np.sum(before > WRONG_M), np.sum(after > WRONG_M), *planted(kept, random)]
            totals += counts
            rows += [[path.name, *counts]] if counts[1] or counts[3] else []
    files = sum(not len(one.precise) for one in found.values())
    print_table(
        [
            "File",
            "Records",
            "Left out",
            "With SP3",
            "Over 10 km from it",
            "Of those, kept",
            "Planted",
            "Found",
            "Right ones lost",
        ],
        [*rows, [f"All {files}", *totals]],
    )


def _orbits_only(name: str, head: bytes, kind_of=reading.kind_of) -> str:
    if (kind := kind_of(name, head)) not in ("navigation", "sp3"):
        raise InputError("Not orbits.")
    return kind


def cost() -> None:
    warm_up()  # Reading at its quickest.
    rows = []
    for folder in DAYS:
        spent = []

        def timed(*arguments: object, spent: list = spent) -> object:
            start = time.process_time()
            result = check(*arguments)
            spent.append(time.process_time() - start)
            return result

        totals = []
        with patch.object(reading, "check", timed):
            for _ in range(15):
                start = time.process_time()
                read(folder)
                totals.append(time.process_time() - start - spent[-1])
        rows.append(
            [
                folder.name,
                f"{1e3 * min(totals):.0f}",
                f"{1e3 * min(spent):.1f}",
                f"{min(spent) / min(totals):.0%}",
            ]
        )
    print_table(["Day", "Reading, CPU ms", "Checks, CPU ms", "Share"], rows)


def faults() -> None:
    rows = []
    for folder in DAYS:
        table = extract_tec(read(folder), FIXED)
        same = without_faults(table, "")
        changed = len(table) - len(same) + np.count_nonzero(np.diff(same.arc) > 0)
        changed -= np.count_nonzero(np.diff(table.arc) > 0)
        at = np.arange(20, len(table) - 1, 37)
        at = at[
            (table.arc[at] == table.arc[at - 1]) & (table.satellite[at] == table.satellite[at - 1])
        ]
        jumps = np.zeros(len(table))
        jumps[at] = 1.81
        shares = []
        for added in (jumps.cumsum(), jumps):
            # The azimuth carries each row's number through the check.
            marked = replace(table, stec=table.stec + added, azimuth=np.arange(len(table)))
            after = without_faults(marked, "")
            joined = after.azimuth[1:][np.diff(after.arc) == 0]
            shares.append(f"{1 - np.isin(at, joined).mean():.0%}")
        rows.append([folder.name, len(table), changed, *shares])
    print_table(["Day", "Rows", "Changed on reading back", "Slips found", "Spikes found"], rows)


def tables() -> None:
    def measure(what: str, path: Path, code: str, cap: int = -1) -> None:
        command = [sys.executable, "-c", CHILD, str(cap), code.replace("PATH", repr(str(path)))]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        rows.append([what, f"{path.stat().st_size / 1e6:.0f}", *printed.strip().split("|")])

    rows: list[list[str]] = []
    count = "len(read(PATH%s).tables[0])"
    with tempfile.TemporaryDirectory() as name:
        path, text = Path(name, "file"), io.BytesIO()
        write_table(extract_tec(read(DATA / "quiet/NIST_2023001"), FIXED), text)
        header, body = text.getvalue().split(b"\n", 1)
        for copies in (40, 190):
            with path.open("wb") as file:
                file.write(header + b"\n")
                file.writelines(
                    body.replace(b"nist", b"%04d" % (7 * one % copies)) for one in range(copies)
                )
            if copies == 40:
                measure("Our table", path, count % "")
                measure(
                    "The same by `pyarrow.csv` alone",
                    path,
                    "len(pyarrow.csv.read_csv(PATH))",
                )
        measure("Our table, in 1 GB of memory", path, count % "", 10**9)
        with tarfile.open(path, "w") as archive:
            for number in range(50_001):
                archive.addfile(tarfile.TarInfo(str(number)))
        measure("A tar of 50,001 files, in 1 GB", path, count % "", 10**9)
        _write_madrigal_day(path)
        part = ", window=('2015-09-16 21:35', '2015-09-17 00:15'), near=(-31.6, -71.7)"
        measure("A made-up Madrigal day, around Illapel", path, count % part)
    print_table(["Input", "MB", "CPU seconds", "Added peak MB", "Rows, or refusal"], rows)


def _write_madrigal_day(path: Path, stations: int = 800, satellites: int = 8) -> None:
    with h5py.File(DATA / "other-programs/made-here/los_20150916.001.h5") as sample:
        epoch = np.repeat(sample["Data/Table Layout"][:1], stations * satellites)
    station, number = np.divmod(np.arange(len(epoch)), satellites)
    epoch["gps_site"], epoch["sat_id"] = station.astype("S8"), number + 1
    epoch["gdlatr"], epoch["gdlonr"] = station % 20 * 6 - 60, station // 20 * 9 - 179
    with h5py.File(path, "w") as file:
        table = file.create_dataset("Data/Table Layout", (2880 * len(epoch),), epoch.dtype)
        for step in range(2880):
            epoch["ut1_unix"], epoch["los_tec"] = 1442361613 + 30 * step, 50 + step / 100
            table[step * len(epoch) : (step + 1) * len(epoch)] = epoch


if __name__ == "__main__":
    for part in (orbits, cost, faults, tables):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
