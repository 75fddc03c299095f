"""The wheel, installed into a new environment and run outside the checkout."""

import json
import re
import shutil
import sys
import zipfile

import pytest

from scenes.earthquakes import EVENTS, location_error_km
from tests.install.tools import CHECKOUT, run
from tests.services import App

pytestmark = pytest.mark.install

PACKAGES = ("ionolocate", "locator", "webapp", "worker")
INSIDE_WEBAPP = ("static", "templates", "docs", "README.md", "LICENSE", "CITATION.cff")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from the sdist."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", folder, CHECKOUT)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    """The command. It is run from a folder whose own modules must not be taken for the app's."""
    folder = tmp_path_factory.mktemp("elsewhere")
    run(sys.executable, "-m", "venv", folder / "venv")
    pip = folder / "venv/bin/pip", "install", "--quiet", "--no-compile"
    run(*pip, "-c", CHECKOUT / "constraints.txt", wheel)
    for name in PACKAGES:
        (folder / f"{name}.py").write_text("raise SystemExit('A script of the user was run.')")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.delenv("PYTHONPATH", raising=False)
        yield folder / "venv/bin/ionolocate"


def packed(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {name for name in archive.namelist() if ".dist-info/" not in name}


def wanted(paths):
    """The files of the packages, with the pages and the manual inside ``webapp``."""
    places = dict.fromkeys(PACKAGES, "") | dict.fromkeys(INSIDE_WEBAPP, "webapp/")
    return {
        places[top] + path
        for path in paths
        if (top := path.partition("/")[0]) in places and "__pycache__" not in path
    }


def in_checkout():
    return wanted(
        path.relative_to(CHECKOUT).as_posix()
        for name in (*PACKAGES, *INSIDE_WEBAPP)
        for path in (CHECKOUT / name, *(CHECKOUT / name).rglob("*"))
        if path.is_file()
    )


def built_from(source, folder):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, source)
    return packed(next(folder.glob("*.whl")))


def test_the_wheel_holds_every_file_of_the_packages(wheel):
    assert packed(wheel) == in_checkout()


def test_the_git_address_gives_every_file(tmp_path):
    committed = run("git", "ls-tree", "-r", "--name-only", "HEAD", cwd=CHECKOUT).splitlines()
    assert built_from(f"git+{CHECKOUT.as_uri()}", tmp_path) == wanted(committed)


def test_the_context_of_the_dockerfile_gives_every_file(tmp_path):
    everything, *rules = (CHECKOUT / "docker/Dockerfile.dockerignore").read_text().split()
    assert everything == "*"
    context = tmp_path / "source"
    context.mkdir()
    for name in [rule[1:] for rule in rules if rule.startswith("!")]:
        copy = shutil.copytree if (CHECKOUT / name).is_dir() else shutil.copy
        copy(CHECKOUT / name, context / name)
    named = re.findall(r"/source/(\S+)", (CHECKOUT / "docker/Dockerfile").read_text())
    assert "constraints.txt" in named and all((context / name).exists() for name in named)
    assert built_from(context, tmp_path) == in_checkout()


def test_the_command_locates_tohoku(installed, data):
    event = EVENTS["tohoku"]
    flags = "--time", str(event.origin), "--near", "39.3,142.4", "--json"
    answer = json.loads(run(installed, "locate", event.folder, *flags))
    assert location_error_km(event, answer["latitude"], answer["longitude"]) < 100


def test_the_app_runs_and_draws_the_example(installed, tmp_path, page):
    app = App(tmp_path / "data", program=[installed]).start()
    try:
        page.goto(app.url)
        page.get_by_role("button", name="Run the Illapel example").click()
        page.wait_for_selector("[data-figures].drawn, .notice.error")
        assert page.locator(".notice.error").all_inner_texts() == []
        assert "° S" in " ".join(page.inner_text(".answer").split())
        page.goto(f"{app.url}/admin/")
        assert "Historic events" in page.inner_text("body")
    finally:
        assert app.stop() == 0
