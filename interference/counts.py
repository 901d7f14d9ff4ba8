"""A table of counts, checked and laid out for the system of equations."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from interference.errors import InputError, warn
from interference.groups import group_widths, suspected_gap
from interference.hazards import Law
from interference.labels import Flags, Floats, as_numbers, clock_of, refuse, require_counts
from interference.open_ranks import marked
from interference.states import States, count_name
from interference.system import System
from interference.text_labels import with_counted_events

# Counts that were computed and then printed may exceed the people at risk by this share.
ROUNDING = 1e-8


@dataclass(frozen=True)
class Counts:
    """Arrays are by (table, state[, event]), and 0 in the states that are not `given`."""

    states: States
    system: System
    given: Flags
    events: Floats
    weight: Floats
    widths: Floats

    @property
    def moves(self) -> Floats:
        """The events by which people leave their state."""
        return self.events * ~self.states.repeats

    @property
    def arrivals(self) -> Floats:
        return self.system.arrivals(self.moves)

    @property
    def passing(self) -> Floats:
        """The people who are in each state at some time."""
        return self.system.population + self.arrivals


def checked_counts(counts: xr.Dataset, law: Law) -> Counts:
    names = [str(name) for name in counts.data_vars]
    phenomena = [name.removesuffix("_events") for name in names if name.endswith("_events")]
    exits = [name.removesuffix("_exits") for name in names if name.endswith("_exits")]
    exits += ["exit"] * ("exits" in names)
    if "population" not in names or not phenomena + exits:
        raise InputError(
            "These are not counts, as they lack a population or events. Give population, with "
            "u_events and v_events, by age, u and v."
        )
    if both := set(phenomena) & set(exits):
        raise InputError(f"{both.pop()} names both events and exits. Rename one of them.")
    clock = clock_of(counts, "counts")
    if gap := suspected_gap(counts, clock, "counts"):
        warn(f"{gap} Until then, the rates are for the whole of that span.")
    counts = _by_every_phenomenon(with_counted_events(counts, phenomena, "counts"), phenomena)
    keys = [count_name(event, tuple(phenomena)) for event in phenomena + exits]
    others = [key for key in ("population", "entries", "weight") if key in counts]
    counts = counts.assign({key: as_numbers(counts[key], key).variable for key in others + keys})
    for key in others + keys:
        require_counts(counts[key], key)
    template = xr.broadcast(*(counts[key] for key in others + keys))[0]
    states = States.of(
        template.assign_coords(counts[others + keys].coords), phenomena + exits, clock
    )

    events = np.stack([states.flat(counts[key]) for key in keys], axis=-1)
    population = states.flat(counts["population"])
    entries = states.flat(counts.get("entries", 0.0))
    given = ~np.isnan(population) | np.any(events > 0, axis=-1)
    optional = np.zeros(states.targets.shape, dtype=bool)
    optional[:, : len(phenomena)] = states.at_last_rank  # There may be no such event.
    blank = np.isnan(population + entries) | np.any(np.isnan(events) & ~optional, axis=-1)
    refuse(states.labelled(given & blank), "A count is missing", "Give it, as 0 if there is none.")
    weight = states.flat(counts.get("weight", 1.0))
    checked = Counts(
        states,
        System(law, states.targets, np.nan_to_num(population), np.nan_to_num(entries) * given),
        given,
        np.nan_to_num(events),
        weight,
        states.flat(group_widths(counts, clock)),
    )
    _require_people_for_the_events(checked)
    return checked


def _by_every_phenomenon(counts: xr.Dataset, phenomena: list[str]) -> xr.Dataset:
    """A phenomenon that is no dimension has all its ranks together, as 0+."""
    for name in phenomena:
        if name in counts.dims:
            continue
        if name in counts.variables:
            raise InputError(
                f"counts: {name} is a label but not a dimension, so it is not known who comes from "
                f"its other states. Keep them from 0, as in .sel({name}=[0]), or drop the label if "
                f"the event {name} can repeat."
            )
        counts = marked(counts.expand_dims({name: [0]}), name, last_is_open=True)
    return counts


def _require_people_for_the_events(counts: Counts) -> None:
    leaving, passing = counts.moves.sum(axis=-1), counts.passing
    nobody = (passing == 0) & counts.events.any(axis=-1)
    if (broken := (leaving > passing * (1 + ROUNDING)) | nobody).any():
        first = tuple(np.argwhere(broken)[0])
        refuse(
            counts.states.labelled(broken),
            f"There are more events ({counts.events[first].sum():.8g}) than people at risk "
            f"({passing[first]:.8g}, with those who arrive)",
            "Check the counts. Events belong to the state that people leave, not to the next.",
        )
    unweighted = counts.states.labelled(counts.given & (passing > 0) & ~(counts.weight > 0))
    refuse(unweighted, "The weight is missing or 0", "Give one above 0, or leave weight out.")
