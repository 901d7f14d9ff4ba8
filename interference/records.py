"""Individual records, checked and cut into the spells that each person spends in each state."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from interference.errors import InputError
from interference.labels import Flags, Floats, Integers, as_numbers, refuse, require_counts

Events = Mapping[str, str | Sequence[str]]

# No age in years comes near this; a year of birth, or a code for "unknown", goes beyond it.
OLDEST = 150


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
        """Values by (time, state), with a dimension for each phenomenon in place of the state."""
        ranks = {
            name: (name, np.arange(size), {"long_name": columns})
            for (name, columns), size in zip(self.phenomena.items(), self.shape, strict=True)
        }
        cells = values.reshape(-1, *self.shape)
        return xr.DataArray(cells, dims=(clock, *ranks), coords={clock: labels, **ranks})


def checked_lives(
    records: xr.Dataset, events: Events, exit_age: str, entry_age: str | None, weight: str | None
) -> Lives:
    if not isinstance(events, Mapping) or not events:
        raise InputError('No event is named. Give their columns, as in {"u": "first_marriage"}.')
    exits = column_of(records, exit_age, complete=True)
    column = partial(column_of, records, beside=exits)
    entries = xr.zeros_like(exits) if entry_age is None else column(entry_age, complete=True)
    refuse(entries > exits, f"{entry_age} is after {exit_age}", "Correct the record.")
    times, kinds, shape, columns = [], [], [], {}
    for kind, (phenomenon, names) in enumerate(events.items()):
        names = [names] if isinstance(names, str) or not np.iterable(names) else list(names)
        if not names or not all(isinstance(name, str) for name in names):
            raise InputError(
                f"events: {phenomenon} names no column. Give a name, or a list of them."
            )
        columns[phenomenon] = ", ".join(names)
        shape.append(len(names) + 1)
        for rank, name in enumerate(names):
            ages = column(name)
            remedy = "Correct the record, or leave the event out if it was not observed."
            refuse(ages > exits, f"{name} is after {exit_age}", remedy)
            if rank:
                early = ages.notnull() & ~(ages >= column(names[rank - 1]))
                refuse(early, f"{name} comes before {names[rank - 1]}", "List the ranks in order.")
            times.append(ages.fillna(np.inf).values)
            kinds.append(kind)
    weights = xr.ones_like(exits) if weight is None else column(weight, complete=True, is_age=False)
    # A stable sort leaves one person's simultaneous events in the order in which they are named.
    order = np.argsort(np.transpose(times), axis=-1, kind="stable")
    return Lives(
        columns,
        tuple(shape),
        np.take_along_axis(np.transpose(times), order, axis=-1),
        np.take(kinds, order),
        entries.values,
        exits.values,
        weights.values,
    )


def column_of(
    records: xr.Dataset,
    name: str,
    *,
    beside: xr.DataArray | None = None,
    complete: bool = False,
    is_age: bool = True,
) -> xr.DataArray:
    """Checked numbers, for the same people as the column `beside`."""
    if not isinstance(name, Hashable):
        raise InputError(
            "A column is given by its values. Put it in the records, and give its name."
        )
    if name not in records:
        raise InputError(f"There is no column {name}. Choose among {', '.join(map(str, records))}.")
    values = as_numbers(records[name], name)
    if values.ndim != 1 or not values.size:
        raise InputError(f"{name} is not a column of numbers. Give one entry for each person.")
    if beside is not None and values.dims != beside.dims:
        raise InputError(
            f"{name} is by {values.dims[0]}, but {beside.name} is by {beside.dims[0]}. Give all "
            "the columns for the same people, along one dimension."
        )
    require_counts(values, name)
    if is_age:
        remedy = "Give ages in years, and leave a cell empty if there was no event."
        refuse(values > OLDEST, f"{name} is above {OLDEST}", remedy)
    if complete:
        refuse(values.isnull(), f"{name} is missing", "Give it, or leave the person out.")
    return values.astype(float)
