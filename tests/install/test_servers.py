"""The servers on a machine that has none: downloaded, or carried over."""

import shutil
import socket
import sys
import tarfile

import pytest

from tests.install.tools import CHECKOUT
from tests.services import App

pytestmark = pytest.mark.install

# The command, blind to the servers that this machine has.
BARE = """
import sys
from ionolocate.main import main
from ionolocate.services import programs
programs._SYSTEM_FOLDERS, programs._path = (), list
sys.exit(main())
"""


@pytest.fixture
def no_network():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        proxy = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        yield {"https_proxy": proxy, "HTTPS_PROXY": proxy, "no_proxy": "", "NO_PROXY": ""}


def bare_app(folder, **environment):
    """With a data folder that the first release made."""
    with tarfile.open(CHECKOUT / "tests/releases/pinned/1947623/data-folder.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    environment |= {"XDG_CACHE_HOME": str(folder / "my cache"), "IONOLOCATE_OFFLINE": "0"}
    program = sys.executable, "-c", BARE
    return App(folder / "data", "--workers=0", "--no-live", program=program, **environment)


def serves(app):
    """What it said, once it has served the release's runs and backed them up."""
    try:
        assert app.start().sql("SELECT count(*) FROM runs_run") == [(5,)]
        assert app.health()["queue"]
        assert app.command("backup", app.data / "backup.dump", "--replace").returncode == 0
    finally:
        assert app.stop() == 0
    return app.output


def test_they_are_downloaded_once_and_the_cache_can_be_carried_off(tmp_path, no_network):
    connected = bare_app(tmp_path / "connected")
    said = serves(connected)
    assert "Installing postgresql 16 from conda-forge" in said and " MB\n" in said
    assert "Starting conda-forge's Postgres 16 and conda-forge's Valkey" in said
    shutil.move(tmp_path / "connected" / "my cache", tmp_path / "my cache")
    assert "Installing" not in serves(bare_app(tmp_path, **no_network))


def test_with_no_network_it_says_what_to_install(tmp_path, no_network):
    app = bare_app(tmp_path, **no_network)
    done = app.command("serve", "--port=0", timeout=120)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    for words in ("needs Postgres 16", "cannot be reached", "apt install postgresql-16"):
        assert words in done.stderr
