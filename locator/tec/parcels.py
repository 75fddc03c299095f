"""A TEC table on its way to another process."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from locator.core.repeats import repeats_of
from locator.tec.merging import COLUMNS
from locator.tec.table import TecTable

_STEADY = ("station", "satellite", "arc", "station_latitude", "station_longitude")


@dataclass(frozen=True, eq=False)
class Parcel:
    """What is the same along an arc is pickled once an arc, which more than halves a table."""

    table: TecTable

    def __getstate__(self) -> dict[str, Any]:
        columns = {name: getattr(self.table, name) for name in (*COLUMNS, "warnings")}
        columns |= {name: repeats_of(columns[name]) for name in _STEADY}
        time = self.table.time
        columns["time"] = *repeats_of(np.diff(time.view(np.int64), prepend=0)), time.dtype
        return vars(self) | {"table": columns}

    def __setstate__(self, state: dict[str, Any]) -> None:
        columns = state["table"] | {name: np.repeat(*state["table"][name]) for name in _STEADY}
        *steps, unit = columns["time"]
        columns["time"] = np.repeat(*steps).cumsum().view(unit)
        vars(self).update(state, table=TecTable(**columns))
