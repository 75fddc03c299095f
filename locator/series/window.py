"""How much data around an event the methods read."""

import numpy as np

from locator.core.timescales import Window

_LONGEST_LOOK = np.timedelta64(80, "m")
"""Either side of the event: no method looks further."""


def window_around(origin: np.datetime64) -> Window:
    """The span of UTC from 80 minutes before ``origin`` to 80 after."""
    return origin - _LONGEST_LOOK, origin + _LONGEST_LOOK
