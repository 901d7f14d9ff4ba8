"""From labelled tables to the arrays of the system, and back."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from interference.errors import InputError
from interference.labels import Flags, Floats, Integers
from interference.open_ranks import is_open
from interference.system import OUTSIDE

# Of pairs of quotients, within a table and over all tables. The work and the memory grow with them.
MOST_PAIRS, MOST_PAIRS_IN_ALL = 2000**2, 100_000_000


@dataclass(frozen=True)
class States:
    """The states made by some phenomena, each of which is a dimension counting its earlier events.

    `events` are the phenomena, and then the kinds of exit.
    """

    template: xr.DataArray  # By (..., clock, *phenomena).
    phenomena: tuple[str, ...]
    events: tuple[str, ...]

    @classmethod
    def of(cls, template: xr.DataArray, events: list[str], clock: str) -> "States":
        """The template's phenomena must have been put in order by `with_counted_events`."""
        phenomena = tuple(event for event in events if event in template.dims)
        exits = (event for event in events if event not in phenomena)
        states = cls(template.transpose(..., clock, *phenomena), phenomena, (*phenomena, *exits))
        states.require_room()
        return states

    def require_room(self, for_variances: bool = False) -> None:
        count = math.prod(self.shape)
        pairs, tables = (count * len(self.events)) ** 2, self.template.size // count
        if pairs > MOST_PAIRS or (for_variances and pairs * tables > MOST_PAIRS_IN_ALL):
            ranks = " by ".join(map("{} of {}".format, self.shape, self.phenomena))
            raise InputError(
                f"There are too many states to solve: {count:,} ({ranks}), in each of {tables:,} "
                "groups. Check the highest ranks, or join them in an open one such as 5+."
            )

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.template.sizes[name] for name in self.phenomena)

    @cached_property
    def at_last_rank(self) -> Flags:
        """By (state, phenomenon)."""
        ranks = np.indices(self.shape).reshape(len(self.shape), math.prod(self.shape)).T
        return np.asarray(ranks == np.array(self.shape) - 1)

    @cached_property
    def targets(self) -> Integers:
        """By (state, event). An event of the last rank leads out of the table."""
        states = np.arange(math.prod(self.shape))
        targets = np.full((states.size, len(self.events)), OUTSIDE)
        for k in range(len(self.shape)):
            following = states + math.prod(self.shape[k + 1 :])
            targets[:, k] = np.where(self.at_last_rank[:, k], OUTSIDE, following)
        return targets

    @cached_property
    def repeats(self) -> Flags:
        """By (state, event): true for an open last rank, whose events leave the state as it is."""
        repeats = np.zeros(self.targets.shape, dtype=bool)
        for k, name in enumerate(self.phenomena):
            repeats[:, k] = self.at_last_rank[:, k] & is_open(self.template, name)
        return repeats

    def flat(self, values: xr.DataArray | float) -> Floats:
        """By (table, state), and by event too if the values are."""
        array = xr.DataArray(values).broadcast_like(self.template).astype(float)
        if "event" not in array.dims:
            return array.transpose(*self.template.dims).values.reshape(-1, len(self.targets))
        array = array.sel(event=list(self.events)).transpose(*self.template.dims, "event")
        return array.values.reshape(-1, *self.targets.shape)

    def labelled(self, values: Floats | Flags) -> xr.DataArray:
        if values.ndim == 2:
            cells = values.reshape(self.template.shape)
            return xr.DataArray(cells, self.template.coords, self.template.dims)
        by_event = xr.DataArray(
            values.reshape(*self.template.shape, -1), dims=(*self.template.dims, "event")
        )
        by_event = by_event.assign_coords({**self.template.coords, "event": list(self.events)})
        return by_event.transpose("event", ...)

    def labelled_pairs(self, values: Floats) -> xr.DataArray:
        """From (table, state and event, state and event); the second set is named `other_...`."""
        own = {name: self.template[name].values for name in self.phenomena} | {"event": self.events}
        other = {f"other_{name}": np.array(labels) for name, labels in own.items()}
        shape = (*self.shape, len(self.events))
        dimensions: tuple[Hashable, ...] = (*self.template.dims, "event", *other)
        cells = values.reshape(*self.template.shape, len(self.events), *shape)
        pairs = xr.DataArray(cells, dims=dimensions, coords=self.template.coords)
        return pairs.assign_coords(other).assign_coords(event=list(self.events))


def count_name(event: str, phenomena: tuple[str, ...]) -> str:
    """The variable that holds an event's counts: `u_events`, `exits` or `death_exits`."""
    if event in phenomena:
        return f"{event}_events"
    return "exits" if event == "exit" else f"{event}_exits"
