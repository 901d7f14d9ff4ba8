"""Individual records, checked and cut into the spells that each person spends in each state."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr

from interference.errors import InputError
from interference.labels import Flags, Floats, Integers, as_numbers, refuse, require_counts

Events = Mapping[str, str | Sequence[str]]

# No age in years comes near this; a year of birth, or a code for "unknown", goes beyond it.
OLDEST = 150
# Ages closer than this, 3 seconds, are one age. Differences of dates are seldom exactly equal.
SAME_TIME = 1e-7


@dataclass(frozen=True)
class Lives:
    """Arrays are by person, or by (person, event) with the events in the order in which they came.

    An event that did not happen has the time `inf`.
    """

    phenomena: dict[str, str]  # Each one's name, and the names of the columns of its events.
    shape: tuple[int, ...]  # The number of states of each phenomenon.
    times: Floats
    kinds: Integers  # Each event's phenomenon, by its position.
    entry: Floats
    exit: Floats
    weight: Floats

    @property
    def states(self) -> Integers:
        """By (person, number of events so far), as positions in an array of this `shape`."""
        strides = np.array([np.prod(self.shape[k + 1 :]) for k in range(len(self.shape))], int)
        return np.insert(strides[self.kinds].cumsum(axis=-1), 0, 0, axis=-1)

    @property
    def observed(self) -> Flags:
        return np.asarray(np.isfinite(self.times) & (self.times >= self.entry[:, None]))

    def state_before(self, time: Floats | float) -> Integers:
        """Each person's state just before a time: an event at that very time is still to come."""
        so_far = np.sum(self.times < np.reshape(time, (-1, 1)), axis=-1)
        return np.asarray(self.states[np.arange(len(so_far)), so_far])

    def labelled(self, values: Floats, clock: str, labels: Floats) -> xr.DataArray:
        """By ([cluster,] time, state), with each phenomenon's dimension in place of the state."""
        ranks = {
            name: (name, np.arange(size), {"long_name": columns})
            for (name, columns), size in zip(self.phenomena.items(), self.shape, strict=True)
        }
        cells = values.reshape(*values.shape[:-1], *self.shape)
        dimensions = (*["cluster"] * (values.ndim - 2), clock, *ranks)
        return xr.DataArray(cells, dims=dimensions, coords={clock: labels, **ranks})


def checked_lives(
    records: xr.Dataset,
    events: Events,
    exit_age: str,
    entry_age: str | None,
    weight: str | None,
    any_order: bool = False,
) -> Lives:
    if not isinstance(events, Mapping) or not events:
        raise InputError('No event is named. Give their columns, as in {"u": "first_marriage"}.')
    columns = {}
    for phenomenon, names in events.items():
        names = [names] if isinstance(names, str) or not np.iterable(names) else list(names)
        if not names or not all(isinstance(name, str) for name in names):
            raise InputError(
                f"events: {phenomenon} names no column. Give a name, or a list of them."
            )
        columns[phenomenon] = names
    exits = column_of(records, exit_age, complete=True)
    column = partial(column_of, records, beside=exits)
    entries = xr.zeros_like(exits) if entry_age is None else column(entry_age, complete=True)
    named = [name for names in columns.values() for name in names]
    exits, entries, *at_events = with_ties_restored([exits, entries, *map(column, named)])
    ages = dict(zip(named, at_events, strict=True))
    refuse(entries > exits, f"{entry_age} is after {exit_age}", "Correct the record.")
    for name in named:
        remedy = "Correct the record, or leave the event out if it was not observed."
        refuse(ages[name] > exits, f"{name} is after {exit_age}", remedy)
    for earlier, name in (
        pair for names in columns.values() for pair in pairwise(names) if not any_order
    ):
        early = ages[name].notnull() & ~(ages[name] >= ages[earlier])
        refuse(
            early,
            f"{name} comes before {earlier}",
            "List the ranks in order, or pass `any_order=True`.",
        )
    times = np.transpose([ages[name].fillna(np.inf).values for name in named])
    kinds = [kind for kind, names in enumerate(columns.values()) for _ in names]
    # A stable sort leaves one person's simultaneous events in the order in which they are named.
    order = np.argsort(times, axis=-1, kind="stable")
    return Lives(
        {phenomenon: ", ".join(names) for phenomenon, names in columns.items()},
        tuple(len(names) + 1 for names in columns.values()),
        np.take_along_axis(times, order, axis=-1),
        np.take(kinds, order),
        entries.values,
        exits.values,
        weights_of(records, weight, exits),
    )


def with_ties_restored(columns: list[xr.DataArray]) -> list[xr.DataArray]:
    """Ages that differ only by the computer's rounding take one value, whole if one is near."""
    ages = np.array([column.values for column in columns])
    known = ~np.isnan(ages)
    distinct, position = np.unique(ages[known], return_inverse=True)
    starts_a_run = np.diff(distinct, prepend=-np.inf) > SAME_TIME
    first = distinct[starts_a_run]
    first = np.where(np.abs(first - first.round()) <= SAME_TIME, first.round(), first)
    ages[known] = first[starts_a_run.cumsum() - 1][position]
    return [column.copy(data=own) for column, own in zip(columns, ages, strict=True)]


def weights_of(records: xr.Dataset, weight: str | None, beside: xr.DataArray) -> Floats:
    if weight is None:
        return np.ones(beside.size)
    weights = column_of(records, weight, beside=beside, complete=True, is_age=False).values
    if not weights.any():
        raise InputError(f"{weight} is 0 for everybody. Choose another `weight=`.")
    return weights


def codes_of(records: xr.Dataset, name: str | None, beside: xr.DataArray) -> Integers | None:
    """A column of labels, which may be numbers or words, as numbers from 0."""
    if name is None:
        return None
    labels = _named(records, name, beside)
    codes: Integers = pd.factorize(labels.values)[0]
    refuse(labels.copy(data=codes < 0), f"{name} is missing", "Give it, or leave the person out.")
    return codes


def _named(records: xr.Dataset, name: str, beside: xr.DataArray | None) -> xr.DataArray:
    if not isinstance(name, Hashable):
        raise InputError(
            "A column is given by its values. Put it in the records, and give its name."
        )
    if name not in records:
        raise InputError(f"There is no column {name}. Choose among {', '.join(map(str, records))}.")
    values = records[name]
    if values.ndim != 1 or not values.size:
        raise InputError(f"{name} is not a column of numbers. Give one entry for each person.")
    if beside is not None and values.dims != beside.dims:
        raise InputError(
            f"{name} is by {values.dims[0]}, but {beside.name} is by {beside.dims[0]}. Give all "
            "the columns for the same people, along one dimension."
        )
    return values


def column_of(
    records: xr.Dataset,
    name: str,
    *,
    beside: xr.DataArray | None = None,
    complete: bool = False,
    is_age: bool = True,
) -> xr.DataArray:
    """Checked numbers, for the same people as the column `beside`."""
    values = as_numbers(_named(records, name, beside), name)
    require_counts(values, name)
    if is_age:
        remedy = "Give ages in years, and leave a cell empty if there was no event."
        refuse(values > OLDEST, f"{name} is above {OLDEST}", remedy)
    if complete:
        refuse(values.isnull(), f"{name} is missing", "Give it, or leave the person out.")
    return values.astype(float)
