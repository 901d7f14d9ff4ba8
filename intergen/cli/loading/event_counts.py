"""From the options of `intergen interference` to a table of counts."""

from dataclasses import dataclass
from itertools import combinations, product
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr

import interference
from interference.records import SAME_TIME
from intergen.core.assumptions import assume, assume_aloud, collecting, record, warn
from intergen.core.option_use import options_used
from intergen.core.sibling_messages import in_own_words
from intergen.errors import InputError
from intergen.io import labelled_tables
from intergen.io.choices import Choices
from intergen.io.examples import example_counts
from intergen.io.people import columns, doubts
from intergen.io.people.loading import load_records
from intergen.io.people.table import column_name
from intergen.io.people.times import UNUSED_DATES, Dates
from intergen.io.records import as_records

_BIRTHDAYS = {
    "exact": "Ages are exact: those who exit on a birthday are not at risk at the new age.",
    "completed": "Ages are in completed years: those who exit at an age are at risk in it.",
}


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
    names: str | None
    any_order: bool
    born: str | None
    dates: Dates | None
    ages: Literal["exact", "completed"] | None
    cluster: str | None
    stratum: str | None

    def counts(self) -> xr.Dataset:
        if (self.path is None) == (self.example is None):
            raise InputError("Give one source: a file of counts or records, or --example marriage.")
        if self.path and (self.u or self.v or self.w):
            with collecting() as made:
                counts = self._tabulated(self.path)
            return self._named(counts.assign_attrs(record(made)))
        for option, value in vars(self).items():
            is_given = value is not None and value is not False
            if is_given and option not in ("path", "example", "choices", "names"):
                raise InputError(
                    f"`{option}=` is for a file of individual records, whose events are named with "
                    "--u and --v. Leave it out with counts."
                )
        return self._named(
            labelled_tables.counts(self.path, self.choices)
            if self.path
            else example_counts(str(self.example))
        )

    def _named(self, counts: xr.Dataset) -> xr.Dataset:
        if self.names is None:
            return counts
        events = [str(key).removesuffix("_events") for key in counts if "_events" in str(key)]
        events = [event for event in events if event in counts.dims]
        names = [name.strip() for name in self.names.split(",")]
        if len({*names} - {""}) != len(events) or len(names) != len(events):
            raise InputError(
                f"`names=` takes one name for each of {', '.join(events) or 'the ranked events'}, "
                "with commas between them."
            )
        for event, name in zip(events, names, strict=True):
            counts[event].attrs["long_name"] = name
        return counts

    def _tabulated(self, path: Path) -> xr.Dataset:
        named = {key: own for key in "uvw" if (own := getattr(self, key))}
        given = [*named.values(), self.exit_age, self.entry_age, self.weight, self.after]
        given += [self.born, self.cluster, self.stratum]
        given += doubts.OF_MARRIAGE
        table = load_records(path, self.choices, lambda name: columns.may_be_needed(name, given))
        events = {key: columns.columns_for(table, own) for key, own in named.items()}
        births = {name for name in table.headers if name.startswith("b3_")}
        for keys in events.values():
            if set() < births & {*keys} < births:
                raise InputError(
                    f"{table.name}: the DHS lists the latest birth first, so {keys[0]} is of no "
                    "one rank. Name all the births, as 'b3_*', or the first alone, as v211."
                )
        exit_age = columns.exit_column(table, self.exit_age)
        entry_age, weight, cluster, stratum = (
            columns.column_for(table, role, getattr(self, role))
            for role in ("entry_age", "weight", "cluster", "stratum")
        )
        after = self.after and column_name(self.after)
        times = [*(key for keys in events.values() for key in keys), exit_age, entry_age, after]
        groups = [*filter(None, (cluster, stratum))]
        records = as_records(table, [*filter(None, times)], self.born, self.dates, groups, weight)
        refuse_unused_dates(self.born, self.dates)
        if exit_age is None:
            raise InputError(
                f"{table.name}: the end of observation is not known. Pass --exit-age COLUMN."
            )
        of_events = [key for keys in events.values() for key in keys]
        doubts.require_ages_at_events(table, records, filter(None, [*of_events, after]), exit_age)
        doubts.require_each_once(table, (own.values for own in records.values()))
        doubts.note_if_unweighted(table, weight, self.weight)
        doubts.warn_if_overlooked(table, "entry_age", entry_age, self.entry_age)
        if doubts.is_of_the_ever_married(table):
            assume_aloud(
                f"{table.name}: only ever-married women were asked, so the results are theirs "
                "alone. Among all women, marriages and births come later."
            )
        _note_ties(records, events, entry_age)
        if self.any_order and all(len(keys) == 1 for keys in events.values()):
            raise InputError("`any_order=` has no effect, as no event has ranks. Leave it out.")
        assume(_BIRTHDAYS[self.ages or "exact"])
        with in_own_words(table.name):
            counts = interference.tabulate(
                records,
                events,
                exit_age,
                entry_age=entry_age,
                weight=weight,
                step=1 if self.step is None else self.step,
                after=after,
                clock=self.clock or "age",
                ages_at_event=self.ages_at_event,
                ages=self.ages or "exact",
                any_order=self.any_order or columns.is_dhs(table),  # It lists the latest first.
                cluster=cluster,
                stratum=stratum,
            )
        ends = records[exit_age] - (records[after] if self.clock == "duration" else 0)
        if self.ages == "completed" and not ((ends / (self.step or 1)).round(6) % 1 == 0).any():
            warn("`ages=` was not needed: nobody exits just as a group starts.")
        for event, keys in events.items():
            counts[event].attrs["long_name"] = _name_of(keys)
        return counts.assign_attrs(source=table.name)


def _note_ties(records: xr.Dataset, events: dict[str, list[str]], entry_age: str | None) -> None:
    observed = records.where(records >= records[entry_age]) if entry_age else records
    for first, second in combinations(events.values(), 2):
        pairs = product(first, second)
        gaps = [abs(observed[one].values - observed[other].values) for one, other in pairs]
        if tied := np.any(np.less_equal(gaps, SAME_TIME), axis=0).sum():
            assume(
                f"Where both come at one age, {_name_of(first)} is put before {_name_of(second)}. "
                f"People with such a tie: {tied:,}."
            )


def refuse_unused_dates(born: str | None, dates: str | None) -> None:
    if born and "born" not in options_used():
        raise InputError("`born=` has no effect here, because no column holds dates. Leave it out.")
    if dates and "dates" not in options_used():
        raise InputError(UNUSED_DATES)


def _name_of(keys: list[str]) -> str:
    """The columns birth_1 and birth_2 are those of a "birth"."""
    stems = {key.rstrip("0123456789_") for key in keys}
    name = stems.pop() if len(keys) > len(stems) == 1 else ", ".join(keys)
    name = "birth" if keys[0].startswith("b3_") and len(keys) > 1 else name
    return name.replace("_", " ") or ", ".join(keys)
