"""Individual records, checked and cut into the spells that each person spends in each state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from interference.errors import InputError
from interference.labels import Flags, Floats, Integers, refuse, require_counts

Events = Mapping[str, str | Sequence[str]]

# No age in years comes near this; a year of birth, or a code for "unknown", goes beyond it.
OLDEST = 150


@dataclass(frozen=True)
class Lives:
    """Arrays are by person, or by (person, event) with the events in the order in which they came.

    An event that did not happen has the time `inf`.
    """

    phenomena: dict[str, str]  # Each with the columns of its events.
    shape: tuple[int, ...]
    times: Floats
    kinds: Integers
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
        """From (time, state)."""
        ranks = {
            name: (name, np.arange(size), {"long_name": columns})
            for (name, columns), size in zip(self.phenomena.items(), self.shape, strict=True)
        }
        cells = values.reshape(-1, *self.shape)
        return xr.DataArray(cells, dims=(clock, *ranks), coords={clock: labels, **ranks})


def checked_lives(
    records: xr.Dataset, events: Events, exit_age: str, entry_age: str | None, weight: str | None
) -> Lives:
    if not events:
        raise InputError('No event is named. Give their columns, as in {"u": "first_marriage"}.')
    exits = column(records, exit_age, complete=True)
    entries = column(records, entry_age, complete=True) if entry_age else xr.zeros_like(exits)
    refuse(entries > exits, f"{entry_age} is after {exit_age}", "Correct the record.")
    times, kinds, shape, columns = [], [], [], {}
    for kind, (phenomenon, names) in enumerate(events.items()):
        names = [names] if isinstance(names, str) else list(names)
        columns[phenomenon] = ", ".join(names)
        shape.append(len(names) + 1)
        for rank, name in enumerate(names):
            ages = column(records, name)
            remedy = "Correct the record, or leave the event out if it was not observed."
            refuse(ages > exits, f"{name} is after {exit_age}", remedy)
            if rank:
                early = ages.notnull() & ~(ages >= column(records, names[rank - 1]))
                refuse(early, f"{name} comes before {names[rank - 1]}", "List the ranks in order.")
            times.append(ages.fillna(np.inf).values)
            kinds.append(kind)
    weights = (
        column(records, weight, complete=True, is_age=False) if weight else xr.ones_like(exits)
    )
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


def column(
    records: xr.Dataset, name: str, *, complete: bool = False, is_age: bool = True
) -> xr.DataArray:
    if name not in records:
        raise InputError(f"There is no column {name}. Choose among {', '.join(map(str, records))}.")
    values = records[name]
    if (
        not isinstance(values, xr.DataArray)
        or values.ndim != 1
        or values.dtype.kind not in "iuf"
        or not values.size
    ):
        raise InputError(
            f"{name} is not a column of numbers. Pass an xarray.Dataset with one entry for each "
            "person, such as table.to_xarray()."
        )
    require_counts(values, name)
    if is_age:
        remedy = "Give ages in years, and leave a cell empty if there was no event."
        refuse(values > OLDEST, f"{name} is above {OLDEST}", remedy)
    if complete:
        refuse(values.isnull(), f"{name} is missing", "Give it, or leave the person out.")
    return values.astype(float)
