"""From the options of `intergen interference` to a table of counts."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import xarray as xr

import interference
from intergen.core.assumptions import assume, collecting, record
from intergen.core.sibling_messages import in_own_words
from intergen.errors import InputError
from intergen.io import labelled_tables
from intergen.io.choices import Choices
from intergen.io.examples import example_counts
from intergen.io.records import column_name
from intergen.io.records import records as read_records

_EXIT_AGES = ("exit_age", "age_at_exit", "age_at_interview")


@dataclass(frozen=True)
class EventSource:
    path: Path | None
    example: str | None
    choices: Choices
    u: str | None
    v: str | None
    w: str | None
    exit_age: str | None
    entry_age: str | None
    weight: str | None
    step: float | None
    after: str | None
    clock: Literal["age", "duration"] | None
    ages_at_event: list[float] | None

    def counts(self) -> xr.Dataset:
        if (self.path is None) == (self.example is None):
            raise InputError("Give one source: a file of counts or records, or --example marriage.")
        if self.path and (self.u or self.v or self.w):
            return self._from_records(read_records(self.path, self.choices))
        for option, value in vars(self).items():
            if value is not None and option not in ("path", "example", "choices"):
                raise InputError(
                    f"`{option}=` is for a file of individual records, whose events are named with "
                    "--u and --v. Leave it out with counts."
                )
        return (
            labelled_tables.counts(self.path, self.choices)
            if self.path
            else example_counts(str(self.example))
        )

    def _from_records(self, records: xr.Dataset) -> xr.Dataset:
        with collecting() as made:
            counts = self._tabulated(records)
        return counts.assign_attrs(record(made), source=records.attrs["source"])

    def _tabulated(self, records: xr.Dataset) -> xr.Dataset:

        def column(given: str | None, usual: tuple[str, ...], meaning: str) -> str | None:
            if given is not None:
                return None if given == "none" else column_name(given)
            found = next((name for name in usual if name in records), None)
            if found:
                assume(f"The {meaning} is in the column {found}.")
            return found

        name = records.attrs["source"]
        exit_age = column(self.exit_age, _EXIT_AGES, "age at exit")
        if exit_age is None:
            raise InputError(
                f"{name}: the end of observation is not known. Pass --exit-age COLUMN."
            )
        events = {
            phenomenon: [column_name(part) for part in columns.split(",")]
            for phenomenon, columns in (("u", self.u), ("v", self.v), ("w", self.w))
            if columns
        }
        with in_own_words(name):
            return interference.tabulate(
                records,
                events,
                exit_age,
                entry_age=column(self.entry_age, ("entry_age", "age_at_entry"), "age at entry"),
                weight=column(self.weight, ("weight",), "weight"),
                step=1 if self.step is None else self.step,
                after=self.after and column_name(self.after),
                clock=self.clock or "age",
                ages_at_event=self.ages_at_event,
            )
