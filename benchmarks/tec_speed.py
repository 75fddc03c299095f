"""RINEX to slant TEC beside other programs: time, memory and agreement.

Each peer is installed from PyPI into an environment of its own on the first run, because two of
them share an import name. The slowest three take most of the time; ``--quick`` leaves them out.
"""

import argparse
import csv
import gzip
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import hatanaka
import numpy as np

from benchmarks.common import print_table
from scenes.earthquakes import DATA

PEERS = {"pygnss-tec": "0.4.2", "PyTECGg": "1.5.0", "gnss-tec": "1.1.1", "georinex": "1.16.2"}
WORK = {
    "IonoLocate": "5 systems, elevation",
    "pygnss-tec": "GPS and BeiDou, elevation",
    "PyTECGg": "4 systems, elevation",
    "gnss-tec": "no orbits",
    "georinex": "GPS only, no orbits",
}
DAYS = {"NIST": "NIST_2023001", "ESBC": "ESBC_2020177"}
PROGRAMS = Path(__file__).with_name("tec_programs.py")
ROUNDS = 7
LEAP = np.timedelta64(18, "s")


@dataclass(frozen=True)
class Usage:
    wall_s: float
    megabytes: float
    output: str


def measure(*command: object) -> Usage:
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as errors:
        words = [str(word) for word in command]
        with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=errors, text=True) as process:
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            errors.seek(0)
            raise SystemExit(f"{' '.join(words)} failed:\n{errors.read()}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Usage(time.perf_counter() - start, usage.ru_maxrss * unit / 1e6, output)


def python_of(program: str, environments: Path) -> Path:
    if program not in PEERS:
        return Path(sys.executable)
    python = environments / program.lower() / "bin" / "python"
    ready = python.parent / f"installed-{PEERS[program]}"
    if not ready.exists():
        subprocess.run([sys.executable, "-m", "venv", "--clear", python.parents[1]], check=True)
        requirement = f"{program}=={PEERS[program]}"
        subprocess.run([python, "-m", "pip", "install", "--quiet", requirement], check=True)
        ready.touch()
    return python


def packed(day: str) -> list[Path]:
    folder = DATA / "quiet" / DAYS[day]
    return [next(folder.glob("*_MO.crx.gz")), next(folder.glob("*_MN.rnx.gz"))]


def unpacked(day: str, folder: Path) -> list[Path]:
    """Plain copies, made without holding them: a child's peak memory starts from its parent's."""
    plain = []
    for source in packed(day):
        plain.append(folder / source.stem)
        with gzip.open(source) as file, plain[-1].open("wb") as copy:
            shutil.copyfileobj(file, copy)
    with plain[0].open("rb") as compact, plain[0].with_suffix(".rnx").open("wb") as rinex:
        program = Path(hatanaka.__file__).parent / "bin" / "crx2rnx"
        subprocess.run([program, "-"], stdin=compact, stdout=rinex, check=True)
    return [plain[0].with_suffix(".rnx"), plain[1]]


def as_version_303(observations: Path) -> Path:
    """gnss-tec refuses later versions by their number alone."""
    copy = shutil.copy(observations, observations.with_suffix(".303"))
    with copy.open("r+b") as file:
        file.write(b"     3.03")
    return copy


def denser(observations: Path, factor: int) -> Path:
    """The same day with each 30 s epoch repeated ``factor`` times, evenly spaced."""
    copy = observations.with_name(f"times{factor}.rnx")
    with observations.open("rb") as file, copy.open("wb") as out:
        block: list[bytes] = []
        for line in file:
            if line.startswith(b">"):
                out.write(_repeated(block, factor))
                block = []
            block.append(line)
        out.write(_repeated(block, factor))
    return copy


def _repeated(block: list[bytes], factor: int) -> bytes:
    first, rest = block[0], b"".join(block[1:])
    if not first.startswith(b">"):
        return first + rest
    seconds = float(first[18:29]) + np.arange(factor) * 30 / factor
    return b"".join(first[:18] + b"%11.7f" % second + first[29:] + rest for second in seconds)


def compare_libraries(day: str, files: list[Path], pythons: dict[str, Path]) -> None:
    runs: dict[str, list[Usage]] = {program: [] for program in pythons}
    for round_number in range(ROUNDS):
        for program, python in pythons.items():
            if round_number == 0 or program in ("IonoLocate", "pygnss-tec"):
                given = as_version_303(files[0]) if program == "gnss-tec" else files[0]
                out = files[0].with_name(f"{day}-{program}.csv")
                runs[program].append(measure(python, "-I", PROGRAMS, program, given, files[1], out))
    best = {program: min(float(run.output) for run in own) for program, own in runs.items()}
    sizes = " and ".join(f"{file.stat().st_size / 1e6:.0f} MB" for file in files)
    print(f"{day}, plain RINEX 3 observations and navigation ({sizes}), after imports\n")
    print_table(
        ["Program", "Work", "Seconds", "Times ours", "Peak MB"],
        [
            [
                f"{program} {PEERS.get(program, '')}".strip(),
                WORK[program],
                f"{best[program]:.2f}",
                f"{best[program] / best['IonoLocate']:.1f}",
                f"{min(run.megabytes for run in own):.0f}",
            ]
            for program, own in runs.items()
        ],
    )


def compare_processes(folder: Path, peer: Path) -> None:
    out, rows = folder / "whole.csv", []
    for day in DAYS:
        commands = {
            "ionolocate tec": [sys.executable, "-m", "ionolocate", "tec", "--out", out],
            "ionolocate tec --height 350": [
                *(sys.executable, "-m", "ionolocate", "tec", "--out", out, "--height", 350)
            ],
        }
        commands = {name: [*command, *packed(day)] for name, command in commands.items()}
        commands["pygnss-tec"] = [peer, "-I", PROGRAMS, "pygnss-tec", *packed(day), out]
        rounds = [[measure(*command) for command in commands.values()] for _ in range(ROUNDS)]
        for name, runs in zip(commands, zip(*rounds, strict=True), strict=True):
            best = min(runs, key=lambda run: run.wall_s)
            rows.append([day, name, f"{best.wall_s:.2f}", f"{best.megabytes:.0f}"])
    best = min(measure(sys.executable, "-m", "ionolocate", "--help").wall_s for _ in range(ROUNDS))
    print("Whole process, from .crx.gz to CSV\n")
    print_table(
        ["Day", "Command", "Seconds", "Peak MB"],
        [*rows, ["", "ionolocate --help", f"{best:.2f}", ""]],
    )


def show_scaling(files: list[Path]) -> None:
    rows, base_s = [], 0.0
    for factor in (1, 10, 30):
        dense, out = denser(files[0], factor), files[0].with_name("dense.csv")
        command = [sys.executable, "-I", PROGRAMS, "IonoLocate", dense, files[1], out]
        runs = [measure(*command) for _ in range(ROUNDS if factor < 30 else 1)]
        best_s = min(float(run.output) for run in runs)
        base_s = base_s or best_s
        size = f"{dense.stat().st_size / 1e6:.0f}"
        cost = [f"{best_s:.2f}", f"{best_s / base_s:.1f}", f"{runs[0].megabytes:.0f}"]
        rows.append([f"{30 // factor} s", size, *cost])
        dense.unlink()
    print("NIST with its epochs repeated\n")
    print_table(["Interval", "File MB", "Seconds", "Times the first", "Peak MB"], rows)


def values_in(path: Path, gps_time: bool) -> dict[tuple[str, int], dict[str, str]]:
    """Rows by satellite and by 30 s epoch."""
    with path.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["stec"]]
    time = np.array([row["time"][:19] for row in rows], "datetime64[s]")
    epochs = (time + (0 if gps_time else LEAP)).astype(int) // 30
    return {(row["satellite"], at): row for row, at in zip(rows, epochs.tolist(), strict=True)}


