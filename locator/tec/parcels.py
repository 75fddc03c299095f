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
    """Half of a table is the same along each arc, so that half is pickled once an arc."""

    table: TecTable

    def __getstate__(self) -> dict[str, Any]:
        columns = {name: getattr(self.table, name) for name in (*COLUMNS, "warnings")}
        columns |= {name: repeats_of(columns[name]) for name in _STEADY}
        return vars(self) | {"table": columns}

    def __setstate__(self, state: dict[str, Any]) -> None:
        columns = state["table"] | {name: np.repeat(*state["table"][name]) for name in _STEADY}
        vars(self).update(state, table=TecTable(**columns))
