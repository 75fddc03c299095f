"""How much data around an event the methods read."""

import numpy as np

from locator.core.timescales import Window

_LONGEST_LOOK = np.timedelta64(80, "m")
"""Either side of the event: no method looks further."""


def window_around(origin: np.datetime64) -> Window:
    return origin - _LONGEST_LOOK, origin + _LONGEST_LOOK