def show_agreement(folder: Path, peers: list[str]) -> None:
    ours, rows = values_in(folder / "NIST-IonoLocate.csv", gps_time=False), []
    for peer in peers:
        theirs = values_in(folder / f"NIST-{peer}.csv", gps_time=peer != "pygnss-tec")
        changes: dict[str, list[float]] = {}
        angles = []
        for (satellite, epoch), now in ours.items():
            before = ours.get((satellite, epoch - 1), {})
            pair = theirs.get((satellite, epoch - 1)), theirs.get((satellite, epoch))
            if before.get("arc") == now["arc"] and all(pair):
                change = float(now["stec"]) - float(before["stec"])
                change -= float(pair[1]["stec"]) - float(pair[0]["stec"])
                changes.setdefault(satellite[0], []).append(abs(change))
                angles.append(abs(float(now["elevation"]) - float(pair[1].get("elevation", "nan"))))
        for system, own in sorted(changes.items()):
            spread = [f"{value:.5f}" for value in np.percentile(own, [50, 99])]
            angle = f"{np.percentile(angles, 99):.3f}".replace("nan", "")
            rows.append([peer, system, len(own), *spread, angle])
    print("NIST, difference from our TEC change over each 30 s, and from our elevation\n")
    print_table(["Peer", "System", "Steps", "Median TECU", "99 % TECU", "99 % elevation °"], rows)


def main() -> None:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only the fastest peer")
    parser.add_argument("--environments", type=Path, default=cache / "ionolocate" / "peers")
    arguments = parser.parse_args()
    peers = list(PEERS)[:1] if arguments.quick else list(PEERS)
    pythons = {name: python_of(name, arguments.environments) for name in ["IonoLocate", *peers]}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        nist = unpacked("NIST", folder)
        compare_libraries("NIST", nist, pythons)
        compare_libraries("ESBC", unpacked("ESBC", folder), dict(list(pythons.items())[:2]))
        compare_processes(folder, pythons["pygnss-tec"])
        show_scaling(nist)
        show_agreement(folder, peers)


if __name__ == "__main__":
    main()
