"""From the options of `intergen table pure` to quotients, and to their table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

import interference
from interference.arguments import Values
from interference.descriptions import Meaning, describe
from interference.labels import CLOCKS, clock_of
from interference.meanings import event_name
from interference.open_ranks import is_open
from intergen.cli.loading.classical_tables import require_one_source
from intergen.cli.unused_options import refuse_options
from intergen.core.assumptions import assume, collecting, inherit, record
from intergen.core.option_use import put_to_use
from intergen.core.sibling_messages import in_own_words
from intergen.core.wording import describe_labels
from intergen.errors import InputError
from intergen.io import labelled_tables
from intergen.io.choices import Choices
from intergen.io.examples import course_file, example_counts
from intergen.io.people.loading import load_records
from intergen.io.people.table import RecordTable

_HIGHEST = {"quotient": 1, "rate": 2}  # Above these, the unit must be stated.
_MEANINGS = {
    "quotient": Meaning("probability of the event within the group, if it acted alone", "1"),
    "rate": Meaning("events per person and year", "year-1"),
}


@dataclass(frozen=True)
class PureSource:
    choices: Choices
    path: Path | None
    example: str | None
    event: str | None
    state: tuple[str, ...]
    renewable: bool
    method: Literal["exact", "approximate"]
    per: float | None

    def table(self, radix: float) -> xr.Dataset:
        require_one_source(self.path, self.example, "weaning")
        with collecting() as made:
            values, source = self._values()
            key = str(values.name)
            with in_own_words(source):
                table = interference.pure_table(values, renewable=key == "rate", radix=radix)
        values = describe(values.reset_coords(drop=True), _MEANINGS)
        table = table.assign({key: values})[[key, *table]].drop_vars("hazard", errors="ignore")
        return table.transpose(*values.dims).assign_attrs(record(made), event=values.attrs["event"])

    def _values(self) -> tuple[xr.DataArray, str]:
        if self.example == "marriage":
            counts = example_counts()
        else:
            path = self.path or course_file(str(self.example), "pure")
            if given := _plain_table(path, self.choices):
                return self._as_given(given), given.name
            counts = labelled_tables.counts(path, self.choices)
        refuse_options("per", because="the table has counts, not rates or quotients")
        inherit(counts)
        return self._estimated(counts), counts.attrs["source"]

    def _as_given(self, table: RecordTable) -> xr.DataArray:
        refuse_options("event", "state", "method", because="the table has its quotients or rates")
        key = "rate" if self.renewable or "quotient" not in table else "quotient"
        if key == "rate" and not self.renewable:
            raise InputError(
                f"{table.name}: it has rates. Pass `renewable=True` if the event can repeat, or "
                "else give its quotients or its counts."
            )
        clock = next((name for name in CLOCKS if name in table), "age")
        codes, labels = table.sound_texts(clock)
        rows = pd.DataFrame({clock: np.array(labels)[codes], key: self._per_person(table, key)})
        with in_own_words(table.name):
            values = Values(by=CLOCKS).read(rows, key, set())
        assert isinstance(values, xr.DataArray)
        return values.rename(key).assign_attrs(event="the event")

    def _per_person(self, table: RecordTable, key: str) -> np.ndarray:
        values = table.numbers(key)
        if self.per is None:
            table.refuse(
                values > _HIGHEST[key],
                key,
                f"{{cell}} is too high for a {key} per person. Give its unit, as in `per=1000`"
                + ", or `per=1` if it is right" * (key == "rate")
                + ".",
            )
            return values
        if not 0 < self.per < np.inf:
            raise InputError(f"`per={self.per:g}` is not a number of people. Give one above 0.")
        put_to_use("per")
        assume(f"The {key}s of the file are per {self.per:,g}.")
        return values / self.per

    def _estimated(self, counts: xr.Dataset) -> xr.DataArray:
        events = [str(key).removesuffix("_events") for key in counts if "_events" in str(key)]
        event = self.event or events[0]
        if event not in events:
            raise InputError(
                f"There is no event {event}. Pass as `event=` one of {', '.join(events)}."
            )
        if self.renewable and event in counts.dims and not is_open(counts, event):
            raise InputError(
                f"The counts are by rank of {event}, and none repeats. Leave `renewable=` out."
            )
        # With no column of earlier events, `estimate` would let each of them repeat.
        once = [
            one
            for one in events
            if one not in counts.dims and not (self.renewable and one == event)
        ]
        name = event_name(counts, event)
        with in_own_words(counts.attrs["source"]):
            counts = counts.expand_dims({one: [0] for one in once})
            estimates = interference.estimate(counts, self.method, confidence=None)
        key, state = "rate" if self.renewable else "quotient", self._state(estimates, events)
        if ranked := [one for one in events if estimates.sizes[one] > 1]:
            words = ", ".join(f"{event_name(counts, one)}: {state[one]}" for one in ranked)
            assume(f"The table is for people with these numbers of earlier events. {words}.")
        values = estimates[key].sel(event=event, drop=True).sel(state, drop=True)
        clock = clock_of(values, "counts")
        is_known = values.notnull().all(set(values.dims) - {clock}).values
        if not is_known.any():
            raise InputError(
                f"Nobody has a {key} of {name} in that state. Choose another `state=`."
            )
        first, last = np.flatnonzero(is_known)[[0, -1]]
        if (outside := np.delete(values[clock].values, slice(first, last + 1))).size:
            assume(
                f"Nobody is at risk at the {clock}s {describe_labels(outside)}, which are left out."
            )
        return values.isel({clock: slice(first, last + 1)}).assign_attrs(event=name)

    def _state(self, estimates: xr.Dataset, events: list[str]) -> dict[str, int]:
        state = dict.fromkeys(events, 0)
        for pair in self.state:
            name, _, count = pair.partition("=")
            if name not in events or not count.isdigit() or int(count) >= estimates.sizes[name]:
                highest = ", ".join(f"{one}={estimates.sizes[one] - 1}" for one in events)
                raise InputError(f"`state={pair}` is not in the counts, which go up to {highest}.")
            state[name] = int(count)
        return state


def _plain_table(path: Path, choices: Choices) -> RecordTable | None:
    """None unless it has a column of quotients or rates, and no population."""
    with collecting():
        try:
            table = load_records(path, choices)
        except InputError:  # The reader of counts has more layouts, and says what it lacks.
            return None
    return table if ("quotient" in table or "rate" in table) and "population" not in table else None
