from contextlib import nullcontext

import numpy as np
import pytest

from scenes.cases import Case, series_around, without_fault_fit
from scenes.earthquakes import EVENTS
from scenes.recordings import ILLAPEL_EXAMPLE, tec_of


@pytest.fixture(scope="module", autouse=True)
def search_alone(request):
    """The real earthquakes get the whole of ``locate``. The other tests are of the search."""
    with nullcontext() if "real_earthquakes" in request.module.__name__ else without_fault_fit():
        yield


@pytest.fixture(scope="session")
def illapel():
    return tec_of(ILLAPEL_EXAMPLE)


@pytest.fixture(scope="session")
def prepared(illapel):
    """The loudest, a middling one and the quietest of the series near the source."""
    event = EVENTS["illapel"]
    case = Case(series_around(illapel, event.origin), event.origin, event.centroid)
    near = case.selection().within(450, event.centroid, 300).used
    near.sort(key=lambda each: -np.abs(each.rate).max())
    return [near[0], near[len(near) // 2], near[-1]]
