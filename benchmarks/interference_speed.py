"""The time that `interference` takes to tabulate records and to solve tables exactly.

python -m benchmarks.interference_speed
"""

import sys
from collections.abc import Callable
from functools import partial
from timeit import repeat

import numpy as np
import xarray as xr

import interference

RECORDS = (100_000, 300_000, 1_000_000, 3_000_000)
TABLES = 10_000
HIGHEST_QUOTIENTS = (0.3, 0.9)
AGREEMENT = 1e-8


def seconds(work: Callable[[], object]) -> float:
    return float(np.median(repeat(work, number=1, repeat=5)))


def records(people: int) -> xr.Dataset:
    """Exact ages at two events and at an interview between 15 and 50, with weights."""
    random = np.random.default_rng(0)
    columns = {"exit": random.uniform(15, 50, people), "weight": random.uniform(0.5, 2, people)}
    for event in ("u", "v"):
        age = 15 + random.gamma(3, 4, people)
        columns[event] = np.where(age < columns["exit"], age, np.nan)
    return xr.Dataset({name: ("person", values) for name, values in columns.items()})


def quotients(highest: float) -> xr.DataArray:
    """Two events that happen once, so four states, in tables of one age group each."""
    labels = {"event": ["u", "v"], "table": range(TABLES), "age": [20], "u": [0, 1], "v": [0, 1]}
    drawn = np.random.default_rng(0).uniform(0, highest, [len(one) for one in labels.values()])
    drawn[0, ..., 1, :] = drawn[1, ..., :, 1] = np.nan
    return xr.DataArray(drawn, coords=labels)


def tabulation_rows() -> list[str]:
    rows = []
    for people in RECORDS:
        given = (records(people), {"u": "u", "v": "v"}, "exit")
        taken = seconds(partial(interference.tabulate, *given, weight="weight"))
        rows.append(
            f"| `tabulate`, {people:,} records | {taken:.2f} | {1e6 * taken / people:.2f} |"
        )
    return rows


def estimation_rows() -> list[str]:
    rows = []
    people = xr.DataArray(np.full((2, 2), 1000.0), coords={"u": [0, 1], "v": [0, 1]})
    for highest in HIGHEST_QUOTIENTS:
        truth = quotients(highest)
        solve = partial(interference.estimate, interference.expected_counts(truth, people))
        error = abs(solve()["quotient"] - truth).values.ravel()
        if np.count_nonzero(error <= AGREEMENT) != truth.count():
            sys.exit(f"Some quotients are further than {AGREEMENT} from the truth.")
        name, taken = f"{TABLES:,} four-state tables, quotients to {highest}", seconds(solve)
        rows.append(f"| `estimate`, {name} | {taken:.2f} | {1e6 * taken / TABLES:.0f} |")
    return rows


if __name__ == "__main__":
    header = ["| case | seconds | microseconds each |", "|---|---:|---:|"]
    print(*header, *tabulation_rows(), *estimation_rows(), sep="\n")
