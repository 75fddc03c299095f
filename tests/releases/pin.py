"""Add a release's fixture: ``python -m tests.releases.pin [COMMIT]``.

The commit is installed into a new environment, where ``record`` uses it as a user would.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="HEAD")
    git = ["git", "-C", HERE.parents[1]]
    commit = subprocess.check_output(
        [*git, "rev-parse", "--short=7", parser.parse_args().commit], text=True
    ).strip()
    fixture = HERE / "pinned" / commit
    if fixture.exists():
        sys.exit(f"{fixture} exists, and a release's fixture never changes.")
    with tempfile.TemporaryDirectory() as scratch:
        source, environment = Path(scratch, "source"), Path(scratch, "environment")
        source.mkdir()
        subprocess.run(
            ["tar", "-x"],
            input=subprocess.check_output([*git, "archive", commit]),
            cwd=source,
            check=True,
        )
        print(f"Installing {commit}.", flush=True)
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
        pip = [environment / "bin/pip", "install", "--quiet", "-c", source / "constraints.txt"]
        subprocess.run([*pip, source], check=True)
        # From a folder where only the tests are today's.
        for name in ("tests", "scenes"):
            Path(scratch, name).symlink_to(HERE.parents[1] / name)
        record = [environment / "bin/python", "-m", "tests.releases.record", source, fixture]
        subprocess.run(record, cwd=scratch, check=True)
    print(f"Wrote {fixture}. Commit it.")


if __name__ == "__main__":
    main()
