import pytest

from locator.io.read import read
from scenes.known_motion import STATIC


@pytest.fixture(scope="session")
def static(data):
    """Fifteen minutes of a station at rest: GPS, Galileo and QZSS, with broadcast orbits."""
    return read([data / STATIC["SEPT"] / name for name in ("SEPT078M.21O", "SEPT078M.21P")])
