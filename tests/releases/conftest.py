"""Each test here runs once for each release in ``pinned``."""

import json
from pathlib import Path

import pytest

from tests.releases.documented import promises_of
from tests.releases.scene import write_scene

PINNED = sorted(Path(__file__).with_name("pinned").iterdir())


@pytest.fixture(scope="module", params=PINNED, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def promised(release):
    recorded = json.loads((release / "promises.json").read_text())
    return promises_of(recorded, (release / "documented.txt").read_text().split())


@pytest.fixture(scope="session")
def scene(tmp_path_factory):
    return write_scene(tmp_path_factory.mktemp("scene"))
