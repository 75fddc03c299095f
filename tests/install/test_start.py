"""``./start`` in a copy of its own, with scripts that stand in for each Python."""

import os
import shutil
import subprocess

import pytest

from tests.install.tools import CHECKOUT

# It answers the script's questions as that version would, and makes a venv of itself.
PYTHON = """#!/bin/sh
case "$*" in
*print*) echo {version} ;;
*version_info*) [ {minor} -ge 11 ] ;;
*venv*) for last; do :; done; rm -rf "$last"; mkdir -p "$last/bin"; cp "$0" "$last/bin/python" ;;
*install*)
    [ -z "$NO_NETWORK" ] || exit 1
    printf '#!/bin/sh\\necho {version} "$@"' >.venv/bin/ionolocate; chmod +x .venv/bin/ionolocate ;;
esac
"""


@pytest.fixture
def start(tmp_path):
    for name in ("start", "scripts/environment.sh", "pyproject.toml", "constraints.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(CHECKOUT / name, tmp_path / name)
    programs = tmp_path / "bin"
    programs.mkdir()
    for name in ("bash", "cat", "chmod", "cp", "dirname", "mkdir", "rm", "uname"):
        (programs / name).symlink_to(shutil.which(name))

    def run(pythons, **environment):
        for name, version in pythons.items():
            (programs / name).write_text(PYTHON.format(version=version, minor=version[2:]))
            (programs / name).chmod(0o755)
        environment |= {"PATH": os.fspath(programs)}
        return subprocess.run([tmp_path / "start"], env=environment, capture_output=True, text=True)

    return run


@pytest.mark.parametrize(
    ("pythons", "chosen"),
    [
        ({"python3": "3.12", "python3.13": "3.13"}, "3.12"),
        ({"python3": "3.99", "python3.11": "3.11", "python3.12": "3.12"}, "3.12"),
        ({"python3": "3.9", "python3.11": "3.11"}, "3.11"),
        ({"python3": "3.99"}, "3.99"),
    ],
)
def test_a_python_that_has_wheels_is_preferred(start, pythons, chosen):
    done = start(pythons)
    assert done.stdout == f"{chosen} serve\n"
    assert ("newer than the wheels" in done.stderr) == (chosen == "3.99")


def test_the_python_that_is_named_is_taken(start):
    assert start({"python3": "3.12", "mine": "3.99"}, PYTHON="mine").stdout == "3.99 serve\n"


def test_too_old_a_python_is_refused(start):
    done = start({"python3": "3.9"})
    assert done.returncode and "3.11 or later" in done.stderr


def test_a_failed_try_with_too_new_a_python_is_not_kept(start):
    assert start({"python3": "3.99"}, NO_NETWORK="1").returncode
    assert start({"python3.13": "3.13"}).stdout == "3.13 serve\n"


def test_an_upgrade_that_fails_starts_nothing_and_is_tried_again(start, tmp_path):
    assert "Installing" in start({"python3": "3.12"}).stderr
    assert start({}).stderr == ""
    (tmp_path / "constraints.txt").write_text("numpy==9")
    done = start({}, NO_NETWORK="1")
    assert done.returncode and done.stdout == ""
    assert "Installing" in start({}).stderr
