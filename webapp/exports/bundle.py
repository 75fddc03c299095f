"""All that an export is made from, so that a run need not be stored to be exported."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from webapp.runs.models import InputFile, Result, Run
from webapp.runs.presentation import Presentation, present, results_in_order


@dataclass(frozen=True)
class Bundle:
    run: Run
    results: Sequence[Result]
    inputs: Sequence[InputFile]
    shown: Presentation

    @classmethod
    def stored(cls, run: Run) -> Self:
        return cls(run, results_in_order(run), list(run.inputs.all()), present(run))

    @cached_property
    def records(self) -> dict[str, dict[str, Any]]:
        return {each.method: each.record for each in self.results if each.record is not None}
