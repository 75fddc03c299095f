"""The sum of patches against the three-dimensional solver, and against real data."""

from benchmarks.common import print_table
from scenes.ruptures import forward_agreement, real, replayed


def report() -> None:
    rows = []
    for case in (*real(), *sorted(replayed().values(), key=lambda case: case.magnitude)):
        correlation, ratio = forward_agreement(case)
        rows.append((case.name, case.magnitude, f"{correlation:.2f}", f"{ratio:.2f}"))
    print_table(("Case", "Mw", "Correlation", "RMS, model over data"), rows)
